// Structural equality, so that an expression written twice becomes one node.
#pragma once

#include "lang/check/graph.hpp"

namespace prox {

// Both read one node, and compare its inputs by their ids. Large data is only sampled by the hash.
std::size_t structural_hash(const Node& node);
bool same_structure(const Node& a, const Node& b);

// Whether both hold the same numbers in the same storage order. False proves nothing.
bool same_matrix(const Matrix& a, const Matrix& b);

}  // namespace prox
