// Prints a model's objective and constraints as LaTeX:  latex < model.prox
#include <iostream>
#include <iterator>
#include <map>
#include <prox/syntax.hpp>
#include <span>

using prox::ast::Expr, prox::ast::Kind, prox::ast::StatementKind;

prox::Sources sources;

const std::map<std::string_view, std::string> symbols{
    {"<=", "\\le"},   {">=", "\\ge"},     {"==", "="},        {"!=", "\\ne"},        {"in", "\\in"},
    {"*", "\\cdot"},  {".*", "\\odot"},   {"./", "\\oslash"}, {"or", "\\lor"},       {"and", "\\land"},
    {"not", "\\neg"}, {"inf", "\\infty"}, {"pi", "\\pi"},     {"lambda", "\\lambda"}};
const std::map<std::string_view, std::string> norms{
    {"norm1", "_1"}, {"norm2", "_2"}, {"norm_inf", "_\\infty"}, {"norm_fro", "_F"}, {"sum_squares", "_2^2"}};

// The user's words stay words, whatever TeX would make of them.
std::string text(std::string_view words) {
  std::string out;
  for (const char c : words) {
    const bool is_special = std::string_view("\\{}$&#^_%~").find(c) != std::string_view::npos;
    out += is_special ? "\\symbol{" + std::to_string(c) + "}" : std::string(1, c);
  }
  return "\\texttt{" + out + "}";
}

std::string symbol(std::string_view word) {
  if (symbols.contains(word)) return symbols.at(word);
  return word.size() == 1 && word != "_" ? std::string(word) : text(word);
}

std::string latex(const Expr& node);

std::string list(std::span<const Expr> nodes, const std::string& between = ", ") {
  std::string out;
  for (const Expr& node : nodes) out += (out.empty() ? "" : between) + latex(node);
  return out;
}

std::string latex(const Expr& node) {
  const std::span<const Expr> parts = node.children;
  const auto op = [&](std::size_t i) { return symbol(operator_spelling(node.operators[i].op)); };
  if (node.kind == Kind::number) return std::string(source_text(sources[0], node.span));
  if (node.kind == Kind::name) return symbol(node.text);
  if (node.kind == Kind::string || node.kind == Kind::end) return text(source_text(sources[0], node.span));
  if (node.kind == Kind::all) return ":";
  if (node.kind == Kind::group) return "(" + list(parts) + ")";
  if (node.kind == Kind::list) return "[" + list(parts) + "]";
  if (node.kind == Kind::range) return list(parts, "{:}");
  if (node.kind == Kind::unary) return op(0) + " " + list(parts);
  if (node.kind == Kind::power) return "{" + list(parts, "}^{") + "}";
  if (node.kind == Kind::transpose) return "{" + list(parts) + "}^\\top";
  if (node.kind == Kind::index) return "{" + latex(parts[0]) + "}_{" + list(parts.subspan(1)) + "}";
  if (node.kind == Kind::named) return symbol(node.text) + " = " + list(parts);
  if (node.kind == Kind::generator) return latex(parts[0]) + " \\mid " + list(parts.subspan(1));
  if (node.kind == Kind::loop) return symbol(node.text) + " \\in " + list(parts);
  if (node.kind == Kind::call && norms.contains(node.text) && parts.size() == 1) {
    return "\\|" + list(parts) + "\\|" + norms.at(node.text);
  }
  if (node.kind == Kind::call) return symbol(node.text) + "(" + list(parts) + ")";
  // The rest are runs, such as a + b - c, with an operator between each two parts.
  std::string out = latex(parts[0]);
  for (std::size_t i = 1; i < parts.size(); ++i) out += " " + op(i - 1) + " " + latex(parts[i]);
  return out;
}

int main() {
  sources.push_back({"<stdin>", {std::istreambuf_iterator<char>(std::cin), {}}});
  const prox::ParsedFile model = prox::parse(sources[0].text);
  for (const prox::Diagnostic& fault : model.diagnostics) std::cerr << prox::render(fault, sources);
  if (prox::has_errors(model.diagnostics)) return 1;

  std::cout << "\\begin{array}{ll}\n";
  for (const prox::ast::Statement& statement : model.tree.statements) {
    if (statement.kind == StatementKind::minimize) std::cout << "\\text{minimize}";
    if (statement.kind == StatementKind::maximize) std::cout << "\\text{maximize}";
    if (statement.kind == StatementKind::subject_to) std::cout << "\\text{subject to}";
    if (statement.kind == StatementKind::minimize || statement.kind == StatementKind::maximize ||
        statement.kind == StatementKind::constraint) {
      const std::string loops = statement.loops.empty() ? "" : ", \\quad " + list(statement.loops);
      std::cout << " & " << latex(statement.value) << loops << " \\\\\n";
    }
  }
  std::cout << "\\end{array}\n";
}
