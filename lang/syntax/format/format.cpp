// The formatter changes only the space between tokens and comments. It never joins lines, and breaks
// one only before a statement, so the rules of continuation read the result as they read the original.
#include <algorithm>
#include <span>

#include "lang/syntax/format/spacing.hpp"
#include "lang/syntax/utf8.hpp"
#include "prox/syntax.hpp"

namespace prox::syntax {
namespace {

constexpr std::size_t indent_step = 2;
// Nothing is lined up with what stands further to the right.
constexpr std::size_t last_aligned_column = 80;

struct Line {
  std::size_t indent = 0;
  std::string code;
  std::size_t width = 0;  // of the indent and the code
  std::string_view comment;
  bool after_blank = false;
};

// Counts no further than two, which is a blank line.
int line_breaks(std::string_view text) {
  int count = 0;
  for (std::size_t i = 0; i < text.size() && count < 2; ++i) {
    if (text[i] == '\n' || (text[i] == '\r' && text.substr(i + 1, 1) != "\n")) ++count;
  }
  return count;
}

bool is_constraint(const ast::Statement& statement) {
  return statement.kind == ast::StatementKind::constraint;
}

class LineBuilder {
 public:
  LineBuilder(std::string_view text, const ast::File& tree)
      : text_(text),
        statements_(tree.statements),
        comments_(tree.comments),
        tokens_(scan(text, 0).tokens),
        spaces_(spaces_before(tokens_, tree)) {}

  std::vector<Line> build() {
    for (std::size_t k = 0, i = 0; k < statements_.size(); ++k) {
      const std::size_t indent = is_constraint(statements_[k]) ? indent_step : 0;
      add_token(i++, indent, needs_own_line(k));
      statement_indent_ = indent;
      among_constraints_ = indent > 0 || statements_[k].kind == ast::StatementKind::subject_to;
      // This also takes the comma between two constraints, which is in neither.
      const std::size_t next = k + 1 < statements_.size() ? statements_[k + 1].span.begin : text_.size();
      for (; i < tokens_.size() && tokens_[i].span.begin < next; ++i) {
        add_token(i, continuation_indent(tokens_[i]), false);
      }
    }
    add_comments_before(text_.size(), 0);
    return std::move(lines_);
  }

 private:
  struct Bracket {
    std::size_t inner_indent = 0;
    std::size_t closing_indent = 0;
  };

  int breaks_between(std::size_t begin, std::size_t end) const {
    return line_breaks(text_.substr(begin, end - begin));
  }

  // Constraints stay beside `subject to` only if all of them are on its line.
  bool needs_own_line(std::size_t k) const {
    if (!is_constraint(statements_[k])) return true;
    std::size_t last = k;
    if (!is_constraint(statements_[k - 1])) {
      while (last + 1 < statements_.size() && is_constraint(statements_[last + 1])) ++last;
    }
    return breaks_between(statements_[k].span.begin, statements_[last].span.end) > 0;
  }

  std::size_t continuation_indent(const Token& token) const {
    if (open_.empty()) return statement_indent_ + indent_step;
    return is_closing(token.kind) ? open_.back().closing_indent : open_.back().inner_indent;
  }

  void begin_line(std::size_t at, std::size_t indent) {
    const bool after_blank = !lines_.empty() && breaks_between(done_, at) > 1;
    lines_.push_back({.indent = indent, .width = indent, .after_blank = after_blank});
  }

  // A comment on a line of its own stands as the code after it, unless it is indented under constraints.
  void add_comments_before(std::size_t end, std::size_t next_indent) {
    for (; !comments_.empty() && comments_[0].begin < end; comments_ = comments_.subspan(1)) {
      const SourceSpan span = comments_[0];
      if (lines_.empty() || breaks_between(done_, span.begin) > 0) {
        const bool stays_under = among_constraints_ && line_breaks(text_.substr(span.begin - 1, 1)) == 0;
        begin_line(span.begin, std::max(next_indent, stays_under ? indent_step : 0));
      }
      const std::string_view comment = text_.substr(span.begin, span.end - span.begin);
      lines_.back().comment = comment.substr(0, comment.find_last_not_of(" \t") + 1);
      done_ = span.end;
    }
  }

  void add_token(std::size_t i, std::size_t indent, bool on_own_line) {
    const Token& token = tokens_[i];
    add_comments_before(token.span.begin, indent);
    if (token.starts_line || on_own_line) begin_line(token.span.begin, indent);
    Line& line = lines_.back();
    const std::size_t spaces = !line.code.empty() && spaces_[i] ? 1 : 0;
    line.code.append(spaces, ' ').append(token.text);
    line.width += spaces + display_width(token.text);
    done_ = token.span.end;
    if (is_closing(token.kind)) open_.pop_back();
    if (!is_opening(token.kind)) return;
    // Lines in a bracket stand under its first item, as the rows of a matrix should.
    const bool hangs = tokens_[i + 1].starts_line || line.width > last_aligned_column;
    open_.push_back(hangs ? Bracket{line.indent + indent_step, line.indent}
                          : Bracket{line.width, line.width - 1});
  }

  std::string_view text_;
  std::span<const ast::Statement> statements_;
  std::span<const SourceSpan> comments_;  // those still to come
  std::vector<Token> tokens_;
  std::vector<bool> spaces_;

  std::vector<Line> lines_;
  std::size_t done_ = 0;  // the end of the last token or comment
  std::size_t statement_indent_ = 0;
  bool among_constraints_ = false;
  std::vector<Bracket> open_;
};

// Pads neighbouring lines that end in comments to one width.
void align_comments(std::vector<Line>& lines) {
  const auto takes_part = [](const Line& line) {
    return !line.code.empty() && !line.comment.empty() && line.width <= last_aligned_column;
  };
  for (auto first = lines.begin(); (first = std::find_if(first, lines.end(), takes_part)) != lines.end();) {
    const auto last = std::find_if(first + 1, lines.end(),
                                   [&](const Line& line) { return !takes_part(line) || line.after_blank; });
    const std::size_t width = std::ranges::max_element(first, last, {}, &Line::width)->width;
    for (; first != last; ++first) first->code.append(width - first->width, ' ');
  }
}

// The original decides the byte order mark, and its first line the ends of all lines.
std::string joined(const std::vector<Line>& lines, std::string_view original) {
  const std::size_t first_end = std::min(original.find_first_of("\r\n"), original.size());
  const std::string_view line_end = original.substr(first_end, 2) == "\r\n" ? "\r\n" : "\n";
  std::string text(original.starts_with(byte_order_mark) ? byte_order_mark : "");
  for (const Line& line : lines) {
    if (line.after_blank) text += line_end;
    text.append(line.indent, ' ').append(line.code);
    if (!line.code.empty() && !line.comment.empty()) text += "  ";
    text.append(line.comment).append(line_end);
  }
  return text;
}

}  // namespace
}  // namespace prox::syntax

namespace prox {

FormattedFile format(std::string_view text) {
  ParsedFile parsed = parse(text);
  if (!parsed.diagnostics.empty()) return {std::string(text), std::move(parsed.diagnostics)};
  std::vector<syntax::Line> lines = syntax::LineBuilder(text, parsed.tree).build();
  syntax::align_comments(lines);
  return {syntax::joined(lines, text), {}};
}

}  // namespace prox
