#pragma once

#include "lang/check/graph.hpp"

namespace prox::checking::divided {

// pos(|r| - c) is pos(r - c) + pos(-r - c) where c >= 0, and so needs no variable for each row. This
// rewrites the last node if it is of that form.
void split_tube(std::vector<Node>& nodes);

}  // namespace prox::checking::divided
