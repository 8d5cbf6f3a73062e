#include "solver/methods/structured/kinked_rows.hpp"

#include "solver/linalg/matrix_algebra.hpp"
#include "solver/problem/composite.hpp"
#include "solver/problem/rules/piecewise.hpp"

namespace prox::structured {
namespace {

struct KeptRows {
  Matrix given;
  Matrix by_row;
};

// The summand that holds the data as it is, if the others take only the intercept.
std::optional<Summand> beside_intercept(const OperatorPtr& map, Index intercept) {
  std::optional<Summand> data;
  for (const Summand& part : summands(map)) {
    const Selection& columns = *part.columns;
    if (!data && part.core && columns.is_window() && columns.scale().is(1) &&
        columns.rows() == map->cols() - 1 && columns.source(0) == (intercept == 0 ? 1 : 0)) {
      data = part;
      continue;
    }
    for (Index i = 0; i < columns.rows(); ++i) {
      if (columns.source(i) >= 0 && columns.source(i) != intercept) return std::nullopt;
    }
  }
  return data;
}

}  // namespace

std::optional<KinkedRows> find_kinked_rows(const Problem& problem) {
  std::optional<Index> loss;
  Index covered = 0, begin = problem.size, end = 0;
  for (Index t = 0; t < std::ssize(problem.terms); ++t) {
    const Term& term = problem.terms[t];
    const Piecewise* pieces = as_piecewise(*term.function);
    if (!pieces || pieces->parts().curved || pieces->has_bounds()) return std::nullopt;
    if (const std::optional<Index> first = penalty_start(term)) {
      if (!pieces->is_quadratic() || !(pieces->traits().strong_convexity > 0)) return std::nullopt;
      covered += term.size();
      begin = std::min(begin, *first);
      end = std::max(end, *first + term.size());
    } else {
      if (loss || !pieces->has_kink() || !pieces->parts().curvature.is(0)) return std::nullopt;
      loss = t;
    }
  }
  if (!loss || !problem.convex || covered != end - begin) return std::nullopt;
  const OperatorPtr& map = problem.terms[*loss].map;
  if (covered == problem.size) {
    const std::vector<Summand> parts = summands(map);
    const bool whole = parts.size() == 1 && parts[0].core && parts[0].columns->is_identity();
    return KinkedRows{*loss, whole ? parts[0] : Summand{.core = map}};
  }
  // With a slope on the intercept, the model might be unbounded.
  const Index intercept = begin == 0 ? end : 0;
  if (covered != problem.size - 1 || problem.linear[intercept] != 0) return std::nullopt;
  const std::optional<Summand> data = beside_intercept(map, intercept);
  if (!data) return std::nullopt;
  return KinkedRows{*loss, *data, begin, intercept};
}

Matrix rows_of(const Operator& core, Cache& cache) {
  const Matrix& given = as_matrix(core) ? *as_matrix(core) : core.matrix();
  auto& kept = cache.get<KeptRows>();
  if (!kept.given.same_storage(given)) {
    const bool sparse = given.is_sparse() && !given.low_rank();
    kept = {given, sparse ? to_sparse(given, Order::by_row) : to_dense(given, Order::by_row)};
  }
  return kept.by_row;
}

}  // namespace prox::structured
