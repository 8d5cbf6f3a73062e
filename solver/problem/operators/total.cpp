#include "solver/problem/operators/total.hpp"

#include <fmt/core.h>

#include <cmath>

#include "solver/linalg/kernels.hpp"

namespace prox {

void Total::apply_add(ConstSpan x, Span out, double factor) const { out[0] += factor * kernels::sum(x); }

void Total::adjoint_add(ConstSpan y, Span out, double factor) const {
  const double share = factor * y[0];
  for (double& entry : out) entry += share;
}

double Total::norm_bound() const { return std::sqrt(cost()); }

bool Total::same_as(const Operator& other) const {
  return dynamic_cast<const Total*>(&other) && other.cols() == cols();
}

std::string Total::describe() const { return fmt::format("sum of {}", cols()); }

Matrix Total::make_matrix() const {
  return Matrix::dense({1, cols()}, std::vector<double>(cols(), 1.0), Order::by_row);
}

}  // namespace prox
