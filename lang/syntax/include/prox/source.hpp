// Places in a model's text, and the messages that point at them. The parser and the solver both
// report faults as Diagnostics: neither prints.
//
//   const prox::Sources sources{{"lasso.prox", text}};
//   for (const prox::Diagnostic& fault : prox::parse(text).diagnostics) {
//     std::cerr << prox::render(fault, sources);
//   }
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace prox {

// The bytes [begin, end) of one of a model's files.
struct SourceSpan {
  std::uint32_t file = 0;  // an index into Sources
  std::uint32_t begin = 0;
  std::uint32_t end = 0;

  bool operator==(const SourceSpan&) const = default;
};

struct SourceFile {
  std::string path;  // only shown, never opened
  std::string text;
};

// The model is file 0; what it imports follows.
using Sources = std::vector<SourceFile>;

// Lines and columns count from 1; a column counts characters, not bytes.
struct Location {
  int line = 0;
  int column = 0;
};

// Where a byte of `text` stands, such as a span's `begin`. It reads the text up to there.
Location locate(std::string_view text, std::size_t offset);

// What the user wrote in a span. The result points into `file`.
std::string_view source_text(const SourceFile& file, SourceSpan span);

enum class Severity { error, warning, note };

struct Diagnostic {
  Severity severity = Severity::error;
  std::string code;  // stable, such as "unknown-name"; the wording of the other two may change
  std::string message;
  std::string hint;  // what to do about it; may be empty
  SourceSpan span;
};

using Diagnostics = std::vector<Diagnostic>;

bool has_errors(const Diagnostics& diagnostics);

// "error", "warning" or "note".
std::string_view severity_name(Severity severity);

// `file:line:column: error: message`, the line with a caret under the span, and the hint. A diagnostic
// whose span names no file of `sources` has only its message and hint. `colour` adds a terminal's codes.
std::string render(const Diagnostic& diagnostic, const Sources& sources, bool colour = false);

}  // namespace prox
