#pragma once

#include "solver/problem/rules/blocks.hpp"

namespace prox {

// Projecting onto an epigraph needs a prox. This gives one, by an inner gradient method, to each block that
// is smooth and convex but has none, as a host's function may be.
Blocks with_iterated_prox(const Blocks& blocks);

}  // namespace prox
