// The syntax tree: plain values, to be copied and kept at will. A File is a list of Statements, and
// every expression is an Expr whose `kind` says what its `children` are:
//
//   minimize 2 * f(x)     Statement{minimize, value = product{number 2, call "f"{name "x"}}}
//
// Every node has the span of its text, so the user's spelling of a number or an operator (`1e-3`, `≤`)
// is `source_text(file, span)`. `prox ast MODEL` prints a model's tree. As the language grows, the
// enumerations may gain members at their ends.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "prox/source.hpp"

namespace prox::ast {

struct Name {
  std::string text;
  SourceSpan span;
};

enum class Op {
  logical_or,
  logical_and,
  logical_not,
  equal,
  not_equal,
  less,
  less_equal,
  greater,
  greater_equal,
  in,  // only at the top of a constraint
  plus,
  minus,
  times,
  divide,
  dot_times,
  dot_divide,
  power,
  dot_power,
};

// The ASCII spelling, such as "<=".
std::string_view operator_spelling(Op op);

struct Operator {
  Op op = Op::plus;
  SourceSpan span;
};

// A run of operators of one precedence is one node, in which operators[i] stands between
// children[i] and children[i + 1]. So a sum of a million terms is one level deep.
enum class Kind {
  number,      // `number`
  string,      // `text`, with the escapes resolved
  name,        // `text`
  end,         // the keyword; only inside an index
  all,         // a lone `:`; only as an index
  group,       // (children[0])
  logical,     // a run of `or`, or a run of `and`
  comparison,  // two children, except at the top of a constraint, where it may be a chain
  range,       // first:last or first:step:last, in that order
  sum,         // a run of + and -
  product,     // a run of * / .* ./, taken from the left
  unary,       // operators[0] (plus, minus or logical_not) before children[0]
  power,       // children[0], operators[0] (power or dot_power), children[1]
  transpose,   // children[0]'
  call,        // text(children...); the function's name is the first text.size() bytes of the span
  named,       // `text = children[0]`; only as an argument, and after those given by position
  index,       // children[0][children[1]] or children[0][children[1], children[2]]
  list,        // [children...]
  generator,   // children[0] and then its loops; the only child of a list or the only argument of a call
  loop,        // `for text in children[0]`; `operators` is empty
  filter,      // `if children[0]`, among the loops and never before the first
  error,       // what could not be parsed; it has been reported
};

struct Expr {
  Kind kind = Kind::error;
  SourceSpan span;
  double number = 0;
  std::string text;
  std::vector<Expr> children;
  std::vector<Operator> operators;
};

// `name[shape...] symmetric start value` after `var`; `name[shape...] = value` elsewhere.
struct Declaration {
  Name name;
  std::vector<Expr> shape;  // none, one or two sizes
  std::optional<Expr> value;
  bool symmetric = false;
  SourceSpan span;
};

enum class StatementKind {
  data,        // one declaration
  param,       // one declaration
  let,         // one declaration, with a value
  var,         // one or more declarations
  def,         // `name`, its parameters and their defaults as `declarations`, its body as `value`
  import,      // `value` is a string
  option,      // `name` and `value`
  minimize,    // `value` and `locally`
  maximize,    // `value` and `locally`
  subject_to,  // the two words alone; each constraint is a statement of its own
  constraint,  // `name` (empty if it has none), `value` and `loops`
  output,      // `name` and `value`
};

// A constraint's value is a comparison: of one `==`, of one `in` whose right side is a name, or a
// chain of `<=` or of `>=`. The parser has refused all else.
//
// A statement with a syntax error is kept, so that later statements can use its names without further
// errors: it is `broken`, holds the names that could be read, and each of its values is Kind::error.
struct Statement {
  StatementKind kind = StatementKind::constraint;
  SourceSpan span;
  Name name;
  std::vector<Declaration> declarations;
  Expr value;
  std::vector<Expr> loops;  // Kind::loop and Kind::filter
  bool locally = false;
  bool broken = false;
};

struct File {
  std::vector<Statement> statements;
  std::vector<SourceSpan> comments;  // each from its `#` to the end of its line, in order
};

// Returns whether to go on into the node's children.
using Visitor = std::function<bool(const Expr&)>;

// Visits every expression in the order of the text, each before its children: sizes, defaults, starts
// and loops too. Kind::error, which also stands for the `value` of a statement that has none, is left out.
void walk(const Expr& expression, const Visitor& visit);
void walk(const Statement& statement, const Visitor& visit);
void walk(const File& file, const Visitor& visit);

}  // namespace prox::ast
