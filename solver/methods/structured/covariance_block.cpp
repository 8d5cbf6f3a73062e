#include "solver/methods/structured/covariance_block.hpp"

#include <cmath>

#include "solver/linalg/dense_factor.hpp"
#include "solver/linalg/kernels.hpp"

namespace prox::structured {
namespace {

// The middle of the slopes, which is the sample covariance, or their one finite end.
double sample_value(Interval slopes) {
  if (std::isfinite(slopes.high - slopes.low)) return (slopes.low + slopes.high) / 2;
  return std::isfinite(slopes.low) ? slopes.low : std::isfinite(slopes.high) ? slopes.high : 0;
}

// The positive θ with 1 / θ = rest + ridge * θ. Not positive, or not finite, if there is none.
double pivot_for(double rest, double ridge) {
  const double root = std::hypot(rest, 2 * std::sqrt(ridge));
  return rest > 0 ? 2 / (rest + root) : (root - rest) / (2 * ridge);
}

}  // namespace

CovarianceBlock::CovarianceBlock(Index order, std::vector<EntryRule> rules)
    : order_(order),
      rules_(std::move(rules)),
      covariance_(order * order),
      regressions_(order * order),
      pivots_(order),
      prediction_(order),
      fit_(order),
      steps_(order) {
  free_.reserve(order);
  free_columns_.reserve(order);
  weights_.reserve(order);
  support_.reserve(order);
  move_.reserve(order);
}

bool CovarianceBlock::start_from(std::vector<double> precision) {
  const Index n = order_;
  std::vector<double> factor = precision;
  const bool diagonal = std::ranges::count(precision, 0.0) >= n * (n - 1);
  const bool warm = !diagonal && cholesky(n, factor);
  if (warm) cholesky_invert(n, factor);
  for (Index j = 0; j < n; ++j) {
    const EntryRule& own = rules_[j * (n + 1)];
    pivots_[j] = warm ? precision[j * (n + 1)] : pivot_for(own.slopes.high, own.ridge);
    if (!(pivots_[j] > 0 && pivots_[j] < infinity)) return false;
    covariance_[j * (n + 1)] = own.slopes.high + own.ridge * pivots_[j];
    for (Index i = 0; warm && i < n; ++i)
      regressions_[j * n + i] = i == j ? 0 : -precision[j * n + i] / pivots_[j];
  }
  // A sample covariance is semidefinite, and so any short enough step from it towards a definite W serves.
  for (const double share : {1.0, 0.25, 0.06, 1e-2, 1e-3, 1e-5}) {
    for (Index j = 0; j < n; ++j) {
      for (Index k = j * n; k < (j + 1) * n; ++k) {
        if (k == j * (n + 1)) continue;
        const Interval slopes = rules_[k].slopes;
        covariance_[k] = slopes.clamp((1 - share) * sample_value(slopes) + (warm ? share * factor[k] : 0));
      }
    }
    precision = covariance_;
    if (cholesky(n, precision)) return true;
  }
  return false;
}

double CovarianceBlock::precision(Index i, Index j) const {
  if (i == j) return pivots_[j];
  return -(regressions_[j * order_ + i] * pivots_[j] + regressions_[i * order_ + j] * pivots_[i]) / 2;
}

// Frees the entries whose weight is not zero, and sets the prediction W * weights.
void CovarianceBlock::predict(Index column) {
  const Span regression = line(regressions_, column);
  free_.clear();
  free_columns_.clear();
  weights_.clear();
  for (Index i = 0; i < order_; ++i) {
    if (regression[i] == 0) continue;
    free_.push_back(i);
    free_columns_.push_back(line(covariance_, i).data());
    weights_.push_back(regression[i]);
  }
  std::ranges::fill(prediction_, 0.0);
  kernels::add_columns(free_columns_, weights_, prediction_);
}

// Returns about how much the lasso can gain from them.
double CovarianceBlock::admit_violators(Index column) {
  double gain = 0;
  for (Index i = 0, k = column * order_; i < order_; ++i, ++k) {
    const double excess = regressions_[k] == 0 ? rules_[k].slopes.clamp(prediction_[i]) - prediction_[i] : 0;
    if (excess == 0 || i == column) continue;
    gain += excess * excess / covariance(i, i);
    free_.push_back(i);
    weights_.push_back(0);
  }
  return gain;
}

// Moves the weights towards the least value that their present signs allow, until one of them reaches zero.
void CovarianceBlock::solve_on_support(Index column) {
  const Index count = std::ssize(free_);
  support_.clear();
  for (Index a = 0; a < count; ++a) {
    if (weights_[a] != 0) support_.push_back(a);
  }
  const Index size = std::ssize(support_);
  factor_.resize(size * size);
  move_.resize(size);
  for (Index k = 0; k < size; ++k) {
    const Index a = support_[k];
    const EntryRule& rule = rules_[column * order_ + free_[a]];
    const double ridge = rule.ridge * pivots_[column];
    for (Index l = k; l < size; ++l) factor_[k * size + l] = gram_[a * count + support_[l]];
    factor_[k * (size + 1)] += ridge;
    move_[k] = (weights_[a] > 0 ? rule.slopes.low : rule.slopes.high) - fit_[a] - ridge * weights_[a];
  }
  if (!kernels::all_finite(move_) || !cholesky(size, factor_)) return;
  cholesky_solve(size, factor_, move_);
  double share = 1;
  for (Index k = 0; k < size; ++k) {
    if (move_[k] * weights_[support_[k]] < 0) share = std::min(share, -weights_[support_[k]] / move_[k]);
  }
  for (Index k = 0; k < size; ++k) {
    const Index a = support_[k];
    weights_[a] += share * move_[k];
    kernels::axpy(share * move_[k], ConstSpan(gram_).subspan(a * count, count), Span(fit_).first(count));
  }
}

// Coordinate descent on the free entries, on a packed copy of their part of W, until a pass gains no more
// than `enough` or a small share of the first. Returns that limit.
double CovarianceBlock::descend(Index column, double enough) {
  const Index count = std::ssize(free_);
  if (std::ssize(gram_) < count * count) gram_.resize(count * count);
  const Span fit = Span(fit_).first(count);
  for (Index a = 0; a < count; ++a) {
    const Span whole = line(covariance_, free_[a]);
    for (Index b = 0; b < count; ++b) gram_[a * count + b] = whole[free_[b]];
    fit[a] = prediction_[free_[a]];
    steps_[a] = 1 / (whole[free_[a]] + rules_[column * order_ + free_[a]].ridge * pivots_[column]);
  }
  for (int pass = 0; pass < 500; ++pass) {
    double gain = 0;
    for (Index a = 0; a < count; ++a) {
      const EntryRule& rule = rules_[column * order_ + free_[a]];
      const double own = gram_[a * (count + 1)], others = fit[a] - own * weights_[a];
      const double weight = (rule.slopes.clamp(others) - others) * steps_[a];
      const double change = weight - weights_[a];
      if (change == 0) continue;
      weights_[a] = weight;
      kernels::axpy(change, ConstSpan(gram_).subspan(a * count, count), fit);
      gain += own * change * change;
    }
    if (pass == 0) enough = std::max(enough, 5e-4 * gain);
    if (!(gain > enough)) break;
    // Strong correlations make the passes crawl. A factorisation costs about this many of them.
    const Index period = 6 + count / 32;
    if (pass % period == period - 1) solve_on_support(column);
  }
  for (Index a = 0; a < count; ++a) regressions_[column * order_ + free_[a]] = weights_[a];
  return enough;
}

double CovarianceBlock::update(Index column) {
  predict(column);
  double enough = 1e-28 / pivots_[column];
  for (int round = 0; round < 20 && (admit_violators(column) > enough || round == 0); ++round) {
    enough = descend(column, enough);
    predict(column);
  }
  const EntryRule& own = rules_[column * (order_ + 1)];
  const double explained = kernels::dot(prediction_, line(regressions_, column));
  const double pivot = pivot_for(own.slopes.high - explained, own.ridge);
  // W would lose its definiteness. The lasso goes on from here in the next sweep.
  if (!(pivot > 0 && pivot < infinity)) return 1;
  pivots_[column] = pivot;
  prediction_[column] = own.slopes.high + own.ridge * pivot;
  double gain = 0;
  for (Index i = 0; i < order_; ++i) {
    const double change = prediction_[i] - covariance(i, column);
    gain += change * change * pivots_[i];
    covariance_[column * order_ + i] = covariance_[i * order_ + column] = prediction_[i];
  }
  return gain * pivot;
}

}  // namespace prox::structured
