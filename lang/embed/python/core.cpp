// The compiled part of the Python package: <prox/prox.hpp> with plain arguments and results.
// Conversions, checks and locking are in the Python above it.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/variant.h>
#include <nanobind/stl/vector.h>

#include <chrono>
#include <cmath>

#include "prox/prox.hpp"
#include "prox/syntax.hpp"

namespace prox::python {
namespace {

namespace nb = nanobind;

template <class T>
using Flat = nb::ndarray<const T, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
using Settings = decltype(SolveOptions::settings);

std::string string_of(const nb::bytes& bytes) { return {bytes.c_str(), bytes.size()}; }

// A message may quote bytes of a file that are not UTF-8.
nb::object text_of(std::string_view text) {
  PyObject* decoded = PyUnicode_DecodeUTF8(text.data(), std::ssize(text), "replace");
  if (decoded == nullptr) throw nb::python_error();
  return nb::steal(decoded);
}

nb::object text_or_none(std::string_view text) { return text.empty() ? nb::none() : text_of(text); }
nb::object number_or_none(double value) { return std::isfinite(value) ? nb::cast(value) : nb::none(); }

template <class Items, class Convert>
nb::list list_of(Items&& items, Convert convert) {
  nb::list list;
  for (auto& item : items) list.append(convert(item));
  return list;
}

// An ndarray keeps its memory alive, and may be dropped without the GIL.
struct Storage {
  Flat<double> values;
  Flat<std::int32_t> starts, indices;
};

template <class T>
std::span<const T> hold(nb::handle array, Flat<T>& holder) {
  holder = nb::cast<Flat<T>>(array, false);
  return {holder.data(), holder.size()};
}

// Of a prox._inputs.Array.
ArrayView view_of(nb::handle array) {
  const auto storage = std::make_shared<Storage>();
  ArrayView view{.owner = storage};
  view.rows = nb::cast<std::ptrdiff_t>(array.attr("rows"));
  view.cols = nb::cast<std::ptrdiff_t>(array.attr("cols"));
  view.layout = nb::cast<bool>(array.attr("by_row")) ? ArrayLayout::by_row : ArrayLayout::by_column;
  view.values = hold(array.attr("values"), storage->values);
  view.is_sparse = !array.attr("starts").is_none();
  if (view.is_sparse) {
    view.starts = hold(array.attr("starts"), storage->starts);
    view.indices = hold(array.attr("indices"), storage->indices);
  }
  view.row_names = nb::cast<decltype(view.row_names)>(array.attr("row_names"));
  view.column_names = nb::cast<decltype(view.column_names)>(array.attr("column_names"));
  view.text_columns = nb::cast<decltype(view.text_columns)>(array.attr("text_columns"));
  return view;
}

std::vector<bool> booleans_of(nb::handle array) {
  return nb::cast<std::vector<bool>>(array.attr("booleans"));
}

// NumPy takes the numbers over.
nb::tuple take_array(NamedArray& array) {
  auto* values = new std::vector<double>(std::move(array.values));
  const nb::capsule owner(values, [](void* held) noexcept { delete static_cast<decltype(values)>(held); });
  const nb::ndarray<nb::numpy, double, nb::ndim<2>, nb::f_contig> numbers(
      values->data(), {static_cast<std::size_t>(array.rows), static_cast<std::size_t>(array.cols)}, owner);
  return nb::make_tuple(text_of(array.name), numbers, array.dimensions, list_of(array.row_names, text_of),
                        list_of(array.column_names, text_of));
}

nb::tuple take_dual(Multiplier& dual) {
  return nb::make_tuple(text_of(dual.name), list_of(dual.parts, take_array), dual.is_list);
}

// In the order of prox.Diagnostic's fields.
nb::tuple diagnostic_of(const LocatedDiagnostic& each) {
  const auto place = [](int count) { return count > 0 ? nb::cast(count) : nb::none(); };
  return nb::make_tuple(text_of(severity_name(each.severity)), text_of(each.code), text_of(each.message),
                        text_or_none(each.file), place(each.line), place(each.column),
                        text_or_none(each.hint), text_of(each.text));
}

nb::dict take_result(Result& result) {
  nb::dict fields;
  fields["status"] = text_of(to_string(result.status));
  fields["objective"] = number_or_none(result.objective);
  fields["bound"] = number_or_none(result.bound);
  if (!result.proof().empty()) fields["proof"] = std::string(result.proof());
  fields["violation"] = number_or_none(result.violation);
  fields["method"] = text_or_none(result.method);
  fields["iterations"] = result.iterations;
  fields["seconds"] = nb::make_tuple(result.seconds.load, result.seconds.compile, result.seconds.solve);
  fields["params"] = list_of(result.params, take_array);
  fields["variables"] = list_of(result.variables, take_array);
  fields["outputs"] = list_of(result.outputs, take_array);
  fields["duals"] = list_of(result.duals, take_dual);
  fields["diagnostics"] = list_of(result.diagnostics, diagnostic_of);
  return fields;
}

// Lets Python's signal handlers run during a solve. Seldom, as taking the GIL may mean waiting for it.
class SignalWatch {
 public:
  bool raised() {
    if (error_ || Clock::now() < next_) return error_.has_value();
    const nb::gil_scoped_acquire gil;
    if (PyErr_CheckSignals() != 0) error_.emplace();
    next_ = Clock::now() + interval;
    return error_.has_value();
  }

  void rethrow() {
    if (error_) throw std::move(*error_);
  }

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr std::chrono::milliseconds interval{100};
  Clock::time_point next_ = Clock::now() + interval;
  std::optional<nb::python_error> error_;
};

template <class Work>
auto without_gil(Work work) {
  const nb::gil_scoped_release released;
  return work();
}

// What a solve is asked, beside its data. Handlers run only on the main thread, so only it watches for them.
struct Call {
  Settings settings;
  bool warm_start = true;
  bool on_main_thread = false;

  template <class Work>
  auto run(Work work) const {
    SignalWatch watch;
    SolveOptions options{.settings = settings, .warm_start = warm_start};
    if (on_main_thread) options.cancelled = [&watch] { return watch.raised(); };
    auto result = without_gil([&] { return work(options); });
    watch.rethrow();
    return result;
  }
};

void define_inputs(nb::class_<Model>& type) {
  type.def("bind", [](Model& model, const std::string& name, nb::handle array) {
    ArrayView view = view_of(array);
    std::vector<bool> booleans = booleans_of(array);
    without_gil([&] { model.bind(name, std::move(view), std::move(booleans)); });
  });
  type.def("bind_file", [](Model& model, const std::string& name, const nb::bytes& path) {
    model.bind_file(name, string_of(path));
  });
  type.def("set", [](Model& model, const std::string& name, nb::handle array) {
    model.set(name, view_of(array), booleans_of(array));
  });
  type.def("set_expression", &Model::set_expression);
  type.def("unbind", &Model::unbind);
  type.def("forbid_files", &Model::forbid_files);
  type.def("confine_files",
           [](Model& model, const nb::bytes& folder) { model.confine_files(string_of(folder)); });
}

void define_solves(nb::class_<Model>& type) {
  type.def("check",
           [](Model& model) { return list_of(without_gil([&] { return model.check(); }), diagnostic_of); });
  type.def("solve", [](Model& model, const Call& call) {
    Result result = call.run([&](const SolveOptions& options) { return model.solve(options); });
    return take_result(result);
  });
  type.def("sweep", [](Model& model, const Call& call, const std::string& name,
                       const std::variant<std::string, std::vector<double>>& values) {
    const auto sweep = [&](const SolveOptions& options) {
      return values.index() == 0 ? model.sweep_expression(name, std::get<0>(values), options)
                                 : model.sweep(name, std::get<1>(values), options);
    };
    return list_of(call.run(sweep), take_result);
  });
}

}  // namespace

NB_MODULE(_core, module) {
  nb::set_leak_warnings(false);  // a Model that a daemon thread holds at exit is no fault
  module.attr("version") = text_of(version());
  module.def("parses", [](const nb::bytes& text) { return !has_errors(parse(string_of(text)).diagnostics); });
  map_files();
  nb::class_<Call>(module, "Call").def(nb::init<Settings, bool, bool>());

  nb::class_<Model> type(module, "Model");
  type.def("__init__", [](Model* self, const nb::bytes& text, const nb::bytes& path) {
    new (self) Model(string_of(text), string_of(path));
  });
  define_inputs(type);
  define_solves(type);
}

}  // namespace prox::python
