#pragma once

#include "lang/check/expressions/scope.hpp"
#include "stdlib/constants/doubts.hpp"

namespace prox::checking {

struct Warning {
  SourceSpan span;
  constants::Doubt doubt;
};

// The values of expressions, which hold while the globals that they read keep their stamps. This takes
// what does not vary out of a loop, and lets constants keep their storage from one check to the next.
class Memo {
 public:
  struct Entry {
    Value value;
    std::vector<std::pair<std::size_t, Stamp>> reads;
    Index param_reads = 0;
    std::vector<Warning> warnings;  // that its evaluation gave
  };

  const Entry* find(const ast::Expr& expr, const Scope& scope) const;
  void store(const ast::Expr& expr, const Value& value, std::span<const std::size_t> reads,
             const Scope& scope, std::span<const Warning> warnings);
  // Drops the values of an expression and its parts, before their memory is freed.
  void forget(const ast::Expr& expr);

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
