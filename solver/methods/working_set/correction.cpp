#include "solver/methods/working_set/correction.hpp"

#include <cmath>
#include <utility>

#include "solver/linalg/kernels.hpp"

namespace prox::working_set {

void Correction::reset(const Columns& columns, ConstSpan weights, Index intercepts) {
  shared_ = columns.shared_count();
  intercepts_ = intercepts;
  size_ = 0;
  weighted_shared_.resize(shared_);
  shared_gram_.clear();
  for (Index a = 0; a < shared_; ++a) {
    weighted_shared_[a].resize(weights.size());
    kernels::product(weights, columns.shared(a), weighted_shared_[a]);
    for (Index b = 0; b < shared_; ++b)
      shared_gram_.push_back(kernels::dot(weighted_shared_[a], columns.shared(b)));
  }
  orthonormalise(columns, weights);
}

// Gram and Schmidt's method, twice over. A column that depends on those before it becomes zero.
void Correction::orthonormalise(const Columns& columns, ConstSpan weights) {
  weighted_basis_.resize(intercepts_);
  mixes_.resize(intercepts_);
  for (Index a = 0; a < intercepts_; ++a) {
    std::vector<double>&column = weighted_basis_[a], &mix = mixes_[a];
    column.assign(weights.size(), 0.0);
    columns.add(a, 1, nullptr, column.data());
    for (Index k = 0; k < shared_; ++k) kernels::axpy(columns.share(a, k), columns.shared(k), column);
    mix.assign(intercepts_, 0.0);
    mix[a] = 1;
    const double before = kernels::weighted_dot(weights, column, column);
    for (Index turn = 0; turn < 2 * a; ++turn) {
      const double overlap = kernels::weighted_dot(weights, column, weighted_basis_[turn % a]);
      kernels::axpy(-overlap, weighted_basis_[turn % a], column);
      kernels::axpy(-overlap, mixes_[turn % a], mix);
    }
    const double after = kernels::weighted_dot(weights, column, column);
    const double factor = after > 1e-20 * before ? 1 / std::sqrt(after) : 0;
    for (double& entry : column) entry *= factor;
    for (double& entry : mix) entry *= factor;
  }
  for (std::vector<double>& column : weighted_basis_) kernels::product(weights, column, column);
}

// With columns s + L c, the Hessian gains e c' + c e' + c (L' W L) c', where e = L' W s.
void Correction::extend(const Columns& columns) {
  const Index first = std::exchange(size_, columns.size());
  left_.resize(size_ * width());
  right_.resize(size_ * width());
  dots_.resize(size_ - first);
  for (Index k = 0; k < shared_; ++k) {
    columns.stretch_dots(weighted_shared_[k], first, dots_);
    for (Index slot = first; slot < size_; ++slot) {
      const Index at = slot * width() + 2 * k;
      left_[at] = right_[at + 1] = dots_[slot - first];
      left_[at + 1] = right_[at] = columns.share(slot, k);
      for (Index b = 0; b < shared_; ++b)
        right_[at + 1] += shared_gram_[k * shared_ + b] * columns.share(slot, b);
    }
  }
  for (Index k = 0; k < intercepts_; ++k) {
    columns.dots(weighted_basis_[k], first, dots_);
    for (Index slot = first; slot < size_; ++slot) {
      const Index at = slot * width() + 2 * shared_ + k;
      left_[at] = dots_[slot - first];
      right_[at] = -left_[at];
    }
  }
}

void Correction::retain(std::span<const Index> slots) {
  size_ = std::ssize(slots);
  retain_records(left_, slots, width());
  retain_records(right_, slots, width());
}

void Correction::reduce(Span gradient) {
  basis_gradient_.resize(intercepts_);
  for (Index k = 0; k < intercepts_; ++k) basis_gradient_[k] = short_dot(mixes_[k], gradient);
  for (Index slot = 0; slot < size_; ++slot) {
    gradient[slot] =
        slot < intercepts_ ? 0 : gradient[slot] - short_dot(basis_gradient_, left(slot).last(intercepts_));
  }
}

void Correction::complete(Span step) const {
  std::fill_n(step.begin(), intercepts_, 0.0);
  for (Index k = 0; k < intercepts_; ++k) {
    double slope = basis_gradient_[k];
    for (Index slot = intercepts_; slot < size_; ++slot) slope += left(slot)[2 * shared_ + k] * step[slot];
    kernels::axpy(-slope, mixes_[k], step.first(intercepts_));
  }
}

}  // namespace prox::working_set
