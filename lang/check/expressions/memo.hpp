#pragma once

#include "lang/check/expressions/scope.hpp"

namespace prox::checking {

// The values of expressions, which hold while the globals that they read keep their stamps. This takes
// what does not vary out of a loop, and lets constants keep their storage from one check to the next.
class Memo {
 public:
  struct Entry {
    Value value;
    std::vector<std::pair<std::size_t, Stamp>> reads;
    Index param_reads = 0;
  };

  const Entry* find(const ast::Expr& expr, const Scope& scope) const;
  void store(const ast::Expr& expr, const Value& value, std::span<const std::size_t> reads,
             const Scope& scope);

  Stamp fresh_stamp() { return ++last_stamp_; }
  // Gives a global the stamp that it had in the check before, if its value is the same.
  void stamp(Global& global);
  // Stamps go on counting, so that those of earlier checks stay distinct.
  void clear();

 private:
  void drop_parts(const ast::Expr& expr, Index param_reads);

  std::unordered_map<const ast::Expr*, Entry> entries_;
  std::unordered_map<std::string_view, std::pair<Value, Stamp>> previous_;
  Stamp last_stamp_ = 0;
};

}  // namespace prox::checking
