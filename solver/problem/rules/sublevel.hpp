#pragma once

#include "solver/problem/function.hpp"

namespace prox {

// The indicator of f(z) <= level, where f is a norm and the level is positive, or f is a count (nnz, rank).
class Sublevel final : public Function {
 public:
  Sublevel(FunctionPtr function, double level)
      : Function(function->size()), function_(std::move(function)), level_(level) {}

  const Function& inner() const { return *function_; }
  double level() const { return level_; }

  Traits traits() const override {
    const Traits own = function_->traits();
    return {.convex = own.convex,
            .finite = false,
            .indicator = true,
            .has_conjugate = own.norm,
            .has_epigraph = own.has_epigraph,
            .finite_conjugate = own.norm,
            .matrix = own.matrix};
  }
  std::string name() const override { return function_->name() + " ball"; }
  std::string prox_name() const override { return "projection onto the " + name(); }
  double value(ConstSpan z) const override {
    return function_->value(z) <= level_ * (1 + rounding_slack) ? 0 : infinity;
  }
  void gradient(ConstSpan /*z*/, Span out) const override { std::ranges::fill(out, 0.0); }
  void prox(ConstSpan v, double /*step*/, Span out) const override {
    function_->project_sublevel(v, level_, out);
  }
  double conjugate(ConstSpan y) const override { return level_ * function_->dual_gauge(y); }
  Linear epigraph(Cones& cones, Linears z) const override {
    cones.nonnegative(level_ - function_->epigraph(cones, z));
    return {};
  }

 private:
  FunctionPtr function_;
  double level_;
};

}  // namespace prox
