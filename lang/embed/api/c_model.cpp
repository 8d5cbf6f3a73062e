// The C interface to a model, over the C++ one.
#include <fmt/core.h>

#include <stdexcept>

#include "lang/embed/api/c_handles.hpp"
#include "lang/embed/api/inputs.hpp"
#include "lang/embed/wording.hpp"
#include "prox/source.hpp"

namespace prox::api {
namespace {

prox_error refuse(prox_model& handle, const std::string& message) {
  handle.message = "error: " + message + '\n';
  return PROX_ERROR_ARGUMENT;
}

prox_error report(prox_model& handle, const std::vector<LocatedDiagnostic>& diagnostics, bool failed) {
  handle.message.clear();
  for (const LocatedDiagnostic& each : diagnostics) handle.message += each.text;
  return failed ? PROX_ERROR_MODEL : PROX_OK;
}

// Runs `work` on the handle, unless it or one of the `required` pointers is null, or it is solving.
template <class Work>
prox_error with_model(prox_model* handle, std::initializer_list<const void*> required,
                      const Work& work) noexcept {
  if (handle == nullptr) return PROX_ERROR_ARGUMENT;
  try {
    if (handle->in_call) return refuse(*handle, "a callback must not use the model that called it");
    if (std::ranges::count(required, nullptr) > 0) return refuse(*handle, "an argument is a null pointer");
    handle->message.clear();
    handle->in_call = true;
    const prox_error error = work(*handle);
    handle->in_call = false;
    return error;
  } catch (const std::exception&) {  // only allocations throw
    handle->in_call = false;
    return PROX_ERROR_MEMORY;
  }
}

// For a change that cannot be refused.
template <class Change>
prox_error change_model(prox_model* handle, std::initializer_list<const void*> required,
                        const Change& change) noexcept {
  return with_model(handle, required, [&](prox_model& own) {
    change(own);
    return PROX_OK;
  });
}

template <class Make>
prox_error make_model(const char* source, prox_model** handle, const Make& make) noexcept {
  if (handle != nullptr) *handle = nullptr;
  if (handle == nullptr || source == nullptr) return PROX_ERROR_ARGUMENT;
  try {
    *handle = new prox_model{make()};
    return PROX_OK;
  } catch (const std::exception&) {
    return PROX_ERROR_MEMORY;
  }
}

// A size that is too large stays so, and the product of two does not overflow.
Index c_size(std::size_t size) { return static_cast<Index>(std::min<std::size_t>(size, 1U << 29U)); }

ArrayView c_dense(const double* values, std::size_t rows, std::size_t cols, int layout) {
  return ArrayView::dense({values, static_cast<std::size_t>(c_size(rows) * c_size(cols))}, c_size(rows),
                          c_size(cols), static_cast<ArrayLayout>(layout));
}

prox_error check_view(prox_model& handle, const char* name, const ArrayView& view) {
  const bool laid_out = view.layout == ArrayLayout::by_column || view.layout == ArrayLayout::by_row;
  std::string fault = laid_out ? outline_fault(view) : "its layout must be PROX_BY_COLUMN or PROX_BY_ROW";
  if (fault.empty()) fault = index_fault(view);
  return fault.empty() ? PROX_OK : refuse(handle, unusable_array(name, fault).message);
}

prox_error bind_view(prox_model* handle, const char* name, const ArrayView& view) {
  return with_model(handle, {name}, [&](prox_model& own) {
    const prox_error error = check_view(own, name, view);
    if (error == PROX_OK) own.model.bind(name, view);
    return error;
  });
}

prox_error set_option(prox_model& handle, const std::string& name, const SettingValue& value) {
  if (name == "warm_start") {
    if (value != SettingValue(0.0) && value != SettingValue(1.0))
      return refuse(handle, "warm_start takes 1 or 0");
    handle.options.warm_start = value == SettingValue(1.0);
    return PROX_OK;
  }
  const Setting* setting = find_setting(name);
  if (setting == nullptr) return refuse(handle, fmt::format("there is no option '{}'", name));
  Options unused;
  if (const auto allowed = apply_setting(*setting, value, unused))
    return refuse(handle, fmt::format("{} takes {}", name, *allowed));
  handle.options.settings[name] = value;
  return PROX_OK;
}

void require_zero(int code) {
  if (code != 0) throw std::runtime_error(fmt::format("its callback returned {}", code));
}

HostFunction function_of(const prox_function& f) {
  const auto number = [user = f.user](decltype(f.value) formula) -> decltype(HostFunction::value) {
    if (formula == nullptr) return nullptr;
    return [=](ConstSpan x) {
      double out = not_a_number;
      require_zero(formula(user, x.data(), x.size(), &out));
      return out;
    };
  };
  HostFunction host{.value = number(f.value), .conjugate = number(f.conjugate), .convex = f.convex != 0};
  if (f.gradient != nullptr)
    host.gradient = [f](ConstSpan x, Span out) {
      require_zero(f.gradient(f.user, x.data(), x.size(), out.data()));
    };
  if (f.prox != nullptr) {
    host.prox = [f](ConstSpan v, double step, Span out) {
      require_zero(f.prox(f.user, v.data(), v.size(), step, out.data()));
    };
  }
  if (f.lipschitz != 0) host.lipschitz = f.lipschitz;
  return host;
}

HostOperator operator_of(const prox_operator& map) {
  const auto product = [user = map.user](decltype(map.apply) formula) -> decltype(HostOperator::apply) {
    if (formula == nullptr) return nullptr;
    return [=](ConstSpan in, Span out) { require_zero(formula(user, in.data(), out.data())); };
  };
  return {c_size(map.rows), c_size(map.cols), product(map.apply), product(map.adjoint)};
}

template <class Host>
prox_error define_host(prox_model& handle, const std::string& name, Host host) {
  if (const std::string fault = definition_fault(name, host); !fault.empty())
    return refuse(handle, unusable_definition(name, fault).message);
  handle.model.define(name, std::move(host));
  return PROX_OK;
}

}  // namespace
}  // namespace prox::api

// Inside a namespace, the definitions would not take the visibility of their declarations.
using namespace prox;
using namespace prox::api;

const char* prox_version(void) { return PROX_VERSION; }

void prox_map_files(void) { map_files(); }

prox_error prox_model_from_text(const char* text, const char* path, prox_model** model) {
  return make_model(text, model, [&] { return path != nullptr ? Model(text, path) : Model(text); });
}

prox_error prox_model_from_file(const char* path, prox_model** model) {
  return make_model(path, model, [&] { return Model::from_file(path); });
}

void prox_model_free(prox_model* model) { delete model; }

const char* prox_model_message(const prox_model* model) {
  return model != nullptr ? model->message.c_str() : "error: the model is a null pointer\n";
}

prox_error prox_bind_dense(prox_model* model, const char* name, const double* values, size_t rows,
                           size_t cols, int layout) {
  return bind_view(model, name, c_dense(values, rows, cols, layout));
}

prox_error prox_bind_sparse(prox_model* model, const char* name, const int32_t* starts,
                            const int32_t* indices, const double* values, size_t stored, size_t rows,
                            size_t cols, int layout) {
  const auto lines = static_cast<std::size_t>(c_size(layout == PROX_BY_ROW ? rows : cols));
  const std::size_t count = std::min<std::size_t>(stored, 1UL << 31U);
  return bind_view(model, name,
                   ArrayView::sparse({starts, lines + 1}, {indices, count}, {values, count}, c_size(rows),
                                     c_size(cols), static_cast<ArrayLayout>(layout)));
}

prox_error prox_bind_file(prox_model* model, const char* name, const char* path) {
  return change_model(model, {name, path}, [&](prox_model& own) { own.model.bind_file(name, path); });
}

prox_error prox_set(prox_model* model, const char* name, double value) {
  return prox_set_array(model, name, &value, 1, 1);
}

prox_error prox_set_array(prox_model* model, const char* name, const double* values, size_t rows,
                          size_t cols) {
  return with_model(model, {name}, [&](prox_model& own) {
    const ArrayView view = c_dense(values, rows, cols, PROX_BY_COLUMN);
    const prox_error error = check_view(own, name, view);
    if (error == PROX_OK) own.model.set(name, view);
    return error;
  });
}

prox_error prox_unbind(prox_model* model, const char* name) {
  return change_model(model, {name}, [&](prox_model& own) { own.model.unbind(name); });
}

prox_error prox_option(prox_model* model, const char* name, double value) {
  return with_model(model, {name}, [&](prox_model& own) { return set_option(own, name, value); });
}

prox_error prox_option_text(prox_model* model, const char* name, const char* value) {
  return with_model(model, {name, value}, [&](prox_model& own) { return set_option(own, name, value); });
}

prox_error prox_forbid_files(prox_model* model) {
  return change_model(model, {}, [](prox_model& own) { own.model.forbid_files(); });
}

prox_error prox_confine_files(prox_model* model, const char* folder) {
  return change_model(model, {folder}, [&](prox_model& own) { own.model.confine_files(folder); });
}

prox_error prox_on_progress(prox_model* model, int (*callback)(void*, const prox_progress*), void* user) {
  return change_model(model, {}, [&](prox_model& own) {
    own.options.on_progress = nullptr;
    if (callback == nullptr) return;
    own.options.on_progress = [callback, user](const SolveProgress& at) {
      const prox_progress progress{at.iteration, at.seconds, at.objective, at.bound, at.violation};
      return callback(user, &progress) == 0;
    };
  });
}

prox_error prox_define_function(prox_model* model, const char* name, const prox_function* function) {
  return with_model(model, {name, function},
                    [&](prox_model& own) { return define_host(own, name, function_of(*function)); });
}

prox_error prox_define_operator(prox_model* model, const char* name, const prox_operator* map) {
  return with_model(model, {name, map},
                    [&](prox_model& own) { return define_host(own, name, operator_of(*map)); });
}

prox_error prox_check(prox_model* model) {
  return with_model(model, {}, [](prox_model& own) {
    const std::vector<LocatedDiagnostic> found = own.model.check(own.options);
    return report(own, found, std::ranges::count(found, Severity::error, &Diagnostic::severity) > 0);
  });
}

prox_error prox_solve(prox_model* model, prox_result** result) {
  if (result != nullptr) *result = nullptr;
  return with_model(model, {static_cast<const void*>(result)}, [&](prox_model& own) {
    Result solved = own.model.solve(own.options);
    const prox_error error = report(own, solved.diagnostics, solved.status == SolveStatus::error);
    *result = new prox_result{std::move(solved)};
    return error;
  });
}
