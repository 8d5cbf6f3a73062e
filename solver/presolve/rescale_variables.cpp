// Variables in extreme units get ones in which their columns are of length about 1: x = scale * u. The scales
// are powers of two, so nothing is rounded. Each method still equilibrates in the way that suits it, but its
// first step, its shifts and its tests for convergence then meet ordinary numbers.
#include <fmt/core.h>

#include "solver/presolve/presolve.hpp"
#include "solver/problem/composite.hpp"
#include "solver/problem/operators/algebra.hpp"
#include "solver/problem/rules/piecewise.hpp"

namespace prox {
namespace {

// Columns between 2^-20 and 2^20 long are left as they are.
constexpr int ordinary_exponent = 20;
// Larger data is not read for this.
constexpr double most_entries_to_scale = 1e5;

class RescaledVariables final : public Reduction {
 public:
  RescaledVariables(Vector scales, std::vector<std::pair<Index, Index>> penalties)
      : scales_(std::move(scales)), penalties_(std::move(penalties)) {}

  void reduce(Iterate& point) const override { multiply(point, scales_.cwiseInverse()); }
  void restore(Iterate& iterate, Kind /*kind*/) const override { multiply(iterate, scales_); }
  std::string describe() const override {
    return fmt::format("variables in extreme units are rescaled ({})", (scales_.array() != 1).count());
  }

 private:
  void multiply(Iterate& iterate, const Vector& factors) const {
    if (iterate.x.size() > 0) iterate.x = iterate.x.cwiseProduct(factors);
    for (const auto& [term, first] : penalties_) {
      if (term >= std::ssize(iterate.duals) || first + iterate.duals[term].size() > factors.size()) continue;
      Vector& dual = iterate.duals[term];
      dual = dual.cwiseQuotient(factors.segment(first, dual.size()));
    }
  }

  Vector scales_;
  std::vector<std::pair<Index, Index>> penalties_;  // each one's term, and its first variable
};

Vector column_scales(const Problem& problem) {
  Vector squares = Vector::Zero(problem.size);
  for (const Term& term : problem.terms) {
    if (!penalty_start(term)) squares += view(ConstSpan(term.map->column_squares(1.0)));
  }
  Vector scales = Vector::Ones(problem.size);
  Index end = problem.size;
  for (const Definition& definition : problem.definitions) end = std::min(end, definition.first);
  for (Index j = 0; j < end; ++j) {
    const int exponent = std::isnormal(squares[j]) ? std::ilogb(squares[j]) / 2 : 0;
    if (std::abs(exponent) > ordinary_exponent) scales[j] = std::ldexp(1.0, -exponent);
  }
  // A function of a block has its prox only while the block's entries are scaled alike.
  for (const Term& term : problem.terms) {
    const Selection* selection = as_selection(*term.map);
    if (!selection || term.function->separable()) continue;
    std::vector<Index> variables;
    for (Index i = 0; i < term.size(); ++i) {
      if (selection->source(i) >= 0) variables.push_back(selection->source(i));
    }
    const auto differs = [&](Index j) { return scales[j] != scales[variables.front()]; };
    if (std::ranges::any_of(variables, differs)) return {};
  }
  return scales;
}

FunctionPtr in_units(const Piecewise& penalty, const Coefficients& scales) {
  Piecewise::Parts parts = penalty.parts();
  const auto by = [&](const auto& operation, Coefficients& field) {
    field = combine(penalty.size(), operation, field, scales);
  };
  for (Coefficients* length : {&parts.kink, &parts.centre, &parts.lower, &parts.upper})
    by(std::divides(), *length);
  for (Coefficients* slope : {&parts.left, &parts.right, &parts.curvature, &parts.curvature})
    by(std::multiplies(), *slope);
  if (parts.curved) by(std::multiplies(), parts.scale);
  return std::make_shared<Piecewise>(penalty.size(), std::move(parts));
}

}  // namespace

ReductionPtr rescale_variables(Problem& problem) {
  double entries = 0;
  for (const Term& term : problem.terms) entries += term.map->explicit_entries();
  if (entries > most_entries_to_scale) return nullptr;
  Vector scales = column_scales(problem);
  if (scales.isOnes(0)) return nullptr;

  const OperatorPtr units =
      diagonal(problem.size, tabulate(problem.size, [&](Index j) { return scales[j]; }));
  std::vector<std::pair<Index, Index>> penalties;
  for (Index t = 0; t < std::ssize(problem.terms); ++t) {
    Term& term = problem.terms[t];
    if (const std::optional<Index> first = penalty_start(term)) {
      term.function = in_units(*as_piecewise(*term.function),
                               tabulate(term.size(), [&](Index i) { return scales[*first + i]; }));
      penalties.emplace_back(t, *first);
    } else {
      term.map = compose(term.map, units);
    }
  }
  problem.linear = tabulate(problem.size, [&](Index j) { return problem.linear[j] * scales[j]; });
  if (problem.start.size() > 0) problem.start = problem.start.cwiseQuotient(scales);
  return std::make_shared<RescaledVariables>(std::move(scales), std::move(penalties));
}

}  // namespace prox
