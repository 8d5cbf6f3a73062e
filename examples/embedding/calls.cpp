// Formats a model, and says where it calls functions.
#include <iostream>
#include <prox/syntax.hpp>

int main() {
  const std::string text = prox::format("var x[3]\nminimize norm1(x-1)+sum(exp(x))  #fit").text;
  std::cout << text;

  const prox::ParsedFile model = prox::parse(text);
  for (const prox::Diagnostic& fault : model.diagnostics) {
    std::cerr << prox::render(fault, {{"model.prox", text}});
  }
  prox::ast::walk(model.tree, [&](const prox::ast::Expr& node) {
    if (node.kind == prox::ast::Kind::call) {
      const auto [line, column] = prox::locate(text, node.span.begin);
      std::cout << line << ':' << column << " calls " << node.text << '\n';
    }
    return true;  // go on into the arguments
  });
  return prox::has_errors(model.diagnostics) ? 1 : 0;
}
