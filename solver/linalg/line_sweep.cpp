#include "solver/linalg/line_sweep.hpp"

#include <array>

#include "solver/linalg/kernels.hpp"
#include "solver/linalg/simd.hpp"
#include "solver/linalg/threads.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "solver/linalg/line_sweep.cpp"
#include <hwy/foreach_target.h>  // must come before highway.h
//
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace prox::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

// The products of `in` with four lines from `fresh` on, and out += Σ weights[k] * (line k from `held` on).
// One loop does both, so that the arithmetic on the lines in cache hides the wait for the fresh ones.
void dot_and_add(const double* fresh, const double* held, Index length, const double* in,
                 const double* weights, double* out, double* products) {
  const hn::ScalableTag<double> d;
  const auto lanes = static_cast<Index>(hn::Lanes(d));
  const auto w0 = hn::Set(d, weights[0]), w1 = hn::Set(d, weights[1]);
  const auto w2 = hn::Set(d, weights[2]), w3 = hn::Set(d, weights[3]);
  auto p0 = hn::Zero(d), p1 = p0, p2 = p0, p3 = p0;
  Index i = 0;
  for (; i + lanes <= length; i += lanes) {
    const auto x = hn::LoadU(d, in + i);
    p0 = hn::MulAdd(hn::LoadU(d, fresh + i), x, p0);
    p1 = hn::MulAdd(hn::LoadU(d, fresh + length + i), x, p1);
    p2 = hn::MulAdd(hn::LoadU(d, fresh + 2 * length + i), x, p2);
    p3 = hn::MulAdd(hn::LoadU(d, fresh + 3 * length + i), x, p3);
    auto sum = hn::MulAdd(hn::LoadU(d, held + i), w0, hn::LoadU(d, out + i));
    sum = hn::MulAdd(hn::LoadU(d, held + length + i), w1, sum);
    sum = hn::MulAdd(hn::LoadU(d, held + 2 * length + i), w2, sum);
    hn::StoreU(hn::MulAdd(hn::LoadU(d, held + 3 * length + i), w3, sum), d, out + i);
  }
  products[0] = hn::GetLane(hn::SumOfLanes(d, p0));
  products[1] = hn::GetLane(hn::SumOfLanes(d, p1));
  products[2] = hn::GetLane(hn::SumOfLanes(d, p2));
  products[3] = hn::GetLane(hn::SumOfLanes(d, p3));
  for (; i < length; ++i) {
    for (Index k = 0; k < 4; ++k) {
      products[k] += fresh[k * length + i] * in[i];
      out[i] += held[k * length + i] * weights[k];
    }
  }
}

}  // namespace prox::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
extern "C" void dsymv_(const char* triangle, const int* n, const double* alpha, const double* a,
                       const int* lda, const double* x, const int* x_stride, const double* beta, double* y,
                       const int* y_stride);

namespace prox {
namespace {

HWY_EXPORT(dot_and_add);

constexpr Index group = 4;

std::array<const double*, group> group_at(const double* first, Index length) {
  return {first, first + length, first + 2 * length, first + 3 * length};
}

void sweep_range(const Matrix& a, Index begin, Index end, ConstSpan in, Span out,
                 const LineSweep::Response& respond) {
  const Index length = a.line_length();
  std::array<double, group> weights{}, products{};
  const double* held = nullptr;  // the group that is still to be added to `out`
  Index line = begin;
  for (; line + group <= end; line += group) {
    const double* fresh = a.values().data() + line * length;
    if (held) {
      HWY_DYNAMIC_DISPATCH(dot_and_add)
      (fresh, held, length, in.data(), weights.data(), out.data(), products.data());
    } else {
      kernels::column_dots(group_at(fresh, length), in, products);
    }
    for (Index k = 0; k < group; ++k) weights[k] = respond(line + k, products[k]);
    held = weights == std::array<double, group>{} ? nullptr : fresh;
  }
  if (held) kernels::add_columns(group_at(held, length), weights, out);
  for (; line < end; ++line) {
    const ConstSpan entries = a.values().subspan(line * length, length);
    kernels::axpy(respond(line, kernels::dot(entries, in)), entries, out);
  }
}

}  // namespace

void LineSweep::run(const Matrix& a, ConstSpan in, Span out, const Response& respond) {
  const int parts = threads_for(2 * static_cast<double>(a.stored()));
  partial_sums_.resize((parts - 1) * out.size());
  const auto partial = [&](int part) {
    return Span(partial_sums_).subspan((part - 1) * out.size(), out.size());
  };
  parallel_parts(parts, [&](int part) {
    if (part > 0) std::ranges::fill(partial(part), 0.0);
    sweep_range(a, a.lines() * part / parts, a.lines() * (part + 1) / parts, in,
                part == 0 ? out : partial(part), respond);
  });
  for (int part = 1; part < parts; ++part) kernels::axpy(1, partial(part), out);
}

void symmetric_multiply(const Matrix& a, ConstSpan x, Span out, double factor) {
  const int n = static_cast<int>(a.rows());
  const int stride = 1;
  const double zero = 0;
  if (n == 0) return;
  // OpenBLAS would wake every thread even for a tiny matrix.
  const int worthwhile = threads_for(static_cast<double>(a.stored()) / 2);
  const ThreadScope threads(worthwhile == 1 ? 1 : std::min(worthwhile, threads_at_hand()));
  dsymv_("L", &n, &factor, a.values().data(), &n, x.data(), &stride, &zero, out.data(), &stride);
}

}  // namespace prox
#endif
