#include "solver/certificate/duality.hpp"

#include "solver/problem/composite.hpp"
#include "solver/problem/divided/row_terms.hpp"
#include "solver/problem/operators/algebra.hpp"
#include "solver/problem/operators/extended_product.hpp"

namespace prox {
namespace {

double largest_dual(const Problem& problem, const Duals& duals) {
  double largest = 0;
  for (Index t = 0; t < std::ssize(duals); ++t) {
    if (duals[t].size() > 0)
      largest = std::max(largest, max_over_rows(*problem.terms[t].map, duals[t].lpNorm<Eigen::Infinity>()));
  }
  return largest;
}

}  // namespace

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

ExtendedVector extended_imbalance(const Problem& problem, const Duals& duals) {
  ExtendedVector sum(problem.size);
  for (Index j = 0; j < problem.size; ++j) sum[j] = problem.linear[j];
  for (Index t = 0; t < std::ssize(duals); ++t) {
    if (duals[t].size() > 0) extended_adjoint_add(problem.terms[t].map, span(duals[t]), sum);
  }
  return sum;
}

Vector imbalance_scale(const Problem& problem, const Duals& duals) {
  // In units of the largest dual, so that no square overflows.
  const double largest = largest_dual(problem, duals), unit = std::isnormal(largest) ? largest : 1;
  Vector squares = Vector::Zero(problem.size);
  for (Index t = 0; t < std::ssize(duals); ++t) {
    if (duals[t].size() == 0) continue;
    const Operator& map = *problem.terms[t].map;
    if (const Selection* selection = as_selection(map)) {
      for (Index i = 0; i < map.rows(); ++i) {
        const double part = selection->scale()[i] * (duals[t][i] / unit);
        if (selection->source(i) >= 0) squares[selection->source(i)] += part * part;
      }
    } else {
      const std::vector<double> part = map.column_squares(squares_of(span(Vector(duals[t] / unit))));
      squares += view(ConstSpan(part));
    }
  }
  for (Index j = 0; j < problem.size; ++j)
    squares[j] =
        std::max(std::abs(problem.linear[j]), squares[j] < infinity ? unit * std::sqrt(squares[j]) : 0);
  return squares;
}

Vector even_imbalance_scale(const Problem& problem, const Duals& duals) {
  const double largest = largest_dual(problem, duals);
  Duals even;
  for (const Vector& dual : duals) even.emplace_back(Vector::Constant(dual.size(), largest));
  return imbalance_scale(problem, even);
}

double sum_rounding(const Problem& problem) {
  double rows = 0;
  for (const Term& term : problem.terms) rows += static_cast<double>(height_of(*term.map));
  return std::min(rounding_slack, (16 + rows) * 2 * epsilon);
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

TermArguments::TermArguments(const Problem& problem, const Vector& x, const Known& known, Precision precision)
    : problem_(problem), x_(x), known_(known), precision_(precision), arguments_(problem.terms.size()) {}

ConstSpan TermArguments::operator[](Index term) {
  if (term == known_.term && !known_.argument.empty()) return known_.argument;
  const Term& wanted = problem_.terms[term];
  const Selection* run = as_selection(*wanted.map);
  if (run && run->is_window() && run->scale().is(1) && wanted.offset.is(0) && run->source(0) >= 0) {
    return span(x_).subspan(run->source(0), wanted.size());
  }
  if (arguments_[term].size() != wanted.size()) {
    arguments_[term].resize(wanted.size());
    if (precision_ == Precision::extended) {
      round_into(extended_argument(wanted, span(x_)), span(arguments_[term]));
    } else {
      wanted.argument(span(x_), span(arguments_[term]));
    }
  }
  return span(arguments_[term]);
}

Coefficients squares_of(ConstSpan v) {
  return tabulate(std::ssize(v), [&](Index i) { return v[i] * v[i]; });
}

}  // namespace prox
