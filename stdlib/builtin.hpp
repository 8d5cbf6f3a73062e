// What the language knows of a function that can take variables. One Builtin feeds the checker, the
// compiler, the reference and the test harness.
#pragma once

#include <functional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "solver/problem/operator.hpp"
#include "solver/problem/rules/blocks.hpp"

namespace prox {

enum class Curvature { affine, convex, concave, unknown };
enum class Monotonicity { increasing, decreasing, neither };

struct Parameter {
  enum class Kind { expression, constant, text };
  std::string_view name;
  Kind kind = Kind::expression;
  // What a call that leaves it out gets. Without one it is required; an empty text means "not said".
  std::variant<std::monostate, double, std::string_view> fallback;
};

struct Argument {
  Shape shape;
  std::optional<Matrix> constant;  // absent if it holds a variable, or its data is not in hand
  std::string text;
  Interval range;  // holds every entry
};

// One for each parameter, in order and with fallbacks filled in. A variadic call has its further
// expressions after those.
using Arguments = std::vector<Argument>;

// Bad arguments, in the user's terms.
struct CallError : std::runtime_error {
  CallError(const std::string& message, std::string hint_text = {}, int at_fault = -1)
      : std::runtime_error(message), hint(std::move(hint_text)), argument(at_fault) {}
  std::string hint;
  int argument;
};

// A call taken apart: sign * after * blocks(before * inputs), where `inputs` stacks those arguments, each
// column by column. The blocks' functions are convex wherever the call is convex or concave.
struct Form {
  std::vector<int> inputs{0};
  OperatorPtr before;  // null for the identity
  Blocks blocks;       // empty for a linear function
  OperatorPtr after;   // null for the identity; no negative entry unless the curvature is unknown
  double sign = 1;

  // For the arguments' ranges:
  Curvature curvature = Curvature::unknown;
  std::vector<Monotonicity> monotonicity;  // one for each input
  Interval range;                          // holds every entry of the result
  bool smooth = false;
  // Why the curvature is unknown, where more can be said than that the function is not convex.
  std::string caveat;
};

struct Builtin {
  std::string_view name;
  std::vector<Parameter> parameters;
  bool variadic = false;
  std::string_view group;    // the reference's section
  std::string_view formula;  // one line of plain text
  std::string_view summary;

  // Checks the arguments, as far as their values are in hand, and gives the result's shape. Throws CallError.
  std::function<Shape(const Arguments&)> shape;
  // For arguments that passed `shape`, with every constant in hand. Throws CallError.
  std::function<Form(const Arguments&)> form;
  // The value on constants, where the form is not the way to it. Call `evaluate` below.
  Matrix (*value)(const Arguments&) = nullptr;
};

const std::vector<Builtin>& builtins();
const Builtin* find_builtin(std::string_view name);

// The value of a call on constants. Missing values spread, and sparse stays sparse where f(0) = 0.
Matrix evaluate(const Builtin& builtin, const Arguments& arguments);

// The indicator behind `in psd`, of the symmetric part.
FunctionPtr semidefinite_cone(Index n);

}  // namespace prox
