// BLAS and LAPACK on column-major arrays. A class here owns its workspace, so a loop allocates nothing.
#pragma once

#include <vector>

#include "solver/linalg/basics.hpp"

namespace prox {

enum class Transpose : bool { no, yes };

// C (m x n) = alpha op(A) op(B) + beta C, with the leading dimensions lda, ldb and ldc.
void gemm(Transpose ta, Transpose tb, Index m, Index n, Index k, double alpha, const double* a, Index lda,
          const double* b, Index ldb, double beta, double* c, Index ldc);
// The lower triangle of C (n x n) = alpha op(A) op(A)' + beta C, where op(A) is n x k.
void syrk(Transpose ta, Index n, Index k, double alpha, const double* a, Index lda, double beta, double* c,
          Index ldc);
// Copies the lower triangle onto the upper.
void mirror_lower(Index n, Span a);

// Overwrites the lower triangle with its Cholesky factor. False if A is not positive definite.
bool cholesky(Index n, Span a);
// Solves L L' X = B in place; B has n rows.
void cholesky_solve(Index n, ConstSpan factor, Span b);
// Replaces a Cholesky factor by the whole inverse of the matrix.
void cholesky_invert(Index n, Span factor);
// The X (cols x k) of least norm that minimises |A X - B|. Sets `rank` if given.
std::vector<double> least_squares(Shape shape, ConstSpan a, ConstSpan b, Index* rank = nullptr);

// A = V diag(values) V' with ascending values, of the symmetric part of A. NaN values if A is not finite.
class SymmetricEigen {
 public:
  explicit SymmetricEigen(Index n) : n_(n) {}
  void compute(ConstSpan a, bool with_vectors = true);
  ConstSpan values() const { return values_; }
  ConstSpan vectors() const { return vectors_; }
  // out = V diag(values) V'; zeros among the values cost nothing.
  void assemble(ConstSpan values, Span out);

 private:
  Index n_;
  std::vector<double> values_, vectors_, work_;
  std::vector<int> integer_work_;
};

// The thin A = U diag(values) V' with descending values. NaN values if A is not finite.
class Svd {
 public:
  explicit Svd(Shape shape) : shape_(shape) {}
  void compute(ConstSpan a, bool with_vectors = true);
  ConstSpan values() const { return values_; }
  ConstSpan u() const { return u_; }    // rows x k
  ConstSpan vt() const { return vt_; }  // k x cols
  // out = U diag(values) V'; trailing zeros among the values cost nothing.
  void assemble(ConstSpan values, Span out);

 private:
  Shape shape_;
  std::vector<double> values_, u_, vt_, copy_, work_;
  std::vector<int> integer_work_;
};

}  // namespace prox
