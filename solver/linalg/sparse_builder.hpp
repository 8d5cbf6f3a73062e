#pragma once

#include <utility>
#include <vector>

#include "solver/linalg/matrix.hpp"

namespace prox {

// Builds a sparse matrix line by line. A line's entries may come in any order, and repeats are added.
// Time and memory do not depend on the length of a line.
class SparseBuilder {
 public:
  void reserve(Index entries);
  void add(Index place, double value) {
    ascending_ = ascending_ && (std::ssize(indices_) == starts_.back() || indices_.back() < place);
    indices_.push_back(static_cast<SparseIndex>(place));
    values_.push_back(value);
  }
  // Adds factor times a line of `a`, moved along by `shift`. Leaves out zeros, and the low-rank part.
  void add_line(const Matrix& a, Index line, double factor = 1, Index shift = 0);
  void end_line();
  Matrix finish(Shape shape, Order order);

 private:
  void sort_line();

  std::vector<SparseIndex> starts_{0}, indices_;
  std::vector<double> values_;
  std::vector<std::pair<SparseIndex, double>> unsorted_;
  bool ascending_ = true;
};

// Calls visit(place, value) for each stored entry of a line.
template <class Visit>
void for_each_in_line(const Matrix& a, Index line, const Visit& visit) {
  const double* values = a.values().data();
  if (a.is_sparse()) {
    for (Index k = a.starts()[line], end = a.starts()[line + 1]; k < end; ++k)
      visit(a.indices()[k], values[k]);
  } else {
    for (Index k = 0, length = a.line_length(); k < length; ++k) visit(k, values[line * length + k]);
  }
}

}  // namespace prox
