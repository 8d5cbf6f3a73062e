// The grammar, in Boost.Spirit X3, over tokens. Two tokens always decide between alternatives, so
// nothing is parsed twice and the time is linear. Rules have no attributes: the Builder holds the tree.
#include "prox/syntax.hpp"

#include <boost/spirit/home/x3/core.hpp>
#include <boost/spirit/home/x3/directive/with.hpp>
#include <boost/spirit/home/x3/nonterminal.hpp>
#include <boost/spirit/home/x3/operator.hpp>
#include <functional>
#include <limits>

#include "lang/syntax/builder.hpp"
#include "lang/syntax/mistakes.hpp"

namespace prox::syntax {
namespace {

namespace x3 = boost::spirit::x3;
using ast::Kind;
using enum TokenKind;

// Makes an X3 parser of a function (position, builder, parse_subject) -> bool.
template <class Subject, class Function>
struct Directive : x3::parser<Directive<Subject, Function>> {
  using attribute_type = x3::unused_type;
  static constexpr bool has_attribute = false;

  constexpr Directive(const Subject& parser, const Function& around) : inner(parser), function(around) {}

  template <class Context, class RuleContext, class Attribute>
  bool parse(const Token*& at, const Token* const& last, const Context& context, RuleContext& /*unused*/,
             Attribute& /*unused*/) const {
    return function(at, x3::get<Builder>(context).get(),
                    [&] { return inner.parse(at, last, context, x3::unused, x3::unused); });
  }

  Subject inner;
  Function function;
};

// One token whose kind is from `first` to `last` and, if one is given, whose text is `word`.
struct Terminal : x3::parser<Terminal> {
  using attribute_type = x3::unused_type;
  static constexpr bool has_attribute = false;

  constexpr Terminal(TokenKind first, TokenKind last, std::string_view word = {})
      : first_kind(first), last_kind(last), spelling(word) {}

  template <class Context, class RuleContext, class Attribute>
  bool parse(const Token*& at, const Token* const& /*unused*/, const Context& /*unused*/,
             RuleContext& /*unused*/, Attribute& /*unused*/) const {
    if (!is_between(at->kind, first_kind, last_kind) || (!spelling.empty() && at->text != spelling))
      return false;
    ++at;  // Never past the end: no rule reads beyond the `stop`.
    return true;
  }

  TokenKind first_kind;
  TokenKind last_kind;
  std::string_view spelling;
};

constexpr Terminal token(TokenKind kind) { return {kind, kind}; }
constexpr Terminal word(std::string_view text) { return {name, name, text}; }

// Calls the builder once `parser` has matched.
template <class Parser, class Action>
constexpr auto then(const Parser& parser, Action action) {
  return Directive(parser, [action](const Token*& at, Builder& builder, auto parse_subject) {
    Match match = builder.begin_match(at);
    if (!parse_subject()) return false;
    match.end = at;
    std::invoke(action, builder, match);
    return true;
  });
}

struct Reduce {
  void (Builder::*method)(Kind, const Match&);
  Kind kind;
  void operator()(Builder& builder, const Match& match) const { (builder.*method)(kind, match); }
};

constexpr auto node(Kind kind, const auto& parser) { return then(parser, Reduce{&Builder::node, kind}); }
constexpr auto run(Kind kind, const auto& parser) { return then(parser, Reduce{&Builder::run, kind}); }
constexpr auto postfix(Kind kind, const auto& parser) {
  return then(parser, Reduce{&Builder::postfix, kind});
}
constexpr auto op(TokenKind first, TokenKind last) {
  return then(Terminal(first, last), &Builder::push_operator);
}

// `parser` must match here. `what` names it in the error.
constexpr auto need(const auto& parser, std::string_view what = a_value) {
  return Directive(parser, [what](const Token*& at, Builder& builder, auto parse_subject) {
    if (!parse_subject()) refuse_token(builder.tokens(), *at, what);
    return true;
  });
}

// Every cycle of the grammar passes through this, which keeps it from overflowing the stack.
constexpr auto nested(const auto& parser) {
  return Directive(parser, [](const Token*& at, Builder& builder, auto parse_subject) {
    builder.descend(*at);
    const bool matched = parse_subject();
    builder.ascend();
    return matched;
  });
}

constexpr auto chain(Kind kind, const auto& operand, const auto& between) {
  return run(kind, operand >> *(between >> need(operand)));
}

// Items up to the closing bracket; a comma may follow the last.
constexpr auto items(const auto& item, TokenKind close) {
  const std::string_view what = close == close_paren ? "',' or ')'" : "',' or ']'";
  return *(item >> need(token(comma) | &token(close), what)) >> need(token(close));
}

constexpr x3::rule<class Expression> expression = "expression";
constexpr x3::rule<class Conjunction> conjunction = "conjunction";
constexpr x3::rule<class Negation> negation = "negation";
constexpr x3::rule<class Range> range = "range";
constexpr x3::rule<class Sum> sum = "sum";
constexpr x3::rule<class Product> product = "product";
constexpr x3::rule<class Unary> unary = "unary";
constexpr x3::rule<class Suffix> suffix = "suffix";
constexpr x3::rule<class Primary> primary = "primary";
constexpr x3::rule<class Entry> entry = "entry";
constexpr x3::rule<class Loops> loops = "loops";
constexpr x3::rule<class Declared> declared = "declared";

constexpr auto expression_def = chain(Kind::logical, conjunction, op(logical_or, logical_or));
constexpr auto conjunction_def = chain(Kind::logical, negation, op(logical_and, logical_and));
constexpr auto comparator = op(equal, greater_equal);
constexpr auto negation_def =
    node(Kind::unary, op(logical_not, logical_not) >> nested(need(negation))) |
    run(Kind::comparison, range >> -(comparator >> need(range) >> -then(comparator, &Builder::refuse_chain)));
constexpr auto range_def = chain(Kind::range, sum, token(colon));
constexpr auto sum_def = chain(Kind::sum, product, op(plus, minus));
constexpr auto product_def = chain(Kind::product, unary, op(times, dot_divide));
constexpr auto unary_def =
    nested(node(Kind::unary, op(plus, minus) >> need(unary)) |
           run(Kind::power, primary >> *suffix >> -(op(power, dot_power) >> need(unary))));

constexpr auto subscript = need(node(Kind::all, token(colon)) | expression);
constexpr auto suffix_def =
    postfix(Kind::transpose, token(quote)) |
    postfix(Kind::index, then(token(open_bracket), &Builder::enter_index) >> subscript % token(comma) >>
                             need(token(close_bracket), "',' or ']'"));

constexpr auto argument = node(Kind::named, token(name) >> token(assign) >> need(expression)) | entry;
constexpr auto primary_def =
    node(Kind::number, token(number)) | node(Kind::string, token(string)) | node(Kind::end, token(end)) |
    node(Kind::call, token(name) >> token(open_paren) >> items(argument, close_paren)) |
    node(Kind::name, token(name)) | node(Kind::list, token(open_bracket) >> items(entry, close_bracket)) |
    node(Kind::group, token(open_paren) >> need(expression) >> need(token(close_paren), "')'"));

constexpr auto new_name = need(token(name), a_name);
constexpr auto entry_def = run(Kind::generator, expression >> -loops);
constexpr auto loops_def =
    +(node(Kind::loop, token(loop_for) >> new_name >> need(token(in), "'in'") >> need(range)) >>
      *node(Kind::filter, token(loop_if) >> need(expression)));

constexpr auto declared_def = then(new_name, &Builder::declare) >>
                              -then(token(open_bracket) >> need(expression) % token(comma) >>
                                        need(token(close_bracket), "',' or ']'"),
                                    &Builder::declare_shape);

BOOST_SPIRIT_DEFINE(expression, conjunction, negation, range, sum, product, unary, suffix, primary, entry,
                    loops, declared)

constexpr auto equals = need(token(assign), "'='");
constexpr auto own_name = then(new_name, &Builder::set_name);
constexpr auto own_value = then(need(expression), &Builder::set_value);
constexpr auto declared_value = then(need(expression), &Builder::declare_value);
constexpr auto variable = declared >> -then(word("symmetric"), &Builder::declare_symmetric) >>
                          -(word("start") >> declared_value) >>
                          -then(word("symmetric"), &Builder::declare_symmetric);
constexpr auto parameter = then(token(name), &Builder::declare) >> -(token(assign) >> declared_value);
constexpr auto constraint = -then(token(name) >> token(colon), &Builder::set_name) >>
                            then(need(chain(Kind::comparison, range, op(equal, in))), &Builder::set_value) >>
                            -then(loops, &Builder::set_loops);

constexpr auto statement =
    ((token(data) | token(param)) >> declared >> -(token(assign) >> declared_value)) |
    (token(let) >> declared >> equals >> declared_value) | (token(var) >> variable % token(comma)) |
    (token(def) >> own_name >> need(token(open_paren), "'('") >> -(parameter % token(comma)) >>
     -token(comma) >> need(token(close_paren), "a parameter's name or ')'") >> equals >> own_value) |
    (token(import) >>
     then(need(node(Kind::string, token(string)), "a path in quotes"), &Builder::set_value)) |
    ((token(option) | token(output)) >> own_name >> equals >> own_value) |
    (Terminal(minimize, maximize) >> -then(token(locally), &Builder::set_locally) >> own_value) |
    (token(subject) >> need(token(to), "'to'")) | constraint;

void parse_all(const auto& parser, Builder& builder) {
  const Token* at = builder.tokens().data();
  x3::parse(at, at + builder.tokens().size(),
            x3::with<Builder>(std::ref(builder))[parser >> need(token(stop), the_end)]);
}

// Spans count bytes in 32 bits.
bool fits(std::string_view text, std::uint32_t file, Diagnostics& diagnostics) {
  if (text.size() < std::numeric_limits<std::uint32_t>::max()) return true;
  diagnostics.push_back({Severity::error,
                         "too-large",
                         "a model's text must be under 4 GB",
                         "keep the data in files, and read it with load",
                         {file, 0, 0}});
  return false;
}

// Parses one statement after another, and knows whether a constraint may stand next.
class StatementReader {
 public:
  explicit StatementReader(ParsedFile& result) : result_(result) {}

  void read(std::span<const Token> tokens) {
    try {
      require_plausible_start(tokens, among_constraints_);
      Builder builder(tokens);
      parse_all(statement, builder);
      keep(builder.finish());
    } catch (const SyntaxError& error) {
      result_.diagnostics.push_back(error.diagnostic);
      // One forgotten `subject to` is one error, however many constraints follow.
      among_constraints_ = among_constraints_ || error.diagnostic.code == "misplaced-constraint";
      keep(salvage(tokens));
    }
  }

 private:
  void keep(ast::Statement parsed) {
    if (parsed.kind != ast::StatementKind::constraint) {
      among_constraints_ = parsed.kind == ast::StatementKind::subject_to;
    }
    result_.tree.statements.push_back(std::move(parsed));
  }

  ParsedFile& result_;
  bool among_constraints_ = false;
};

}  // namespace
}  // namespace prox::syntax

namespace prox {

ParsedFile parse(std::string_view text, std::uint32_t file) {
  constexpr std::size_t max_errors = 100;
  ParsedFile result;
  if (!syntax::fits(text, file, result.diagnostics)) return result;
  syntax::Scan scanned = syntax::scan(text, file);
  result.tree.comments = std::move(scanned.comments);
  syntax::match_brackets(scanned.tokens);
  const std::vector<syntax::Token> tokens = syntax::split_statements(scanned.tokens);
  syntax::StatementReader reader(result);
  for (std::size_t first = 0, i = 0; i < tokens.size(); ++i) {
    if (tokens[i].kind != syntax::TokenKind::stop) continue;
    if (result.diagnostics.size() == max_errors) {
      result.diagnostics.push_back({Severity::note, "too-many-errors",
                                    "after so many errors, the rest is not read", "is this file a model?",
                                    tokens[first].span});
      break;
    }
    reader.read(std::span(tokens).subspan(first, i + 1 - first));
    first = i + 1;
  }
  return result;
}

ParsedExpression parse_expression(std::string_view text, std::uint32_t file) {
  ParsedExpression result;
  if (!syntax::fits(text, file, result.diagnostics)) return result;
  const auto size = static_cast<std::uint32_t>(text.size());
  std::vector<syntax::Token> tokens = syntax::scan(text, file).tokens;
  syntax::match_brackets(tokens);
  for (syntax::Token& token : tokens) {
    if (token.parted_by_space) token.kind = syntax::TokenKind::spaced_entry;
  }
  tokens.push_back({.span = {file, size, size}, .kind = syntax::TokenKind::stop});
  try {
    syntax::Builder builder(tokens);
    syntax::parse_all(syntax::need(syntax::expression), builder);
    result.tree = builder.pop();
  } catch (const syntax::SyntaxError& error) {
    result.tree.span = {file, 0, size};
    result.diagnostics.push_back(error.diagnostic);
  }
  return result;
}

}  // namespace prox
