#include "lang/check/curvature/symmetry.hpp"

#include <cmath>

#include "lang/check/tape.hpp"

namespace prox {
namespace {

// Constants may differ by this share of their size.
constexpr double tolerance = 1e-10;
// What rounding in a product of matrices may leave in a small entry, as a share of the largest.
constexpr double rounding = 1e-14;

// The value where each variable's entries are seeded numbers between `size` and twice that.
ConstSpan probe(Tape& tape, const std::vector<Variable>& variables, double size) {
  std::uint64_t state = 1;
  for (const Tape::Leaf& leaf : tape.leaves()) {
    const Variable& variable = variables[leaf.variable];
    const Index n = variable.shape.rows;
    for (Index i = 0; i < variable.shape.size(); ++i) {
      state = state * 6364136223846793005U + 1442695040888963407U;
      const bool is_mirrored = variable.symmetric && i % n < i / n;
      leaf.value[i] =
          is_mirrored ? leaf.value[i % n * n + i / n] : size * (1 + std::ldexp(state >> 11U, -53));
    }
  }
  tape.forward();
  return tape.value(0);
}

bool are_symmetric(ConstSpan values, Index n, double share_of_largest) {
  double largest = 0;
  for (const double value : values)
    largest = std::isfinite(value) ? std::max(largest, std::abs(value)) : largest;
  for (Index j = 0; j < n; ++j) {
    for (Index i = 0; i < j; ++i) {
      const double a = values[j * n + i];
      const double b = values[i * n + j];
      if (a != b && !(std::abs(a - b) <= tolerance * std::abs(a) + share_of_largest * largest)) return false;
    }
  }
  return true;
}

}  // namespace

bool is_symmetric(Nodes nodes, const std::vector<Variable>& variables, NodeId id) {
  const Node& node = nodes[id];
  const Index n = node.shape.rows;
  if (node.shape.cols != n) return false;
  if (n == 1) return true;
  if (node.kind == NodeKind::variable) return variables[node.variable].symmetric;
  Tape tape(nodes, {id});
  if (node.curvature != Curvature::affine) return are_symmetric(probe(tape, variables, 0.3), n, rounding);
  // The constant and the linear part are tried apart, so that neither hides a fault of the other.
  constexpr double dwarfs_constants = 1e100;
  return are_symmetric(probe(tape, variables, 0), n, tolerance) &&
         are_symmetric(probe(tape, variables, dwarfs_constants), n, rounding);
}

}  // namespace prox
