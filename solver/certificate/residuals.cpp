#include "solver/certificate/residuals.hpp"

#include <utility>

#include "solver/certificate/primal.hpp"
#include "solver/problem/divided/row_terms.hpp"
#include "solver/problem/rules/piecewise.hpp"

namespace prox {

void Residuals::take_gradients(TermArguments& arguments, Duals& duals) const {
  for (const std::vector<Index>* terms : {&composite_.smooth, &composite_.awkward}) {
    for (const Index t : *terms) {
      if (duals[t].size() > 0) continue;
      duals[t].resize(problem_.terms[t].size());
      problem_.terms[t].function->gradient(arguments[t], span(duals[t]));
      if (!duals[t].allFinite()) duals[t].setZero();
    }
  }
}

void Residuals::take_subgradients(TermArguments& arguments, double size, const Absorbers* skipped,
                                  Duals& duals, Vector& left) const {
  const Regulariser& regulariser = composite_.regulariser;
  std::vector<Index> wanted = regulariser.terms();
  std::erase_if(wanted, [&](Index t) { return duals[t].size() > 0 || (skipped && skipped->absorbs_all(t)); });
  if (wanted.empty()) return;

  const auto is_plain_penalty = [&](Index t) {
    return penalty_start(problem_.terms[t]) && !as_piecewise(*problem_.terms[t].function)->parts().curved;
  };
  Duals found(duals.size());
  if (!std::ranges::all_of(wanted, is_plain_penalty)) {
    Vector pull = -left;
    for (const Index t : regulariser.terms()) {
      if (duals[t].size() > 0) problem_.terms[t].map->adjoint_add(span(duals[t]), span(pull), 1);
    }
    // Short enough that the prox stays near x, and long enough that rounding does not swamp the difference.
    const double length = arguments.x().norm() > 0 ? arguments.x().norm() : ratio(size, pull.norm());
    double step = std::min(0.1 * length / pull.norm(), (problem_.convex ? 1 : 1e-6) * length * length / size);
    if (!(step > 0 && step < infinity)) step = 1e-9;
    const Vector shifted = arguments.x() + step * pull;
    Vector landed(problem_.size);
    regulariser.prox(span(shifted), step, span(landed), found);
  }
  std::ranges::stable_partition(wanted, [&](Index t) { return !is_plain_penalty(t); });
  for (const Index t : wanted) {
    const Term& term = problem_.terms[t];
    if (is_plain_penalty(t)) {
      const Piecewise& penalty = *as_piecewise(*term.function);
      const Index first = *penalty_start(term);
      duals[t].resize(term.size());
      for (Index i = 0; i < term.size(); ++i) {
        duals[t][i] = penalty.piece(i).subdifferential(arguments.x()[first + i]).clamp(-left[first + i]);
      }
    } else {
      duals[t] = found[t].allFinite() ? std::move(found[t]) : Vector::Zero(term.size());
      if (problem_.convex && term.function->traits().has_conjugate)
        term.function->project_dual(span(duals[t]));
    }
    term.map->adjoint_add(span(duals[t]), span(left), 1);
  }
}

double Residuals::first_order_gap(TermArguments& arguments, const Duals& duals, const Vector& left) const {
  double gap = left.cwiseProduct(arguments.x()).lpNorm<1>();
  for (Index t = 0; t < std::ssize(duals); ++t) {
    const Term& term = problem_.terms[t];
    const Traits traits = term.function->traits();
    if (!traits.has_conjugate || !traits.convex) continue;
    const double value = term.role == Role::objective ? term.function->value(arguments[t]) : 0;
    const double pairing = sum_over_rows(*term.map, duals[t].dot(view(arguments[t])));
    gap += std::abs(value + term.function->conjugate(span(duals[t])) - pairing);
  }
  return std::isnan(gap) ? infinity : gap;
}

// A variable's imbalance must be small against the terms that cancel in it. Where those all vanish, it must
// be small against the largest dual, and too small to matter over the variable's whole range.
double Residuals::dual_error(TermArguments& arguments, const Duals& duals, const Vector& left,
                             double size) const {
  const Vector own = imbalance_scale(problem_, duals), even = even_imbalance_scale(problem_, duals);
  const Vector ranges = variable_ranges(problem_, arguments.x());
  double worst = 0;
  for (Index j = 0; j < problem_.size; ++j) {
    const double amount = std::abs(left[j]);
    if (amount == 0) continue;
    const double vanishing = std::max(ratio(amount, even[j]), ratio(amount * ranges[j], size));
    worst = std::max(worst, std::min(ratio(amount, own[j]), vanishing));
  }
  // The gradient of a nested expression comes as one sum, whose terms cannot be seen.
  const auto is_opaque = [&](Index t) { return !problem_.terms[t].function->traits().has_conjugate; };
  if (std::ranges::none_of(composite_.smooth, is_opaque)) return worst;
  return std::min(worst, ratio(newton_decrement(arguments, left, worst * size), size));
}

// left' H⁻¹ left over the variables that are not at rest, by conjugate gradients. The estimate only grows, so
// the search ends once it passes `most`. Infinite if the imbalance lies where nothing is curved.
double Residuals::newton_decrement(TermArguments& arguments, const Vector& left, double most) const {
  constexpr double solved_share = 1e-8;  // of the squared residual
  constexpr Index most_rounds = 200;
  const Vector moving = (left.array() != 0).cast<double>();
  Vector residual = left, search = left, effect(left.size());
  double decrement = 0, energy = left.squaredNorm();
  const double enough = solved_share * energy;
  for (Index round = 0; round < most_rounds && decrement <= most; ++round) {
    effect.setZero();
    for (const Index t : composite_.smooth) {
      const Term& term = problem_.terms[t];
      Vector move(term.size()), bend(term.size());
      term.map->apply(span(search), span(move));
      term.function->hessian_product(arguments[t], span(move), span(bend));
      term.map->adjoint_add(span(bend), span(effect), 1);
    }
    effect = effect.cwiseProduct(moving);
    const double length = energy / search.dot(effect);
    if (!(length > 0 && length < infinity)) break;
    decrement += length * energy;
    residual -= length * effect;
    const double before = std::exchange(energy, residual.squaredNorm());
    if (energy <= enough) return decrement;
    search = residual + energy / before * search;
  }
  return infinity;
}

void Residuals::measure_start() {
  const auto sizes_at = [&](Vector x) {
    settle_point(problem_, x);
    TermArguments arguments(problem_, x);
    Verdict verdict;
    measure_objective(problem_, arguments, verdict);
    return verdict.term_sizes;
  };
  const Vector start = problem_.start.size() > 0 ? problem_.start : Vector::Zero(problem_.size);
  sizes_at_start_ = sizes_at(start);
  // Where all terms vanish at the start and at the solution, only the data gives a scale.
  if (sizes_at_start_ == 0) sizes_at_start_ = 1e-3 * sizes_at(Vector::Ones(problem_.size));
  TermArguments at_start(problem_, start);
  Duals gradients(problem_.terms.size());
  take_gradients(at_start, gradients);
  gradient_at_start_ = imbalance(problem_, gradients).norm();
}

double Residuals::stationarity(TermArguments& arguments, Duals& duals, const Verdict& verdict, bool lenient) {
  constexpr double least_share = 1e-4;  // of the terms' sizes, for an objective near zero
  if (!gradient_at_start_) measure_start();
  const double size =
      std::max(std::abs(verdict.objective), least_share * std::max(verdict.term_sizes, sizes_at_start_));
  Vector left = imbalance(problem_, duals);
  take_subgradients(arguments, size, nullptr, duals, left);
  const double steepness = std::max(
      {*gradient_at_start_, imbalance_scale(problem_, duals).norm(), ratio(size, arguments.x().norm())});
  const double relative = ratio(left.norm(), steepness < infinity ? steepness : *gradient_at_start_);
  return std::max(relative, ratio(first_order_gap(arguments, duals, left), lenient ? 1e3 * size : size));
}

}  // namespace prox
