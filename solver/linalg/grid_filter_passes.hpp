#pragma once

#include "solver/linalg/grid_filter.hpp"

namespace prox::kernels {

void filter_pass(const GridFilter<float>::Pass& pass);
void filter_pass(const GridFilter<double>::Pass& pass);

}  // namespace prox::kernels
