// Structures on a grid that a method can use, with dynamic_cast on a Summand's core. The operators
// themselves are the standard library's.
#pragma once

#include "solver/problem/operator.hpp"

namespace prox {

// Forward differences of a grid. A vector is a grid of one column, with the kind `down`.
class GridDifference : public Operator {
 public:
  enum class Kind {
    down,     // of any order; a grid of (rows - order) x cols
    right,    // of any order; a grid of rows x (cols - order)
    pairs,    // first order; (down, right) for each entry in turn, and 0 past the edge
    stacked,  // first order; all of `down`, then all of `right`
  };

  Shape grid() const { return grid_; }
  Kind kind() const { return kind_; }
  Index order() const { return order_; }

 protected:
  GridDifference(Index rows, Shape grid, Kind kind, Index order)
      : Operator(rows, grid.size()), grid_(grid), kind_(kind), order_(order) {}

 private:
  Shape grid_;
  Kind kind_;
  Index order_;
};

// The convolution of a grid with a kernel: the block of the full convolution that has the shape
// result() and starts at its entry (first_row(), first_col()). In the mode `circular` the grid wraps
// round; in the others it is zero outside.
class GridConvolution : public Operator {
 public:
  enum class Mode { full, same, valid, circular };

  const Matrix& kernel() const { return kernel_; }  // dense, by column
  Shape grid() const { return grid_; }
  Mode mode() const { return mode_; }
  Shape result() const { return result_of(kernel_.shape(), grid_, mode_); }
  Index first_row() const { return first(kernel_.rows(), mode_); }
  Index first_col() const { return first(kernel_.cols(), mode_); }

  static Index first(Index taps, Mode mode) {
    return mode == Mode::full ? 0 : mode == Mode::valid ? taps - 1 : (taps - 1) / 2;
  }
  static Shape result_of(Shape kernel, Shape grid, Mode mode) {
    const Index growth = mode == Mode::full ? 1 : mode == Mode::valid ? -1 : 0;
    return {grid.rows + growth * (kernel.rows - 1), grid.cols + growth * (kernel.cols - 1)};
  }

 protected:
  GridConvolution(const Matrix& kernel, Shape grid, Mode mode)
      : Operator(result_of(kernel.shape(), grid, mode).size(), grid.size()),
        kernel_(kernel),
        grid_(grid),
        mode_(mode) {}

 private:
  Matrix kernel_;
  Shape grid_;
  Mode mode_;
};

}  // namespace prox
