#include "lang/interpreter/lsp/answers.hpp"

#include <fmt/core.h>

#include "lang/embed/reference.hpp"
#include "lang/embed/settings.hpp"
#include "lang/syntax/excerpt.hpp"

namespace prox::lsp {
namespace {

using EntryKind = ReferenceEntry::Kind;
using syntax::Token;
using syntax::TokenKind;

// The protocol's CompletionItemKind.
enum class ItemKind { function = 3, variable = 6, property = 10, keyword = 14, choice = 20, constant = 21 };

struct FixedName {
  std::string_view name;
  ItemKind kind;
  std::string_view meaning;
};

// The names that are neither reserved nor in the reference.
constexpr FixedName fixed_names[] = {
    {"inf", ItemKind::constant, "scalar, constant: infinity"},
    {"pi", ItemKind::constant, "scalar, constant: 3.14159..."},
    {"true", ItemKind::constant, "scalar, constant: 1, as a mask"},
    {"false", ItemKind::constant, "scalar, constant: 0, as a mask"},
    {"psd", ItemKind::keyword, "The set of symmetric, positive semidefinite matrices."},
    {"simplex", ItemKind::keyword, "The set whose entries are at least 0 and sum to 1."},
    {"symmetric", ItemKind::keyword, "After a square variable: it equals its transpose."},
    {"start", ItemKind::keyword, "After a variable: the value from which the solve begins."}};

const ReferenceEntry* find_entry(EntryKind kind, std::string_view name) {
  static const std::vector<ReferenceEntry> entries = reference();
  const auto found = std::ranges::find_if(
      entries, [&](const ReferenceEntry& entry) { return entry.kind == kind && entry.name == name; });
  return found == entries.end() ? nullptr : &*found;
}

template <class Key>
std::string fact(const std::map<Key, std::string>& facts, const Key& key) {
  const auto found = facts.find(key);
  return found == facts.end() ? "" : found->second;
}

// Code and then paragraphs. These stay text, whatever a model's comments hold.
Json markdown(std::string_view code, const std::vector<std::string>& paragraphs) {
  std::string text = fmt::format("```prox\n{}\n```", code);
  for (const std::string& paragraph : paragraphs) {
    if (!paragraph.empty()) text += "\n\n";
    for (const char c : paragraph) {
      if (std::string_view("\\`*[<&#~").find(c) != std::string_view::npos) text += '\\';
      text += c;
    }
  }
  return {{"kind", "markdown"}, {"value", text}};
}

std::string declaration_of(const Symbols& symbols, const Symbol& symbol) {
  constexpr std::size_t width = 200;
  return excerpt(symbols.sources(), symbol.statement, width);
}

// The token that stands `count` before the place, if all from there on is one line.
const Token* token_before(const Symbols& symbols, std::uint32_t offset, std::ptrdiff_t count) {
  const std::vector<Token>& tokens = symbols.tokens();
  const auto next =
      std::ranges::partition_point(tokens, [&](const Token& token) { return token.span.begin < offset; });
  if (next - tokens.begin() < count) return nullptr;
  const Token& token = next[-count];
  return symbols.sources()[0].text.find_first_of("\r\n", token.span.begin) >= offset ? &token : nullptr;
}

bool is_option_keyword(const Token* token) { return token != nullptr && token->kind == TokenKind::option; }

const ReferenceEntry* entry_meant(const Symbols& symbols, const Token& token) {
  if (is_option_keyword(token_before(symbols, token.span.begin, 1)))
    return find_entry(EntryKind::option, token.text);
  if (token.kind == TokenKind::string && is_option_keyword(token_before(symbols, token.span.begin, 3))) {
    return find_entry(EntryKind::method, token.text.substr(1, token.text.size() - 2));
  }
  return symbols.is_called(token) ? find_entry(EntryKind::function, token.text) : nullptr;
}

Json hover_contents(const Facts& facts, const Symbols& symbols, const Token& token) {
  std::string here = fact(facts.places, token.span.begin);
  if (syntax::is_objective(token.kind) && !here.empty())
    return markdown(token.text, {"The objective: " + here});
  if (!here.empty()) here.insert(0, "This call: ");
  if (const Symbol* symbol = symbols.resolve(token)) {
    if (symbol->kind == Symbol::Kind::local) {
      return markdown(declaration_of(symbols, *symbol), {symbol->name.text + " is local to this statement."});
    }
    const std::string known =
        symbol->kind == Symbol::Kind::global ? fact(facts.names, symbol->name.text) : "";
    return markdown(
        declaration_of(symbols, *symbol),
        {known.empty() ? here : symbol->name.text + ": " + known, symbols.documentation(*symbol)});
  }
  if (const ReferenceEntry* entry = entry_meant(symbols, token)) {
    return markdown(entry->signature, {entry->formula, entry->summary, here});
  }
  const FixedName* fixed = std::ranges::find(fixed_names, token.text, &FixedName::name);
  return fixed == std::end(fixed_names) ? Json() : markdown(fixed->name, {std::string(fixed->meaning)});
}

Json completion_item(std::string_view label, ItemKind kind, std::string_view detail = {}) {
  Json item{{"label", label}, {"kind", static_cast<int>(kind)}};
  if (!detail.empty()) item["detail"] = detail;
  return item;
}

// What the model declares hides the library's name, but a value and a function may share one.
Json names_in_scope(const Facts& facts, const Symbols& symbols, std::uint32_t offset) {
  std::map<std::string, Json> values;
  std::map<std::string, Json> functions;
  for (const std::string_view word : syntax::reserved_words()) {
    values[std::string(word)] = completion_item(word, ItemKind::keyword);
  }
  for (const auto& [name, kind, meaning] : fixed_names)
    values[std::string(name)] = completion_item(name, kind, meaning);
  for (const ReferenceEntry& entry : reference()) {
    if (entry.kind != EntryKind::function) continue;
    functions[entry.name] = completion_item(entry.name, ItemKind::function, entry.signature);
    functions[entry.name]["documentation"] = entry.summary;
  }
  for (const Symbol& symbol : symbols.all()) {
    if (!symbol.is_visible(offset)) continue;
    const std::string& name = symbol.name.text;
    if (symbol.kind == Symbol::Kind::function) {
      functions[name] = completion_item(name, ItemKind::function, declaration_of(symbols, symbol));
    } else {
      values[name] = completion_item(name, ItemKind::variable,
                                     symbol.kind == Symbol::Kind::global ? fact(facts.names, name) : "");
    }
  }
  Json items = Json::array();
  for (auto* group : {&values, &functions}) {
    for (auto& [name, item] : *group) items.push_back(std::move(item));
  }
  return items;
}

}  // namespace

Json hover(const Document& document, const Symbols& symbols, std::uint32_t offset) {
  const Token* token = symbols.token_at(offset);
  if (token == nullptr) return nullptr;
  Json contents = hover_contents(document.facts(), symbols, *token);
  if (contents.is_null()) return nullptr;
  return {{"contents", std::move(contents)}, {"range", Positions(document.source().text).range(token->span)}};
}

Json completion(const Document& document, const Symbols& symbols, std::uint32_t offset) {
  Json items = Json::array();
  if (symbols.is_in_comment(offset)) return items;
  const Token* typed = symbols.token_at(offset);
  const std::uint32_t start = typed != nullptr ? typed->span.begin : offset;
  const bool in_string = start < offset && typed->text[0] == '"';
  if (is_option_keyword(token_before(symbols, start, 1))) {
    for (const Setting& setting : all_settings()) {
      items.push_back(completion_item(setting.name, ItemKind::property, setting.summary));
    }
    return items;
  }
  const Token* keyword = token_before(symbols, start, 3);
  const Setting* setting = is_option_keyword(keyword) ? find_setting(keyword[1].text) : nullptr;
  if (setting == nullptr || setting->words.empty()) {
    return in_string ? items : names_in_scope(document.facts(), symbols, offset);
  }
  for (const std::string_view word : setting->words) {
    items.push_back(completion_item(word, ItemKind::choice));
    if (!in_string) items.back()["insertText"] = fmt::format("\"{}\"", word);
  }
  return items;
}

Json definition(const Document& document, const Symbols& symbols, std::uint32_t offset) {
  const Token* token = symbols.token_at(offset);
  if (token == nullptr) return nullptr;
  const Symbol* symbol = symbols.resolve(*token);
  const std::optional<std::uint32_t> imported = symbols.imported_by(*token);
  if (symbol == nullptr && !imported) return nullptr;
  const SourceSpan span = imported ? SourceSpan{*imported} : symbol->name.span;
  const SourceFile& file = symbols.sources()[span.file];
  return {{"uri", span.file == 0 ? document.uri() : uri_of(file.path)},
          {"range", Positions(file.text).range(span)}};
}

}  // namespace prox::lsp
