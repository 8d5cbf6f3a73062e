#pragma once

#include <string_view>

namespace prox {

// The text of prelude.prox, embedded when the library is built.
std::string_view prelude_text();

}  // namespace prox
