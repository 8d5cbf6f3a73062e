#include "solver/linalg/long_arrays.hpp"

#include <sys/mman.h>

namespace prox {

void prefer_huge_pages(double* data, Index size) {
  constexpr std::size_t huge_page = 2 << 20;
  void* start = data;
  std::size_t bytes = size * sizeof(double);
  if (std::align(huge_page, huge_page, start, bytes))
    madvise(start, bytes - bytes % huge_page, MADV_HUGEPAGE);
}

std::vector<double> copy_of(ConstSpan entries) {
  std::vector<double> copy;
  copy.reserve(entries.size());
  prefer_huge_pages(copy.data(), std::ssize(entries));
  copy.assign(entries.begin(), entries.end());
  return copy;
}

Coefficients rescaled(Index size, const Coefficients& values, double origin, double factor) {
  const auto formula = [=](double value) { return (value - origin) * factor; };
  const double* from = values.data();
  if (!from || size == 0) return from ? 0 : formula(values[0]);
  const double first = formula(from[0]);
  if (std::all_of(from, from + size, [&](double value) { return formula(value) == first; })) return first;
  const std::shared_ptr<double[]> owner = std::make_unique_for_overwrite<double[]>(size);
  double* to = owner.get();
  prefer_huge_pages(to, size);
  for (Index i = 0; i < size; ++i) to[i] = formula(from[i]);
  return {to, owner};
}

}  // namespace prox
