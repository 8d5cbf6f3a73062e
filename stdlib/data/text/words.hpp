// Lines and words, for the formats that need no quotes.
#pragma once

#include "stdlib/data/input.hpp"

namespace prox::data {

inline bool is_blank(char c) { return c == ' ' || c == '\t'; }
inline bool is_line_end(char c) { return c == '\n' || c == '\r'; }
inline bool is_digit(char c) { return c >= '0' && c <= '9'; }

// Past the line end at `at`, of any kind.
inline const char* after_line_end(const char* at, const char* end) {
  if (at == end) return end;
  return *at == '\r' && at + 1 != end && at[1] == '\n' ? at + 2 : at + 1;
}

// Takes a line off the text, and returns it without its end.
inline std::string_view take_line(std::string_view& text) {
  const char* end = text.data() + text.size();
  const char* stop = std::find_if(text.data(), end, [](char c) { return is_line_end(c); });
  const std::string_view line(text.data(), stop - text.data());
  text.remove_prefix(after_line_end(stop, end) - text.data());
  return line;
}

// Takes a word off the line; empty if none is left.
inline std::string_view take_word(std::string_view& line) {
  while (!line.empty() && is_blank(line.front())) line.remove_prefix(1);
  std::size_t length = 0;
  while (length < line.size() && !is_blank(line[length])) ++length;
  const std::string_view word = line.substr(0, length);
  line.remove_prefix(length);
  return word;
}

// Releases a file's pages behind a reader that goes forward.
class PageTrail {
 public:
  PageTrail(const Input& input, const char* start) : input_(input), start_(start) {}

  void reach(const char* place) {
    const std::size_t behind = place - start_;
    if (behind < release_step) return;
    input_.release({start_, behind});
    start_ = place;
  }

 private:
  const Input& input_;
  const char* start_;
};

}  // namespace prox::data
