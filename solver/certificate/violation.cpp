#include "solver/certificate/violation.hpp"

#include "solver/certificate/primal.hpp"
#include "solver/certificate/sizes.hpp"
#include "solver/linalg/sparse_builder.hpp"
#include "solver/problem/operators/algebra.hpp"
#include "solver/problem/rules/epigraph.hpp"
#include "solver/problem/rules/packed.hpp"
#include "solver/problem/rules/restriction.hpp"
#include "solver/problem/rules/sublevel.hpp"

namespace prox {
namespace {

// Working out a row rounds it by about this share of its terms.
constexpr double row_rounding = 8 * epsilon;
// A row vanishes where its terms are within tol of this share of its natural size, and of 1.
constexpr double vanishing_share = 1e-2;
// No row without a constant is resolved more finely than tol times this share of its natural size.
constexpr double finest_share = 1e-6;
// A constant below this share of its row's natural size is the rounding of a zero.
constexpr double negligible_constant = 1e-14;
// An argument below this share of its natural size is on its way to zero.
constexpr double small_argument = 1e-3;
constexpr double most_entries_to_search = 4e6;

// The largest |aᵢⱼ xⱼ| of each row; for a large operator with structure, a lower bound on it.
Vector largest_terms(const Operator& map, const Vector& x) {
  if (as_selection(map) || map.explicit_entries() > most_entries_to_search)
    return row_sizes(map, x) / std::sqrt(static_cast<double>(std::max<Index>(1, map.widest_row())));
  const Matrix& a = map.matrix();
  Vector largest = Vector::Zero(map.rows());
  for (Index line = 0; line < a.lines(); ++line) {
    for_each_in_line(a, line, [&](Index place, double value) {
      const auto [i, j] = a.order() == Order::by_row ? std::pair(line, place) : std::pair(place, line);
      largest[i] = std::max(largest[i], std::abs(value * x[j]));
    });
  }
  return largest;
}

// Whether a value of zero is a positive one that underflowed, as that of exp(-800) is. On the way back to
// the origin, the first values that are not zero are then minute.
bool has_underflowed(const Separable& function, Index i, double z) {
  constexpr double minute = 1e-100, ordinary_argument = 100;
  while (std::abs(z) > ordinary_argument && std::isfinite(z)) {
    if (const double value = function.value_at(i, z); value != 0) return value > 0 && value < minute;
    z /= 2;
  }
  return false;
}

// Measures one constraint after another. The sizes that few rows need are worked out on first use.
class ViolationGauge {
 public:
  ViolationGauge(const Problem& problem, const Vector& x, double tol, Verdict& verdict)
      : problem_(problem), x_(x), tol_(tol), verdict_(verdict) {}

  void measure(const Term& term, ConstSpan z, const Vector& dual);
  // What it costs the objective, beyond the first order that the multipliers price, to mend the broken rows.
  double cost_of_mending() const;

 private:
  double terms(Index i);
  double natural(Index i);
  double relative(Index i, double amount, double own, double constant);
  void record(double amount, double relative_amount, double price);

  void measure_rows(ConstSpan z, const Vector& dual);
  void measure_epigraph(const Blocks& blocks, ConstSpan z, const Vector& dual);
  void measure_sets(const Blocks& blocks, ConstSpan z, const Vector& dual);
  void measure_zero_diagonals(Index first, Index order, ConstSpan block);
  void measure_restriction(const Restriction& restriction, ConstSpan z);

  const Problem& problem_;
  const Vector& x_;
  double tol_;
  Verdict& verdict_;
  const Term* term_ = nullptr;
  Vector terms_, naturals_;    // of that term's rows
  Vector sizes_, data_sizes_;  // of the variables: at x, and from the data alone
  Vector mending_;             // Σ aᵢ missᵢ / |aᵢ x|² over the broken rows
  double squared_misses_ = 0;
};

double ViolationGauge::terms(Index i) {
  if (terms_.size() == 0) terms_ = largest_terms(*term_->map, x_);
  return terms_[i];
}

double ViolationGauge::natural(Index i) {
  if (sizes_.size() == 0) sizes_ = natural_sizes(problem_, x_);
  if (naturals_.size() == 0) naturals_ = row_sizes(*term_->map, sizes_);
  return naturals_[i];
}

// `own` is the row's largest term, its constant included.
double ViolationGauge::relative(Index i, double amount, double own, double constant) {
  const double plain = ratio(amount, own);
  if (amount <= row_rounding * std::max(own, std::abs(term_->offset[i]))) return std::min(plain, tol_);
  if (plain <= tol_ || constant > negligible_constant * natural(i)) return plain;
  const double coarse = std::min(vanishing_share * natural(i), 1.0);
  const double floor = own <= tol_ * coarse ? coarse : std::min(finest_share * natural(i), 1.0);
  return ratio(amount, std::max({own, floor, row_rounding * natural(i) / tol_}));
}

void ViolationGauge::record(double amount, double relative_amount, double price) {
  verdict_.violation = std::max(verdict_.violation, amount);
  verdict_.relative_violation = std::max(verdict_.relative_violation, relative_amount);
  verdict_.shortfall += amount < infinity ? std::abs(price) * amount : infinity;
}

void ViolationGauge::measure_rows(ConstSpan z, const Vector& dual) {
  Vector misses;
  for (Index i = 0; i < term_->size(); ++i) {
    const double inside = term_->function->domain(i).clamp(z[i]);
    if (inside == z[i]) continue;
    const double amount = std::isfinite(z[i]) ? std::abs(z[i] - inside) : infinity;
    const double constant = std::abs(inside - term_->offset[i]);
    const double price = dual.size() > 0 ? dual[i] : 0;
    // A row that its constant alone shows to hold is spared the search for its largest term.
    if (amount <= row_rounding * constant) {
      record(amount, amount / constant, price);
      continue;
    }
    const double own = std::max(constant, terms(i));
    record(amount, relative(i, amount, own, constant), price);
    if (amount <= row_rounding * own || amount > tol_ * own) continue;
    if (misses.size() == 0) misses.setZero(term_->size());
    misses[i] = inside - z[i];
  }
  if (misses.size() == 0) return;
  const Vector lengths = row_sizes(*term_->map, x_);
  const Vector relative_misses = (lengths.array() > 0).select(misses.cwiseQuotient(lengths), 0);
  const Vector pulls = (lengths.array() > 0).select(relative_misses.cwiseQuotient(lengths), 0);
  if (mending_.size() == 0) mending_.setZero(problem_.size);
  term_->map->adjoint_add(span(pulls), span(mending_), 1);
  squared_misses_ += relative_misses.squaredNorm();
}

// f(z) <= t. The terms of f are its slopes times its arguments, and not those arguments' own terms, which a
// distant origin would make large.
void ViolationGauge::measure_epigraph(const Blocks& blocks, ConstSpan z, const Vector& dual) {
  Vector values(blocks.count()), slopes;
  blocks.values(z.first(blocks.size()), span(values));
  for (Index k = 0, level = blocks.size(); k < blocks.count(); ++k, ++level) {
    if (values[k] == 0 && z[level] == 0 && blocks.entries() && has_underflowed(*blocks.entries(), k, z[k]) &&
        terms(level) == 0)
      record(0, 1, 0);
    if (values[k] <= z[level]) continue;
    const double amount = values[k] - z[level], price = dual.size() > 0 ? dual[level] : 0;
    if (!std::isfinite(amount)) return record(infinity, infinity, price);
    if (slopes.size() == 0) {
      slopes.resize(blocks.size());
      blocks.gradient(z.first(blocks.size()), 1.0, span(slopes));
      slopes = slopes.array().isFinite().select(slopes.cwiseAbs(), 0);
    }
    const double constant = std::abs(term_->offset[level]);
    double own = std::max({std::abs(values[k]), constant, terms(level)}), rounding = 0;
    for (Index i = blocks.start(k); i < blocks.start(k + 1); ++i) {
      own = std::max(own, slopes[i] * std::abs(z[i]));
      rounding += row_rounding * slopes[i] * std::max(terms(i), std::abs(term_->offset[i]));
    }
    double error = amount <= rounding ? std::min(ratio(amount, own), tol_) : ratio(amount, own);
    // The row vanishes at the tip of a cone, and not where an argument runs off, as in exp(x) <= 0.
    double tip = 0;
    for (Index i = blocks.start(k); error > tol_ && i < blocks.start(k + 1); ++i) {
      if (std::abs(z[i]) > small_argument * natural(i)) continue;
      tip += slopes[i] * std::min(std::abs(z[i]), tol_ * std::min(vanishing_share * natural(i), 1.0));
      error = std::min(error, relative(level, amount, own, constant));
    }
    record(amount, amount <= tip ? std::min(error, tol_) : error, price);
  }
}

// A semidefinite matrix with a zero on its diagonal is zero in that row. The distance from the cone cannot
// tell, since a huge entry further along the diagonal makes it as small as one likes.
void ViolationGauge::measure_zero_diagonals(Index first, Index order, ConstSpan block) {
  const bool packed = std::ssize(block) < order * order;
  const auto place = [&](Index i, Index j) { return packed ? packed_index(order, i, j) : j * order + i; };
  const double largest = view(block).lpNorm<Eigen::Infinity>();
  Vector units;
  const auto unit = [&](Index i) {
    if (data_sizes_.size() == 0) data_sizes_ = natural_sizes(problem_, Vector::Zero(problem_.size));
    if (units.size() == 0) units = row_sizes(*term_->map, data_sizes_);
    return std::max(units[first + place(i, i)], std::abs(term_->offset[first + place(i, i)]));
  };
  for (Index i = 0; i < order; ++i) {
    const double diagonal = std::max(0.0, block[place(i, i)]);
    for (Index j = 0; diagonal <= tol_ * largest && j < order; ++j) {
      const double entry = block[place(i, j)], square = entry * entry / (packed ? 2 : 1);
      const double excess = square - diagonal * block[place(j, j)];
      if (j == i || excess <= tol_ * square) continue;
      const double allowed = std::max(unit(i) * unit(j), tol_ * std::pow(vanishing_share * unit(j), 2));
      if (diagonal <= tol_ * unit(i)) record(0, ratio(excess, allowed), 0);
    }
  }
}

void ViolationGauge::measure_sets(const Blocks& blocks, ConstSpan z, const Vector& dual) {
  for (Index k = 0; k < blocks.count(); ++k) {
    const ConstSpan block = blocks.part(z, k), y = dual.size() > 0 ? blocks.part(span(dual), k) : ConstSpan();
    const Function& set = *blocks.function(k);
    if (const auto* ball = dynamic_cast<const Sublevel*>(&set)) {
      const double amount = ball->inner().value(block) - ball->level();
      if (amount <= 0) continue;
      Vector slopes(set.size());
      ball->inner().gradient(block, span(slopes));
      double rounding = 0;
      for (Index i = 0; i < set.size(); ++i)
        rounding += row_rounding * std::abs(slopes[i] * term_->offset[blocks.start(k) + i]);
      record(amount, std::min(ratio(amount, ball->level()), amount <= rounding ? tol_ : infinity),
             !y.empty() && set.traits().has_conjugate ? ball->inner().dual_gauge(y) : 0);
      continue;
    }
    if (set.traits().symmetric_matrix && tol_ < infinity)
      measure_zero_diagonals(blocks.start(k), set.traits().matrix.rows, block);
    if (set.value(block) == 0) continue;
    Vector outside(set.size());
    set.prox(block, 1, span(outside));
    outside -= view(block);
    const double amount = outside.norm();
    double own = view(block).lpNorm<Eigen::Infinity>(), constant = 0;
    Index widest = blocks.start(k);
    for (Index i = widest; amount > tol_ * own && i < blocks.start(k + 1); ++i) {
      constant = std::max(constant, std::abs(term_->offset[i]));
      own = std::max({own, constant, terms(i)});
      if (natural(i) > natural(widest)) widest = i;
    }
    record(amount, relative(widest, amount, own, constant),
           y.empty() ? 0 : ratio(outside.dot(view(y)), amount));
  }
}

void ViolationGauge::measure_restriction(const Restriction& restriction, ConstSpan z) {
  constexpr double least_scale = 1e-6;  // the terms of a nested expression cannot be seen
  const double value = restriction.inner().value(z), inside = restriction.range().clamp(value);
  if (value == inside) return;
  Vector gradient(restriction.size());
  restriction.inner().gradient(z, span(gradient));
  const double amount = std::isfinite(value) ? std::abs(value - inside) : infinity;
  const double scale = std::max(std::abs(inside), gradient.cwiseProduct(view(z)).lpNorm<Eigen::Infinity>());
  record(amount, amount / (scale > least_scale ? scale : least_scale), 0);
}

void ViolationGauge::measure(const Term& term, ConstSpan z, const Vector& dual) {
  term_ = &term;
  terms_.resize(0);
  naturals_.resize(0);
  const Function& set = *term.function;
  if (const auto* restriction = dynamic_cast<const Restriction*>(&set))
    return measure_restriction(*restriction, z);
  if (const auto* epigraph = as_epigraph(set)) return measure_epigraph(epigraph->blocks(), z, dual);
  if (set.separable()) return measure_rows(z, dual);
  measure_sets(as_block_sum(set)->blocks(), z, dual);
}

// The best point without the constraints has multipliers of zero, and far from the origin its violation may
// be small beside each row's terms. So this takes one step of Cimmino's projection, with each variable moving
// in proportion to its size, and a second difference of the objective along it.
double ViolationGauge::cost_of_mending() const {
  if (mending_.size() == 0) return 0;
  const Vector shares = mending_.cwiseProduct(x_);
  const Vector step = squared_misses_ / shares.squaredNorm() * shares.cwiseProduct(x_);
  if (!step.allFinite()) return 0;
  const auto objective_at = [&](double length) {
    Vector moved = x_ + length * step;
    settle_point(problem_, moved);
    TermArguments arguments(problem_, moved);
    Verdict verdict;
    measure_objective(problem_, arguments, verdict);
    return verdict;
  };
  const Verdict here = objective_at(0);
  const double cost = (objective_at(1).objective + objective_at(-1).objective) / 2 - here.objective;
  return cost < infinity ? std::max(0.0, cost - row_rounding * here.term_sizes) : 0;
}

}  // namespace

void measure_constraints(const Problem& problem, TermArguments& arguments, const Duals& duals, double tol,
                         Verdict& verdict) {
  ViolationGauge gauge(problem, arguments.x(), tol, verdict);
  for (Index t = 0; t < std::ssize(problem.terms); ++t) {
    if (problem.terms[t].role == Role::constraint) gauge.measure(problem.terms[t], arguments[t], duals[t]);
  }
  if (problem.convex && tol < infinity && verdict.relative_violation <= tol)
    verdict.shortfall += gauge.cost_of_mending();
}

}  // namespace prox
