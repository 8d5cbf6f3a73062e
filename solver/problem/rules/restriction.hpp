#pragma once

#include "solver/problem/function.hpp"

namespace prox {

// The indicator of range.low <= g(z) <= range.high, for a g that has only a value and a gradient: a
// constraint of a model that is not convex. Its dual vector is a multiplier times the gradient of g.
class Restriction final : public Function {
 public:
  Restriction(FunctionPtr function, Interval range)
      : Function(function->size()), function_(std::move(function)), range_(range) {}

  const Function& inner() const { return *function_; }
  Interval range() const { return range_; }

  Traits traits() const override {
    return {.convex = false,
            .finite = false,
            .indicator = true,
            .has_prox = false,
            .has_conjugate = false,
            .has_epigraph = false};
  }
  std::string name() const override { return "nonlinear constraint"; }
  double value(ConstSpan z) const override { return range_.contains(function_->value(z)) ? 0 : infinity; }
  void gradient(ConstSpan /*z*/, Span out) const override { std::ranges::fill(out, 0.0); }

 private:
  FunctionPtr function_;
  Interval range_;
};

}  // namespace prox
