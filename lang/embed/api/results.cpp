#include "lang/embed/api/results.hpp"

#include "lang/embed/json.hpp"
#include "prox/source.hpp"
#include "stdlib/constants/constant.hpp"

namespace prox {
namespace {

static_assert(static_cast<int>(SolveStatus::stalled) == static_cast<int>(Status::stalled));

std::optional<Status> internal_status(SolveStatus status) {
  if (status < SolveStatus::optimal || status >= SolveStatus::error) return std::nullopt;
  return static_cast<Status>(status);
}

NamedArray public_array(const NamedValue& given) {
  NamedArray array{given.name, given.value.rows(), given.value.cols(), given.dimensions,
                   constants::flatten(given.value)};
  if (given.row_names) array.row_names = *given.row_names;
  if (given.col_names) array.column_names = *given.col_names;
  return array;
}

std::vector<NamedArray> public_arrays(const std::vector<NamedValue>& values) {
  std::vector<NamedArray> arrays;
  arrays.reserve(values.size());
  for (const NamedValue& value : values) arrays.push_back(public_array(value));
  return arrays;
}

// The fields are the user's to change, so the shape is not trusted.
bool is_whole(const NamedArray& array) {
  const Index size = std::ssize(array.values);
  return array.rows > 0 && array.cols > 0 ? size % array.rows == 0 && size / array.rows == array.cols
                                          : size == 0 && array.rows >= 0 && array.cols >= 0;
}

Matrix matrix_view(const NamedArray& array) {
  const Shape shape = is_whole(array) ? Shape{array.rows, array.cols} : Shape{std::ssize(array.values), 1};
  return Matrix::dense_view(shape, array.values.data(), Order::by_column, nullptr);
}

std::vector<NamedValue> value_views(const std::vector<NamedArray>& arrays) {
  std::vector<NamedValue> values;
  for (const NamedArray& array : arrays)
    values.push_back({array.name, matrix_view(array),
                      array.values.empty() ? std::max(array.dimensions, 1) : array.dimensions});
  return values;
}

const NamedArray& find_array(const std::vector<NamedArray>& arrays, std::string_view name) {
  static const NamedArray none;
  const auto found = std::ranges::find(arrays, name, &NamedArray::name);
  return found == arrays.end() ? none : *found;
}

}  // namespace

std::vector<LocatedDiagnostic> api::located(const Diagnostics& diagnostics, const Sources& sources) {
  std::vector<LocatedDiagnostic> result;
  for (const Diagnostic& each : diagnostics) {
    result.push_back(with_place(each, sources));
    result.back().text = render(each, sources);
  }
  return result;
}

Result api::public_result(const Outcome& outcome, const Sources& sources) {
  Result result{.status = outcome.status ? static_cast<SolveStatus>(*outcome.status) : SolveStatus::error,
                .objective = outcome.objective,
                .bound = outcome.bound,
                .violation = outcome.violation,
                .method = outcome.method,
                .iterations = outcome.iterations,
                .seconds = {outcome.seconds.load, outcome.seconds.compile, outcome.seconds.solve},
                .params = public_arrays(outcome.params),
                .variables = public_arrays(outcome.variables),
                .outputs = public_arrays(outcome.outputs),
                .diagnostics = located(outcome.diagnostics, sources)};
  for (const Dual& dual : outcome.duals) {
    Multiplier& multiplier = result.duals.emplace_back(Multiplier{dual.name, {}, dual.is_list});
    for (const Matrix& part : dual.parts)
      multiplier.parts.push_back(public_array({dual.name, part, dimensions_of(part)}));
  }
  return result;
}

std::string_view to_string(SolveStatus status) { return status_name(internal_status(status)); }

double NamedArray::operator()(std::ptrdiff_t row, std::ptrdiff_t col) const {
  const bool inside = row >= 0 && row < rows && col >= 0 && col < cols && is_whole(*this);
  return inside ? values[col * rows + row] : not_a_number;
}

std::string_view Result::proof() const { return proof_name(internal_status(status), bound); }

const NamedArray& Result::variable(std::string_view name) const { return find_array(variables, name); }
const NamedArray& Result::output(std::string_view name) const { return find_array(outputs, name); }

std::string Result::json() const {
  Outcome outcome{internal_status(status),
                  objective,
                  bound,
                  violation,
                  method,
                  iterations,
                  {seconds.load, seconds.compile, seconds.solve},
                  value_views(params),
                  value_views(variables),
                  value_views(outputs)};
  for (const Multiplier& multiplier : duals) {
    Dual& dual = outcome.duals.emplace_back(Dual{multiplier.name, {}, multiplier.is_list});
    for (const NamedArray& part : multiplier.parts) dual.parts.push_back(matrix_view(part));
  }
  return located_result_json(outcome, diagnostics);
}

}  // namespace prox
