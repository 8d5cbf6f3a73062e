#include "solver/problem/rules/packed.hpp"

#include <numbers>

namespace prox {

constexpr double half_root_two = std::numbers::sqrt2 / 2;

void pack_symmetric(Index n, ConstSpan whole, Span packed) {
  for (Index j = 0, k = 0; j < n; ++j) {
    packed[k++] = whole[j * n + j];
    for (Index i = j + 1; i < n; ++i) packed[k++] = (whole[j * n + i] + whole[i * n + j]) * half_root_two;
  }
}

void unpack_symmetric(Index n, ConstSpan packed, Span whole) {
  for (Index j = 0, k = 0; j < n; ++j) {
    whole[j * n + j] = packed[k++];
    for (Index i = j + 1; i < n; ++i) whole[j * n + i] = whole[i * n + j] = packed[k++] * half_root_two;
  }
}

Packed::Packed(FunctionPtr function, Index order)
    : Function(packed_size(order)),
      function_(std::move(function)),
      order_(order),
      input_(order * order),
      output_(order * order) {}

Span Packed::whole(ConstSpan packed) const {
  unpack_symmetric(order_, packed, input_);
  return input_;
}

void Packed::gradient(ConstSpan z, Span out) const {
  function_->gradient(whole(z), output_);
  pack_symmetric(order_, output_, out);
}

void Packed::hessian_product(ConstSpan z, ConstSpan direction, Span out) const {
  direction_.resize(input_.size());
  unpack_symmetric(order_, direction, direction_);
  function_->hessian_product(whole(z), direction_, output_);
  pack_symmetric(order_, output_, out);
}

void Packed::prox(ConstSpan v, double step, Span out) const {
  function_->prox(whole(v), step, output_);
  pack_symmetric(order_, output_, out);
}

bool Packed::project_dual(Span y) const {
  if (!function_->project_dual(whole(y))) return false;
  pack_symmetric(order_, input_, y);
  return true;
}

void Packed::interior_point(Span out) const {
  function_->interior_point(output_);
  pack_symmetric(order_, output_, out);
}

void Packed::project_sublevel(ConstSpan v, double level, Span out) const {
  function_->project_sublevel(whole(v), level, output_);
  pack_symmetric(order_, output_, out);
}

Linear Packed::epigraph(Cones& cones, Linears z) const {
  std::vector<Linear> entries;
  entries.reserve(input_.size());
  for (Index j = 0; j < order_; ++j) {
    for (Index i = 0; i < order_; ++i)
      entries.push_back((i == j ? 1 : half_root_two) * z[packed_index(order_, i, j)]);
  }
  return function_->epigraph(cones, entries);
}

}  // namespace prox
