// What the checker can tell an editor.
#pragma once

#include <map>

#include "lang/interpreter/lsp/protocol.hpp"

namespace prox::lsp {

// Shapes and curvatures in words: "3×1 vector, convex".
struct Facts {
  std::map<std::string, std::string> names;
  std::map<std::uint32_t, std::string> places;  // of the objective and of calls, by their first byte
};

struct Inspection {
  Json diagnostics = Json::array();  // as the protocol has them
  Facts facts;
};

// Diagnostics of sources[0]. One in an imported file stands on the `import` that led there.
Json protocol_diagnostics(const Diagnostics& diagnostics, const Sources& sources);

// Syntax, names and arguments. It reads no data and computes nothing, and so is always quick.
Json check_names_only(const SourceFile& source);

// All that `prox check` finds, which takes as long as the data and the constants take.
Inspection inspect(const SourceFile& source);

}  // namespace prox::lsp
