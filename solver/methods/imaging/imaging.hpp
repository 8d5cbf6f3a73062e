// Methods for an image's total variation beside a sum of squares.
#pragma once

#include "solver/driver/method.hpp"

namespace prox {

// ADMM whose linear step is a Fourier transform: denoising, and deblurring with a circular convolution.
const Method& fourier_admm_method();
// Anisotropic denoising, by exact solves of the columns and of the rows in turn.
const Method& rows_columns_method();

}  // namespace prox
