#include "solver/methods/smooth/envelope.hpp"

namespace prox {

Envelope::Envelope(FunctionPtr function)
    : Function(function->size()),
      function_(std::move(function)),
      inner_traits_(function_->traits()),
      row_sizes_(Vector::Ones(size())),
      multiplier_(Vector::Zero(size())),
      shifted_(size()),
      nearest_(size()) {}

void Envelope::balance(ConstSpan row_sizes) {
  const double mean = view(row_sizes).mean();
  row_sizes_.setConstant(mean > 0 ? mean : 1);
  if (function_->separable()) row_sizes_ = (view(row_sizes).array() > 0).select(view(row_sizes), row_sizes_);
}

Traits Envelope::traits() const {
  return {.convex = inner_traits_.convex,
          .smooth = true,
          .has_prox = false,
          .has_conjugate = false,
          .lipschitz = stiffness_ / row_sizes_.minCoeff()};
}

void Envelope::find_nearest(ConstSpan z) const {
  shifted_ = view(z) + multiplier_.cwiseProduct(row_sizes_) / stiffness_;
  const Separable* entries = function_->separable();
  if (!entries) return function_->prox(span(shifted_), row_sizes_[0] / stiffness_, span(nearest_));
  for (Index i = 0; i < size(); ++i)
    nearest_[i] = entries->prox_at(i, shifted_[i], row_sizes_[i] / stiffness_);
}

double Envelope::value(ConstSpan z) const {
  find_nearest(z);
  const double at_nearest = inner_traits_.indicator ? 0 : function_->value(span(nearest_));
  return at_nearest + stiffness_ / 2 * (shifted_ - nearest_).cwiseAbs2().cwiseQuotient(row_sizes_).sum();
}

void Envelope::gradient(ConstSpan z, Span out) const {
  find_nearest(z);
  view(out) = stiffness_ * (shifted_ - nearest_).cwiseQuotient(row_sizes_);
}

double Envelope::update_multiplier(ConstSpan z) {
  gradient(z, span(multiplier_));
  return (view(z) - nearest_).cwiseAbs2().cwiseQuotient(row_sizes_).sum();
}

}  // namespace prox
