#include "solver/certificate/primal.hpp"

#include <array>

#include "solver/problem/composite.hpp"
#include "solver/problem/rules/epigraph.hpp"
#include "solver/problem/rules/piecewise.hpp"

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

}  // namespace prox
