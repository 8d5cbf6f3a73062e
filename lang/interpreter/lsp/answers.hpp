// The results of the requests about one place in a text, which is given as a byte.
#pragma once

#include "lang/interpreter/lsp/document.hpp"
#include "lang/interpreter/lsp/symbols.hpp"

namespace prox::lsp {

Json hover(const Document& document, const Symbols& symbols, std::uint32_t offset);
Json completion(const Document& document, const Symbols& symbols, std::uint32_t offset);
Json definition(const Document& document, const Symbols& symbols, std::uint32_t offset);

}  // namespace prox::lsp
