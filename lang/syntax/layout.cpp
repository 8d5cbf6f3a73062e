// The rules that depend on spaces and line breaks. After them, the grammar sees only tokens.
#include <optional>

#include "lang/syntax/tokens.hpp"

namespace prox::syntax {
namespace {

using enum TokenKind;

bool touches(const Token& left, const Token& right) { return left.span.end == right.span.begin; }

// Whether a reader used to MATLAB would take tokens[i] for the start of a list's next entry.
bool looks_like_next_entry(const std::vector<Token>& tokens, std::size_t i) {
  if (!ends_value(tokens[i - 1].kind) || touches(tokens[i - 1], tokens[i])) return false;
  if (tokens[i].kind == open_bracket) return true;
  return is_sign(tokens[i].kind) && i + 1 < tokens.size() && touches(tokens[i], tokens[i + 1]);
}

// Whether tokens[i] is the word `start` of a variable, which a value follows. No other name can follow a
// value on its line.
bool announces_start(const std::vector<Token>& tokens, std::size_t i) {
  return tokens[i].text == "start" && !tokens[i].starts_line && ends_value(tokens[i - 1].kind) &&
         tokens[i - 1].text != "start";
}

bool awaits_more(TokenKind kind) {
  return is_operator(kind) || is_objective(kind) || kind == assign || kind == comma || kind == locally;
}

class Splitter {
 public:
  explicit Splitter(std::size_t size) { result_.reserve(size + size / 4); }

  void add(const Token& token, const Token* next) {
    if (statement_ && ends_before(token)) finish();
    if (!statement_) statement_ = Statement{.start = result_.size()};
    if (parts_constraints(token, next)) return finish();
    watch_signs(token);
    if (token.unmatched) {
      statement_->unclosed = statement_->unclosed || is_opening(token.kind);
    } else {
      statement_->depth +=
          static_cast<int>(is_opening(token.kind)) - static_cast<int>(is_closing(token.kind));
    }
    result_.push_back(token);
    if (token.parted_by_space && statement_->depth > 0) result_.back().kind = spaced_entry;
    if (token.kind == to && first().kind == subject) finish();
  }

  std::vector<Token> take() {
    if (statement_) finish();
    return std::move(result_);
  }

 private:
  struct Statement {
    std::size_t start = 0;
    int depth = 0;
    bool unclosed = false;
    bool compares = false;
    std::optional<std::size_t> doubtful_sign;  // starts the current line, and follows a comparison
  };

  const Token& first() const { return result_[statement_->start]; }

  bool ends_before(const Token& token) const {
    if (token.kind == subject && is_objective(first().kind)) return true;
    if (!token.starts_line) return false;
    if (starts_statement(token.kind) && statement_->depth == 0) return true;
    if (statement_->depth > 0 || awaits_more(result_.back().kind)) return false;
    // After a bracket that is never closed, indentation is the best guess at where the statement ends.
    return !(token.column > first().column && (is_binary(token.kind) || statement_->unclosed));
  }

  bool parts_constraints(const Token& token, const Token* next) const {
    return token.kind == comma && statement_->depth == 0 && !statement_->unclosed &&
           statement_->start < result_.size() && !starts_statement(first().kind) && next != nullptr &&
           !starts_statement(next->kind);
  }

  void watch_signs(const Token& token) {
    Statement& statement = *statement_;
    if (statement.depth > 0 || statement.start == result_.size()) return;
    if (token.starts_line && !awaits_more(result_.back().kind)) {
      statement.doubtful_sign.reset();
      if (is_sign(token.kind) && statement.compares) statement.doubtful_sign = result_.size();
    }
    const bool in_set =
        token.kind == in && (result_.size() < 2 || result_[result_.size() - 2].kind != loop_for);
    if (!is_comparison(token.kind) && !in_set) return;
    statement.compares = true;
    if (statement.doubtful_sign) result_[*statement.doubtful_sign].kind = ambiguous_sign;
  }

  void finish() {
    const SourceSpan last = result_.back().span;
    result_.push_back({.span = {last.file, last.end, last.end}, .kind = stop});
    statement_.reset();
  }

  std::vector<Token> result_;
  std::optional<Statement> statement_;
};

}  // namespace

void match_brackets(std::vector<Token>& tokens) {
  struct Open {
    Token* token;
    bool is_list;
  };
  std::vector<Open> open;
  for (std::size_t i = 0; i < tokens.size(); ++i) {
    Token& token = tokens[i];
    // No bracket holds a statement, so one that is open here is never closed.
    if (starts_statement(token.kind) && (token.starts_line || token.kind == subject)) open.clear();
    const bool spaced = !open.empty() && open.back().is_list && looks_like_next_entry(tokens, i);
    token.unmatched = is_opening(token.kind) || (is_closing(token.kind) && open.empty());
    if (is_opening(token.kind)) {
      const bool indexes = i > 0 && ends_value(tokens[i - 1].kind) && (!token.starts_line || !open.empty()) &&
                           !announces_start(tokens, i - 1);
      open.push_back({&token, token.kind == open_bracket && !indexes});
    } else if (is_closing(token.kind) && !open.empty()) {
      open.back().token->unmatched = false;
      open.pop_back();
    }
    token.parted_by_space = spaced;
  }
}

std::vector<Token> split_statements(const std::vector<Token>& tokens) {
  Splitter splitter(tokens.size());
  for (std::size_t i = 0; i < tokens.size(); ++i) {
    splitter.add(tokens[i], i + 1 < tokens.size() ? &tokens[i + 1] : nullptr);
  }
  return splitter.take();
}

}  // namespace prox::syntax
