// The small types that every layer shares. No Eigen here: it costs each file that sees it seconds.
#pragma once

#include <algorithm>
#include <cstddef>
#include <limits>
#include <span>

namespace prox {

using Index = std::ptrdiff_t;
using Span = std::span<double>;
using ConstSpan = std::span<const double>;

inline constexpr double infinity = std::numeric_limits<double>::infinity();
inline constexpr double epsilon = std::numeric_limits<double>::epsilon();
inline constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

// Wherever a matrix is seen as a vector, its entries go column by column.
struct Shape {
  Index rows = 1;
  Index cols = 1;

  Index size() const { return rows * cols; }
  bool is_scalar() const { return rows == 1 && cols == 1; }
  bool is_line() const { return rows == 1 || cols == 1; }
  Shape transposed() const { return {cols, rows}; }
  bool operator==(const Shape&) const = default;
};

struct Interval {
  double low = -infinity;
  double high = infinity;

  double clamp(double x) const { return std::min(std::max(x, low), high); }
  bool contains(double x) const { return low <= x && x <= high; }
  bool is_everything() const { return low == -infinity && high == infinity; }
  bool operator==(const Interval&) const = default;
};

}  // namespace prox
