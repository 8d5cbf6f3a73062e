#include "lang/check/expressions/memo.hpp"

#include "lang/check/equality.hpp"

namespace prox::checking {
namespace {

bool same_names(const Names& a, const Names& b) { return a == b || (a && b && *a == *b); }

bool same_text(const Constant& a, const Constant& b) {
  if (a.text == b.text || !a.text || !b.text) return a.text == b.text;
  return std::ranges::equal(*a.text, *b.text, [](const auto& x, const auto& y) {
    return x.first == y.first && x.second->cells == y.second->cells;
  });
}

bool same_booleans(const Constant& a, const Constant& b) {
  return a.boolean_columns && b.boolean_columns ? *a.boolean_columns == *b.boolean_columns
                                                : a.boolean_columns == b.boolean_columns;
}

bool same_constant(const Constant& a, const Constant& b) {
  // Storage without an owner may have been freed, and its address used again.
  return a.matrix.owner().use_count() > 0 && same_matrix(a.matrix, b.matrix, Sameness::storage) &&
         a.mask == b.mask && same_booleans(a, b) && same_names(a.row_names, b.row_names) &&
         same_names(a.col_names, b.col_names) && same_text(a, b);
}

}  // namespace

const Memo::Entry* Memo::find(const ast::Expr& expr, const Scope& scope) const {
  const auto found = entries_.find(&expr);
  if (found == entries_.end()) return nullptr;
  for (const auto& [place, stamp] : found->second.reads) {
    if (place >= scope.globals.size() || scope.globals[place].stamp != stamp) return nullptr;
  }
  return &found->second;
}

void Memo::store(const ast::Expr& expr, const Value& value, std::span<const std::size_t> reads,
                 const Scope& scope, std::span<const Warning> warnings) {
  Entry entry{.value = value, .warnings = {warnings.begin(), warnings.end()}};
  for (const std::size_t place : reads) {
    entry.reads.emplace_back(place, scope.globals[place].stamp);
    entry.param_reads += scope.globals[place].from_param ? 1 : 0;
  }
  if (value.has_numbers()) drop_parts(expr, entry.param_reads);
  entries_[&expr] = std::move(entry);
}

void Memo::forget(const ast::Expr& expr) {
  entries_.erase(&expr);
  for (const ast::Expr& part : expr.children) forget(part);
}

// A part that depends on the same parameters as the whole would only hold memory.
void Memo::drop_parts(const ast::Expr& expr, Index param_reads) {
  for (const ast::Expr& part : expr.children) {
    if (part.kind == ast::Kind::group || part.kind == ast::Kind::named) drop_parts(part, param_reads);
    const auto found = entries_.find(&part);
    if (found != entries_.end() && found->second.param_reads == param_reads) entries_.erase(found);
  }
}

void Memo::stamp(Global& global) {
  auto& [value, stamp] = previous_[global.name];
  const bool unchanged = value.is_constant() && global.value.is_constant() &&
                         same_constant(value.data, global.value.data) &&
                         same_names(value.size_names, global.value.size_names);
  const bool same_rows = value.share && value.has_numbers() && value.share == global.value.share &&
                         same_names(value.data.col_names, global.value.data.col_names);
  if (!unchanged && !same_rows) stamp = fresh_stamp();
  value = global.value;
  global.stamp = stamp;
}

void Memo::clear() {
  entries_.clear();
  previous_.clear();
}

}  // namespace prox::checking
