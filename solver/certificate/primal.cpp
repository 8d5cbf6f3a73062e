#include "solver/certificate/primal.hpp"

#include <array>

#include "solver/problem/composite.hpp"
#include "solver/problem/operators/algebra.hpp"
#include "solver/problem/rules/epigraph.hpp"
#include "solver/problem/rules/piecewise.hpp"
#include "solver/problem/rules/restriction.hpp"
#include "solver/problem/rules/sublevel.hpp"

namespace prox {
namespace {

// The model as written adds up an argument in another order, so an edge that is reached by cancelling an
// offset is kept off by more than rounding.
Interval inside_edges(Interval domain, double offset) {
  const double margin = 1e-13 * std::abs(offset);
  return domain.high - domain.low > 2 * margin ? Interval{domain.low + margin, domain.high - margin} : domain;
}

struct Sum {
  double total = 0;
  double sizes = 0;
};

Sum value_of(const Function& function, ConstSpan z) {
  const Separable* entries = function.separable();
  if (!entries) {
    const double value = function.value(z);
    return {value, std::abs(value)};
  }
  constexpr Index run = 512;
  std::array<double, run> values;
  Sum sum;
  for (Index first = 0; first < std::ssize(z); first += run) {
    const Span part = Span(values).first(std::min(run, std::ssize(z) - first));
    entries->values(first, z.subspan(first, part.size()), part);
    sum.total += view(part).sum();
    sum.sizes += view(part).cwiseAbs().sum();
  }
  return sum;
}

// By how much each row of a constraint fails, and the size of the bound that it fails against.
struct Excess {
  Vector amount;
  Vector bound;
  double shortfall = 0;
};

Excess interval_excess(const Function& box, ConstSpan z, const Vector& dual) {
  Excess excess{Vector(box.size()), Vector(box.size())};
  for (Index i = 0; i < box.size(); ++i) {
    const double inside = box.domain(i).clamp(z[i]);
    excess.amount[i] = std::abs(z[i] - inside);
    excess.bound[i] = std::abs(inside);
  }
  if (dual.size() > 0) excess.shortfall = excess.amount.dot(dual.cwiseAbs());
  return excess;
}

// f(z) <= t: the excess is put on the row of t.
Excess epigraph_excess(const Epigraph& epigraph, ConstSpan z, const Vector& dual) {
  const Blocks& blocks = epigraph.blocks();
  Excess excess{Vector::Zero(epigraph.size()), Vector::Zero(epigraph.size())};
  const Span values = span(excess.bound).last(blocks.count());
  blocks.values(z.first(blocks.size()), values);
  for (Index i = blocks.size(); i < epigraph.size(); ++i) {
    excess.amount[i] = std::isnan(excess.bound[i]) ? infinity : std::max(0.0, excess.bound[i] - z[i]);
    excess.bound[i] = std::isfinite(excess.bound[i]) ? std::abs(excess.bound[i]) : 0;
  }
  if (dual.size() > 0) excess.shortfall = excess.amount.dot(dual.cwiseAbs());
  return excess;
}

// Any other set: the excess of each block is put on its first row.
Excess set_excess(const BlockSum& sets, ConstSpan z, const Vector& dual) {
  const Blocks& blocks = sets.blocks();
  Excess excess{Vector::Zero(sets.size()), Vector::Zero(sets.size())};
  for (Index k = 0; k < blocks.count(); ++k) {
    const ConstSpan block = blocks.part(z, k);
    const Index row = blocks.start(k);
    const Function& set = *blocks.function(k);
    const ConstSpan y = dual.size() > 0 ? blocks.part(span(dual), k) : ConstSpan();
    if (const auto* ball = dynamic_cast<const Sublevel*>(&set)) {
      excess.amount[row] = std::max(0.0, ball->inner().value(block) - ball->level());
      excess.bound[row] = ball->level();
      if (!y.empty() && excess.amount[row] > 0 && set.traits().has_conjugate) {
        excess.shortfall += excess.amount[row] * ball->inner().dual_gauge(y);
      }
    } else if (set.value(block) != 0) {
      Vector outside(set.size());
      set.prox(block, 1, span(outside));
      outside -= view(block);
      excess.amount[row] = outside.norm();
      excess.bound[row] = view(block).lpNorm<Eigen::Infinity>();
      if (!y.empty()) excess.shortfall += std::abs(outside.dot(view(y)));
    }
  }
  return excess;
}

// The size of a typical term aᵢⱼxⱼ in each row, which is at most that of the largest.
Vector row_terms(const Operator& map, const Coefficients& squares) {
  const std::vector<double> sums = map.row_squares(squares);
  const double entries_a_row = std::max(1.0, map.cost() / static_cast<double>(map.rows()));
  return (view(ConstSpan(sums)) / entries_a_row).cwiseSqrt();
}

double largest_ratio(const Excess& excess, const Vector& scale, bool one_scale) {
  if (one_scale) return excess.amount.maxCoeff() / scale.maxCoeff();
  return (excess.amount.array() > 0).select(excess.amount.array() / scale.array(), 0).maxCoeff();
}

double relative_excess(const Term& term, const Excess& excess, const Vector& x, double reach, double tol) {
  Vector scale = excess.bound;
  // The offset of a row that holds with room to spare may be a bound that does not bind.
  for (Index i = 0; i < term.size(); ++i) {
    if (excess.amount[i] > 0) scale[i] = std::max(scale[i], std::abs(term.offset[i]));
  }
  if (term.one_scale) scale = (excess.amount.array() > 0).select(scale, 0);
  const double plain = largest_ratio(excess, scale, term.one_scale);
  if (plain <= tol / 100) return plain;

  scale = scale.cwiseMax(row_terms(*term.map, squares_of(span(x))));
  // Where every term of a row vanishes at the solution, nothing relative to them can be met.
  const Vector unit = row_terms(*term.map, reach * reach);
  scale = scale.cwiseMax((1e-3 * unit).cwiseMin(1e-2).cwiseMax(1e-9 * unit));
  return largest_ratio(excess, scale, term.one_scale);
}

void measure_restriction(const Restriction& restriction, ConstSpan x, Verdict& verdict) {
  const double value = restriction.inner().value(x);
  const double inside = restriction.range().clamp(value);
  if (value == inside) return;
  Vector gradient(restriction.size());
  restriction.inner().gradient(x, span(gradient));
  const double amount = std::isfinite(value) ? std::abs(value - inside) : infinity;
  const double scale = std::max(std::abs(inside), gradient.cwiseProduct(view(x)).lpNorm<Eigen::Infinity>());
  verdict.violation = std::max(verdict.violation, amount);
  verdict.relative_violation =
      std::max(verdict.relative_violation, scale > 1e-6 ? amount / scale : amount * 1e6);
}

}  // namespace

bool settle_point(const Problem& problem, Vector& x) {
  bool moved = false;
  for (const Term& term : problem.terms) {
    const std::optional<Index> first = penalty_start(term);
    if (!first || term.function->traits().finite) continue;
    const Piecewise::Parts& parts = as_piecewise(*term.function)->parts();
    for (Index i = 0; i < term.size(); ++i) {
      const Interval domain = term.function->domain(i);
      const Interval clear = parts.curved ? inside_edges(domain, parts.shift[i] / parts.scale[i]) : domain;
      const double inside = Interval{domain.low == parts.lower[i] ? domain.low : clear.low,
                                     domain.high == parts.upper[i] ? domain.high : clear.high}
                                .clamp(x[*first + i]);
      moved = moved || inside != x[*first + i];
      x[*first + i] = inside;
    }
  }
  Vector argument;
  for (const Definition& definition : problem.definitions) {
    const Term& term = problem.terms[definition.term];
    const Blocks& blocks = static_cast<const Epigraph&>(*term.function).blocks();
    argument.resize(term.size());
    term.argument(span(x), span(argument));
    blocks.values(span(argument).first(blocks.size()), span(x).subspan(definition.first, blocks.count()));
    moved = true;
  }
  return moved;
}

void enter_domains(const Problem& problem, Vector& x) {
  constexpr double close = 1e-6;
  const auto has_edge = [](const Term& term) {
    return !penalty_start(term) && !term.function->traits().finite &&
           !(term.role == Role::constraint && term.function->separable());
  };
  if (std::ranges::none_of(problem.terms, has_edge)) return;
  for (int round = 0; round < 50; ++round) {
    bool moved = false;
    // An auxiliary variable is not finite while an argument below it is outside.
    Vector finite = x.array().isFinite().select(x, 0);
    for (const Term& term : problem.terms) {
      if (!has_edge(term)) continue;
      Vector z(term.size());
      Vector miss(term.size());
      term.argument(span(finite), span(z));
      for (Index i = 0; i < term.size(); ++i) {
        miss[i] = inside_edges(term.function->domain(i), term.offset[i]).clamp(z[i]) - z[i];
      }
      if (miss.isZero(0) || miss.norm() > close * std::max(z.norm(), 1.0)) continue;
      Vector direction(problem.size);
      term.map->adjoint(span(miss), span(direction));
      if (direction.isZero(0)) continue;
      const double overshoot = 2 + 16 * epsilon * z.norm() / miss.norm();
      finite += overshoot * miss.squaredNorm() / direction.squaredNorm() * direction;
      moved = true;
    }
    if (!moved) return;
    x = finite;
    settle_point(problem, x);
  }
}

void measure_objective(const Problem& problem, TermArguments& arguments, Verdict& verdict) {
  const Vector& x = arguments.x();
  Sum sum{problem.constant, std::abs(problem.constant)};
  for (Index j = 0; !problem.linear.is(0) && j < problem.size; ++j) {
    sum.total += problem.linear[j] * x[j];
    sum.sizes += std::abs(problem.linear[j] * x[j]);
  }
  for (Index t = 0; t < std::ssize(problem.terms); ++t) {
    if (problem.terms[t].role != Role::objective) continue;
    const Sum part = value_of(*problem.terms[t].function, arguments[t]);
    sum.total += part.total;
    if (std::isfinite(part.sizes)) sum.sizes += part.sizes;
  }
  verdict.objective = std::isfinite(sum.total) ? sum.total : infinity;
  verdict.term_sizes = std::isfinite(sum.sizes) ? sum.sizes : 0;
}

void measure_constraints(const Problem& problem, TermArguments& arguments, const Duals& duals, double reach,
                         double tol, Verdict& verdict) {
  for (Index t = 0; t < std::ssize(problem.terms); ++t) {
    const Term& term = problem.terms[t];
    if (term.role != Role::constraint) continue;
    const Function& set = *term.function;
    if (const auto* restriction = dynamic_cast<const Restriction*>(&set)) {
      measure_restriction(*restriction, arguments[t], verdict);
      continue;
    }
    const auto* epigraph = dynamic_cast<const Epigraph*>(&set);
    const Excess excess = set.separable() ? interval_excess(set, arguments[t], duals[t])
                          : epigraph      ? epigraph_excess(*epigraph, arguments[t], duals[t])
                                          : set_excess(*as_block_sum(set), arguments[t], duals[t]);
    const double largest = excess.amount.allFinite() ? excess.amount.maxCoeff() : infinity;
    if (largest == 0) continue;
    const double relative =
        largest < infinity ? relative_excess(term, excess, arguments.x(), reach, tol) : infinity;
    verdict.violation = std::max(verdict.violation, largest);
    verdict.relative_violation = std::max(verdict.relative_violation, relative);
    verdict.shortfall += largest < infinity ? excess.shortfall : infinity;
  }
}

}  // namespace prox
