#include "solver/linalg/single.hpp"

#include <sys/mman.h>

#include <cmath>

#include "solver/linalg/simd.hpp"
#include "solver/linalg/threads.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "solver/linalg/single.cpp"
#include <hwy/foreach_target.h>  // must come before highway.h
//
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace prox::single::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using std::size_t;
constexpr hn::ScalableTag<double> doubles;
constexpr hn::Rebind<float, hn::ScalableTag<double>> floats;

HWY_INLINE auto widened(const float* a) { return hn::PromoteTo(doubles, hn::LoadU(floats, a)); }

double Dot(const float* a, const double* y, size_t size) {
  const size_t lanes = hn::Lanes(doubles);
  auto p = hn::Zero(doubles), q = p, r = p, s = p;
  size_t i = 0;
  for (; i + 4 * lanes <= size; i += 4 * lanes) {
    p = hn::MulAdd(widened(a + i), hn::LoadU(doubles, y + i), p);
    q = hn::MulAdd(widened(a + i + lanes), hn::LoadU(doubles, y + i + lanes), q);
    r = hn::MulAdd(widened(a + i + 2 * lanes), hn::LoadU(doubles, y + i + 2 * lanes), r);
    s = hn::MulAdd(widened(a + i + 3 * lanes), hn::LoadU(doubles, y + i + 3 * lanes), s);
  }
  for (; i + lanes <= size; i += lanes) p = hn::MulAdd(widened(a + i), hn::LoadU(doubles, y + i), p);
  double total = hn::GetLane(hn::SumOfLanes(doubles, hn::Add(hn::Add(p, q), hn::Add(r, s))));
  for (; i < size; ++i) total += a[i] * y[i];
  return total;
}

void Axpy(double factor, const float* a, double* out, size_t size) {
  const size_t lanes = hn::Lanes(doubles);
  size_t i = 0;
  for (; i + lanes <= size; i += lanes) {
    hn::StoreU(hn::MulAdd(hn::Set(doubles, factor), widened(a + i), hn::LoadU(doubles, out + i)), doubles,
               out + i);
  }
  for (; i < size; ++i) out[i] += factor * a[i];
}

double RoundProduct(double factor, const double* a, const double* b, float* out, size_t size) {
  const size_t lanes = hn::Lanes(doubles);
  auto squares = hn::Zero(doubles);
  size_t i = 0;
  for (; i + lanes <= size; i += lanes) {
    const auto entry =
        hn::Mul(hn::Mul(hn::Set(doubles, factor), hn::LoadU(doubles, a + i)), hn::LoadU(doubles, b + i));
    squares = hn::MulAdd(entry, entry, squares);
    hn::StoreU(hn::DemoteTo(floats, entry), floats, out + i);
  }
  double total = hn::GetLane(hn::SumOfLanes(doubles, squares));
  for (; i < size; ++i) {
    const double entry = factor * a[i] * b[i];
    total += entry * entry;
    out[i] = static_cast<float>(entry);
  }
  return total;
}

}  // namespace prox::single::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
extern "C" {
void sgemm_(const char*, const char*, const int*, const int*, const int*, const float*, const float*,
            const int*, const float*, const int*, const float*, float*, const int*, std::size_t, std::size_t);
void ssyrk_(const char*, const char*, const int*, const int*, const float*, const float*, const int*,
            const float*, float*, const int*, std::size_t, std::size_t);
}

namespace prox::single {

HWY_EXPORT(Dot);
HWY_EXPORT(Axpy);
HWY_EXPORT(RoundProduct);

double dot(const float* a, ConstSpan y) { return HWY_DYNAMIC_DISPATCH(Dot)(a, y.data(), y.size()); }
void axpy(double factor, const float* a, Span out) {
  HWY_DYNAMIC_DISPATCH(Axpy)(factor, a, out.data(), out.size());
}
double round_product(double factor, ConstSpan a, const double* b, float* out) {
  return HWY_DYNAMIC_DISPATCH(RoundProduct)(factor, a.data(), b, out, a.size());
}

// Divided here: the BLAS's own threads meet after every panel, and each meeting waits for the slowest.
void extend_gram(const float* a, Shape shape, Index first, float* c, Index stride) {
  const int rows = static_cast<int>(shape.rows), leading = static_cast<int>(stride);
  const float one = 1, zero = 0;
  const auto fill = [&](Index top, Index bottom, Index left, Index right) {
    const int height = static_cast<int>(bottom - top), width = static_cast<int>(right - left);
    sgemm_("T", "N", &height, &width, &rows, &one, a + top * shape.rows, &rows, a + left * shape.rows, &rows,
           &zero, c + left * stride + top, &leading, 1, 1);
  };
  const Index fresh = shape.cols - first;
  const int parts = threads_for(static_cast<double>(shape.size()) * static_cast<double>(fresh) / 40);
  // Columns from here to the next part's make an equal share of the new triangle.
  const auto edge = [&](int part) {
    return first + std::lround(static_cast<double>(fresh) * std::sqrt(static_cast<double>(part) / parts));
  };
  parallel_parts(parts, [&](int part) {
    const Index left = edge(part), right = edge(part + 1);
    const int width = static_cast<int>(right - left);
    fill(first * part / parts, first * (part + 1) / parts, first, shape.cols);
    fill(first, left, left, right);
    ssyrk_("U", "T", &width, &rows, &one, a + left * shape.rows, &rows, &zero, c + left * stride + left,
           &leading, 1, 1);
  });
}

Room reserve(Index count) {
  constexpr std::size_t page = 1 << 21;
  const std::size_t bytes = (count * sizeof(float) / page + 1) * page;
  Room room(static_cast<float*>(std::aligned_alloc(page, bytes)));
  if (!room) throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
  madvise(room.get(), bytes, MADV_HUGEPAGE);
#endif
  return room;
}

}  // namespace prox::single
#endif
