#include "solver/linalg/kernels.hpp"
#include "solver/linalg/simd.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "solver/linalg/kernels_exponential.cpp"
#include <hwy/foreach_target.h>  // must come before highway.h
//
#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace prox::kernels::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using std::size_t;
constexpr hn::ScalableTag<double> tag;
using Lanes = hn::Vec<hn::ScalableTag<double>>;

// The last entries go through a whole vector too, so that a result does not depend on its place.
template <class Formula>
HWY_INLINE void map(const double* x, double* out, size_t size, const Formula& formula) {
  const size_t lanes = hn::Lanes(tag);
  double last[HWY_MAX_BYTES / sizeof(double)] = {};
  for (size_t i = 0; i < size; i += lanes) {
    const bool whole = i + lanes <= size;
    if (!whole) std::copy(x + i, x + size, last);
    const Lanes entry = hn::LoadU(tag, whole ? x + i : last);
    hn::StoreU(hn::IfThenElse(hn::Eq(entry, entry), formula(entry), entry), tag, whole ? out + i : last);
    if (!whole) std::copy_n(last, size - i, out + i);
  }
}

// Past these limits the result has already underflowed to 0, or overflowed.
HWY_INLINE Lanes safe_exp(Lanes x) {
  return hn::Exp(tag, hn::Clamp(x, hn::Set(tag, -750), hn::Set(tag, 710)));
}

void Exp(const double* x, double* out, size_t size) {
  map(x, out, size, [](Lanes v) HWY_ATTR { return safe_exp(v); });
}

void Log(const double* x, double* out, size_t size) {
  map(x, out, size, [](Lanes v) HWY_ATTR {
    Lanes result = hn::IfThenElse(hn::Eq(v, hn::Set(tag, infinity)), v, hn::Log(tag, v));
    result = hn::IfThenElse(hn::Eq(v, hn::Zero(tag)), hn::Set(tag, -infinity), result);
    return hn::IfThenElse(hn::Lt(v, hn::Zero(tag)), hn::Set(tag, not_a_number), result);
  });
}

void Logistic(const double* x, double* out, size_t size) {
  map(x, out, size, [](Lanes v) HWY_ATTR {
    return hn::Add(hn::Max(v, hn::Zero(tag)), hn::Log1p(tag, safe_exp(hn::Neg(hn::Abs(v)))));
  });
}

void Sigmoid(const double* x, double* out, size_t size) {
  map(x, out, size, [](Lanes v) HWY_ATTR {
    const Lanes small = safe_exp(hn::Neg(hn::Abs(v))), one = hn::Set(tag, 1);
    return hn::Div(hn::IfThenElse(hn::Lt(v, hn::Zero(tag)), small, one), hn::Add(one, small));
  });
}

}  // namespace prox::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace prox::kernels {

HWY_EXPORT(Exp);
HWY_EXPORT(Log);
HWY_EXPORT(Logistic);
HWY_EXPORT(Sigmoid);

void exp(ConstSpan x, Span out) { HWY_DYNAMIC_DISPATCH(Exp)(x.data(), out.data(), out.size()); }
void log(ConstSpan x, Span out) { HWY_DYNAMIC_DISPATCH(Log)(x.data(), out.data(), out.size()); }
void logistic(ConstSpan x, Span out) { HWY_DYNAMIC_DISPATCH(Logistic)(x.data(), out.data(), out.size()); }
void sigmoid(ConstSpan x, Span out) { HWY_DYNAMIC_DISPATCH(Sigmoid)(x.data(), out.data(), out.size()); }

}  // namespace prox::kernels
#endif
