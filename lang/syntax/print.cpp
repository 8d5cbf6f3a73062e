#include "lang/syntax/print.hpp"

#include <fmt/core.h>

#include <vector>

namespace prox {
namespace {

using ast::Kind;

constexpr std::string_view operator_spellings[] = {
    "or", "and", "not", "==", "!=", "<", "<=", ">", ">=", "in", "+", "-", "*", "/", ".*", "./", "^", ".^"};
constexpr std::string_view kind_names[] = {"number",    "string",     "name",  "end",   ":",       "group",
                                           "logical",   "comparison", "range", "sum",   "product", "unary",
                                           "power",     "transpose",  "call",  "named", "index",   "list",
                                           "generator", "for",        "if",    "error"};
constexpr std::string_view statement_names[] = {"data",     "param",      "let",        "var",
                                                "def",      "import",     "option",     "minimize",
                                                "maximize", "subject-to", "constraint", "output"};

// A word, or a bracket that holds a heading and parts.
struct Item {
  std::string heading;
  bool bracketed = false;
  std::vector<Item> parts;
  std::string_view joint;  // the operator before it
};

Item bracket(std::string_view kind, std::string_view name = {}) {
  return {name.empty() ? std::string(kind) : fmt::format("{} {}", kind, name), true};
}

std::string quoted(std::string_view text) {
  std::string result = "\"";
  for (const char c : text) {
    if (c == '"' || c == '\\') result += '\\';
    result += c;
  }
  return result + '"';
}

Item item_of(const ast::Expr& node) {
  const std::string_view kind = kind_names[static_cast<int>(node.kind)];
  if (node.kind == Kind::number) return {fmt::format("{}", node.number)};
  if (node.kind == Kind::string) return {quoted(node.text)};
  if (node.kind == Kind::name) return {node.text};
  if (node.kind == Kind::end || node.kind == Kind::all) return {std::string(kind)};
  Item item = bracket(kind, node.text);
  for (const ast::Expr& child : node.children) item.parts.push_back(item_of(child));
  const std::size_t first_joined = item.parts.size() - node.operators.size();
  for (std::size_t i = 0; i < node.operators.size(); ++i) {
    item.parts[first_joined + i].joint = operator_spelling(node.operators[i].op);
  }
  return item;
}

Item item_of(const ast::Declaration& declaration) {
  Item item = bracket(declaration.name.text);
  if (!declaration.shape.empty()) item.parts.push_back(bracket("shape"));
  for (const ast::Expr& size : declaration.shape) item.parts[0].parts.push_back(item_of(size));
  if (declaration.symmetric) item.parts.push_back({"symmetric"});
  if (declaration.value) item.parts.push_back(item_of(*declaration.value));
  item.bracketed = !item.parts.empty();
  return item;
}

Item item_of(const ast::Statement& statement) {
  Item item = bracket(statement_names[static_cast<int>(statement.kind)],
                      statement.locally ? std::string_view("locally") : statement.name.text);
  for (const ast::Declaration& declaration : statement.declarations)
    item.parts.push_back(item_of(declaration));
  if (statement.value.kind != Kind::error || (statement.broken && item.parts.empty())) {
    item.parts.push_back(item_of(statement.value));
  }
  for (const ast::Expr& loop : statement.loops) item.parts.push_back(item_of(loop));
  return item;
}

// What is left of `room` after the item on one line. It stops counting below zero, to stay linear.
long room_after(const Item& item, long room) {
  room -= static_cast<long>(item.heading.size() + item.joint.size()) + (item.bracketed ? 3 : 1);
  for (std::size_t i = 0; i < item.parts.size() && room >= 0; ++i) room = room_after(item.parts[i], room);
  return room;
}

void write(const Item& item, long indent, bool wrap, std::string& out) {
  constexpr long margin = 90;
  wrap = wrap && room_after(item, margin - indent) < 0;
  if (!item.joint.empty()) out.append(item.joint).push_back(' ');
  if (item.bracketed) out += '(';
  out += item.heading;
  for (const Item& part : item.parts) {
    out += wrap ? "\n" + std::string(indent + 2, ' ') : " ";
    write(part, indent + 2, wrap, out);
  }
  if (item.bracketed) out += ')';
}

std::string written(const Item& item, bool wrap) {
  std::string out;
  write(item, 0, wrap, out);
  return out;
}

}  // namespace

std::string_view ast::operator_spelling(Op op) { return operator_spellings[static_cast<int>(op)]; }

std::string print_tree(const ast::Expr& expression) { return written(item_of(expression), false); }

std::string print_tree(const ast::Statement& statement) { return written(item_of(statement), false); }

std::string print_tree(const ast::File& file) {
  std::string out;
  for (const ast::Statement& statement : file.statements) out += written(item_of(statement), true) + "\n";
  return out;
}

}  // namespace prox
