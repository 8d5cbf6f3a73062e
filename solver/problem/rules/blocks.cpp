#include "solver/problem/rules/blocks.hpp"

namespace prox {

Blocks::Blocks(std::vector<FunctionPtr> functions)
    : functions_(std::move(functions)), count_(std::ssize(functions_)) {
  const auto like_first = [&](const FunctionPtr& f) {
    return f->size() == functions_.front()->size() && f->same_as(*functions_.front());
  };
  if (count_ > 0 && std::ranges::all_of(functions_, like_first)) {
    functions_.resize(1);
    return;
  }
  starts_.push_back(0);
  for (const FunctionPtr& f : functions_) starts_.push_back(starts_.back() + f->size());
}

Traits Blocks::traits() const {
  if (entries_) return entries_->traits();
  if (functions_.empty()) return {};
  Traits all = functions_.front()->traits();
  for (const FunctionPtr& f : functions_) {
    const Traits one = f->traits();
    for (bool Traits::* flag : {&Traits::convex, &Traits::smooth, &Traits::finite, &Traits::indicator,
                                &Traits::has_prox, &Traits::has_conjugate, &Traits::has_epigraph,
                                &Traits::finite_conjugate, &Traits::norm, &Traits::symmetric_matrix}) {
      all.*flag = all.*flag && one.*flag;
    }
    all.lipschitz = std::max(all.lipschitz, one.lipschitz);
    all.strong_convexity = std::min(all.strong_convexity, one.strong_convexity);
    if (one.family != all.family) all.family = Family::other;
  }
  return all;
}

void Blocks::values(ConstSpan z, Span out) const {
  if (entries_) return entries_->values(0, z, out);
  for (Index k = 0; k < count_; ++k) out[k] = function(k)->value(part(z, k));
}

void Blocks::gradient(ConstSpan z, const Coefficients& weights, Span out) const {
  if (entries_) entries_->slopes(0, z, out);
  for (Index k = 0; k < count_; ++k) {
    const Span block = part(out, k);
    if (!entries_ && weights[k] != 0) function(k)->gradient(part(z, k), block);
    for (double& entry : block) entry = weights[k] == 0 ? 0 : weights[k] * entry;
  }
}

BlockSum::BlockSum(Blocks blocks, Coefficients weights, Coefficients tilt)
    : Function(blocks.size()),
      blocks_(std::move(blocks)),
      weights_(std::move(weights)),
      tilt_(std::move(tilt)),
      traits_(blocks_.traits()) {
  Interval range{infinity, 0};
  for (Index k = 0; k < (weights_.is_uniform() ? 1 : blocks_.count()); ++k) {
    range = {std::min(range.low, weights_[k]), std::max(range.high, weights_[k])};
  }
  traits_.lipschitz *= range.high;
  traits_.strong_convexity *= range.low;
  if (!tilt_.is(0)) traits_.norm = traits_.indicator = false;
}

std::string BlockSum::name() const { return blocks_.function(0)->name(); }

std::string BlockSum::prox_name() const {
  return blocks_.function(0)->prox_name() + (blocks_.count() > 1 ? ", block by block" : "");
}

double BlockSum::value(ConstSpan z) const {
  double total = 0;
  for (Index k = 0; k < blocks_.count(); ++k)
    total += weights_[k] * blocks_.function(k)->value(blocks_.part(z, k));
  for (Index i = 0; !tilt_.is(0) && i < size(); ++i) total += tilt_[i] * z[i];
  return total;
}

void BlockSum::gradient(ConstSpan z, Span out) const {
  blocks_.gradient(z, weights_, out);
  for (Index i = 0; !tilt_.is(0) && i < size(); ++i) out[i] += tilt_[i];
}

void BlockSum::hessian_product(ConstSpan z, ConstSpan direction, Span out) const {
  for (Index k = 0; k < blocks_.count(); ++k) {
    const Span block = blocks_.part(out, k);
    blocks_.function(k)->hessian_product(blocks_.part(z, k), blocks_.part(direction, k), block);
    for (double& entry : block) entry *= weights_[k];
  }
}

void BlockSum::prox(ConstSpan v, double step, Span out) const {
  for (Index k = 0; k < blocks_.count(); ++k) block_prox(k, blocks_.part(v, k), step, blocks_.part(out, k));
}

void BlockSum::block_prox(Index block, ConstSpan v, double step, Span out) const {
  if (!tilt_.is(0)) {
    scratch_.resize(v.size());
    for (Index i = 0; i < std::ssize(v); ++i) scratch_[i] = v[i] - step * tilt_[blocks_.start(block) + i];
    v = scratch_;
  }
  blocks_.function(block)->prox(v, step * weights_[block], out);
}

Span BlockSum::unweighted(Index block, ConstSpan y) const {
  const Index first = blocks_.start(block);
  const double inverse = 1 / weights_[block];
  scratch_.resize(blocks_.start(block + 1) - first);
  for (Index i = 0; i < std::ssize(scratch_); ++i) scratch_[i] = (y[first + i] - tilt_[first + i]) * inverse;
  return scratch_;
}

double BlockSum::conjugate(ConstSpan y) const {
  double total = 0;
  for (Index k = 0; k < blocks_.count() && total < infinity; ++k) {
    total += weights_[k] * blocks_.function(k)->conjugate(unweighted(k, y));
  }
  return total;
}

double BlockSum::dual_gauge(ConstSpan y) const {
  // A tilt moves the domain off the origin, and then no formula says how far to shrink.
  if (!tilt_.is(0) || traits_.finite_conjugate) return 0;
  double gauge = 0;
  for (Index k = 0; k < blocks_.count(); ++k) {
    gauge = std::max(gauge, blocks_.function(k)->dual_gauge(blocks_.part(y, k)) / weights_[k]);
  }
  return gauge;
}

bool BlockSum::project_dual(Span y) const {
  if (traits_.finite_conjugate) return true;
  for (Index k = 0; k < blocks_.count(); ++k) {
    const Span plain = unweighted(k, y);
    if (!blocks_.function(k)->project_dual(plain)) return false;
    const Index first = blocks_.start(k);
    for (Index i = 0; i < std::ssize(plain); ++i) y[first + i] = weights_[k] * plain[i] + tilt_[first + i];
  }
  return true;
}

Interval BlockSum::domain(Index i) const {
  Index low = 0;
  Index high = blocks_.count();
  while (high - low > 1) {
    const Index middle = (low + high) / 2;
    (blocks_.start(middle) <= i ? low : high) = middle;
  }
  return blocks_.function(low)->domain(i - blocks_.start(low));
}

void BlockSum::interior_point(Span out) const {
  for (Index k = 0; k < blocks_.count(); ++k) blocks_.function(k)->interior_point(blocks_.part(out, k));
}

Linear BlockSum::epigraph(Cones& cones, Linears z) const {
  Linear total;
  for (Index k = 0; k < blocks_.count(); ++k)
    total += weights_[k] * blocks_.function(k)->epigraph(cones, blocks_.part(z, k));
  for (Index i = 0; i < size(); ++i) {
    if (tilt_[i] != 0) total += tilt_[i] * z[i];
  }
  return total;
}

}  // namespace prox
