#include "solver/methods/homotopy/support.hpp"

#include <cmath>

#include "solver/linalg/dense_factor.hpp"
#include "solver/linalg/kernels.hpp"

namespace prox::homotopy {

void Support::offer(ConstSpan column, Slopes slopes, double correlation) {
  columns_.insert(columns_.end(), column.begin(), column.end());
  slopes_.push_back(slopes);
  correlations_.push_back(correlation);
}

void Support::extend_gram() {
  const Index before = std::ssize(gram_), count = std::ssize(slopes_);
  if (count == before) return;
  Numbers products(count * (count - before));
  gemm(Transpose::yes, Transpose::no, count, count - before, rows_, 1, columns_.data(), rows_,
       column(before).data(), rows_, 0, products.data(), count);
  for (Index j = before; j < count; ++j) {
    gram_.emplace_back(products.begin() + (j - before) * count, products.begin() + (j - before + 1) * count);
    inverse_norms_.push_back(1 / std::sqrt(gram_[j][j]));
  }
  for (Index i = 0; i < before; ++i) {
    gram_[i].resize(count);
    for (Index j = before; j < count; ++j) gram_[i][j] = gram_[j][i];
  }
}

void Support::add_combination(double factor, ConstSpan v, Span out) const {
  for (Index k = 0; k < std::ssize(members_); ++k)
    kernels::axpy(factor * v[k], column(members_[k].place), out);
}

void Support::correlate(ConstSpan v, Span out) const {
  for (Index k = 0; k < std::ssize(members_); ++k) out[k] = kernels::dot(column(members_[k].place), v);
}

void Support::solve_lower(Span v) const {
  for (Index k = 0; k < std::ssize(v); ++k)
    v[k] = (v[k] - kernels::dot(ConstSpan(factor_[k]).first(k), v.first(k))) / factor_[k][k];
}

void Support::solve(Span v) const {
  solve_lower(v);
  for (Index k = std::ssize(v) - 1; k >= 0; --k) {
    v[k] /= factor_[k][k];
    kernels::axpy(-v[k], ConstSpan(factor_[k]).first(k), v.first(k));
  }
}

// A member's correlation is λ times its slope, to rounding, so the margin passes over it.
Index Support::most_violated(double lambda) const {
  const double level = lambda * (1 + 1e-7);
  Index worst = -1;
  double largest = 0;
  for (Index j = 0; j < std::ssize(slopes_); ++j) {
    const double excess = inverse_norms_[j] * std::max(correlations_[j] - level * slopes_[j].high,
                                                       level * slopes_[j].low - correlations_[j]);
    if (excess <= largest) continue;
    largest = excess;
    worst = j;
  }
  return worst;
}

bool Support::enter(Index place) {
  Numbers row;
  row.reserve(members_.size() + 1);
  for (const Member& member : members_) row.push_back(gram_[place][member.place]);
  solve_lower(row);
  const double pivot = gram_[place][place] - kernels::dot(row, row);
  if (!(pivot > 1e-10 * gram_[place][place])) return false;
  row.push_back(std::sqrt(pivot));
  factor_.push_back(std::move(row));
  members_.push_back({place, correlations_[place] > 0 ? slopes_[place].high : slopes_[place].low});
  return true;
}

// Without the member's row the factor has one diagonal too many, which Givens rotations remove.
void Support::leave(Index member) {
  members_.erase(members_.begin() + member);
  factor_.erase(factor_.begin() + member);
  for (Index k = member; k < std::ssize(factor_); ++k) {
    const double a = factor_[k][k], b = factor_[k][k + 1], inverse = 1 / std::sqrt(a * a + b * b);
    const double cosine = a * inverse, sine = b * inverse;
    for (Index i = k; i < std::ssize(factor_); ++i) {
      const double first = factor_[i][k], second = factor_[i][k + 1];
      factor_[i][k] = cosine * first + sine * second;
      factor_[i][k + 1] = cosine * second - sine * first;
    }
    factor_[k].pop_back();
  }
}

// Towards the minimum with the members' present signs. False if one reached zero on the way, and left.
bool Support::step_to_minimum(double lambda) {
  step_.clear();
  gram_columns_.clear();
  for (const Member& member : members_) {
    step_.push_back(correlations_[member.place] - lambda * member.slope);
    gram_columns_.push_back(gram_[member.place].data());
  }
  solve(step_);
  double length = 1;
  Index blocking = -1;
  for (Index k = 0; k < std::ssize(members_); ++k) {
    if ((members_[k].value + length * step_[k]) * members_[k].slope >= 0) continue;
    length = -members_[k].value / step_[k];
    blocking = k;
  }
  for (Index k = 0; k < std::ssize(members_); ++k) {
    members_[k].value += length * step_[k];
    step_[k] *= -length;
  }
  kernels::add_columns(gram_columns_, step_, correlations_);
  if (blocking >= 0) leave(blocking);
  return blocking < 0;
}

bool Support::minimise(double lambda, Index most) {
  for (Index steps = 0; steps < 10 * most; ++steps) {
    if (!step_to_minimum(lambda)) continue;
    const Index place = most_violated(lambda);
    if (place < 0) return true;
    if (std::ssize(members_) >= most || !enter(place)) return false;
  }
  return false;
}

}  // namespace prox::homotopy
