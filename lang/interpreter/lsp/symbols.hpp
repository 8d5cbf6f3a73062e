// The names that a text declares, and where each can be used. This needs only the syntax, so it works
// at once, and on a text with errors.
#pragma once

#include <functional>
#include <optional>
#include <set>

#include "lang/syntax/tokens.hpp"
#include "prox/ast.hpp"

namespace prox::lsp {

struct Symbol {
  enum class Kind { global, local, function, constraint };
  Kind kind = Kind::global;
  ast::Name name;
  SourceSpan statement;  // that declares it
  // Bytes of the model: it can be used in `scope`, both ends included, but not within `hidden`.
  SourceSpan scope;
  SourceSpan hidden;

  bool is_visible(std::uint32_t offset) const {
    return scope.begin <= offset && offset <= scope.end && !(hidden.begin <= offset && offset < hidden.end);
  }
};

class Symbols {
 public:
  // The text of an imported file, if it can be had.
  using Reader = std::function<std::optional<std::string>(const std::string& path)>;

  // The model must outlive this.
  Symbols(const SourceFile& model, Reader read);

  const Sources& sources() const { return sources_; }
  const std::vector<syntax::Token>& tokens() const { return scan_.tokens; }
  // An inner one comes after any that it hides.
  const std::vector<Symbol>& all() const { return symbols_; }

  // The word or string that holds this byte, or else that ends before it. May be null.
  const syntax::Token* token_at(std::uint32_t offset) const;
  bool is_in_comment(std::uint32_t offset) const;

  // These three take one of `tokens`.
  bool is_called(const syntax::Token& token) const;
  // What a name declares or means. Null for the library's names, and those of arguments and options.
  const Symbol* resolve(const syntax::Token& token) const;
  // The file of `sources` that the string of an `import` names.
  std::optional<std::uint32_t> imported_by(const syntax::Token& token) const;

  // The comments that stand on the lines just above a symbol's statement and at its end, without their `#`.
  std::string documentation(const Symbol& symbol) const;

 private:
  void add_statement(const ast::Statement& statement, std::uint32_t next);
  void add_declaration(const ast::Statement& statement, const ast::Declaration& declaration);
  void add_loops(const ast::Statement& statement, SourceSpan scope, const std::vector<ast::Expr>& parts);
  void guess_locals(const ast::Statement& broken, std::uint32_t next);
  void add_import(const ast::Statement& statement, std::uint32_t visible_from, int depth);

  Reader read_;
  Sources sources_;
  syntax::Scan scan_;
  std::vector<Symbol> symbols_;
  std::set<std::string> globals_;
  std::set<std::string> imported_;
};

}  // namespace prox::lsp
