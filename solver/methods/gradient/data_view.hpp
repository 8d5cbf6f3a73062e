// Finds the data matrix inside an operator such as that of `y .* (X * w + b)`.
#pragma once

#include <vector>

#include "solver/linalg/eigen.hpp"
#include "solver/problem/operator.hpp"

namespace prox {

// A x = row_scale .* (data * x[first, first + data.cols())) + rest x
struct DataView {
  Matrix data;
  Coefficients row_scale;
  Index first = 0;
  OperatorPtr rest;                   // may be null
  std::vector<Index> rest_variables;  // those that `rest` reads, ascending
};

std::optional<DataView> find_data(const OperatorPtr& map);

// sum += A' diag(weights) A, without a copy of the data where find_data finds it.
void add_gram(const OperatorPtr& map, const Coefficients& weights, Eigen::Ref<DenseMatrix> sum);
// What add_gram costs, in the multiplications of a matrix-vector product.
double gram_cost(const Operator& map);

}  // namespace prox
