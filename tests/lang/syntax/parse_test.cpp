#include "prox/syntax.hpp"

#include <doctest/doctest.h>

#include <string>

#include "lang/syntax/excerpt.hpp"
#include "lang/syntax/print.hpp"

namespace prox {
namespace {

struct Reading {
  std::string text;
  std::string tree;
};

std::string trees(const ParsedFile& parsed) {
  std::string result;
  for (const ast::Statement& statement : parsed.tree.statements) result += print_tree(statement);
  return result;
}

std::string repeated(const std::string& text, int count) {
  std::string result;
  for (int i = 0; i < count; ++i) result += text;
  return result;
}

TEST_CASE("operators bind as in mathematics") {
  const Reading readings[] = {
      {"-2^2", "(unary - (power 2 ^ 2))"},
      {"2^3^2", "(power 2 ^ (power 3 ^ 2))"},
      {"2^-1", "(power 2 ^ (unary - 1))"},
      {"1 - 2 * x + 3", "(sum 1 - (product 2 * x) + 3)"},
      {"2.*x./3.^y", "(product 2 .* x ./ (power 3 .^ y))"},
      {"1:2 + 3:n", "(range 1 (sum 2 + 3) n)"},
      {"a or not b < 1 and c", "(logical a or (logical (unary not (comparison b < 1)) and c))"},
      {"-A'[end, :]", "(unary - (index (transpose A) end :))"},
      {"β₁ − info ≥ (ℓ)", "(comparison (sum β₁ - info) >= (group ℓ))"},
      {"huber(r, M = .5,)", "(call huber r (named M 0.5))"},
      {"[3 - 1, -2, 3-1, (3 -1), x[3 -1]]",
       "(list (sum 3 - 1) (unary - 2) (sum 3 - 1) (group (sum 3 - 1)) (index x (sum 3 - 1)))"},
      {"[x for i in I if i for j in J]", "(list (generator x (for i I) (if i) (for j J)))"},
      {"[]", "(list)"}};
  for (const auto& [text, tree] : readings) CHECK(print_tree(parse_expression(text).tree) == tree);
}

TEST_CASE("numbers round correctly and strings resolve two escapes") {
  CHECK(parse_expression("0.12345678901234567").tree.number == 0.12345678901234567);
  CHECK(parse_expression("9007199254740993").tree.number == 9007199254740992.0);
  CHECK(parse_expression("1e-320").tree.number == 1e-320);
  CHECK(parse_expression("5.E+1").tree.number == 50);
  CHECK(print_tree(parse_expression("1e-999").tree) == "0");
  CHECK(parse_expression(R"("a\"#\\\n")").tree.text == R"(a"#\\n)");
}

TEST_CASE("statements, and where each ends") {
  const Reading readings[] = {
      {"data A[m, n]\r\nparam p = 1\rlet v[2] = p",
       "(data (A (shape m n)))(param (p 1))(let (v (shape 2) p))"},
      {"var start, X[2, 2] symmetric start 1, y", "(var start (X (shape 2 2) symmetric 1) y)"},
      {"\xEF\xBB\xBFimport \"a\"\ndef f(x, a = 1) = x", "(import \"a\")(def f x (a 1) x)"},
      {"option tol = 1\noutput y =\nx", "(option tol 1)(output y x)"},
      {"maximize\nlocally\na +\n\nb # c\n  - d", "(maximize locally (sum a + b - d))"},
      {"minimize x subject to a: 0 <= x <= 1, X in psd",
       "(minimize x)(subject-to)(constraint a (comparison 0 <= x <= 1))(constraint (comparison X in psd))"},
      {"subject to x <= 1\n           -y >= 0 for i in I",
       "(subject-to)(constraint (comparison x <= 1))(constraint (comparison (unary - y) >= 0) (for i I))"},
      {"subject to\n  -x\n    - y <= 1\n    + z",
       "(subject-to)(constraint (comparison (sum (unary - x) - y) <= (sum 1 + z)))"},
      {"subject to\n  0 <= x\n    - y\n    <= 1",
       "(subject-to)(constraint (comparison 0 <= (sum x - y) <= 1))"},
      {"let a = x'\nlet b = [1,\n2\n]", "(let (a (transpose x)))(let (b (list 1 2)))"}};
  for (const auto& [text, tree] : readings) {
    const ParsedFile parsed = parse(text);
    CHECK(parsed.diagnostics.empty());
    CHECK(trees(parsed) == tree);
  }
}

TEST_CASE("each mistake is one error, at its place, with its remedy") {
  struct Mistake {
    std::string text;
    int line;
    int column;
    std::string words;
  };
  const Mistake mistakes[] = {{"minimize x\n+ y", 2, 1, "indent"},
                              {"subject to\n  y <= 1\n    -1 <= x", 3, 5, "new constraint"},
                              {"subject to\n  y <= 1\n    -f(a,\n b) <= x", 3, 5, "new constraint"},
                              {"let a = [3 -1]", 1, 12, "[a, -b]"},
                              {"let a = [[1] [2]]", 1, 14, "comma"},
                              {"let a = [1 2]", 1, 12, "commas"},
                              {"let a = [1, 2; 3]", 1, 14, "by rows"},
                              {"minimize f(x + g(x)\noutput y = x", 1, 11, "')'"},
                              {"subject to\n  f(x <= 1\n  y <= 2", 2, 4, "never closed"},
                              {"let a = (1]", 1, 11, "')'"},
                              {"let a = 1)", 1, 10, "closes nothing"},
                              {"subject to x = 1", 1, 14, "=="},
                              {"subject to x > 1", 1, 14, ">="},
                              {"subject to 0 <= x >= 1", 1, 19, "chain"},
                              {"subject to x + 1", 1, 12, "compares nothing"},
                              {"subject to x in [0, 1]", 1, 17, "simplex"},
                              {"x >= 0\ny >= 0", 1, 1, "subject to"},
                              {"s.t.\n x >= 0", 1, 1, "subject to"},
                              {"minimise x", 1, 1, "minimize"},
                              {"n = 3", 1, 1, "let n"},
                              {"let λλ = 2x", 1, 11, "*"},
                              {"let a = x ** 2", 1, 12, "^"},
                              {"let a = x²", 1, 10, "^"},
                              {"let a = 1 < 2 < 3", 1, 15, "and"},
                              {"let a = x[1] + end", 1, 16, "index"},
                              {"let a = x[2:]", 1, 13, "end"},
                              {"let a = f(b = 1, 2)", 1, 18, "position"},
                              {"let a = 1e999", 1, 9, "too large"},
                              {"let a = \"b", 1, 9, "not closed"},
                              {"let a = \xE9", 1, 9, "UTF-8"},
                              {"let a = 1 +\nlet b = 2", 1, 12, "a value"},
                              {"var data", 1, 5, "reserved"},
                              {"var x >= 0", 1, 7, "subject to"}};
  for (const Mistake& mistake : mistakes) {
    CAPTURE(mistake.text);
    const Diagnostics found = parse(mistake.text).diagnostics;
    REQUIRE(found.size() == 1);
    CHECK(locate(mistake.text, found[0].span.begin).line == mistake.line);
    CHECK(locate(mistake.text, found[0].span.begin).column == mistake.column);
    CHECK((found[0].message + found[0].hint).find(mistake.words) != std::string::npos);
  }
}

TEST_CASE("a broken statement keeps its names, and the rest is read") {
  const ParsedFile parsed = parse("var x[2 3], y\nlet a = (1\nminimize * subject to x > 1, y <= 2");
  CHECK(parsed.diagnostics.size() == 4);
  CHECK(trees(parsed) ==
        "(var (x (error)) (y (error)))(let (a (error)))(minimize (error))(subject-to)(constraint (error))"
        "(constraint (comparison y <= 2))");
}

TEST_CASE("spans give back the spelling and the comments") {
  const Sources sources{{"m", "let a = 1.50 − f(x, # why\n   \"#\")' # end"}};
  const ParsedFile parsed = parse(sources[0].text);
  const ast::Expr& sum = *parsed.tree.statements[0].declarations[0].value;
  CHECK(std::string(source_text(sources[0], sum.children[0].span)) == "1.50");
  CHECK(std::string(source_text(sources[0], sum.operators[0].span)) == "−");
  CHECK(excerpt(sources, sum.children[1].span) == "f(x, \"#\")'");
  CHECK(excerpt(sources, sum.span, 6) == "1.50 −...");
  REQUIRE(parsed.tree.comments.size() == 2);
  CHECK(std::string(source_text(sources[0], parsed.tree.comments[1])) == "# end");
}

TEST_CASE("nesting is limited, and length is not") {
  const std::pair<std::string, std::string> wrappers[] = {{"(", ")"},   {"f(", ")"}, {"[", "]"}, {"-", ""},
                                                          {"not ", ""}, {"2^", ""},  {"", "'"}};
  for (const auto& [before, after] : wrappers) {
    CHECK(parse_expression(repeated(before, max_nesting) + "x" + repeated(after, max_nesting))
              .diagnostics.empty());
    for (const int depth : {max_nesting + 1, 20000}) {
      const Diagnostics found =
          parse_expression(repeated(before, depth) + "x" + repeated(after, depth)).diagnostics;
      REQUIRE(found.size() == 1);
      CHECK(found[0].code == "too-deep");
    }
  }
  CHECK(parse_expression("x" + repeated(" + x", 200000)).tree.children.size() == 200001);
}

TEST_CASE("the caret stands under its characters") {
  const Sources sources{{"m.prox", "var x\n\tlet λ = 変数 + lamda\n"}};
  const Diagnostic diagnostic{Severity::error, "code", "unknown", "try λ", {0, 25, 30}};
  CHECK(render(diagnostic, sources) ==
        "m.prox:2:15: error: unknown\n"
        "   2 |     let λ = 変数 + lamda\n"
        "     |                    ^~~~~\n"
        "  hint: try λ\n");
  CHECK(render({Severity::warning, "code", "a\x1b", "", {1, 0, 0}}, sources) == "warning: a\uFFFD\n");
}

}  // namespace
}  // namespace prox
