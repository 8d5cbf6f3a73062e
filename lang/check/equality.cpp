#include "lang/check/equality.hpp"

#include <bit>

#include "solver/problem/operators/algebra.hpp"

namespace prox {
namespace {

class Hash {
 public:
  explicit Hash(Sameness sameness) : sameness_(sameness) {}

  void add(Index value) {
    state_ = (state_ ^ static_cast<std::uint64_t>(value)) * 0x9E3779B97F4A7C15U;
    state_ = (state_ ^ (state_ >> 32U)) * 0xD6E8FEB86659FD93U;
  }
  void add_number(double value) { add(std::bit_cast<std::int64_t>(value + 0.0)); }
  void add_matrix(const Matrix& matrix) {
    if (sameness_ == Sameness::storage) {
      return matrix.shape().is_scalar() ? add_number(matrix(0, 0))
                                        : add(std::bit_cast<std::intptr_t>(matrix.values().data()));
    }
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
  std::uint64_t value() const { return state_; }

 private:
  static Index stride(Index count) { return 1 + count / (count > 1 << 20 ? 64 : 4096); }

  Sameness sameness_;
  std::uint64_t state_ = 1;
};

}  // namespace

std::uint64_t structural_hash(const Node& node, Sameness sameness) {
  Hash hash(sameness);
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

bool same_operation(const Node& a, const Node& b, Sameness sameness) {
  if (a.kind != b.kind || a.shape != b.shape || a.factors != b.factors) return false;
  const auto same_argument = [sameness](const Argument& x, const Argument& y) {
    if (x.text != y.text || x.constant.has_value() != y.constant.has_value()) return false;
    return !x.constant || same_matrix(*x.constant, *y.constant, sameness);
  };
  switch (a.kind) {
    case NodeKind::variable:
      return a.variable == b.variable;
    case NodeKind::constant:
      return same_matrix(a.value, b.value, sameness);
    case NodeKind::linear:
      return a.map->same_as(*b.map);
    case NodeKind::call:
      return a.call->builtin == b.call->builtin &&
             std::ranges::equal(a.call->arguments, b.call->arguments, same_argument);
    default:
      return true;
  }
}

bool same_matrix(const Matrix& a, const Matrix& b, Sameness sameness) {
  if (a.shape() != b.shape()) return false;
  if (sameness == Sameness::storage) {
    if (!a.shape().is_scalar()) return a.same_storage(b);
    return std::bit_cast<std::uint64_t>(a(0, 0)) == std::bit_cast<std::uint64_t>(b(0, 0));
  }
  if (a.same_storage(b)) return true;
  if (a.low_rank() || b.low_rank() || a.is_sparse() != b.is_sparse()) return false;
  if (a.order() != b.order() && (a.is_sparse() || !a.shape().is_line())) return false;
  if (!std::ranges::equal(a.values(), b.values())) return false;
  return !a.is_sparse() || (std::equal(a.starts(), a.starts() + a.lines(), b.starts()) &&
                            std::equal(a.indices(), a.indices() + a.stored(), b.indices()));
}

}  // namespace prox
