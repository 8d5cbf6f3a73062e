#pragma once

#include <string>
#include <string_view>

#include "lang/syntax/source.hpp"

namespace prox {

// Lines and columns count from 1; a column counts characters, not bytes.
struct Location {
  int line = 0;
  int column = 0;
};

Location locate(std::string_view text, std::size_t offset);

std::string_view source_text(const SourceFile& file, SourceSpan span);

// The text of a span on one line, without comments, and cut to `width` characters with "...".
std::string excerpt(const Sources& sources, SourceSpan span, std::size_t width = 60);

bool has_errors(const Diagnostics& diagnostics);

std::string_view severity_name(Severity severity);

// `file:line:column: error: message`, the line with a caret under the span, and the hint. A diagnostic
// whose span names no file of `sources` has only its message and hint.
std::string render(const Diagnostic& diagnostic, const Sources& sources, bool colour = false);

}  // namespace prox
