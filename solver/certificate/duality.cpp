#include "solver/certificate/duality.hpp"

#include "solver/problem/composite.hpp"
#include "solver/problem/divided/row_terms.hpp"
#include "solver/problem/operators/algebra.hpp"

namespace prox {

Vector imbalance(const Problem& problem, const Duals& duals, const Known& known) {
  Vector sum = problem.linear.is_uniform() ? Vector(Vector::Constant(problem.size, problem.linear[0]))
                                           : Vector(view(ConstSpan(problem.linear.data(), problem.size)));
  for (Index t = 0; t < std::ssize(duals); ++t) {
    if (t == known.term && !known.adjoint.empty()) {
      sum += view(known.adjoint);
    } else if (duals[t].size() > 0) {
      problem.terms[t].map->adjoint_add(span(duals[t]), span(sum), 1);
    }
  }
  return sum;
}

Vector imbalance_scale(const Problem& problem, const Duals& duals) {
  Vector squares(problem.size);
  for (Index j = 0; j < problem.size; ++j) squares[j] = problem.linear[j] * problem.linear[j];
  for (Index t = 0; t < std::ssize(duals); ++t) {
    if (duals[t].size() == 0) continue;
    const Operator& map = *problem.terms[t].map;
    if (const Selection* selection = as_selection(map)) {
      for (Index i = 0; i < map.rows(); ++i) {
        const double part = selection->scale()[i] * duals[t][i];
        if (selection->source(i) >= 0) squares[selection->source(i)] += part * part;
      }
    } else {
      const std::vector<double> part = map.column_squares(squares_of(span(duals[t])));
      squares += view(ConstSpan(part));
    }
  }
  return squares.cwiseSqrt();
}

Vector variable_ranges(const Problem& problem, const Vector& x) {
  if (x.isZero(0)) return Vector::Constant(problem.size, infinity);
  const Coefficients squares = squares_of(span(x));
  Vector ranges = Vector::Zero(problem.size);
  for (const Term& term : problem.terms) {
    if (penalty_start(term)) continue;
    const std::vector<double> rows = term.map->row_squares(squares);
    const std::vector<double> columns = term.map->column_squares(1.0);
    double largest = 0;
    for (Index i = 0; i < term.size(); ++i)
      largest = std::max(largest, rows[i] + term.offset[i] * term.offset[i]);
    largest = max_over_rows(*term.map, largest);
    for (Index j = 0; j < problem.size; ++j) {
      if (columns[j] > 0) ranges[j] = std::max(ranges[j], std::sqrt(largest / columns[j]));
    }
  }
  const double reach = x.lpNorm<Eigen::Infinity>();
  for (Index j = 0; j < problem.size; ++j)
    ranges[j] = ranges[j] > 0 ? std::max(ranges[j], std::abs(x[j])) : reach;
  return ranges;
}

double dual_objective(const Problem& problem, const Duals& duals) {
  double total = problem.constant;
  for (Index t = 0; t < std::ssize(duals) && total > -infinity; ++t) {
    const Term& term = problem.terms[t];
    double pairing = 0;
    if (!term.offset.is_uniform()) {
      pairing = duals[t].dot(view(ConstSpan(term.offset.data(), term.size())));
    } else if (!term.offset.is(0)) {
      pairing = duals[t].sum() * term.offset[0];
    }
    total += sum_over_rows(*term.map, pairing);
    total -= term.function->conjugate(span(duals[t]));
  }
  return std::isfinite(total) ? total : -infinity;
}

TermArguments::TermArguments(const Problem& problem, const Vector& x, const Known& known)
    : problem_(problem), x_(x), known_(known), arguments_(problem.terms.size()) {}

ConstSpan TermArguments::operator[](Index term) {
  if (term == known_.term && !known_.argument.empty()) return known_.argument;
  const Term& wanted = problem_.terms[term];
  const Selection* run = as_selection(*wanted.map);
  if (run && run->is_window() && run->scale().is(1) && wanted.offset.is(0) && run->source(0) >= 0) {
    return span(x_).subspan(run->source(0), wanted.size());
  }
  if (arguments_[term].size() != wanted.size()) {
    arguments_[term].resize(wanted.size());
    wanted.argument(span(x_), span(arguments_[term]));
  }
  return span(arguments_[term]);
}

Coefficients squares_of(ConstSpan v) {
  return tabulate(std::ssize(v), [&](Index i) { return v[i] * v[i]; });
}

}  // namespace prox
