// minimise constant + q'x + Σ pⱼ xⱼ² / 2  subject to  A x + s = b, with s in a product of cones.
#pragma once

#include <vector>

#include "solver/linalg/matrix.hpp"

namespace prox::conic {

using Numbers = std::vector<double>;

enum class ConeKind {
  zero,
  nonnegative,
  second_order,  // (t, z) with |z| <= t
  rotated,       // (a, b, z) with |z|² <= a b; scaling turns it into a second-order cone
  exponential,   // (y, z, x) with x <= y log(z / y)
  power,         // (x, y, z) with |z| <= x^alpha y^(1 - alpha)
  semidefinite,  // the lower triangle by column, times √2 off the diagonal
};

struct ConeBlock {
  ConeKind kind = ConeKind::zero;
  Index first = 0;
  Index size = 0;
  Index order = 0;  // of a semidefinite matrix
  double alpha = 0;

  template <class T>
  std::span<T> of(std::span<T> whole) const {
    return whole.subspan(first, size);
  }
  bool is_linear() const { return kind == ConeKind::zero || kind == ConeKind::nonnegative; }
};

struct ConeProgram {
  Matrix a;  // sparse, by row
  Numbers b;
  Numbers q;
  Numbers p;
  double constant = 0;
  std::vector<ConeBlock> cones;
};

// Calls visit(column, value) for each entry in a row of a matrix that is sparse by row.
template <class Visit>
void for_each_in_row(const Matrix& a, Index row, const Visit& visit) {
  const double* const values = a.values().data();
  for (Index k = a.starts()[row]; k < a.starts()[row + 1]; ++k) visit(Index{a.indices()[k]}, values[k]);
}

}  // namespace prox::conic
