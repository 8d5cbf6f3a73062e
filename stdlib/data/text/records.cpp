#include "stdlib/data/text/records.hpp"

#include "stdlib/data/text/encoding.hpp"
#include "stdlib/data/text/words.hpp"

namespace prox::data {
namespace {

std::string_view without_padding(std::string_view text) {
  constexpr std::string_view paddings[] = {" ", "\t", {"\0", 1}, "\u00A0", "\u200B", "\u3000", "\uFEFF"};
  const auto is_visible = [](char c) { return c > ' ' && c <= '~'; };
  if (!text.empty() && is_visible(text.front()) && is_visible(text.back())) return text;
  for (std::size_t before = 0; before != text.size();) {
    before = text.size();
    for (const std::string_view padding : paddings) {
      if (text.starts_with(padding)) text.remove_prefix(padding.size());
      if (text.ends_with(padding)) text.remove_suffix(padding.size());
    }
  }
  return text;
}

}  // namespace

std::string Field::text() const {
  const auto needs_care = [](char c) { return c == '"' || c == '\r'; };
  if (!quoted || std::ranges::none_of(raw, needs_care)) return std::string(without_padding(to_utf8(raw)));
  std::string plain;
  for (std::size_t k = 0; k < raw.size(); ++k) {
    const std::string_view pair = raw.substr(k, 2);
    const bool escaped_by_backslash = escaped && pair == "\\\"" && raw.substr(k + 1, 2) != "\"\"";
    if (pair == "\"\"" || pair == "\r\n" || escaped_by_backslash) ++k;
    plain += raw[k] == '\r' ? '\n' : raw[k];
  }
  return std::string(without_padding(to_utf8(plain)));
}

Index Record::filled() const {
  Index count = size();
  while (count > 0 && fields[count - 1].raw.empty()) --count;
  return count;
}

bool RecordScanner::at_comment() const {
  if (!dialect.has_comments) return false;
  const char* first = std::find_if(at, end(), [](char c) { return c != ' '; });
  const std::string_view rest(first, end() - first);
  return rest.starts_with("# ") || rest.starts_with("##") || rest.starts_with("```") ||
         (rest.starts_with("#\t") && dialect.separator != '\t') ||
         (rest.starts_with('%') && dialect.separator == runs_of_blanks);
}

void RecordScanner::skip_line() {
  at = after_line_end(std::find_if(at, end(), is_line_end), end());
  ++line;
}

void RecordScanner::read(Record& record) {
  record.fields.clear();
  record.start = at;
  record.line = line;
  record.open_quote = -1;
  for (;;) {
    skip_blanks();
    record.fields.push_back(at != end() && *at == '"' ? read_quoted(record) : read_bare(at));
    skip_blanks();
    if (at == end() || is_line_end(*at)) break;
    if (dialect.separator != runs_of_blanks) ++at;
    if (record.size() >= max_table_columns) {
      input.fail_at(line, fmt::format("the row passes the limit of {} columns", max_table_columns));
    }
  }
  skip_line();
}

void RecordScanner::skip_blanks() {
  while (at != end() && (*at == ' ' || (*at == '\t' && dialect.separator != '\t'))) ++at;
}

bool RecordScanner::at_field_end(const char* place) const {
  return place == end() || *place == dialect.separator || is_line_end(*place) ||
         (*place == '\t' && dialect.separator == runs_of_blanks);
}

Field RecordScanner::read_bare(const char* start) {
  while (!at_field_end(at)) ++at;
  const char* last = at;
  while (last != start && is_blank(last[-1])) --last;
  return {{start, static_cast<std::size_t>(last - start)}};
}

// The end of the text if there is none.
const char* RecordScanner::closing_quote(const char* open, bool escaped) const {
  const char* place = open + 1;
  for (; (place = std::find(place, end(), '"')) != end(); ++place) {
    const bool doubled = place + 1 != end() && place[1] == '"';
    // Before a separator, \" is a path's last backslash and the field's end.
    if (escaped && place[-1] == '\\' && !at_field_end(place + 1) && (!doubled || at_field_end(place + 2)))
      continue;
    if (!doubled) break;
    ++place;
  }
  return place;
}

bool RecordScanner::closes_field(const char* quote) const {
  if (quote == end()) return false;
  RecordScanner after{input, dialect, quote + 1, line};
  if (dialect.separator != runs_of_blanks) after.skip_blanks();
  return at_field_end(after.at);
}

Field RecordScanner::read_quoted(Record& record) {
  const char* open = at;
  const auto breaks_before = [&](const char* close) {
    Index count = 0;
    for (const char* place = open + 1; place != close; ++place)
      count += *place == '\r' || (*place == '\n' && place[-1] != '\r') ? 1 : 0;
    return count;
  };
  const char* close = closing_quote(open, true);
  // In RFC 4180 a backslash is an ordinary character, and that reading goes first where it fits.
  bool escaped = std::find(open, close, '\\') != close;
  if (const char* plain = escaped ? closing_quote(open, false) : close;
      escaped && closes_field(plain) &&
      (!closes_field(close) || breaks_before(plain) <= breaks_before(close))) {
    close = plain;
    escaped = false;
  }
  const Index breaks = breaks_before(close);
  at = close;
  if (at != end()) {
    ++at;
    if (dialect.separator != runs_of_blanks) skip_blanks();
    if (!dialect.is_sheet) line += breaks;
    if (at_field_end(at)) return {{open + 1, static_cast<std::size_t>(close - open - 1)}, true, escaped};
  }
  // More follows the closing quote: within one line, the quotes are part of the text.
  if (record.open_quote < 0 && (at == end() || breaks > 0)) record.open_quote = record.size();
  return read_bare(open);
}

}  // namespace prox::data
