#include "lang/check/spellings/equality.hpp"

#include <bit>

#include "solver/problem/operators/algebra.hpp"

namespace prox {
namespace {

class Hash {
 public:
  void add(Index value) {
    state_ = (state_ ^ static_cast<std::uint64_t>(value)) * 0x9E3779B97F4A7C15U;
    state_ ^= state_ >> 32U;
  }
  void add_number(double value) { add(std::bit_cast<std::int64_t>(value + 0.0)); }
  void add_matrix(const Matrix& matrix) {
    for (Index k = 0; k < matrix.stored(); k += stride(matrix.stored())) {
      add_number(matrix.values()[k]);
      if (matrix.is_sparse()) add(matrix.indices()[k]);
    }
    for (Index k = 0; matrix.is_sparse() && k < matrix.lines(); k += stride(matrix.lines()))
      add(matrix.starts()[k]);
  }
  void add_map(const Operator& map) {
    const Selection* selection = as_selection(map);
    for (Index i = 0; selection && i < map.rows(); i += stride(map.rows())) {
      add(selection->source(i));
      add_number(selection->scale()[i]);
    }
    if (!selection) add_number(map.cost());
  }
  std::size_t value() const { return state_; }

 private:
  static Index stride(Index count) { return 1 + count / (count > 1 << 20 ? 64 : 4096); }

  std::uint64_t state_ = 1;
};

bool same_argument(const Argument& a, const Argument& b) {
  if (a.text != b.text || a.constant.has_value() != b.constant.has_value()) return false;
  return !a.constant || same_matrix(*a.constant, *b.constant);
}

}  // namespace

std::size_t structural_hash(const Node& node) {
  Hash hash;
  for (const Index part : {static_cast<Index>(node.kind), node.shape.rows, node.shape.cols, node.variable})
    hash.add(part);
  for (const NodeId input : node.inputs) hash.add(input);
  for (const double factor : node.factors) hash.add_number(factor);
  if (node.kind == NodeKind::constant) hash.add_matrix(node.value);
  if (node.kind == NodeKind::linear) hash.add_map(*node.map);
  if (node.kind == NodeKind::call) {
    for (const char letter : node.call->builtin->name) hash.add(letter);
    for (const Argument& argument : node.call->arguments) {
      if (argument.constant) hash.add_matrix(*argument.constant);
    }
  }
  return hash.value();
}

bool same_structure(const Node& a, const Node& b) {
  if (a.kind != b.kind || a.shape != b.shape || a.inputs != b.inputs || a.factors != b.factors) return false;
  switch (a.kind) {
    case NodeKind::variable:
      return a.variable == b.variable;
    case NodeKind::constant:
      return same_matrix(a.value, b.value);
    case NodeKind::linear:
      return a.map->same_as(*b.map);
    case NodeKind::call:
      return a.call->builtin == b.call->builtin && a.call->nodes == b.call->nodes &&
             std::ranges::equal(a.call->arguments, b.call->arguments, same_argument);
    default:
      return true;
  }
}

bool same_matrix(const Matrix& a, const Matrix& b) {
  if (a.shape() != b.shape()) return false;
  if (a.same_storage(b)) return true;
  if (a.low_rank() || b.low_rank() || a.is_sparse() != b.is_sparse()) return false;
  if (a.order() != b.order() && (a.is_sparse() || !a.shape().is_line())) return false;
  if (!std::ranges::equal(a.values(), b.values())) return false;
  return !a.is_sparse() || (std::equal(a.starts(), a.starts() + a.lines(), b.starts()) &&
                            std::equal(a.indices(), a.indices() + a.stored(), b.indices()));
}

}  // namespace prox
