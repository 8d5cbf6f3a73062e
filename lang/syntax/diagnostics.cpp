#include "lang/syntax/excerpt.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "lang/syntax/utf8.hpp"

namespace prox {
namespace {

constexpr std::string_view line_ends = "\r\n";

std::size_t line_start(std::string_view text, std::size_t offset) {
  const std::size_t previous = text.substr(0, offset).find_last_of(line_ends);
  if (previous != std::string_view::npos) return previous + 1;
  return text.starts_with(byte_order_mark) ? std::min(offset, byte_order_mark.size()) : 0;
}

std::size_t character_start(std::string_view text, std::size_t offset) {
  while (offset > 0 && offset < text.size() && (static_cast<unsigned char>(text[offset]) & 0xC0U) == 0x80) {
    --offset;
  }
  return offset;
}

// A tab becomes spaces, so that the caret stands right whatever the terminal's tab stops.
std::string shown(std::string_view text) {
  std::string result;
  for (const char c : printable(text)) result.append(c == '\t' ? 4 : 1, c == '\t' ? ' ' : c);
  return result;
}

std::string painted(std::string_view text, std::string_view style, bool colour) {
  return colour ? fmt::format("\x1b[{}m{}\x1b[0m", style, text) : std::string(text);
}

std::string_view style_of(Severity severity) {
  return severity == Severity::error ? "1;31" : severity == Severity::warning ? "1;35" : "1;36";
}

// The span's first line over a caret. Of a very long line, only the part around the span's start.
std::string underlined(std::string_view text, const Diagnostic& diagnostic, int line, bool colour) {
  constexpr std::size_t reach = 100;
  const std::size_t begin = std::min<std::size_t>(diagnostic.span.begin, text.size());
  const std::size_t first = line_start(text, begin);
  const std::size_t last = std::min(text.find_first_of(line_ends, begin), text.size());
  const std::size_t from = begin - first > reach ? character_start(text, begin - reach) : first;
  const std::size_t to = last - begin > reach ? std::max(begin, character_start(text, begin + reach)) : last;
  const std::size_t end = std::clamp<std::size_t>(diagnostic.span.end, begin, to);
  const std::string before = (from > first ? "..." : "") + shown(text.substr(from, begin - from));
  const std::string marked = shown(text.substr(begin, end - begin));
  const std::string after = shown(text.substr(end, to - end)) + (to < last ? "..." : "");
  const std::string caret = "^" + std::string(std::max<std::size_t>(display_width(marked), 1) - 1, '~');
  const std::string number = fmt::format("{:>4}", line);
  return fmt::format("{} | {}{}{}\n{} | {}{}\n", number, before, marked, after,
                     std::string(number.size(), ' '), std::string(display_width(before), ' '),
                     painted(caret, style_of(diagnostic.severity), colour));
}

}  // namespace

Location locate(std::string_view text, std::size_t offset) {
  offset = std::min(offset, text.size());
  Location location{1, 1};
  for (std::size_t i = 0; i < offset; ++i) {
    if (text[i] == '\n' || (text[i] == '\r' && text.substr(i + 1, 1) != "\n")) ++location.line;
  }
  for (std::size_t i = line_start(text, offset); i < offset; i += first_character(text.substr(i)).bytes) {
    ++location.column;
  }
  return location;
}

std::string_view source_text(const SourceFile& file, SourceSpan span) {
  if (span.begin >= file.text.size() || span.end < span.begin) return {};
  return std::string_view(file.text).substr(span.begin, span.end - span.begin);
}

std::string excerpt(const Sources& sources, SourceSpan span, std::size_t width) {
  if (span.file >= sources.size()) return {};
  std::string_view text = source_text(sources[span.file], span);
  std::string result;
  std::size_t characters = 0;
  bool quoted = false;
  bool escaped = false;
  while (!text.empty()) {
    const auto [code, bytes] = first_character(text);
    if (code == '#' && !quoted) {
      text.remove_prefix(std::min(text.find_first_of(line_ends), text.size()));
      continue;
    }
    const bool blank = !quoted && (code == ' ' || code == '\t' || code == '\r' || code == '\n');
    if (!blank || !result.ends_with(' ')) {
      if (++characters > width) return result + "...";
      result += blank ? " " : text.substr(0, bytes);
    }
    if (code == '"' && !escaped) quoted = !quoted;
    escaped = quoted && code == '\\' && !escaped;
    text.remove_prefix(bytes);
  }
  return result;
}

bool has_errors(const Diagnostics& diagnostics) {
  return std::any_of(diagnostics.begin(), diagnostics.end(),
                     [](const Diagnostic& each) { return each.severity == Severity::error; });
}

std::string_view severity_name(Severity severity) {
  return severity == Severity::error ? "error" : severity == Severity::warning ? "warning" : "note";
}

std::string render(const Diagnostic& diagnostic, const Sources& sources, bool colour) {
  const std::string label = fmt::format("{}:", severity_name(diagnostic.severity));
  std::string result = fmt::format("{} {}\n", painted(label, style_of(diagnostic.severity), colour),
                                   painted(printable(diagnostic.message), "1", colour));
  if (diagnostic.span.file < sources.size()) {
    const SourceFile& file = sources[diagnostic.span.file];
    const auto [line, column] = locate(file.text, diagnostic.span.begin);
    result = fmt::format("{}:{}:{}: {}{}", printable(file.path), line, column, result,
                         underlined(file.text, diagnostic, line, colour));
  }
  if (!diagnostic.hint.empty()) {
    result += fmt::format("  {} {}\n", painted("hint:", "1;36", colour), printable(diagnostic.hint));
  }
  return result;
}

}  // namespace prox
