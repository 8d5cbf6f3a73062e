// Multiplies operators out. Nothing here takes time or memory for a column that is not used.
#pragma once

#include "solver/linalg/sparse_builder.hpp"
#include "solver/problem/operators/algebra.hpp"

namespace prox {

// Up to this many entries, an operator is cheap to copy.
inline constexpr double few_entries = 1 << 16;
// From this many parts on, a sum or a stack comes from a loop, and its parts' structure is of no use.
inline constexpr Index many_parts = 9;

// Whether it is a sum of selections, totals and plain matrices: it has no structure to lose.
bool is_plain(const Operator& a);
// Whether a sum or a stack of `parts` parts should multiply this one out.
bool is_worth_folding(const Operator& a, Index parts);

// Adds the rows of a sum of pieces.
void add_rows(Index rows, std::span<const Summand> pieces, SparseBuilder& builder);
// Of a sparse matrix by row that is not empty. Null if a row has several entries.
OperatorPtr as_selection_of_rows(const Matrix& a);
// A sparse matrix by row as a selection if it is one, and as a dense matrix if its used columns are dense.
OperatorPtr from_rows(const Matrix& rows);

OperatorPtr explicit_product(const Operator& outer, const Operator& inner);
// Multiplies out an operator whose shared parts have made it dearer than its matrix.
OperatorPtr limit_growth(OperatorPtr a);

}  // namespace prox
