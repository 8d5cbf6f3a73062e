#pragma once

#include "solver/problem/function.hpp"

namespace prox {

// A vector cut into consecutive blocks, with a function of each: a map from the vector to one value a block.
class Blocks {
 public:
  Blocks() = default;
  // Each entry is a block.
  explicit Blocks(SeparablePtr entries) : entries_(std::move(entries)), count_(entries_->size()) {}
  // `count` blocks with one function.
  Blocks(FunctionPtr function, Index count) : functions_{std::move(function)}, count_(count) {}
  // One function a block.
  explicit Blocks(std::vector<FunctionPtr> functions);

  bool empty() const { return !entries_ && functions_.empty(); }
  Index count() const { return count_; }
  Index size() const { return start(count_); }
  bool has_entries() const { return start(count_) > 0; }
  Index start(Index block) const {
    if (entries_) return block;
    return starts_.empty() ? block * functions_.front()->size() : starts_[block];
  }
  // Null unless each entry is a block; otherwise `function` serves.
  const SeparablePtr& entries() const { return entries_; }
  const FunctionPtr& function(Index block) const { return functions_[starts_.empty() ? 0 : block]; }
  bool is_uniform() const { return starts_.empty(); }
  // What holds of every block's function.
  Traits traits() const;

  template <class T>
  std::span<T> part(std::span<T> whole, Index block) const {
    return whole.subspan(start(block), start(block + 1) - start(block));
  }
  void values(ConstSpan z, Span out) const;
  // out = the gradient of Σ weights[k] * (value of block k). A block of weight 0 gives zeros.
  void gradient(ConstSpan z, const Coefficients& weights, Span out) const;

 private:
  SeparablePtr entries_;
  std::vector<FunctionPtr> functions_;
  std::vector<Index> starts_;
  Index count_ = 0;
};

// Σ weights[k] * fₖ(block k) + tilt'z, with positive weights: the form of every term that is not separable
// by entry.
class BlockSum final : public Function {
 public:
  BlockSum(Blocks blocks, Coefficients weights, Coefficients tilt = 0.0);

  const Blocks& blocks() const { return blocks_; }
  const Coefficients& weights() const { return weights_; }
  const Coefficients& tilt() const { return tilt_; }

  Traits traits() const override { return traits_; }
  std::string name() const override;
  std::string prox_name() const override;
  double value(ConstSpan z) const override;
  void gradient(ConstSpan z, Span out) const override;
  void hessian_product(ConstSpan z, ConstSpan direction, Span out) const override;
  void prox(ConstSpan v, double step, Span out) const override;
  // The prox of one block, whose own entries v and out hold.
  void block_prox(Index block, ConstSpan v, double step, Span out) const;
  double conjugate(ConstSpan y) const override;
  double dual_gauge(ConstSpan y) const override;
  bool project_dual(Span y) const override;
  Interval domain(Index i) const override;
  void interior_point(Span out) const override;
  Linear epigraph(Cones& cones, Linears z) const override;

 private:
  // (y - tilt) / weight for one block, in scratch space.
  Span unweighted(Index block, ConstSpan y) const;

  Blocks blocks_;
  Coefficients weights_;
  Coefficients tilt_;
  Traits traits_;
  mutable std::vector<double> scratch_;
};

inline const BlockSum* as_block_sum(const Function& f) { return dynamic_cast<const BlockSum*>(&f); }

}  // namespace prox
