#include "solver/linalg/kernels.hpp"

#include <cmath>

#include "solver/linalg/simd.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "solver/linalg/kernels.cpp"
#include <hwy/foreach_target.h>  // must come before highway.h
//
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace prox::kernels::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using std::size_t;
constexpr hn::ScalableTag<double> wide;
constexpr hn::CappedTag<double, 1> narrow;

// Σ over i of what step(tag, i, total) adds to total. Four totals hide the latency of the addition.
template <class Step>
HWY_INLINE double reduce(size_t size, const Step& step) {
  const size_t lanes = hn::Lanes(wide);
  auto a = hn::Zero(wide), b = a, c = a, d = a;
  size_t i = 0;
  for (; i + 4 * lanes <= size; i += 4 * lanes) {
    a = step(wide, i, a);
    b = step(wide, i + lanes, b);
    c = step(wide, i + 2 * lanes, c);
    d = step(wide, i + 3 * lanes, d);
  }
  for (; i + lanes <= size; i += lanes) a = step(wide, i, a);
  auto rest = hn::Zero(narrow);
  for (; i < size; ++i) rest = step(narrow, i, rest);
  return hn::GetLane(hn::SumOfLanes(wide, hn::Add(hn::Add(a, b), hn::Add(c, d)))) + hn::GetLane(rest);
}

// out[i] = entry(tag, i)
template <class Entry>
HWY_INLINE void fill(double* out, size_t size, const Entry& entry) {
  const size_t lanes = hn::Lanes(wide);
  size_t i = 0;
  for (; i + lanes <= size; i += lanes) hn::StoreU(entry(wide, i), wide, out + i);
  for (; i < size; ++i) hn::StoreU(entry(narrow, i), narrow, out + i);
}

double Dot(const double* a, const double* b, size_t size) {
  return reduce(size, [=](auto d, size_t i, auto total)
                          HWY_ATTR { return hn::MulAdd(hn::LoadU(d, a + i), hn::LoadU(d, b + i), total); });
}

double WeightedDot(const double* w, const double* a, const double* b, size_t size) {
  return reduce(size, [=](auto d, size_t i, auto total) HWY_ATTR {
    return hn::MulAdd(hn::Mul(hn::LoadU(d, w + i), hn::LoadU(d, a + i)), hn::LoadU(d, b + i), total);
  });
}

double Sum(const double* x, size_t size) {
  return reduce(size,
                [=](auto d, size_t i, auto total) HWY_ATTR { return hn::Add(hn::LoadU(d, x + i), total); });
}

double SumAbs(const double* x, size_t size) {
  return reduce(size, [=](auto d, size_t i, auto total)
                          HWY_ATTR { return hn::Add(hn::Abs(hn::LoadU(d, x + i)), total); });
}

// Zero times an entry is NaN unless the entry is finite.
bool AllFinite(const double* x, size_t size) {
  return reduce(size, [=](auto d, size_t i, auto total)
                          HWY_ATTR { return hn::MulAdd(hn::LoadU(d, x + i), hn::Zero(d), total); }) == 0;
}

double MaxAbs(const double* x, size_t size) {
  const size_t lanes = hn::Lanes(wide);
  auto largest = hn::Zero(wide), total = largest;  // Max may drop a NaN, which a sum keeps
  size_t i = 0;
  for (; i + lanes <= size; i += lanes) {
    const auto entry = hn::Abs(hn::LoadU(wide, x + i));
    largest = hn::Max(largest, entry);
    total = hn::Add(total, entry);
  }
  if (std::isnan(hn::GetLane(hn::SumOfLanes(wide, total)))) return not_a_number;
  double result = hn::GetLane(hn::MaxOfLanes(wide, largest));
  for (; i < size; ++i) {
    if (std::isnan(x[i])) return not_a_number;
    result = std::max(result, std::abs(x[i]));
  }
  return result;
}

void Axpy(double factor, const double* x, double* out, size_t size) {
  fill(out, size, [=](auto d, size_t i) HWY_ATTR {
    return hn::MulAdd(hn::Set(d, factor), hn::LoadU(d, x + i), hn::LoadU(d, out + i));
  });
}

void Axpby(double a, const double* x, double b, const double* y, double* out, size_t size) {
  fill(out, size, [=](auto d, size_t i) HWY_ATTR {
    return hn::MulAdd(hn::Set(d, a), hn::LoadU(d, x + i), hn::Mul(hn::Set(d, b), hn::LoadU(d, y + i)));
  });
}

void Product(const double* a, const double* b, double* out, size_t size) {
  fill(out, size,
       [=](auto d, size_t i) HWY_ATTR { return hn::Mul(hn::LoadU(d, a + i), hn::LoadU(d, b + i)); });
}

void ProductAdd(double factor, const double* a, const double* b, double* out, size_t size) {
  fill(out, size, [=](auto d, size_t i) HWY_ATTR {
    const auto scaled = hn::Mul(hn::Set(d, factor), hn::LoadU(d, a + i));
    return hn::MulAdd(scaled, hn::LoadU(d, b + i), hn::LoadU(d, out + i));
  });
}

HWY_INLINE void four_dots(const double* const* columns, const double* y, size_t size, double* dots) {
  const size_t lanes = hn::Lanes(wide);
  const double *p = columns[0], *q = columns[1], *r = columns[2], *s = columns[3];
  auto a = hn::Zero(wide), b = a, c = a, d = a;
  size_t i = 0;
  for (; i + lanes <= size; i += lanes) {
    const auto entry = hn::LoadU(wide, y + i);
    a = hn::MulAdd(hn::LoadU(wide, p + i), entry, a);
    b = hn::MulAdd(hn::LoadU(wide, q + i), entry, b);
    c = hn::MulAdd(hn::LoadU(wide, r + i), entry, c);
    d = hn::MulAdd(hn::LoadU(wide, s + i), entry, d);
  }
  double totals[] = {hn::GetLane(hn::SumOfLanes(wide, a)), hn::GetLane(hn::SumOfLanes(wide, b)),
                     hn::GetLane(hn::SumOfLanes(wide, c)), hn::GetLane(hn::SumOfLanes(wide, d))};
  for (; i < size; ++i) {
    for (int k = 0; k < 4; ++k) totals[k] += columns[k][i] * y[i];
  }
  std::copy_n(totals, 4, dots);
}

void ColumnDots(const double* const* columns, size_t count, const double* y, size_t size, double* dots) {
  size_t j = 0;
  for (; j + 4 <= count; j += 4) four_dots(columns + j, y, size, dots + j);
  for (; j < count; ++j) dots[j] = Dot(columns[j], y, size);
}

template <class Vec>
HWY_INLINE void add_products(Vec p, Vec q, Vec r, Vec entry, Vec& a, Vec& b, Vec& c) {
  a = hn::MulAdd(p, entry, a);
  b = hn::MulAdd(q, entry, b);
  c = hn::MulAdd(r, entry, c);
}

// The totals have a name each, since some instruction sets allow no array of vectors.
void NineDots(const double* const* columns, const double* const* vectors, size_t size, double* dots) {
  const size_t lanes = hn::Lanes(wide);
  auto a = hn::Zero(wide), b = a, c = a, d = a, e = a, f = a, g = a, h = a, k = a;
  size_t i = 0;
  for (; i + lanes <= size; i += lanes) {
    const auto p = hn::LoadU(wide, columns[0] + i), q = hn::LoadU(wide, columns[1] + i),
               r = hn::LoadU(wide, columns[2] + i);
    add_products(p, q, r, hn::LoadU(wide, vectors[0] + i), a, b, c);
    add_products(p, q, r, hn::LoadU(wide, vectors[1] + i), d, e, f);
    add_products(p, q, r, hn::LoadU(wide, vectors[2] + i), g, h, k);
  }
  const auto sum = [](auto total) HWY_ATTR { return hn::GetLane(hn::SumOfLanes(wide, total)); };
  double totals[] = {sum(a), sum(b), sum(c), sum(d), sum(e), sum(f), sum(g), sum(h), sum(k)};
  for (; i < size; ++i) {
    for (int pair = 0; pair < 9; ++pair) totals[pair] += columns[pair % 3][i] * vectors[pair / 3][i];
  }
  std::copy_n(totals, 9, dots);
}

void AddColumns(const double* const* columns, size_t count, const double* factors, double* out, size_t size) {
  size_t j = 0;
  for (; j + 4 <= count; j += 4) {
    const double *p = columns[j], *q = columns[j + 1], *r = columns[j + 2], *s = columns[j + 3];
    const double fp = factors[j], fq = factors[j + 1], fr = factors[j + 2], fs = factors[j + 3];
    fill(out, size, [=](auto d, size_t i) HWY_ATTR {
      auto total = hn::MulAdd(hn::Set(d, fp), hn::LoadU(d, p + i), hn::LoadU(d, out + i));
      total = hn::MulAdd(hn::Set(d, fq), hn::LoadU(d, q + i), total);
      total = hn::MulAdd(hn::Set(d, fr), hn::LoadU(d, r + i), total);
      return hn::MulAdd(hn::Set(d, fs), hn::LoadU(d, s + i), total);
    });
  }
  for (; j < count; ++j) Axpy(factors[j], columns[j], out, size);
}

void SoftThreshold(const double* x, double threshold, double* out, size_t size) {
  fill(out, size, [=](auto d, size_t i) HWY_ATTR {
    const auto entry = hn::LoadU(d, x + i), level = hn::Set(d, threshold);
    return hn::IfThenZeroElse(hn::Le(hn::Abs(entry), level), hn::Sub(entry, hn::CopySign(level, entry)));
  });
}

void Clamp(const double* x, double low, double high, double* out, size_t size) {
  fill(out, size, [=](auto d, size_t i) HWY_ATTR {
    const auto entry = hn::LoadU(d, x + i), floor = hn::Set(d, low), ceiling = hn::Set(d, high);
    const auto raised = hn::IfThenElse(hn::Lt(entry, floor), floor, entry);
    return hn::IfThenElse(hn::Gt(raised, ceiling), ceiling, raised);
  });
}

}  // namespace prox::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace prox::kernels {

HWY_EXPORT(Dot);
HWY_EXPORT(WeightedDot);
HWY_EXPORT(Sum);
HWY_EXPORT(SumAbs);
HWY_EXPORT(AllFinite);
HWY_EXPORT(MaxAbs);
HWY_EXPORT(Axpy);
HWY_EXPORT(Axpby);
HWY_EXPORT(Product);
HWY_EXPORT(ProductAdd);
HWY_EXPORT(ColumnDots);
HWY_EXPORT(NineDots);
HWY_EXPORT(AddColumns);
HWY_EXPORT(SoftThreshold);
HWY_EXPORT(Clamp);

double dot(ConstSpan a, ConstSpan b) { return HWY_DYNAMIC_DISPATCH(Dot)(a.data(), b.data(), a.size()); }
double weighted_dot(ConstSpan weights, ConstSpan a, ConstSpan b) {
  return HWY_DYNAMIC_DISPATCH(WeightedDot)(weights.data(), a.data(), b.data(), a.size());
}
double sum(ConstSpan x) { return HWY_DYNAMIC_DISPATCH(Sum)(x.data(), x.size()); }
double sum_abs(ConstSpan x) { return HWY_DYNAMIC_DISPATCH(SumAbs)(x.data(), x.size()); }
double max_abs(ConstSpan x) { return HWY_DYNAMIC_DISPATCH(MaxAbs)(x.data(), x.size()); }
bool all_finite(ConstSpan x) { return HWY_DYNAMIC_DISPATCH(AllFinite)(x.data(), x.size()); }

void axpy(double factor, ConstSpan x, Span out) {
  HWY_DYNAMIC_DISPATCH(Axpy)(factor, x.data(), out.data(), out.size());
}
void axpby(double a, ConstSpan x, double b, ConstSpan y, Span out) {
  HWY_DYNAMIC_DISPATCH(Axpby)(a, x.data(), b, y.data(), out.data(), out.size());
}
void product(ConstSpan a, ConstSpan b, Span out) {
  HWY_DYNAMIC_DISPATCH(Product)(a.data(), b.data(), out.data(), out.size());
}
void product_add(double factor, ConstSpan a, ConstSpan b, Span out) {
  HWY_DYNAMIC_DISPATCH(ProductAdd)(factor, a.data(), b.data(), out.data(), out.size());
}
void column_dots(Columns columns, ConstSpan y, Span dots) {
  HWY_DYNAMIC_DISPATCH(ColumnDots)(columns.data(), columns.size(), y.data(), y.size(), dots.data());
}
std::array<double, 9> nine_dots(const Three& columns, const Three& vectors, Index size) {
  std::array<double, 9> dots;
  HWY_DYNAMIC_DISPATCH(NineDots)(columns.data(), vectors.data(), static_cast<std::size_t>(size), dots.data());
  return dots;
}
void add_columns(Columns columns, ConstSpan factors, Span out) {
  HWY_DYNAMIC_DISPATCH(AddColumns)(columns.data(), columns.size(), factors.data(), out.data(), out.size());
}
void soft_threshold(ConstSpan x, double threshold, Span out) {
  HWY_DYNAMIC_DISPATCH(SoftThreshold)(x.data(), threshold, out.data(), out.size());
}
void clamp(ConstSpan x, Interval bounds, Span out) {
  HWY_DYNAMIC_DISPATCH(Clamp)(x.data(), bounds.low, bounds.high, out.data(), out.size());
}

}  // namespace prox::kernels
#endif
