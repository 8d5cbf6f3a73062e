// The one list of functions that can take variables, in the order of the reference. NAME in the list
// stands for `Builtin NAME_builtin()`, which the function's own file defines.
#include "stdlib/builtin.hpp"

// clang-format off
#define PROX_BUILTINS(ROW) \
  ROW(abs) \
  ROW(sqrt) \
  ROW(square) \
  ROW(exp) \
  ROW(log) \
  ROW(log1p) \
  ROW(log2) \
  ROW(log10) \
  ROW(sin) \
  ROW(cos) \
  ROW(tanh) \
  ROW(sigmoid) \
  ROW(log_normcdf) \
  ROW(pos) \
  ROW(neg) \
  ROW(hinge) \
  ROW(logistic) \
  ROW(huber) \
  ROW(pinball) \
  ROW(entr) \
  ROW(rel_entr) \
  ROW(kl_div) \
  ROW(inv_pos) \
  ROW(power) \
  ROW(abs_power) \
  ROW(pos_square) \
  ROW(mcp) \
  ROW(scad) \
  ROW(sum) \
  ROW(mean) \
  ROW(max) \
  ROW(min) \
  ROW(sum_squares) \
  ROW(log_sum_exp) \
  ROW(norm1) \
  ROW(norm_inf) \
  ROW(norm2) \
  ROW(norm) \
  ROW(norm_fro) \
  ROW(norm_nuc) \
  ROW(sigma_max) \
  ROW(lambda_max) \
  ROW(lambda_min) \
  ROW(log_det) \
  ROW(trace) \
  ROW(dot) \
  ROW(quad_form) \
  ROW(quad_over_lin) \
  ROW(geo_mean) \
  ROW(matrix_frac) \
  ROW(tr_inv) \
  ROW(sum_largest) \
  ROW(group_norm) \
  ROW(slope) \
  ROW(elastic_net) \
  ROW(tv) \
  ROW(tv_aniso) \
  ROW(nnz) \
  ROW(rank) \
  ROW(diff) \
  ROW(cumsum) \
  ROW(conv) \
  ROW(conv2) \
  ROW(dct) \
  ROW(idct) \
  ROW(kron)
// clang-format on

namespace prox {

#define PROX_DECLARE(name) Builtin name##_builtin();
PROX_BUILTINS(PROX_DECLARE)

const std::vector<Builtin>& builtins() {
#define PROX_ADDRESS(name) name##_builtin,
  static const std::vector<Builtin> all = [] {
    std::vector<Builtin> rows;
    for (const auto make : {PROX_BUILTINS(PROX_ADDRESS)}) rows.push_back(make());
    return rows;
  }();
  return all;
}

}  // namespace prox
