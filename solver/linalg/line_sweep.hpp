// Products that use each entry of a dense matrix twice for one read from memory.
#pragma once

#include <functional>
#include <vector>

#include "solver/linalg/matrix.hpp"

namespace prox {

// For each line aₗ of a dense matrix, out += respond(l, aₗ' in) * aₗ, while the line is still in cache.
// By rows that is the gradient of a loss; by columns, a proximal gradient step and the product with its
// result.
class LineSweep {
 public:
  // Called once for each line, from several threads at once.
  using Response = std::function<double(Index line, double product)>;

  void run(const Matrix& a, ConstSpan in, Span out, const Response& respond);

 private:
  std::vector<double> partial_sums_;  // one `out` for each thread after the first
};

// out = factor * A x for a dense symmetric A, of which one triangle is read.
void symmetric_multiply(const Matrix& a, ConstSpan x, Span out, double factor);

}  // namespace prox
