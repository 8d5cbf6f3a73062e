#include "solver/certificate/minors.hpp"

#include "solver/problem/rules/blocks.hpp"
#include "solver/problem/rules/packed.hpp"

namespace prox {
namespace {

// Above this share of the largest entry, a row is checked to six digits by the eigenvalues.
constexpr double tiny_diagonal = 1e-9;
constexpr double minor_slack = 1e-6;

// The matrix should be negative semidefinite.
void drop_indefinite_rows(Index order, Span block) {
  const bool packed = std::ssize(block) < order * order;
  const auto at = [&](Index i, Index j) -> double& {
    return block[packed ? packed_index(order, i, j) : j * order + i];
  };
  const double largest = view(block).lpNorm<Eigen::Infinity>();
  for (Index i = 0; i < order; ++i) {
    bool broken = at(i, i) > 0;
    for (Index j = 0; !broken && -at(i, i) <= tiny_diagonal * largest && j < order; ++j) {
      const double entry = (at(i, j) + at(j, i)) / 2, square = entry * entry / (packed ? 2 : 1);
      broken = j != i && at(j, j) <= at(i, i) && square > (1 + minor_slack) * at(i, i) * at(j, j);
    }
    for (Index j = 0; broken && j < order; ++j) at(i, j) = at(j, i) = 0;
  }
}

}  // namespace

void drop_indefinite_rows(const Function& function, Vector& dual) {
  const BlockSum* sum = as_block_sum(function);
  if (!sum || !is_semidefinite_constraint(function)) return;
  const Blocks& blocks = sum->blocks();
  for (Index k = 0; k < blocks.count(); ++k)
    drop_indefinite_rows(blocks.function(k)->traits().matrix.rows, blocks.part(span(dual), k));
}

}  // namespace prox
