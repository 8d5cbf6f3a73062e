#include "solver/certificate/rays.hpp"

#include <array>
#include <utility>

#include "solver/certificate/minors.hpp"
#include "solver/certificate/sizes.hpp"
#include "solver/linalg/least_change.hpp"
#include "solver/linalg/matrix_algebra.hpp"
#include "solver/problem/composite.hpp"
#include "solver/problem/divided/row_sum.hpp"
#include "solver/problem/rules/blocks.hpp"
#include "solver/problem/rules/epigraph.hpp"
#include "solver/problem/rules/packed.hpp"
#include "solver/problem/rules/piecewise.hpp"

namespace prox {
namespace {

// A method's ray carries noise where the true one is zero. Each of these cuts is tried in turn, the coarsest
// first, so that as few constraints and variables as possible are blamed.
constexpr std::array<double, 5> noise_levels{1e-4, 1e-7, 1e-10, 1e-13, 0};
// A ray whose equations hold to this share is worth projecting onto them, which may take a few rounds, as the
// projection can push an entry out of its cone.
constexpr double near_ray = 1e-5;
constexpr int projection_rounds = 3;
constexpr double projection_budget = 1e9;
// What a ray gains must stand this far above the rounding of the sum that shows it.
constexpr double gain_margin = 100;
// Far enough along a ray that roots and logarithms have no slope left, and near enough that squares are
// finite.
constexpr double far_along_ray = 1e60;

// d = W A λ with A'W A λ = wanted, by conjugate gradients, for a problem too large to factor.
std::vector<double> least_change_iteratively(const Matrix& a, const Vector& weights, Vector wanted) {
  const std::vector<double> diagonal = column_squares(a, Coefficients(weights.data(), nullptr));
  const Vector inverse =
      (view(ConstSpan(diagonal)).array() > 0).select(view(ConstSpan(diagonal)).cwiseInverse(), 0);
  std::vector<double> total(a.rows());
  Vector search = inverse.cwiseProduct(wanted), change(a.rows()), effect(a.cols());
  double energy = wanted.dot(search);
  const double enough = 1e-24 * energy,
               rounds = projection_budget / (4 * static_cast<double>(a.stored() + 1));
  for (Index round = 0; static_cast<double>(round) < rounds && round < 2 * a.cols() && energy > enough;
       ++round) {
    multiply_add(a, span(search), span(change.setZero()));
    change = change.cwiseProduct(weights);
    multiply_transposed_add(a, span(change), span(effect.setZero()));
    const double length = energy / search.dot(effect);
    if (!(length > 0 && length < infinity)) break;
    view(Span(total)) += length * change;
    wanted -= length * effect;
    const double before = std::exchange(energy, wanted.dot(inverse.cwiseProduct(wanted)));
    search = inverse.cwiseProduct(wanted) + energy / before * search;
  }
  return total;
}

// Brings A'v to zero by the least change relative to each entry, which keeps zeros and, if it is small,
// signs.
void project_onto_equations(const Matrix& a, Vector& v) {
  constexpr double cancelled_share = 1e-9;  // an entry of which no more is left was meant to vanish
  const Vector weights = (v / v.lpNorm<Eigen::Infinity>()).cwiseAbs2();
  ExtendedVector wanted(a.cols());
  extended_multiply_add(a.transposed(), extended(span(v)), wanted, -1);
  Vector rounded(a.cols());
  round_into(wanted, span(rounded));
  const std::optional<LeastChange> system = LeastChange::within(projection_budget, a, span(weights));
  const std::vector<double> change =
      system ? system->solve(wanted) : least_change_iteratively(a, weights, rounded);
  for (Index i = 0; i < v.size(); ++i)
    v[i] = std::abs(v[i] + change[i]) > cancelled_share * std::abs(v[i]) ? v[i] + change[i] : 0;
}

// The terms' matrices one above another. Empty if they are too large to write out, or are divided.
Matrix stacked_matrices(const Problem& problem) {
  constexpr double most_entries = 3e7;
  double entries = 0;
  for (const Term& term : problem.terms)
    entries += is_divided(term) ? infinity : term.map->explicit_entries();
  if (entries > most_entries || problem.terms.empty()) return {};
  std::vector<Matrix> parts;
  for (const Term& term : problem.terms) parts.push_back(to_sparse(term.map->matrix(), Order::by_row));
  return to_sparse(stack_rows(parts), Order::by_row);
}

// sup y'z over the function's domain, after moving y to where that is finite.
double domain_support(const Function& function, Vector& y) {
  const Traits traits = function.traits();
  if (traits.finite) {
    y.setZero();
    return 0;
  }
  if (function.separable() || (!traits.indicator && !traits.symmetric_matrix)) {
    double support = 0;
    for (Index i = 0; i < y.size(); ++i) {
      const double edge = y[i] > 0 ? function.domain(i).high : function.domain(i).low;
      if (std::isinf(edge)) y[i] = 0;
      if (y[i] != 0) support += y[i] * edge;
    }
    return support;
  }
  if (y.isZero(0)) return 0;
  if (!traits.indicator) {
    // The domain is a cone, whose support function is the conjugate's slope at infinity.
    return function.conjugate(span(Vector(far_along_ray / y.norm() * y))) < infinity ? 0 : infinity;
  }
  // An epigraph's conjugate forgives more than rounding.
  const bool may_be_outside = as_epigraph(function) || function.conjugate(span(y)) == infinity;
  if (may_be_outside && !function.project_dual(span(y))) {
    Vector inside(y.size());
    function.prox(span(y), 1, span(inside));
    y -= inside;
  }
  drop_indefinite_rows(function, y);
  return function.conjugate(span(y));
}

// A sum, and the sum of its terms' sizes, which says how much of it is rounding.
struct SizedSum {
  double total = 0;
  double sizes = 0;

  void add(double part, double size = 0) {
    total += part;
    sizes += std::max(std::abs(part), size);
  }
};

enum class Finding { no_ray, near_a_ray, ray };

// Lists in `unabsorbed` the variables whose imbalance no simple bound takes up.
Finding separates(const Problem& problem, Duals& duals, std::vector<Index>& unabsorbed) {
  const double slack = sum_rounding(problem);
  SizedSum gain;
  const auto count = [&](Index t) {
    const Term& term = problem.terms[t];
    gain.add(-domain_support(*term.function, duals[t]));
    for (Index i = 0; i < term.size(); ++i) gain.add(duals[t][i] * term.offset[i]);
  };
  for (Index t = 0; t < std::ssize(duals); ++t) {
    if (penalty_start(problem.terms[t])) {
      duals[t].setZero();
    } else {
      count(t);
    }
  }
  Problem balance = problem;
  balance.linear = 0.0;
  Vector left = imbalance(balance, duals);
  const Vector scale = imbalance_scale(balance, duals);
  std::vector<char> absorbed(problem.size);
  for (Index t = 0; t < std::ssize(duals); ++t) {
    const std::optional<Index> first = penalty_start(problem.terms[t]);
    if (!first) continue;
    for (Index i = 0, j = *first; i < duals[t].size(); ++i, ++j)
      duals[t][i] = std::abs(left[j]) <= slack * scale[j] ? 0 : -left[j];
    count(t);
    for (Index i = 0, j = *first; i < duals[t].size(); ++i, ++j) {
      absorbed[j] = static_cast<char>(std::abs(duals[t][i]) > near_ray * scale[j]);
      left[j] += duals[t][i];
    }
  }
  if (!(gain.total > gain_margin * slack * gain.sizes)) return Finding::no_ray;
  if ((left.array().abs() <= slack * scale.array()).all()) return Finding::ray;
  unabsorbed.clear();
  for (Index j = 0; j < problem.size; ++j) {
    if (!absorbed[j]) unabsorbed.push_back(j);
  }
  return left.norm() <= near_ray * scale.norm() ? Finding::near_a_ray : Finding::no_ray;
}

bool balance_duals(const Problem& problem, const std::vector<Index>& variables, Duals& duals) {
  const Matrix all = stacked_matrices(problem);
  if (all.rows() == 0) return false;
  Vector stacked = Vector::Zero(all.rows());
  for (Index t = 0, first = 0; t < std::ssize(duals); first += duals[t++].size()) {
    if (!penalty_start(problem.terms[t])) stacked.segment(first, duals[t].size()) = duals[t];
  }
  project_onto_equations(take_cols(all, variables), stacked);
  for (Index t = 0, first = 0; t < std::ssize(duals); first += duals[t++].size())
    duals[t] = stacked.segment(first, duals[t].size());
  return stacked.allFinite();
}

// One term's argument along a direction: how it moves, and the size of the terms of each entry of that.
struct Movement {
  const Function& function;
  Vector move;
  Vector scale;

  Movement(const Term& term, const Vector& direction)
      : function(*term.function), move(term.size()), scale(row_sizes(*term.map, direction)) {
    term.map->apply(span(direction), span(move));
  }
  bool is_still(Index i, double slack) const { return std::abs(move[i]) <= slack * scale[i]; }
  bool is_still(double slack) const { return (move.array().abs() <= slack * scale.array()).all(); }
};

// A diagonal entry that stays put holds its row in place, though a move there takes the matrix out of the
// cone by only its square.
bool keeps_minors(const Blocks& blocks, const Movement& along, double slack) {
  for (Index k = 0; k < blocks.count(); ++k) {
    const Index n = blocks.function(k)->traits().matrix.rows;
    const bool packed = blocks.function(k)->size() < n * n;
    const auto at = [&](Index i, Index j) {
      return blocks.start(k) + (packed ? packed_index(n, i, j) : j * n + i);
    };
    for (Index j = 0; j < n; ++j) {
      for (Index i = 0; i < j; ++i) {
        const double entry = along.move[at(i, j)], room = along.move[at(i, i)] * along.move[at(j, j)];
        if (entry * entry > 4 * room && !along.is_still(at(i, j), slack)) return false;
      }
    }
  }
  return true;
}

// A slight sideways move along the edge of a cone leaves it by only its square, so it is magnified.
Vector magnified(const Blocks& blocks, Vector move) {
  constexpr double slight = 1e-6, visible = 1e-4;
  for (Index k = 0; k < blocks.count(); ++k) {
    const Span block = blocks.part(span(move), k);
    const double largest = view(block).lpNorm<Eigen::Infinity>();
    for (double& entry : block) {
      if (entry != 0 && std::abs(entry) < slight * largest) entry = std::copysign(visible * largest, entry);
    }
  }
  return move;
}

void add_slope_at_infinity(const Movement& along, double slack, SizedSum& slope) {
  const auto& [function, move, scale] = along;
  if (const Separable* entries = function.separable()) {
    for (Index i = 0; i < move.size(); ++i) {
      const double steepest = move[i] > 0 ? entries->dual_domain(i).high : entries->dual_domain(i).low;
      if (move[i] == 0 || (std::isinf(steepest) && along.is_still(i, slack))) continue;
      slope.add(steepest * move[i], std::abs(steepest) * scale[i]);
    }
    return;
  }
  if (along.is_still(slack)) return;
  const Traits traits = function.traits();
  const BlockSum* sum = as_block_sum(function);
  if (traits.finite_conjugate ||
      (is_semidefinite_constraint(function) && !keeps_minors(sum->blocks(), along, slack)))
    return slope.add(infinity);
  Vector base(move.size());
  function.interior_point(span(base));
  const double stretch = far_along_ray / move.norm();
  const Epigraph* epigraph = as_epigraph(function);
  const Vector distant = base + stretch * (epigraph ? magnified(epigraph->blocks(), move) : move);
  if (!traits.indicator) {
    double tilt = 0;
    for (Index i = 0; sum && i < move.size(); ++i) tilt += std::abs(sum->tilt()[i]) * scale[i];
    const double value = function.value(span(distant));
    // A fall that is slower than any line counts only behind a barrier, such as log_det's. Then each feasible
    // point is an interior one, and the function falls from all of them alike.
    const bool falls_from_all = function.value(span(Vector(0 * base))) == infinity &&
                                value < function.value(span(Vector(base + std::sqrt(stretch) * move))) - 1;
    if (!falls_from_all) tilt += near_ray * move.norm();
    return slope.add(std::isnan(value) ? infinity : value / stretch, tilt);
  }
  Vector inside(move.size());
  function.prox(span(distant), 1, span(inside));
  // An eigenvalue is only as accurate as the largest.
  const Vector allowed = traits.matrix.size() > 0 ? Vector::Constant(scale.size(), scale.norm()) : scale;
  if (!((distant - inside).array().abs() <= slack * stretch * allowed.array() + base.norm()).all())
    slope.add(infinity);
}

bool descends(const Problem& problem, const Vector& direction, double slack) {
  SizedSum slope;
  for (Index j = 0; j < problem.size; ++j) slope.add(problem.linear[j] * direction[j]);
  for (const Term& term : problem.terms) add_slope_at_infinity({term, direction}, slack, slope);
  return slope.total < -gain_margin * sum_rounding(problem) * slope.sizes;
}

// Holds still the rows that nearly are.
bool steady_direction(const Problem& problem, Vector& direction) {
  const Matrix all = stacked_matrices(problem);
  std::vector<Index> rows;
  Index first = 0;
  for (const Term& term : problem.terms) {
    const Movement along(term, direction);
    for (Index i = 0; i < term.size(); ++i) {
      if (along.scale[i] > 0 && along.is_still(i, near_ray)) rows.push_back(first + i);
    }
    first += term.size();
  }
  if (all.rows() == 0 || rows.empty()) return false;
  project_onto_equations(take_rows(all, rows).transposed(), direction);
  return direction.allFinite();
}

Vector without_ray_noise(const Vector& v, double level) { return (v.array().abs() > level).select(v, 0); }

}  // namespace

bool is_infeasibility_ray(const Problem& problem, Duals& duals) {
  duals.resize(problem.terms.size());
  double largest = 0;
  for (Index t = 0; t < std::ssize(duals); ++t) {
    if (duals[t].size() == 0) duals[t].setZero(problem.terms[t].size());
    if (!duals[t].allFinite()) return false;
    largest = std::max(largest, duals[t].lpNorm<Eigen::Infinity>());
  }
  for (const double level : noise_levels) {
    Duals cleaned(duals.size());
    for (std::size_t t = 0; t < duals.size(); ++t) cleaned[t] = without_ray_noise(duals[t], level * largest);
    std::vector<Index> variables;
    Finding finding = separates(problem, cleaned, variables);
    for (int round = 0; round < projection_rounds && finding == Finding::near_a_ray; ++round)
      finding = balance_duals(problem, variables, cleaned) ? separates(problem, cleaned, variables)
                                                           : Finding::no_ray;
    if (finding != Finding::ray) continue;
    duals = std::move(cleaned);
    return true;
  }
  return false;
}

bool is_descent_ray(const Problem& problem, Vector& direction) {
  if (!direction.allFinite()) return false;
  const double largest = direction.lpNorm<Eigen::Infinity>(), slack = sum_rounding(problem);
  for (const double level : noise_levels) {
    Vector cleaned = without_ray_noise(direction, level * largest);
    bool found = descends(problem, cleaned, slack);
    if (!found && descends(problem, cleaned, near_ray) && steady_direction(problem, cleaned))
      found = descends(problem, cleaned, slack);
    if (!found) continue;
    direction = std::move(cleaned);
    return true;
  }
  return false;
}

}  // namespace prox
