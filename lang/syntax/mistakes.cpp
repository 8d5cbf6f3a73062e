#include "lang/syntax/mistakes.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "lang/syntax/utf8.hpp"

namespace prox::syntax {
namespace {

using enum TokenKind;

struct Habit {
  std::string_view characters;
  std::string_view hint;
};

constexpr Habit habits[] = {
    {";", "a statement ends with its line; write a matrix by rows, as [[1, 2], [3, 4]]"},
    {"%", "a comment starts with #; the remainder is mod(a, b)"},
    {"@×·⋅∗", "the product is *, and entry by entry .*"},
    {"÷", "write /"},
    {"&", "write 'and'"},
    {"|‖", "write abs(x) or norm2(x); between masks, write 'or'"},
    {"!~≠", "write != or 'not'"},
    {"{}", "group with ( ), and write a vector with [ ]"},
    {"\\", "to continue a statement, end the line with an operator; for A \\ b, write solve(A, b)"},
    {".", "the dotted operators are .* ./ and .^; a column is T[:, \"name\"]"},
    {"“”„`", "a string stands between straight double quotes: \"text\""},
    {"‘’′", "the transpose is a straight quote: A'"},
    {"–—", "write - for minus"},
    {"²³¹", "write a power with ^, or entry by entry with .^"},
    {"∈", "write 'in'"},
    {"∞", "write inf"},
    {"∑", "write sum(... for i in 1:n)"},
    {"√", "write sqrt(...)"},
    {"⪰≽", "write 'X in psd'"}};

struct Slip {
  std::string_view word;
  std::string_view keyword;
  TokenKind kind;
};

constexpr Slip slips[] = {{"minimise", "minimize", minimize},
                          {"Minimize", "minimize", minimize},
                          {"min", "minimize", minimize},
                          {"maximise", "maximize", maximize},
                          {"Maximize", "maximize", maximize},
                          {"max", "maximize", maximize},
                          {"variable", "var", var},
                          {"variables", "var", var},
                          {"parameter", "param", param},
                          {"const", "let", let},
                          {"function", "def", def},
                          {"include", "import", import},
                          {"print", "output", output},
                          {"st", "subject to", subject},
                          {"Subject", "subject to", subject},
                          {"such", "subject to", subject},
                          {"constraint", "subject to", subject}};

const Slip* find_slip(std::span<const Token> statement) {
  static constexpr Slip abbreviation{"s.t.", "subject to", subject};
  const Token& second = statement[1];
  if (statement[0].text == "s" && second.text == ".") return &abbreviation;
  if (second.kind != name && second.kind != number && second.kind != string && second.kind != to &&
      second.kind != locally && second.kind != stop) {
    return nullptr;
  }
  for (const Slip& slip : slips) {
    if (slip.word == statement[0].text) return &slip;
  }
  return nullptr;
}

[[noreturn]] void refuse_character(const Token& at) {
  const Character character = first_character(at.text);
  if (character.code == replacement_character || character.code == 0) {
    refuse(at.span, "encoding", "this is not UTF-8 text", "save the model as UTF-8");
  }
  std::string_view hint;
  for (const Habit& habit : habits) {
    if (habit.characters.find(at.text) != std::string_view::npos) hint = habit.hint;
  }
  const bool plain = character.code > ' ' && character.code < 0x7F;
  const std::string code = plain ? "" : fmt::format(" (U+{:04X})", static_cast<unsigned>(character.code));
  refuse(at.span, "stray-character",
         fmt::format("'{}'{} is not part of the language", printable(at.text), code), std::string(hint));
}

// The tokens that are wrong wherever they stand.
void refuse_faulty_token(const Token& at) {
  if (at.kind == stray_character) refuse_character(at);
  if (at.kind == unclosed_string) {
    refuse(at.span, "unclosed-string", "this string is not closed on its line",
           R"(end it with "; a backslash just before that quote is written \\)");
  }
  if (at.kind == spaced_entry && at.text == "[") {
    refuse(at.span, "missing-comma", "only a space parts these entries of a list",
           "put a comma between them: [[1, 2], [3, 4]]; to index, remove the space");
  }
  if (at.kind == spaced_entry) {
    refuse(at.span, "missing-comma", "this sign could start a new entry or join two terms",
           fmt::format("write [a, {0}b] for two entries, or [a {0} b] for one", at.text));
  }
  if (at.kind == ambiguous_sign) {
    refuse(at.span, "ambiguous-continuation", "this line could continue the one above or be a new constraint",
           "for a new constraint, indent it no further than the one above; to continue, put the sign at the "
           "end of the line above");
  }
  if (is_closing(at.kind) && at.unmatched) {
    refuse(at.span, "unmatched-bracket", fmt::format("this '{}' closes nothing", at.text),
           "remove it, or add the opening bracket");
  }
}

void refuse_unclosed_bracket(std::span<const Token> statement, const Token& at) {
  if (at.kind != stop && !at.starts_line) return;
  for (const Token* token = &at; token != statement.data();) {
    --token;
    if (!is_opening(token->kind) || !token->unmatched) continue;
    refuse(token->span, "unclosed-bracket", fmt::format("this '{}' is never closed", token->text),
           fmt::format("add the missing '{}'", token->kind == open_paren ? ')' : ']'));
  }
}

std::string hint_for_missing_value(const Token& previous, const Token& at) {
  if (previous.kind == times && at.kind == times) return "write a power with ^, or entry by entry with .^";
  if (previous.kind == divide && at.kind == divide) return "a comment starts with #";
  if (previous.kind == assign && (at.kind == less || at.kind == greater)) return "write <= or >=";
  if (previous.kind == colon && (at.kind == close_bracket || at.kind == comma)) {
    return "a range needs both ends, as in x[2:end]";
  }
  if (at.kind == quote) return "a string stands between double quotes: \"text\"";
  if (at.kind == loop_if) return "there is no conditional value; multiply by a mask, as in (a > 0) .* b";
  if (is_reserved(at.text)) return fmt::format("'{}' is a reserved word, and cannot be a name", at.text);
  return {};
}

std::string hint_after_statement(TokenKind keyword, const Token& at) {
  const bool constraint = !starts_statement(keyword);
  if (constraint && at.kind == assign) return "an equality is written with ==";
  if (constraint && at.kind == logical_and) return "part constraints with a comma or a new line";
  if (constraint && at.kind == loop_if) return "a filter follows a loop: for i in 1:n if ...";
  if (constraint && at.kind == comma) return "a constraint must follow this comma";
  if (keyword == var && at.kind == assign) return "give a starting point with 'start', as in: var x start 1";
  if (keyword == var && (is_comparison(at.kind) || at.kind == in))
    return "write constraints after 'subject to'";
  if (keyword == var && at.kind == open_paren) return "sizes stand in square brackets, as in: var x[3]";
  if (keyword == var && at.kind == name) {
    return "part variables with commas; only 'symmetric' and 'start' may follow one";
  }
  if (at.kind == loop_for) return "a loop stands in brackets: sum(... for i in 1:n) or [... for i in 1:n]";
  if (at.kind == comma && is_objective(keyword)) return "write 'subject to' before the constraints";
  if (at.kind == comma || starts_statement(at.kind)) return "write one statement a line";
  return {};
}

std::string hint_for(std::span<const Token> statement, const Token& at, std::string_view expected) {
  const Token& previous = &at == statement.data() ? at : *(&at - 1);
  const TokenKind keyword = statement[0].kind;
  if (expected == a_value) return hint_for_missing_value(previous, at);
  if (expected == a_name) {
    if (is_reserved(at.text)) return fmt::format("'{}' is a reserved word; choose another name", at.text);
    return at.kind == number ? "a name cannot start with a digit" : "";
  }
  if (keyword == option && at.kind == minus) return "an option's name is written with _, as in max_iter";
  if (keyword == output && at.kind == stop) return "name the output, as in: output total = sum(x)";
  if (expected == the_end) {
    if (std::string hint = hint_after_statement(keyword, at); !hint.empty()) return hint;
  } else if (at.kind == assign) {
    return expected == "'in'" ? "a loop is written: for i in 1:n" : "to compare, write ==";
  }
  if (previous.kind == colon) return "a range needs both ends, as in x[1:3]";
  const bool starts_value = is_between(at.kind, number, name) || at.kind == open_paren;
  if (!ends_value(previous.kind) || !starts_value || expected == "'='") return {};
  if (expected == "',' or ']'") return "part entries with commas, as in [1, 2, 3]; write a product with *";
  return "an operator or a comma is missing; a product is written with *";
}

bool holds(std::span<const Token> statement, bool (*test)(TokenKind)) {
  return std::any_of(statement.begin(), statement.end(),
                     [test](const Token& each) { return test(each.kind); });
}

constexpr std::string_view continuation_hint =
    "to continue the statement above, indent this line further than that statement, or end the line "
    "above with the operator";

}  // namespace

void refuse(SourceSpan span, std::string code, std::string message, std::string hint) {
  SyntaxError error;
  error.diagnostic = {Severity::error, std::move(code), std::move(message), std::move(hint), span};
  throw error;
}

void refuse_token(std::span<const Token> statement, const Token& at, std::string_view expected) {
  refuse_faulty_token(at);
  refuse_unclosed_bracket(statement, at);
  const std::string found = at.kind == stop     ? std::string(the_end)
                            : at.kind == string ? "a string"
                                                : fmt::format("'{}'", at.text);
  refuse(at.span, "syntax", fmt::format("expected {}, but found {}", expected, found),
         hint_for(statement, at, expected));
}

void require_constraint(const ast::Expr& value, std::span<const Token> statement) {
  if (value.kind != ast::Kind::comparison) {
    refuse(value.span, "not-a-constraint", "this is not a constraint: it compares nothing",
           is_sign(statement[0].kind)
               ? std::string(continuation_hint)
               : "write a <= b, a >= b, a == b, or X in psd, with no brackets around it");
  }
  for (const auto& [op, span] : value.operators) {
    if (op == ast::Op::less || op == ast::Op::greater) {
      refuse(span, "strict-inequality", "a constraint cannot be strict, since its optimum may not exist",
             fmt::format("write {}, with a small margin if the bound itself must be avoided",
                         op == ast::Op::less ? "<=" : ">="));
    }
    if (op == ast::Op::not_equal) {
      refuse(span, "not-a-constraint", "!= cannot be a constraint", "a constraint uses <=, >= or ==");
    }
    const bool may_chain = op == ast::Op::less_equal || op == ast::Op::greater_equal;
    if (op != value.operators[0].op || (!may_chain && value.operators.size() > 1)) {
      refuse(value.operators[1].span, "mixed-chain",
             "a chain must be all <= or all >=", "write separate constraints, parted by a comma");
    }
  }
  if (value.operators[0].op == ast::Op::in && value.children[1].kind != ast::Kind::name) {
    refuse(value.children[1].span, "not-a-set", "'in' must be followed by psd or simplex",
           "write an interval as a <= x <= b, and two loops as: for i in 1:m for j in 1:n");
  }
}

TokenKind intended_keyword(std::span<const Token> statement) {
  const Slip* slip = find_slip(statement);
  return slip != nullptr ? slip->kind : name;
}

void require_plausible_start(std::span<const Token> statement, bool among_constraints) {
  const Token& first = statement[0];
  if (starts_statement(first.kind)) return;
  refuse_faulty_token(first);
  if (const Slip* slip = find_slip(statement)) {
    refuse(first.span, "unknown-statement", fmt::format("'{}' does not start a statement", slip->word),
           fmt::format("write '{}'", slip->keyword));
  }
  if (first.kind == loop_for || first.kind == loop_if) {
    refuse(first.span, "unknown-statement", fmt::format("a statement cannot start with '{}'", first.text),
           "a loop follows its constraint on the same line: x[i] >= 0 for i in 1:n");
  }
  if (first.kind == colon && !first.starts_line) {
    refuse(first.span, "syntax", "a statement cannot start with ':'", "remove it");
  }
  const bool compares = holds(statement, [](TokenKind kind) { return is_comparison(kind) || kind == in; });
  if (is_binary(first.kind) && !(is_sign(first.kind) && compares)) {
    refuse(first.span, "dropped-term",
           fmt::format("this line starts with '{}', but continues nothing", first.text),
           std::string(continuation_hint));
  }
  if (among_constraints) return;
  if (statement[1].kind == assign) {
    refuse(first.span, "unknown-statement", "a definition starts with a keyword",
           fmt::format("write 'let {0} = ...' or 'param {0} = ...'; a constraint uses ==, after 'subject to'",
                       first.text));
  }
  if (compares) {
    refuse(first.span, "misplaced-constraint", "a constraint must follow 'subject to'",
           "write 'subject to' before it; any other keyword ends a run of constraints");
  }
  refuse(first.span, "unknown-statement",
         fmt::format("'{}' does not start a statement", printable(first.text)),
         "a statement starts with data, param, let, var, def, import, option, minimize, maximize, subject to "
         "or output; to continue the line above, end it with an operator");
}

}  // namespace prox::syntax
