#include "solver/linalg/long_arrays.hpp"

#include <sys/mman.h>

#include "solver/linalg/threads.hpp"

namespace prox {

namespace {

constexpr std::size_t huge_page = 2 << 20;

// The part of an array that fills whole huge pages.
Span on_huge_pages(Span entries) {
  void* start = entries.data();
  std::size_t bytes = entries.size_bytes();
  if (!std::align(huge_page, huge_page, start, bytes)) return entries.first(0);
  return {static_cast<double*>(start), (bytes - bytes % huge_page) / sizeof(double)};
}

}  // namespace

void prefer_huge_pages(double* data, Index size) {
  const Span pages = on_huge_pages({data, static_cast<std::size_t>(size)});
  if (!pages.empty()) madvise(pages.data(), pages.size_bytes(), MADV_HUGEPAGE);
}

void set_zero(Span entries) {
  prefer_huge_pages(entries.data(), std::ssize(entries));
  Span pages = on_huge_pages(entries);
  if (!pages.empty() && madvise(pages.data(), pages.size_bytes(), MADV_DONTNEED) != 0) pages = pages.first(0);
  std::fill(entries.data(), pages.data(), 0.0);
  std::fill(pages.data() + pages.size(), entries.data() + entries.size(), 0.0);
}

std::vector<double> copy_of(ConstSpan entries) {
  std::vector<double> copy;
  copy.reserve(entries.size());
  prefer_huge_pages(copy.data(), std::ssize(entries));
  // All threads fault the pages in, which takes longer than the copy.
  const Span pages = on_huge_pages({copy.data(), entries.size()});
  const Index count = static_cast<Index>(pages.size_bytes() / huge_page);
  parallel_for(count, static_cast<double>(pages.size()), [&](Index begin, Index end) {
    if (begin < end)
      madvise(pages.data() + begin * (huge_page / sizeof(double)), (end - begin) * huge_page,
              MADV_POPULATE_WRITE);
  });
  copy.assign(entries.begin(), entries.end());
  return copy;
}

Coefficients rescaled(Index size, const Coefficients& values, double origin, double factor) {
  const auto formula = [=](double value) { return (value - origin) * factor; };
  const double* from = values.data();
  if (!from || size == 0) return from ? 0 : formula(values[0]);
  if (origin == 0 && factor == 1) return values;
  const double first = formula(from[0]);
  if (std::all_of(from, from + size, [&](double value) { return formula(value) == first; })) return first;
  const std::shared_ptr<double[]> owner = std::make_unique_for_overwrite<double[]>(size);
  double* to = owner.get();
  prefer_huge_pages(to, size);
  parallel_for(size, static_cast<double>(size), [&](Index begin, Index end) {
    std::transform(from + begin, from + end, to + begin, formula);
  });
  return {to, owner};
}

}  // namespace prox
