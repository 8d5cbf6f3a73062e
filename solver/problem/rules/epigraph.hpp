#pragma once

#include "solver/problem/rules/blocks.hpp"

namespace prox {

// The indicator of fₖ(block k of z) <= tₖ for every block, on the vector [z; t].
class Epigraph final : public Function {
 public:
  explicit Epigraph(Blocks blocks) : Function(blocks.size() + blocks.count()), blocks_(std::move(blocks)) {
    if (!blocks_.entries()) sum_.emplace(blocks_, 1.0);
  }

  const Blocks& blocks() const { return blocks_; }

  Traits traits() const override;
  std::string name() const override;
  std::string prox_name() const override { return "projection onto the " + name(); }
  double value(ConstSpan point) const override;
  void gradient(ConstSpan /*point*/, Span out) const override { std::ranges::fill(out, 0.0); }
  void prox(ConstSpan v, double step, Span out) const override;
  double conjugate(ConstSpan y) const override;
  bool project_dual(Span y) const override;
  Interval domain(Index i) const override;
  void interior_point(Span out) const override;
  Linear epigraph(Cones& cones, Linears point) const override;

 private:
  double block_value(Index k, ConstSpan z) const;
  double project_block(Index k, ConstSpan z, double t, Span out) const;
  Span divided(Index k, ConstSpan y, double divisor) const;

  Blocks blocks_;
  std::optional<BlockSum> sum_;  // of the blocks, unless they are entries
  mutable std::vector<double> scratch_;
};

inline const Epigraph* as_epigraph(const Function& f) { return dynamic_cast<const Epigraph*>(&f); }

}  // namespace prox
