// Carries a solution over to the next solve, whose problem may differ.
#include <fmt/core.h>

#include "lang/embed/stages.hpp"
#include "lang/embed/wording.hpp"
#include "solver/linalg/matrix_algebra.hpp"

namespace prox {
namespace {

constexpr double state_version = 1;

void append(const Vector& part, std::vector<double>& out) {
  out.push_back(static_cast<double>(part.size()));
  out.insert(out.end(), part.begin(), part.end());
}

bool same_numbers(const Matrix& a, const Matrix& b) {
  return std::ranges::equal(to_dense(a).values(), to_dense(b).values());
}

// Duals belong to terms by position, so they carry over only where the terms have kept their sizes.
bool duals_fit(const Problem& problem, const std::vector<Vector>& duals) {
  return std::ranges::equal(duals, problem.terms, [](const Vector& dual, const Term& term) {
    return dual.size() == 0 || (dual.size() == term.size() && dual.allFinite());
  });
}

}  // namespace

// The version, then x and each dual vector, each after its length.
Matrix encode_state(const Iterate& point) {
  std::size_t count = 2 + point.x.size();
  for (const Vector& dual : point.duals) count += 1 + dual.size();
  std::vector<double> numbers;
  numbers.reserve(count);
  numbers.push_back(state_version);
  append(point.x, numbers);
  for (const Vector& dual : point.duals) append(dual, numbers);
  return Matrix::column(std::move(numbers));
}

Iterate decode_state(const Matrix& state) {
  if (state.is_sparse() || state.rows() < 2 || state.cols() != 1 || state(0, 0) != state_version) return {};
  std::vector<Vector> parts;
  for (ConstSpan rest = state.values().subspan(1); !rest.empty();) {
    if (!(rest[0] >= 0 && rest[0] < static_cast<double>(rest.size()))) return {};
    const auto size = static_cast<std::size_t>(rest[0]);
    parts.emplace_back(view(rest.subspan(1, size)));
    rest = rest.subspan(1 + size);
  }
  Vector x = std::move(parts[0]);
  parts.erase(parts.begin());
  return {std::move(x), std::move(parts)};
}

std::optional<Iterate> warm_start(const Graph& graph, const NormalForm& form,
                                  const std::map<std::string, Matrix>& variables, Iterate earlier) {
  const Problem& problem = form.problem;
  const bool earlier_fits = problem.size > 0 && earlier.x.size() == problem.size && earlier.x.allFinite();
  if (!earlier_fits && variables.empty()) return std::nullopt;
  if (!earlier_fits) earlier = {problem.start.size() > 0 ? problem.start : Vector::Zero(problem.size), {}};
  if (!duals_fit(problem, earlier.duals)) earlier.duals.assign(problem.terms.size(), {});
  std::vector<Matrix> values = variable_values(graph, form, earlier.x);
  bool changed = false;
  for (std::size_t k = 0; k < values.size(); ++k) {
    const auto given = variables.find(graph.variables[k].name);
    if (given == variables.end() || given->second.shape() != values[k].shape()) continue;
    if (same_numbers(given->second, values[k]) || !all_finite(given->second)) continue;
    values[k] = to_dense(given->second);
    changed = true;
  }
  if (changed) earlier.x = pack_variables(graph, form, values);
  return earlier;
}

void check_start(const Graph& graph, const NormalForm& form, const Start& start, Diagnostics& diagnostics) {
  if (start.variables.empty()) {
    if (decode_state(start.state).x.size() == form.problem.size) return;
    diagnostics.push_back({Severity::error, "bad-start", "the start holds none of this model's variables",
                           "start from a result of this model", nowhere});
    return;
  }
  for (const Variable& variable : graph.variables) {
    const auto given = start.variables.find(variable.name);
    const auto report = [&](Severity severity, const std::string& fault, const char* hint) {
      diagnostics.push_back({severity, "bad-start", fmt::format("the start of '{}' {}", variable.name, fault),
                             hint, variable.span});
    };
    if (given == start.variables.end()) {
      report(Severity::warning, "is not among those given", "");
    } else if (const Shape shape = given->second.shape(); shape != variable.shape) {
      report(Severity::error,
             fmt::format("is {}×{}, but the variable is {}×{}", shape.rows, shape.cols, variable.shape.rows,
                         variable.shape.cols),
             "start from a result for data of the same size");
    } else if (!all_finite(given->second)) {
      report(Severity::error, "has missing or infinite entries", "");
    }
  }
}

}  // namespace prox
