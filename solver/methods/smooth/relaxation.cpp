#include "solver/methods/smooth/relaxation.hpp"

#include "solver/problem/rules/restriction.hpp"

namespace prox {
namespace {

// The Moreau envelope of a function that has a prox.
class Envelope final : public Relaxation {
 public:
  explicit Envelope(FunctionPtr function)
      : Relaxation(function->size()),
        function_(std::move(function)),
        inner_traits_(function_->traits()),
        row_sizes_(Vector::Ones(size())),
        shifted_(size()),
        nearest_(size()) {}

  // A function that is not separable takes one step for all its entries.
  void balance(ConstSpan row_sizes, ConstSpan /*z*/) override {
    const double mean = view(row_sizes).mean();
    row_sizes_.setConstant(mean > 0 ? mean : 1);
    if (function_->separable()) row_sizes_ = (view(row_sizes).array() > 0).select(view(row_sizes), row_sizes_);
  }

  double update_multiplier(ConstSpan z) override {
    gradient(z, span(dual_));
    return (view(z) - nearest_).cwiseAbs2().cwiseQuotient(row_sizes_).sum();
  }

  Traits traits() const override {
    return {.convex = inner_traits_.convex,
            .smooth = true,
            .has_prox = false,
            .has_conjugate = false,
            .lipschitz = stiffness_ / row_sizes_.minCoeff()};
  }
  std::string name() const override { return function_->name(); }

  double value(ConstSpan z) const override {
    find_nearest(z);
    const double at_nearest = inner_traits_.indicator ? 0 : function_->value(span(nearest_));
    return at_nearest + stiffness_ / 2 * (shifted_ - nearest_).cwiseAbs2().cwiseQuotient(row_sizes_).sum();
  }

  void gradient(ConstSpan z, Span out) const override {
    find_nearest(z);
    view(out) = stiffness_ * (shifted_ - nearest_).cwiseQuotient(row_sizes_);
  }

 private:
  void find_nearest(ConstSpan z) const {
    shifted_ = view(z) + dual_.cwiseProduct(row_sizes_) / stiffness_;
    const Separable* entries = function_->separable();
    if (!entries) return function_->prox(span(shifted_), row_sizes_[0] / stiffness_, span(nearest_));
    for (Index i = 0; i < size(); ++i) {
      nearest_[i] = entries->prox_at(i, shifted_[i], row_sizes_[i] / stiffness_);
    }
  }

  FunctionPtr function_;
  Traits inner_traits_;
  Vector row_sizes_;
  mutable Vector shifted_, nearest_;
};

// Powell, Hestenes and Rockafellar's penalty on low <= g(z) <= high.
class RangePenalty final : public Relaxation {
 public:
  explicit RangePenalty(std::shared_ptr<const Restriction> restriction)
      : Relaxation(restriction->size()), restriction_(std::move(restriction)) {}

  // The row is the constraint's gradient. Where that vanishes, as at the centre of a sphere, its size a
  // unit's step away stands in.
  void balance(ConstSpan row_sizes, ConstSpan z) override {
    Vector point = view(z), slopes(size());
    row_size_ = 0;
    for (int probe = 0; probe < 2 && !(row_size_ > 0 && row_size_ < infinity); ++probe, point.array() += 1) {
      restriction_->inner().gradient(span(point), span(slopes));
      row_size_ = slopes.cwiseAbs2().dot(view(row_sizes));
    }
    if (!(row_size_ > 0 && row_size_ < infinity)) row_size_ = 1;
  }

  double update_multiplier(ConstSpan z) override {
    gradient(z, span(dual_));
    const double before = std::exchange(multiplier_, pull(z));
    return std::pow((multiplier_ - before) / penalty(), 2) / row_size_;
  }

  Traits traits() const override {
    return {.convex = false, .smooth = true, .finite = false, .has_prox = false, .has_conjugate = false};
  }
  std::string name() const override { return restriction_->name(); }
  double value(ConstSpan z) const override { return std::pow(pull(z), 2) / (2 * penalty()); }

  void gradient(ConstSpan z, Span out) const override {
    const double factor = pull(z);
    if (factor == 0) return (void)view(out).setZero();
    restriction_->inner().gradient(z, out);
    view(out) *= factor;
  }

 private:
  double penalty() const { return stiffness_ / row_size_; }
  double pull(ConstSpan z) const {
    const double shifted = restriction_->inner().value(z) + multiplier_ / penalty();
    return penalty() * (shifted - restriction_->range().clamp(shifted));
  }

  std::shared_ptr<const Restriction> restriction_;
  double row_size_ = 1;
  double multiplier_ = 0;
};

}  // namespace

bool can_relax(const Function& function) {
  return function.traits().has_prox || dynamic_cast<const Restriction*>(&function);
}

std::shared_ptr<Relaxation> relax(const FunctionPtr& function) {
  if (auto restriction = std::dynamic_pointer_cast<const Restriction>(function)) {
    return std::make_shared<RangePenalty>(std::move(restriction));
  }
  return std::make_shared<Envelope>(function);
}

}  // namespace prox
