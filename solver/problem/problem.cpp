#include "solver/problem/problem.hpp"

namespace prox {

void Term::argument(ConstSpan x, Span out) const {
  if (offset.is_uniform()) {
    std::ranges::fill(out, offset[0]);
  } else {
    std::copy_n(offset.data(), out.size(), out.begin());
  }
  map->apply_add(x, out, 1);
}

}  // namespace prox
