#include "solver/certificate/dual_bound.hpp"

#include <utility>

#include "solver/certificate/allowances.hpp"
#include "solver/certificate/primal.hpp"
#include "solver/certificate/sizes.hpp"
#include "solver/linalg/matrix_algebra.hpp"
#include "solver/problem/divided/row_terms.hpp"
#include "solver/problem/operators/algebra.hpp"
#include "solver/problem/rules/blocks.hpp"
#include "solver/problem/rules/piecewise.hpp"

namespace prox {
namespace {

constexpr Index few_free = 16;
// A repair may push duals out of their domains, and the next then holds those on the edge.
constexpr int repair_rounds = 4;
constexpr double most_indefinite_share = 1e-8;

// The free variables, and the constants that total variation does not see.
Matrix unpenalised_directions(const Problem& problem, const Absorbers& absorbers) {
  if (std::ssize(absorbers.free()) > few_free) return {};
  std::vector<Triplet> entries;
  Index count = 0;
  for (const Index variable : absorbers.free()) entries.push_back({variable, count++, 1});
  for (Index t = 0; t < std::ssize(problem.terms); ++t) {
    const BlockSum* sum = as_block_sum(*problem.terms[t].function);
    const Selection* selection = as_selection(*problem.terms[t].map);
    if (!sum || !selection || !absorbers.absorbs_all(t) || sum->traits().family != Family::total_variation)
      continue;
    for (Index k = 0; k < sum->blocks().count() && count < few_free; ++k, ++count) {
      for (Index i = sum->blocks().start(k); i < sum->blocks().start(k + 1); ++i) {
        entries.push_back({selection->source(i), count, 1 / selection->scale()[i]});
      }
    }
  }
  return count == 0 ? Matrix() : Matrix::from_triplets({problem.size, count}, entries);
}

// y'z - f*(y), the least of f(u) - y'(u - z), and the size of what was summed to make it.
struct Minorant {
  double value = 0;
  double sizes = 0;
};

// Measured from z, a piece has no large numbers, however far z is from the origin.
Minorant minorant_by_piece(const Piecewise& pieces, ConstSpan z, const Vector& y) {
  Minorant sum;
  for (Index i = 0; i < y.size(); ++i) {
    const double part = -pieces.piece(i).from(z[i]).conjugate(y[i]);
    sum.value += part;
    sum.sizes += std::abs(part);
  }
  return sum;
}

Minorant minorant(const Term& term, ConstSpan z, const Vector& y, Precision precision) {
  const Piecewise* pieces = as_piecewise(*term.function);
  if (precision == Precision::extended && pieces && !pieces->parts().curved) {
    Minorant sum = minorant_by_piece(*pieces, z, y);
    // Only an argument that is x itself is free of rounding.
    if (!penalty_start(term)) sum.sizes += y.cwiseProduct(view(z)).lpNorm<1>() / 4;
    return sum;
  }
  const double conjugate = term.function->conjugate(span(y));
  return {sum_over_rows(*term.map, y.dot(view(z))) - conjugate,
          sum_over_rows(*term.map, y.cwiseProduct(view(z)).lpNorm<1>()) + std::abs(conjugate)};
}

double pairing_with_offset(const Term& term, const Vector& y) {
  if (!term.offset.is_uniform())
    return sum_over_rows(*term.map, y.dot(view(ConstSpan(term.offset.data(), term.size()))));
  return sum_over_rows(*term.map, term.offset.is(0) ? 0 : y.sum() * term.offset[0]);
}

}  // namespace

DualBound::DualBound(const Problem& problem, std::vector<Index> row_terms, bool is_small)
    : problem_(problem),
      row_terms_(std::move(row_terms)),
      is_small_(is_small),
      slack_(sum_rounding(problem)),
      absorbers_(problem),
      quick_repair_(problem, absorbers_),
      thorough_repair_(problem, absorbers_),
      unpenalised_(unpenalised_directions(problem, absorbers_)) {}

// For a few free variables the columns are kept, so that this costs no pass over the data.
bool DualBound::is_rounding(const Duals& duals, const Vector& imbalance, Index variable) const {
  const std::vector<Index>& free = absorbers_.free();
  free_columns_.resize(free.size());
  auto& columns = free_columns_[std::ranges::lower_bound(free, variable) - free.begin()];
  if (columns.empty()) {
    const Vector unit = Vector::Unit(problem_.size, variable);
    for (Index t = 0; t < std::ssize(problem_.terms); ++t) {
      Vector column(problem_.terms[t].size());
      problem_.terms[t].map->apply(span(unit), span(column));
      if (!column.isZero(0) || as_row_map(*problem_.terms[t].map)) columns.emplace_back(t, column.cwiseAbs());
    }
  }
  double scale = std::abs(problem_.linear[variable]);
  for (const auto& [term, column] : columns) {
    if (duals[term].size() > 0)
      scale += sum_over_rows(*problem_.terms[term].map, column.dot(duals[term].cwiseAbs()));
  }
  return std::abs(imbalance[variable]) <= std::min(slack_, rounding_slack / 10) * scale;
}

// For duals that balance, the Lagrangian is the same at every point, and is the bound. It is taken at x,
// where its terms are those of the objective and so cancel no more than they do. The duals balance but for
// `leftover`, which must be no more than rounding.
Bound DualBound::evaluate(TermArguments& arguments, const Duals& duals, const Vector& leftover,
                          Balance balance) const {
  const Vector& x = arguments.x();
  Vector scale;
  double rounding = 0;
  const bool few = std::ssize(absorbers_.free()) <= few_free;
  for (Index j = 0; j < problem_.size; ++j) {
    if (leftover[j] == 0) continue;
    rounding += std::abs(leftover[j] * x[j]);
    if (few && absorbers_.owner(j) == Absorbers::none && is_rounding(duals, leftover, j)) continue;
    if (scale.size() == 0) scale = imbalance_scale(problem_, duals);
    if (!(std::abs(leftover[j]) <= slack_ * scale[j])) return {};
  }

  DoubleDouble linear;
  Minorant sum{problem_.constant, std::abs(problem_.constant)};
  for (Index j = 0; !problem_.linear.is(0) && j < problem_.size; ++j) {
    linear += exact_product(problem_.linear[j], x[j]);
    if (balance != Balance::exact) sum.sizes += std::abs(problem_.linear[j] * x[j]);
  }
  sum = {sum.value + linear.rounded(), sum.sizes + std::abs(linear.rounded())};
  // The imbalance times x, summed by rows and not by columns. The two differ by the products' rounding.
  double by_rows = linear.rounded(), rows = 0, indefinite = 0;
  for (Index t = 0; t < std::ssize(duals); ++t) {
    const Term& term = problem_.terms[t];
    const Minorant part = minorant(term, arguments[t], duals[t], arguments.precision());
    if (!std::isfinite(part.value)) return {};
    sum = {sum.value + part.value, sum.sizes + part.sizes};
    rows += static_cast<double>(height_of(*term.map));
    indefinite += indefinite_pairing(term, arguments[t], duals[t]);
    if (is_small_) rounding += pairing_outside_cone(term, arguments[t], duals[t]);
    if (balance == Balance::exact) continue;
    by_rows +=
        sum_over_rows(*term.map, duals[t].dot(view(arguments[t]))) - pairing_with_offset(term, duals[t]);
    if (is_small_ && !as_row_map(*term.map) && !penalty_start(term))
      rounding += 2 * epsilon * duals[t].cwiseProduct(row_sizes(*term.map, x)).stableNorm();
  }
  const bool may_be_far = is_small_ && !problem_.linear.is(0);
  Verdict primal;
  if (indefinite > 0 || may_be_far) measure_objective(problem_, arguments, primal);
  if (indefinite > most_indefinite_share * primal.term_sizes) return {};
  if (may_be_far && balance != Balance::exact)
    rounding += slack_ * cancellation_of_slope(problem_, duals) * std::abs(primal.objective - sum.value);
  rounding += indefinite;
  if (is_small_)
    rounding += (balance == Balance::exact ? epsilon : 4 * slack_) * reach_of_duals(problem_, x, duals);
  if (balance != Balance::exact) rounding += 4 * std::abs(by_rows - leftover.dot(x));
  rounding += (2 + std::sqrt(rows) / 8) * epsilon * sum.sizes;
  return std::isfinite(sum.value - rounding) ? Bound{sum.value - rounding, rounding} : Bound{};
}

double DualBound::separate() const {
  Duals zeros;
  for (const Term& term : problem_.terms) zeros.emplace_back(Vector::Zero(term.size()));
  Vector left = imbalance(problem_, Duals(zeros.size()));
  absorbers_.absorb(zeros, left);
  const Vector origin = Vector::Zero(problem_.size);
  TermArguments arguments(problem_, origin);
  // No rounding is forgiven: a slope of any size that nothing holds would make the bound false.
  if (absorbers_.release_excess(zeros, left, 0) || !left.isZero(0)) return -infinity;
  return evaluate(arguments, zeros, left, Balance::exact).value;
}

// A sum's multiplier moves all its variables' duals at once, and so can bring them into a cone.
void DualBound::shift_rows(Duals& duals, Vector& imbalance) const {
  for (const Index t : row_terms_) {
    const Term& term = problem_.terms[t];
    if (absorbers_.absorbs(t)) continue;
    const Matrix rows = to_sparse(term.map->matrix(), Order::by_row);
    for (Index i = 0; i < term.size(); ++i) {
      Interval shift;
      for (Index e = rows.starts()[i]; e < rows.starts()[i + 1]; ++e) {
        const Index owner = absorbers_.owner(rows.indices()[e]);
        if (owner == Absorbers::none || rows.values()[e] == 0) continue;
        const Term& absorber = problem_.terms[owner];
        const Selection* run = as_selection(*absorber.map);
        if (!absorber.function->separable() || !run || !run->is_window() || !run->scale().is(1)) continue;
        const Index entry = rows.indices()[e] - run->source(0);
        const Interval domain = absorber.function->separable()->dual_domain(entry);
        const double a = (duals[owner][entry] - domain.high) / rows.values()[e];
        const double b = (duals[owner][entry] - domain.low) / rows.values()[e];
        shift = {std::max(shift.low, std::min(a, b)), std::min(shift.high, std::max(a, b))};
      }
      if (shift.low > shift.high) continue;
      const double change =
          term.function->separable()->dual_domain(i).clamp(duals[t][i] + shift.clamp(0)) - duals[t][i];
      duals[t][i] += change;
      for (Index e = rows.starts()[i]; e < rows.starts()[i + 1]; ++e)
        imbalance[rows.indices()[e]] += change * rows.values()[e];
    }
  }
  absorbers_.absorb(duals, imbalance);
}

Bound DualBound::finish(TermArguments& arguments, Duals& duals, Vector& imbalance, Balance balance) {
  absorbers_.absorb(duals, imbalance);
  if (!row_terms_.empty()) shift_rows(duals, imbalance);
  double gauge = 0;
  for (Index t = 0; t < std::ssize(duals); ++t) {
    const Function& function = *problem_.terms[t].function;
    if (!function.traits().finite_conjugate) gauge = std::max(gauge, function.dual_gauge(span(duals[t])));
  }
  if (!(gauge < infinity)) return {};
  if (gauge <= 1 + std::min(slack_, rounding_slack / 10)) {
    absorbers_.release_excess(duals, imbalance, slack_);
    return evaluate(arguments, duals, imbalance, balance);
  }
  const double shrink = 1 / gauge;
  Duals shrunk(duals.size());
  for (std::size_t t = 0; t < duals.size(); ++t) shrunk[t] = shrink * duals[t];
  Vector leftover = std::move(imbalance);
  leftover *= shrink;
  if (!problem_.linear.is(0)) {
    for (Index j = 0; j < problem_.size; ++j) leftover[j] += (1 - shrink) * problem_.linear[j];
    absorbers_.absorb(shrunk, leftover);
  }
  absorbers_.release_excess(shrunk, leftover, slack_);
  return evaluate(arguments, shrunk, leftover, balance);
}

Bound DualBound::quick(TermArguments& arguments, double objective_size, Duals& duals, Vector& imbalance) {
  const std::vector<Index>& free = absorbers_.free();
  const auto balanced = [&](Index variable) {
    return imbalance[variable] == 0 || is_rounding(duals, imbalance, variable);
  };
  for (int round = 0; round < 3 && unpenalised_.cols() > 0; ++round) {
    if ((round > 0 || unpenalised_.cols() == std::ssize(free)) && std::ranges::all_of(free, balanced)) break;
    if (!quick_repair_.cancel(unpenalised_, Repair::Moving::safe, arguments, objective_size, infinity, duals,
                              imbalance))
      break;
  }
  if (is_small_ && !problem_.linear.is(0)) {
    // A slight slope is lost in the rounding of a large gradient, until that has been absorbed.
    absorbers_.absorb(duals, imbalance);
    imbalance = prox::imbalance(problem_, duals);
  }
  return finish(arguments, duals, imbalance, Balance::to_rounding);
}

// The variables whose owner cannot take their imbalance at no cost: those off its kinks and bounds, and
// those where the imbalance is more than the room that is left. Adds them to those already `chosen`.
std::vector<Index> DualBound::tight_variables(TermArguments& arguments, const Duals& duals,
                                              const Vector& imbalance, std::vector<char>& chosen) const {
  for (const Index variable : absorbers_.free()) chosen[variable] = 1;
  for (Index t = 0; t < std::ssize(duals); ++t) {
    const Term& term = problem_.terms[t];
    const Selection* selection = as_selection(*term.map);
    if (!absorbers_.absorbs(t) || !selection) continue;
    const Piecewise* pieces = as_piecewise(*term.function);
    const ConstSpan z = arguments[t];
    for (Index i = 0; i < term.size(); ++i) {
      const Index variable = selection->source(i);
      if (absorbers_.owner(variable) != t) continue;
      if (!pieces || pieces->parts().curved) {
        chosen[variable] = 1;
        continue;
      }
      const double wanted = duals[t][i] - 2 * imbalance[variable] / selection->scale()[i];
      const Interval room = pieces->piece(i).subdifferential(z[i]);
      if (room.low == room.high || !room.contains(wanted)) chosen[variable] = 1;
    }
  }
  std::vector<Index> variables;
  for (Index j = 0; j < problem_.size; ++j) {
    if (chosen[j]) variables.push_back(j);
  }
  return variables;
}

Bound DualBound::thorough(TermArguments& arguments, double objective_size, double budget, Duals& given) {
  for (const Repair::Moving moving : {Repair::Moving::safe, Repair::Moving::all}) {
    Duals duals = given;
    Vector left = imbalance(problem_, duals);
    std::vector<char> chosen(problem_.size, static_cast<char>(moving == Repair::Moving::all));
    for (int round = 0; round < repair_rounds; ++round) {
      const std::vector<Index> variables = tight_variables(arguments, duals, left, chosen);
      if (variables.empty()) break;
      const Matrix directions = unit_directions(problem_.size, variables);
      if (!thorough_repair_.cancel(directions, moving, arguments, objective_size, budget, duals, left)) break;
      left = imbalance(problem_, duals);
      Duals settled = duals;
      if (const Bound bound = settle(arguments, objective_size, settled, left, variables);
          bound.value > -infinity) {
        given = std::move(settled);
        return bound;
      }
    }
  }
  return {};
}

Bound DualBound::exact(TermArguments& arguments, double objective_size, double budget, Duals& given) {
  const Duals start = given;
  Bound best;
  for (const Repair::Moving moving : {Repair::Moving::safe, Repair::Moving::all}) {
    Duals duals = start;
    Vector left = imbalance(problem_, duals);
    std::vector<char> chosen(problem_.size, static_cast<char>(moving == Repair::Moving::all));
    for (int round = 0; round < repair_rounds; ++round) {
      const std::vector<Index> variables = tight_variables(arguments, duals, left, chosen);
      const Repair::Outcome outcome =
          thorough_repair_.cancel_exactly(variables, moving, arguments, objective_size, budget, duals);
      if (outcome == Repair::Outcome::impossible) break;
      round_into(extended_imbalance(problem_, duals), span(left));
      Duals settled = duals;
      const Vector scale = imbalance_scale(problem_, duals);
      Vector rest = left;
      for (const Index j : variables) rest[j] = 0;
      // A slope that was lost in the rounding of far larger duals has not been balanced.
      const auto is_lost = [&](Index j) {
        return problem_.linear[j] != 0 && std::abs(left[j]) > rounding_slack * scale[j];
      };
      const bool is_exact = outcome == Repair::Outcome::exact && std::ranges::none_of(variables, is_lost);
      const Bound bound = is_exact ? finish(arguments, settled, rest, Balance::exact)
                                   : settle(arguments, objective_size, settled, left, variables);
      if (bound.value > best.value) {
        best = bound;
        given = std::move(settled);
      }
      if (is_exact && bound.value > -infinity) return best;
    }
  }
  return best;
}

// On the repaired variables what is left is rounding, which an owner on the edge of its domain need not take.
Bound DualBound::settle(TermArguments& arguments, double objective_size, Duals& duals, Vector imbalance,
                        const std::vector<Index>& repaired) {
  const Vector& x = arguments.x();
  const Vector scale = imbalance_scale(problem_, duals);
  // Where the true duals of a whole column are zero, only the noise of the others is left in it. That must
  // be rounding beside the largest dual, and nothing beside the objective over the whole range of x.
  const Vector noise = 100 * epsilon * even_imbalance_scale(problem_, duals);
  const Vector ranges = variable_ranges(problem_, x);
  double allowance = 0;
  double noise_allowance = 0;
  for (const Index j : repaired) {
    const double amount = std::abs(imbalance[j]);
    const bool rounding = amount <= slack_ * scale[j];
    const bool is_noise = problem_.linear[j] == 0 && amount <= noise[j] &&
                          amount * ranges[j] <= rounding_slack * objective_size;
    if (!rounding && !is_noise) continue;
    allowance += amount * (rounding ? std::abs(x[j]) : ranges[j]);
    if (!rounding) noise_allowance += amount * ranges[j];
    imbalance[j] = 0;
  }
  const Bound bound = finish(arguments, duals, imbalance, Balance::to_rounding);
  if (noise_allowance > 0) {
    // The range of x says nothing of an optimum that is far away, or of a point that is running off.
    Verdict primal;
    measure_objective(problem_, arguments, primal);
    const double terms = primal.term_sizes > 0 ? primal.term_sizes : infinity;
    if (primal.objective - bound.value > std::min(objective_size / 2, 1e3 * terms) ||
        noise_allowance > 1e-6 * terms)
      return {};
  }
  return {bound.value - allowance, bound.rounding + allowance};
}

}  // namespace prox
