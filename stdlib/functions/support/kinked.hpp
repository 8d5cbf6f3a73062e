#pragma once

#include "solver/problem/function.hpp"

namespace prox {

// The fields of Kinked, entry by entry, with left <= right and curvature >= 0.
struct Kinks {
  Coefficients kink, left, right, curvature, height;
};

// `name` must outlive the function.
SeparablePtr kinked_function(const char* name, Index size, const Kinks& kinks);

inline SeparablePtr abs_function(Index size) {
  return kinked_function("abs", size, {.left = -1.0, .right = 1.0});
}
inline SeparablePtr square_function(Index size) {
  return kinked_function("square", size, {.curvature = 2.0});
}

}  // namespace prox
