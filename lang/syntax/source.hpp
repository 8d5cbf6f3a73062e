#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace prox {

// The bytes [begin, end) of one of a model's files.
struct SourceSpan {
  std::uint32_t file = 0;
  std::uint32_t begin = 0;
  std::uint32_t end = 0;

  bool operator==(const SourceSpan&) const = default;
};

struct SourceFile {
  std::string path;
  std::string text;
};

// The model is file 0; what it imports follows.
using Sources = std::vector<SourceFile>;

enum class Severity { error, warning, note };

struct Diagnostic {
  Severity severity = Severity::error;
  std::string code;  // stable, such as "unknown-name"
  std::string message;
  std::string hint;
  SourceSpan span;
};

using Diagnostics = std::vector<Diagnostic>;

}  // namespace prox
