#pragma once

#include <memory>

#include "solver/linalg/matrix.hpp"

namespace prox {

// P K P' = L D L' for a sparse quasi-definite K, in a fill-reducing order that is found once.
class SparseLdl {
 public:
  // Analyses the pattern of `upper`: K's upper triangle by column, with the whole diagonal stored.
  // Allocates no factor yet, so that the cost can be asked first.
  explicit SparseLdl(const Matrix& upper);
  SparseLdl(SparseLdl&&) noexcept;
  SparseLdl& operator=(SparseLdl&&) noexcept;
  ~SparseLdl();

  double factor_entries() const;
  double factor_flops() const;

  // `values` are in the order of upper.values(). The first `positive` pivots of K should be positive and
  // the rest negative; one that is not is replaced by a safe value. Returns how many were.
  Index factor(ConstSpan values, Index positive);
  void solve(Span right_side) const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace prox
