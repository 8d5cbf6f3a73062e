// The symbolic half of a sparse factorisation: the order of the pivots, and the shape of the factor.
#pragma once

#include <vector>

#include "solver/linalg/matrix.hpp"

namespace prox {

// Consecutive columns of the factor that share their rows, and so are stored as one dense panel.
struct Supernode {
  SparseIndex first = 0;
  SparseIndex width = 0;
  SparseIndex height = 0;  // the rows of its own columns included
};

// The lower triangle of the permuted matrix, by column. Rows are in no particular order.
struct PermutedPattern {
  std::vector<SparseIndex> starts;
  std::vector<SparseIndex> rows;
  std::vector<SparseIndex> sources;  // each entry's place among the values of the original
};

struct Elimination {
  std::vector<SparseIndex> order;  // pivot k is the original's row and column order[k]
  PermutedPattern lower;
  std::vector<Supernode> supernodes;  // children before their parents
};

// `upper` is the upper triangle of a symmetric matrix, by column. Takes time nearly linear in its entries,
// however large the factor.
Elimination plan_elimination(const Matrix& upper);

}  // namespace prox
