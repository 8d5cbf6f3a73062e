#pragma once

#include <cstdint>

#include "solver/driver/options.hpp"
#include "solver/problem/problem.hpp"

namespace prox {

// Estimates the subgradient of a loss that is a sum over rows from a few rows at a time.
class RowBatches {
 public:
  // The term's function must be separable.
  RowBatches(const Term& loss, Index batch, TextbookOptions::BatchOrder order);

  // Adds the subgradient of the next batch, scaled up to stand for all rows.
  void add_subgradient(const Vector& x, Vector& out);
  // Batches in one pass over the rows.
  Index epoch() const { return (rows_.rows() + batch_ - 1) / batch_; }

 private:
  Index next_row();
  template <class Visit>
  void for_each_entry(Index row, const Visit& visit) const;

  Term loss_;
  Matrix rows_;
  Index batch_;
  bool shuffled_;
  std::vector<Index> order_;
  std::size_t position_ = 0;
  std::uint64_t seed_ = 0;
};

}  // namespace prox
