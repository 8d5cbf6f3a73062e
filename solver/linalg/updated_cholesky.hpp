#pragma once

#include <memory>
#include <vector>

#include "solver/linalg/basics.hpp"

namespace prox {

// The Cholesky factor of a matrix whose rows and columns come and go, each for n² steps. One that goes
// leaves a row of the identity in its place, so that the others keep their numbers.
class UpdatedCholesky {
 public:
  Index size() const { return size_; }
  Index room() const { return capacity_ - size_; }

  // Starts again at this size. Fill each column from its diagonal down, then call `factor`.
  void reset(Index size);
  Span column(Index j) { return {&lower_[j * capacity_ + j], static_cast<std::size_t>(size_ - j)}; }
  bool factor();

  // Adds a last row, which is overwritten; its pivot is raised to `least_pivot` if it falls short.
  void append(Span row, double diagonal, double least_pivot);
  void remove(Index j);
  void solve(Span b) const;

 private:
  void solve_triangle(const char* transpose, Span b) const;

  Index size_ = 0;
  Index capacity_ = 0;
  std::unique_ptr<double[]> lower_;
  std::vector<double> spare_;
};

}  // namespace prox
