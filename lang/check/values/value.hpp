// What an expression evaluates to while a model is checked.
#pragma once

#include <optional>

#include "lang/check/graph.hpp"
#include "stdlib/constants/constant.hpp"

namespace prox::checking {

using constants::Constant;
using constants::describe;

struct Layout;
struct Share;

// The names of a value that stands for all the passes of a loop. They serve only to warn of those that
// disagree.
struct LoopNames {
  // One that the passes index, with the place that each takes.
  struct Axis {
    Names names;
    std::shared_ptr<const std::vector<Index>> places;
  };
  Names entries;  // of one pass's vector or row
  std::vector<Axis> axes;
};

struct Value {
  enum class Kind {
    unknown,   // hidden by an error, or by data that is not in hand; never the cause of another error
    pending,   // only its shape is known
    constant,  // `data`
    node,      // `node`; `data` holds its names
  };

  Value() = default;
  Value(Constant value) : kind(Kind::constant), shape(value.shape()), data(std::move(value)) {}
  Value(Matrix value) : Value(Constant(std::move(value))) {}
  Value(NodeId id, Shape of) : kind(Kind::node), holds_variable(true), node(id), shape(of) {}
  static Value scalar(double number) { return Matrix::scalar(number); }
  static Value pending(Shape of) {
    Value result;
    result.kind = Kind::pending;
    result.shape = of;
    return result;
  }

  bool is_unknown() const { return kind == Kind::unknown; }
  bool is_pending() const { return kind == Kind::pending; }
  bool is_constant() const { return kind == Kind::constant; }
  bool is_node() const { return kind == Kind::node; }
  // Whether it is a constant, whole or divided.
  bool has_numbers() const;
  // The shape as the model's text sees it.
  Shape own_shape() const { return each.value_or(shape); }

  Kind kind = Kind::unknown;
  bool holds_variable = false;  // also where the variables' values are in hand, as in an output
  NodeId node = -1;
  Shape shape;
  Constant data;
  // Set where this stands for all the passes of a loop at once: the shape of one pass, whose entries are
  // one row of the value. See lanes.hpp.
  std::optional<Shape> each;
  std::shared_ptr<const LoopNames> loop_names;
  Names size_names;  // of the rows or columns that this size counts
  // Set, on a value that is pending, where its rows are divided among processes. See lang/divided.
  std::shared_ptr<const Share> share;
};

struct Share {
  Value own;  // a constant or a node, of the rows that this process holds
  std::shared_ptr<const Layout> layout;
  bool across = false;  // transposed, so that the columns are divided
  bool norm = false;    // the value is the Euclidean norm of all those rows
  mutable std::optional<Constant> whole;
};

inline bool Value::has_numbers() const { return is_constant() || (share && share->own.is_constant()); }

// Whether a caller can take a value whose rows are divided. For any other they are gathered.
enum class Rows { whole, divided };

// The limits on a model's expansion. Past one of them, checking stops.
inline constexpr Index max_steps = 10'000'000;   // expressions evaluated one by one
inline constexpr Index max_nodes = 2'000'000;    // operations on variables
inline constexpr Index max_passes = 25'000'000;  // of a loop that is taken as one vector
// A def that is past max_steps as written must come down to this many, by calls that repeat.
inline constexpr Index max_shared_steps = 250'000;
inline constexpr int max_depth = 600;  // of expressions, through the defs that they call
inline constexpr std::size_t max_errors = 1000;
inline constexpr int max_imports = 1000;
inline constexpr int max_import_depth = 50;

struct LimitReached : std::runtime_error {
  LimitReached(const std::string& message, std::string hint_text)
      : std::runtime_error(message), hint(std::move(hint_text)) {}
  std::string hint;
};

inline LimitReached too_many_steps() {
  return {"loops and defs expand too far: the limit is " + std::to_string(max_steps) + " expressions",
          "write long loops with vectors and matrices"};
}

}  // namespace prox::checking
