#pragma once

#include "solver/problem/operators/grid.hpp"

namespace prox {

// Outside the mode `full`, the kernel is no larger than the grid in either dimension.
OperatorPtr convolution(const Matrix& kernel, Shape grid, GridConvolution::Mode mode);

}  // namespace prox
