#include <doctest/doctest.h>

#include <string>
#include <utility>

#include "lang/syntax/print.hpp"
#include "prox/syntax.hpp"

namespace prox {
namespace {

void check_formats(const std::string& text, const std::string& wanted) {
  CAPTURE(text);
  const FormattedFile formatted = format(text);
  CHECK(formatted.diagnostics.empty());
  CHECK(formatted.text == wanted);
  CHECK(format(wanted).text == wanted);
  CHECK(print_tree(parse(wanted).tree) == print_tree(parse(text).tree));
}

TEST_CASE("the formatter spaces tokens and keeps their spelling") {
  const std::pair<std::string, std::string> lines[] = {
      {"let  a=1E-3*.50+f (x ,M=2. ,)", "let a = 1E-3 * .50 + f(x, M = 2.,)"},
      {"let a = - x ^ - 2−−y '", "let a = -x^-2 − −y'"},
      {"let a = 2.*x.^2./3", "let a = 2 .* x .^ 2 ./ 3"},
      {"let a = 2. ^x + (1:2. *n)", "let a = 2. ^ x + (1:2. * n)"},
      {"let a = [3-1,- 1,3- 1]", "let a = [3 - 1, -1, 3 - 1]"},
      {"let a = A [ : , 2 : end - 1 ] [i+1,:]", "let a = A[:, 2:end-1][i + 1, :]"},
      {"let a = [(i)for i in(n : - 1 : f(k+1))if not(i>2)]",
       "let a = [(i) for i in (n:-1:f(k + 1)) if not (i > 2)]"},
      {"var x [2]start[1,2],y start-1,start [3]", "var x[2] start [1, 2], y start -1, start[3]"},
      {"def f (x,a=\"#  \\\"\")=(x)", "def f(x, a = \"#  \\\"\") = (x)"},
      {"subject\tto cap :-x≤1,y in psd", "subject to cap: -x ≤ 1, y in psd"}};
  for (const auto& [text, wanted] : lines) check_formats(text, wanted + "\n");
}

TEST_CASE("the formatter keeps each line a continuation or a statement") {
  const std::pair<std::string, std::string> texts[] = {
      {"   minimize x\n\t- y +\nz subject to x>=0", "minimize x\n  - y +\n  z\nsubject to x >= 0\n"},
      {"subject to x<=1\n-y<=2\n - z", "subject to\n  x <= 1\n  -y <= 2\n    - z\n"},
      {"subject to a<=1,b\n                 -c<=2,d<=3",
       "subject to\n  a <= 1,\n  b\n    - c <= 2, d <= 3\n"},
      {"let A = [[1,2],\n[3,4]]", "let A = [[1, 2],\n         [3, 4]]\n"},
      {"let A = f([\n1:n\n- 1,\n\t])", "let A = f([\n  1:n\n  - 1,\n])\n"}};
  for (const auto& [text, wanted] : texts) check_formats(text, wanted);
}

TEST_CASE("the formatter keeps comments, paragraphs, the byte order mark and the ends of lines") {
  const std::pair<std::string, std::string> texts[] = {
      {"", ""},
      {"\n \n", ""},
      {"\n\n  #a  b \n\n\n\nvar x\n\n", "#a  b\n\nvar x\n"},
      {"var λ#a\nvar long      # b\n\nvar y # c", "var λ     #a\nvar long  # b\n\nvar y  # c\n"},
      {"subject to # a\n# b\nx<=1\n     # c\n# d", "subject to  # a\n  # b\n  x <= 1\n  # c\n# d\n"},
      {"let a = [ # a\n# b\n1]", "let a = [  # a\n  # b\n  1]\n"},
      {"\xEF\xBB\xBF var x # a\r\n\r\nvar y\n", "\xEF\xBB\xBFvar x  # a\r\n\r\nvar y\r\n"},
      {"var x\rvar y\r", "var x\nvar y\n"}};
  for (const auto& [text, wanted] : texts) check_formats(text, wanted);
}

TEST_CASE("the formatter returns a text with errors as it was") {
  for (const char* text : {"let  a = [3 -1]", "var  x[2] start [3 -1]", "minimize  (x", "minimize  x\n- y"}) {
    const FormattedFile formatted = format(text);
    CHECK(has_errors(formatted.diagnostics));
    CHECK(formatted.text == text);
  }
}

TEST_CASE("a walk meets every expression in the order of the text, and can skip a node's parts") {
  const ParsedFile parsed =
      parse("var x[a] start b\ndef f(p = c) = d\nlet broken = (\nsubject to e <= skip(z) for i in g if h");
  std::string met;
  ast::walk(parsed.tree, [&](const ast::Expr& node) {
    CHECK(node.kind != ast::Kind::error);
    if (node.kind == ast::Kind::name) met += node.text;
    return node.text != "skip";
  });
  CHECK(met == "abcdegh");
}

}  // namespace
}  // namespace prox
