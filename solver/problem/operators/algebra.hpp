// Builds operators, simplifying as it goes. Selections fold into selections, and small or sparse
// explicit operators into sparse matrices; large data is never copied to be scaled or shifted, and
// what has structure (a convolution, a Kronecker product) keeps it.
#pragma once

#include <vector>

#include "solver/problem/operators/selection.hpp"

namespace prox {

OperatorPtr identity(Index size);
OperatorPtr diagonal(Index size, Coefficients scale);
OperatorPtr window(Index first, Index rows, Index cols);
OperatorPtr broadcast(Index rows);  // from one entry
OperatorPtr gather(std::vector<Index> sources, Index cols);
OperatorPtr transposition(Shape shape);  // vec(X) to vec(X')
OperatorPtr zero_operator(Index rows, Index cols);
OperatorPtr total(Index cols);  // the sum of all entries
OperatorPtr from_matrix(Matrix a);
OperatorPtr left_multiply(Matrix a, Index cols_of_x);   // vec(X) to vec(A X)
OperatorPtr right_multiply(Index rows_of_x, Matrix b);  // vec(X) to vec(X B)

OperatorPtr scaled(const OperatorPtr& a, double factor);
OperatorPtr compose(const OperatorPtr& outer, const OperatorPtr& inner);
OperatorPtr adjoint_of(const OperatorPtr& a);
// Both take time linear in their parts, however many those are.
OperatorPtr sum_of(const std::vector<OperatorPtr>& parts);
OperatorPtr stack_of(const std::vector<OperatorPtr>& parts);  // one above another

// Null unless the operator is a selection.
inline const Selection* as_selection(const Operator& a) { return dynamic_cast<const Selection*>(&a); }
bool is_zero(const Operator& a);

// A' weights, which stays uniform through totals and uniform scalings.
Coefficients pull_back(const Operator& a, const Coefficients& weights);
// A offset, which stays uniform where it can, and shares its storage through an identity.
Coefficients push_forward(const Operator& a, const Coefficients& offset);

// One summand of an operator: diag(row_scale) * core * columns.
struct Summand {
  Coefficients row_scale = 1.0;
  OperatorPtr core;  // null where the summand is a selection alone; its scale is then all in row_scale
  std::shared_ptr<const Selection> columns;
};
// An operator as a sum of those, which is how methods find the data in `y .* (X * w + b)`.
std::vector<Summand> summands(const OperatorPtr& a);
// The matrix of from_matrix, unless that was zero or a selection (as one column is). Else null.
const Matrix* as_matrix(const Operator& a);

}  // namespace prox
