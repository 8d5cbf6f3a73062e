#include "solver/methods/imaging/shrink.hpp"

#include "solver/linalg/simd.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "solver/methods/imaging/shrink.cpp"
#include <hwy/foreach_target.h>  // must come before highway.h
//
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace prox::kernels::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

// The rows of column j from i on, one for each lane. Leaves rho (z - u) in the workspace.
template <class Tag, class Real>
HWY_INLINE void shrink_rows(Tag tag, const ShrinkPass<Real>& p, Index i, Index j) {
  const Index m = p.period.rows, at = j * m + i;
  Real *flow_right = p.work + i, *below = p.work + m + i, *flow_down = p.work + 2 * m + i;
  const auto x = hn::LoadU(tag, p.x + at), reach = hn::Set(tag, p.reach), radius = hn::Set(tag, p.radius);
  const auto beside = hn::LoadU(tag, p.x + (j + 1 < p.period.cols ? at + m : i));
  const auto down = hn::MulAdd(reach, hn::Sub(hn::LoadU(tag, below), x), hn::LoadU(tag, p.state.down + at));
  const auto right = hn::MulAdd(reach, hn::Sub(beside, x), hn::LoadU(tag, p.state.right + at));

  const Index rows_down = j < p.grid.cols ? p.grid.rows - 1 : 0,
              rows_right = j + 1 < p.grid.cols ? p.grid.rows : 0;
  auto u_down = down, u_right = right;
  if (i + static_cast<Index>(hn::Lanes(tag)) > std::min(rows_down, rows_right)) {
    u_down = hn::IfThenElseZero(hn::FirstN(tag, std::clamp<Index>(rows_down - i, 0, hn::Lanes(tag))), down);
    u_right =
        hn::IfThenElseZero(hn::FirstN(tag, std::clamp<Index>(rows_right - i, 0, hn::Lanes(tag))), right);
  }
  if (p.isotropic) {
    const auto length = hn::Sqrt(hn::MulAdd(u_down, u_down, hn::Mul(u_right, u_right)));
    const auto share = hn::Div(radius, hn::Max(length, radius));
    u_down = hn::Mul(u_down, share);
    u_right = hn::Mul(u_right, share);
  } else {
    u_down = hn::Min(hn::Max(u_down, hn::Neg(radius)), radius);
    u_right = hn::Min(hn::Max(u_right, hn::Neg(radius)), radius);
  }

  const auto z_down = hn::Sub(down, u_down), z_right = hn::Sub(right, u_right);
  u_down = hn::Mul(u_down, hn::Set(tag, p.rescale));
  u_right = hn::Mul(u_right, hn::Set(tag, p.rescale));
  const auto lag = hn::Set(tag, 1 - p.relaxation), rho = hn::Set(tag, p.rho);
  const auto keep_u = hn::Set(tag, p.keep_u), keep_z = hn::Set(tag, p.keep_z);
  hn::StoreU(hn::MulAdd(lag, z_down, u_down), tag, p.next.down + j * p.next.step + i);
  hn::StoreU(hn::MulAdd(lag, z_right, u_right), tag, p.next.right + j * p.next.step + i);
  hn::StoreU(hn::MulAdd(keep_u, u_down, hn::Mul(keep_z, z_down)), tag, p.kept.down + j * p.kept.step + i);
  hn::StoreU(hn::MulAdd(keep_u, u_right, hn::Mul(keep_z, z_right)), tag, p.kept.right + j * p.kept.step + i);

  const auto out_down = hn::Mul(rho, hn::Sub(z_down, u_down)),
             out_right = hn::Mul(rho, hn::Sub(z_right, u_right));
  const auto net = hn::Sub(hn::LoadU(tag, flow_right), hn::Add(out_down, out_right));
  hn::StoreU(hn::Add(hn::LoadU(tag, p.pull + at), net), tag, p.right_side + at);
  hn::StoreU(out_down, tag, flow_down);
  hn::StoreU(out_right, tag, flow_right);
}

// By value, so that no store can be thought to change the pass.
template <class Real>
HWY_INLINE void shrink_columns(const ShrinkPass<Real> p) {
  const hn::ScalableTag<Real> wide;
  const Index m = p.period.rows, lanes = static_cast<Index>(hn::Lanes(wide));
  std::fill_n(p.work, m, Real(0));
  for (Index j = p.first; j < p.last; ++j) {
    std::rotate_copy(p.x + j * m, p.x + j * m + 1, p.x + (j + 1) * m, p.work + m);
    Index i = 0;
    for (; i + lanes <= m; i += lanes) shrink_rows(wide, p, i, j);
    for (; i < m; ++i) shrink_rows(hn::CappedTag<Real, 1>(), p, i, j);
    Real* right_side = p.right_side + j * m;
    const Real* flow_down = p.work + 2 * m;
    right_side[0] += flow_down[m - 1];
#pragma omp simd
    for (Index k = 1; k < m; ++k) right_side[k] += flow_down[k - 1];
  }
}

void ShrinkFloats(const ShrinkPass<float>& pass) { shrink_columns(pass); }
void ShrinkDoubles(const ShrinkPass<double>& pass) { shrink_columns(pass); }

}  // namespace prox::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace prox::kernels {

HWY_EXPORT(ShrinkFloats);
HWY_EXPORT(ShrinkDoubles);

void shrink(const ShrinkPass<float>& pass) { HWY_DYNAMIC_DISPATCH(ShrinkFloats)(pass); }
void shrink(const ShrinkPass<double>& pass) { HWY_DYNAMIC_DISPATCH(ShrinkDoubles)(pass); }

}  // namespace prox::kernels
#endif
