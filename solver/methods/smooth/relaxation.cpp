#include "solver/methods/smooth/relaxation.hpp"

#include "solver/problem/rules/restriction.hpp"

namespace prox {
namespace {

double typical_size(ConstSpan row_sizes) {
  const double mean = view(row_sizes).mean();
  return mean > 0 ? mean : 1;
}

Traits envelope_traits(const Function& function, double lipschitz) {
  return {.convex = function.traits().convex,
          .smooth = true,
          .has_prox = false,
          .has_conjugate = false,
          .lipschitz = lipschitz};
}

// The Moreau envelope of a function that has a prox, with one step for all its entries.
class Envelope final : public Function, public Relaxation {
 public:
  explicit Envelope(FunctionPtr function)
      : Function(function->size()),
        Relaxation(size()),
        function_(std::move(function)),
        indicator_(function_->traits().indicator),
        shifted_(size()),
        nearest_(size()) {}

  void balance(ConstSpan row_sizes, ConstSpan /*z*/) override { row_size_ = typical_size(row_sizes); }

  double update_multiplier(ConstSpan z) override {
    gradient(z, span(dual_));
    return (view(z) - nearest_).squaredNorm() / row_size_;
  }

  Traits traits() const override { return envelope_traits(*function_, 1 / step()); }
  std::string name() const override { return function_->name(); }

  double value(ConstSpan z) const override {
    find_nearest(z);
    return (indicator_ ? 0 : function_->value(span(nearest_))) +
           (shifted_ - nearest_).squaredNorm() / (2 * step());
  }

  void gradient(ConstSpan z, Span out) const override {
    find_nearest(z);
    view(out) = (shifted_ - nearest_) / step();
  }

 private:
  double step() const { return row_size_ / stiffness_; }
  void find_nearest(ConstSpan z) const {
    shifted_ = view(z) + step() * dual_;
    function_->prox(span(shifted_), step(), span(nearest_));
  }

  FunctionPtr function_;
  bool indicator_;
  double row_size_ = 1;
  mutable Vector shifted_, nearest_;
};

// The same entry by entry, which gives each row its own step, and Newton's method its curvatures.
class EntryEnvelope final : public Separable, public Relaxation {
 public:
  explicit EntryEnvelope(FunctionPtr function)
      : Separable(function->size()),
        Relaxation(size()),
        function_(std::move(function)),
        entries_(*function_->separable()),
        row_sizes_(Vector::Ones(size())) {}

  void balance(ConstSpan row_sizes, ConstSpan /*z*/) override {
    row_sizes_ = (view(row_sizes).array() > 0).select(view(row_sizes), typical_size(row_sizes));
  }

  double update_multiplier(ConstSpan z) override {
    double squares = 0;
    for (Index i = 0; i < size(); ++i) {
      const double before = std::exchange(dual_[i], slope_at(i, z[i]));
      squares += std::pow((dual_[i] - before) * step(i), 2) / row_sizes_[i];
    }
    return squares;
  }

  Traits traits() const override { return envelope_traits(entries_, stiffness_ / row_sizes_.minCoeff()); }
  std::string name() const override { return entries_.name(); }

  double value_at(Index i, double z) const override {
    const double p = nearest(i, z);
    return entries_.value_at(i, p) + std::pow(shifted(i, z) - p, 2) / (2 * step(i));
  }
  double slope_at(Index i, double z) const override { return (shifted(i, z) - nearest(i, z)) / step(i); }

  // The prox stands still at a kink or a bound.
  double curvature_at(Index i, double z) const override {
    const double p = nearest(i, z);
    const double nudge = 1e-12 * (std::abs(z) + std::abs(shifted(i, z)));
    if (nearest(i, z + nudge) == p) return 1 / step(i);
    return 1 / (step(i) + 1 / entries_.curvature_at(i, p));
  }

 private:
  double step(Index i) const { return row_sizes_[i] / stiffness_; }
  double shifted(Index i, double z) const { return z + step(i) * dual_[i]; }
  double nearest(Index i, double z) const { return entries_.prox_at(i, shifted(i, z), step(i)); }

  FunctionPtr function_;
  const Separable& entries_;
  Vector row_sizes_;
};

// Powell, Hestenes and Rockafellar's penalty on low <= g(z) <= high.
class RangePenalty final : public Function, public Relaxation {
 public:
  explicit RangePenalty(std::shared_ptr<const Restriction> restriction)
      : Function(restriction->size()), Relaxation(size()), restriction_(std::move(restriction)) {}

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

std::shared_ptr<Relaxation> relax(Term& term) {
  const auto install = [&](auto stand_in) -> std::shared_ptr<Relaxation> {
    term.function = stand_in;
    return stand_in;
  };
  if (auto restriction = std::dynamic_pointer_cast<const Restriction>(term.function)) {
    return install(std::make_shared<RangePenalty>(std::move(restriction)));
  }
  if (term.function->separable()) return install(std::make_shared<EntryEnvelope>(term.function));
  return install(std::make_shared<Envelope>(term.function));
}

}  // namespace prox
