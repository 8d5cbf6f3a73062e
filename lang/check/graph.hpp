// A model with its data in hand: a graph of expressions in the variables.
#pragma once

#include <map>
#include <memory>
#include <string>
#include <variant>
#include <vector>

#include "prox/source.hpp"
#include "stdlib/builtin.hpp"

namespace prox {

using NodeId = std::int32_t;
using Names = std::shared_ptr<const std::vector<std::string>>;  // null if unnamed

// In `sum`, `multiply` and `divide` a scalar input is broadcast.
enum class NodeKind {
  variable,   // Graph::variables[variable]
  constant,   // `value`: finite, except as a whole side of a constraint
  sum,        // Σ factors[k] * inputs[k]
  multiply,   // inputs[0] .* inputs[1]
  divide,     // inputs[0] ./ inputs[1]
  product,    // the matrix product inputs[0] * inputs[1]
  transpose,  // inputs[0]'
  linear,     // map * vec(inputs[0]); a Selection for indexing, reshaping and the like
  stack,      // the inputs' entries, one input after another, fill `shape` column by column
  call,       // `call`, with one input for each argument that holds a variable
};

struct Call {
  const Builtin* builtin = nullptr;
  Arguments arguments;
  std::vector<NodeId> nodes;  // for each argument; -1 where it is a constant or text
  std::optional<Form> form;   // set by `analyse`
};

// Nodes are shared, and a node's inputs come before it.
struct Node {
  NodeKind kind = NodeKind::constant;
  Shape shape;
  SourceSpan span;
  std::vector<NodeId> inputs;

  Index variable = -1;
  Matrix value;
  std::vector<double> factors;
  OperatorPtr map;
  std::shared_ptr<Call> call;

  // Set by `analyse`.
  Curvature curvature = Curvature::unknown;
  bool smooth = false;
};

struct Variable {
  std::string name;
  Shape shape;
  int dimensions = 0;  // as declared: 0, 1 or 2
  bool symmetric = false;
  std::optional<Matrix> start;  // a scalar or of the variable's shape
  Names row_names, col_names;
  SourceSpan span;
};

// One pass of a constraint's loop, or many that were taken as one vector, with a row for each.
struct Relation {
  enum class Kind {
    between,  // lower <= middle <= upper; either end may be absent, and scalars broadcast
    equal,    // middle == upper
    psd,
    simplex,
  };
  Kind kind = Kind::between;
  NodeId lower = -1;
  NodeId middle = -1;
  NodeId upper = -1;
  bool by_row = false;  // each row of the middle is in a simplex of its own
};

struct Constraint {
  std::string name;  // may be empty
  SourceSpan span;
  // `a <= b` has a in the middle and b above; `a >= b` has a in the middle and b below; a chain of three
  // has both ends. A longer chain is several relations.
  std::vector<Relation> relations;
  bool chained = false;
  bool looped = false;
  // Where a loop was taken in groups of passes: the pass of each row of each relation in turn.
  std::vector<Index> passes;
};

struct Graph {
  std::vector<Node> nodes;
  std::vector<Variable> variables;
  NodeId objective = -1;  // as written
  bool maximize = false;
  bool locally = false;
  SourceSpan objective_span;
  std::vector<Constraint> constraints;

  // Set by `analyse`.
  bool convex = false;
  std::vector<std::string> rewrites;  // the spellings that were recognised, for `explain`
};

}  // namespace prox
