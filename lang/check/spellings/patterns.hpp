// Ways of taking an expression apart, which the spellings share.
#pragma once

#include "lang/check/spellings/builder.hpp"

namespace prox {

using Match = std::optional<NodeId>;

// weights .* core
struct Weighted {
  Coefficients weights = 1.0;
  NodeId core = -1;
};

// Takes the constant factors off; the core keeps the node's shape.
Weighted without_weights(const Builder& builder, NodeId id);

// factor * (core + shift), where the core is the same node for all expressions that differ only so.
struct Shifted {
  double factor = 1;
  NodeId core = -1;
  Coefficients shift;
};

Shifted without_shift(Builder& builder, NodeId id);

// The r with a = r .* b, where that holds by construction.
std::optional<Coefficients> ratio(Builder& builder, NodeId a, NodeId b);

// The first argument of a call to `name`, if that holds a variable.
Match argument_of(const Node& node, std::string_view name);
// A call's k-th argument, if it is a constant scalar.
std::optional<double> number_argument(const Node& node, std::size_t k);
// "row", "col", or empty for all the entries.
std::string_view direction_of(const Node& node);

// A scalar as constant + Σ weights · core, where each core is affine or is not linear in its inputs.
struct Expansion {
  std::vector<Weighted> terms;
  Coefficients constant;
};

Expansion expand(const Builder& builder, NodeId scalar);
// The same entry by entry: each term has a weight for each entry of the node, and may be a broadcast scalar.
Expansion expand_entrywise(const Builder& builder, NodeId id);

// One entry of a node as constant + Σ weight · node[entry], over nodes as in an Expansion.
struct EntrySum {
  struct Term {
    NodeId node = -1;
    Index entry = 0;
    double weight = 0;
  };
  std::vector<Term> terms;
  double constant = 0;
};

// Through any linear map, unlike expand_entrywise, and so at a cost for each entry. None if that is too much.
std::optional<std::vector<EntrySum>> expand_by_entry(const Builder& builder, NodeId root);
// One entry of such a node; that of a product or a square is a product or a square.
NodeId entry_of(Builder& builder, NodeId id, Index entry);

// The function of a node that is a sum of many: square or exp.
enum class Summed { squares, exponentials };

// Each entry i of a node is constant[i] + Σⱼ weights[i, j] · f(arguments[i, j]).
struct Sums {
  NodeId arguments = -1;  // a row for each entry of the node; a vector if that is a scalar
  Coefficients weights;   // positive
  Coefficients constant;  // positive, or zero throughout
  Index count = 0;        // of the terms in each sum
};

std::optional<Sums> as_sums(Builder& builder, NodeId id, Summed function);
// Applies a spelling that needs `as_sums` to a node whose sums lie in no regular pattern. The entries with
// equally many terms are taken together.
Match spell_irregular_sums(Builder& builder, NodeId id, Summed function,
                           const std::function<Match(NodeId)>& spell);
// The arguments with one more column, of these values.
NodeId with_column(Builder& builder, NodeId arguments, Index rows, const Coefficients& values);

inline bool all_positive(const Coefficients& values, Index size) {
  return all_entries(values, size, [](double value) { return value > 0; });
}

inline Coefficients times(Index size, const Coefficients& a, const Coefficients& b) {
  return a.is(1) ? b : b.is(1) ? a : combine(size, std::multiplies<>(), a, b);
}

inline Coefficients over(Index size, const Coefficients& a, const Coefficients& b) {
  return b.is(1) ? a : combine(size, std::divides<>(), a, b);
}

}  // namespace prox
