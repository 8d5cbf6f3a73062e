#pragma once

#include "solver/methods/working_set/columns.hpp"

namespace prox::working_set {

// The Hessian on the working set is S' W S + left * right', where S holds the columns' stretches. The
// part of low rank centres sparse data, and takes out the intercepts, which are then at their best
// whatever the other variables do.
class Correction {
 public:
  void reset(const Columns& columns, ConstSpan weights, Index intercepts);
  // Takes in the columns past those that it has.
  void extend(const Columns& columns);

  void retain(std::span<const Index> slots);

  Index width() const { return 2 * shared_ + intercepts_; }
  ConstSpan left(Index slot) const { return ConstSpan(left_).subspan(slot * width(), width()); }
  ConstSpan right(Index slot) const { return ConstSpan(right_).subspan(slot * width(), width()); }
  double entry(Index a, Index b) const { return short_dot(left(a), right(b)); }

  // Turns the gradient into the one that holds once the intercepts have moved.
  void reduce(Span gradient);
  // Sets the intercepts' part of a step, for the gradient that was last reduced.
  void complete(Span step) const;

  static double short_dot(ConstSpan a, ConstSpan b) {
    double total = 0;
    for (std::size_t k = 0; k < a.size(); ++k) total += a[k] * b[k];
    return total;
  }

 private:
  void orthonormalise(const Columns& columns, ConstSpan weights);

  Index shared_ = 0;
  Index intercepts_ = 0;
  Index size_ = 0;
  std::vector<std::vector<double>> weighted_shared_;
  std::vector<double> shared_gram_;
  std::vector<std::vector<double>>
      weighted_basis_;                      // W Q, where Q' W Q = I and Q spans the intercepts' columns
  std::vector<std::vector<double>> mixes_;  // each column of Q in terms of those columns
  std::vector<double> basis_gradient_;
  std::vector<double> left_, right_, dots_;
};

}  // namespace prox::working_set
