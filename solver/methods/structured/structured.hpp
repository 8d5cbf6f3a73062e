// Methods for models of one particular structure.
#pragma once

#include "solver/driver/method.hpp"

namespace prox {

const Method& dual_cd_method();          // a kinked loss of rows, and a square on every variable
const Method& graphical_lasso_method();  // -log det of a symmetric variable, and a penalty on its entries
const Method& completion_method();       // a nuclear norm, and squares on some entries
const Method& robust_pca_method();       // a nuclear norm, and any function of each entry
const Method& trend_filter_method();     // squares, and absolute second differences

}  // namespace prox
