// Structural equality, so that an expression written twice becomes one node.
#pragma once

#include "lang/check/graph.hpp"

namespace prox {

inline Node make_node(NodeKind kind, Shape shape, std::vector<NodeId> inputs = {}) {
  return {.kind = kind, .shape = shape, .inputs = std::move(inputs)};
}

// What makes two constants the same.
enum class Sameness {
  storage,  // both are one scalar, or views of one storage: this costs nothing
  numbers,  // both hold the same numbers in the same storage order; the hash only samples large data
};

// False proves nothing.
bool same_matrix(const Matrix& a, const Matrix& b, Sameness sameness = Sameness::numbers);
// Whether both do the same to their inputs, whatever those are.
bool same_operation(const Node& a, const Node& b, Sameness sameness);
// Equal for the same operation on the same inputs.
std::uint64_t structural_hash(const Node& node, Sameness sameness);

}  // namespace prox
