#include "solver/methods/imaging/image_admm.hpp"

#include <cmath>

#include "solver/linalg/fft.hpp"
#include "solver/linalg/threads.hpp"
#include "solver/methods/imaging/shrink.hpp"

namespace prox {
namespace {

constexpr double image_relaxation = 1.8;
constexpr double box_rho = 2;
constexpr Index work_columns = 4;

template <class Real>
void add_entries(const Real* from, Index count, Real* to) {
#pragma omp simd
  for (Index i = 0; i < count; ++i) to[i] += from[i];
}

}  // namespace

Shape UnitImage::period() const {
  return is_blurred() ? grid : Shape{fast_fft_length(grid.rows), fast_fft_length(grid.cols)};
}

template <class Real>
ImageAdmm<Real>::ImageAdmm(const UnitImage& image)
    : image_(image),
      period_(image.period()),
      threads_(static_cast<int>(
          std::min<Index>(period_.cols, threads_for(8.0 * static_cast<double>(period_.size()))))),
      filter_(period_),
      difference_gains_(filter_.difference_gains(1, 1)),
      gains_(difference_gains_.size()),
      work_(work_columns * period_.rows * threads_) {
  for (Field* field : {&x, &dual_down, &dual_right, &pull_, &right_side_}) field->resize(period_.size());
  const auto [m, n] = image.grid;
  for (Index j = 0; j < n; ++j) std::copy_n(&image.pull[j * m], m, &pull_[j * period_.rows]);
  if (image.is_blurred()) {
    fit_gains_ = filter_.kernel_gains(image.kernel, image.kernel_shape);
    zeros_.resize(period_.size());
  } else {
    fit_gains_.assign(gains_.size(), image.box.is_everything() ? 1 : 1 + box_rho);
  }
}

template <class Real>
void ImageAdmm<Real>::shrink(double rho, bool advance, bool keep) {
  using Pass = ShrinkPass<Real>;
  const Index m = period_.rows, n = period_.cols;
  const bool first = rho_ == 0;
  const double before = first ? rho : rho_;
  parallel_parts(threads_, [&](int part) {
    Real* work = &work_[work_columns * m * part];
    const typename Pass::Field state{state_down_.data(), state_right_.data(), m},
        nowhere{work + 3 * m, work + 3 * m, 0};
    kernels::shrink(
        Pass{.grid = image_.grid,
             .period = period_,
             .isotropic = image_.isotropic,
             .reach = Real(first ? 1 : image_relaxation),
             .radius = Real(image_.weight / before),
             .rescale = Real(before / rho),
             .relaxation = Real(image_relaxation),
             .keep_u = Real(rho),
             .keep_z = Real(image_.is_blurred() ? -rho : 0),
             .rho = Real(rho),
             .x = x.data(),
             .pull = image_.is_blurred() ? zeros_.data() : pull_.data(),
             .state = state,
             .next = advance ? state : nowhere,
             .kept = keep ? typename Pass::Field{dual_down.data(), dual_right.data(), m} : nowhere,
             .right_side = right_side_.data(),
             .work = work,
             .first = n * part / threads_,
             .last = n * (part + 1) / threads_});
  });
  for (int part = 0; part < threads_; ++part)
    add_entries(&work_[work_columns * m * part], m, &right_side_[n * (part + 1) / threads_ % n * m]);
}

template <class Real>
void ImageAdmm<Real>::set_rho(double rho) {
  rho_ = rho;
#pragma omp simd
  for (std::size_t k = 0; k < gains_.size(); ++k)
    gains_[k] = 1 / (fit_gains_[k] + Real(rho) * difference_gains_[k]);
  if (!image_.is_blurred()) return;
  anchor_ = pull_;
  filter_.apply(gains_, anchor_);
}

// The box has a copy of x of its own.
template <class Real>
void ImageAdmm<Real>::split_box() {
  const auto low = Real(image_.box.low), high = Real(image_.box.high);
  for (Index k = 0; k < period_.size(); ++k) {
    const Real state = box_state_[k] + Real(image_relaxation) * x[k];
    const Real inside = std::min(std::max(state, low), high);
    right_side_[k] += Real(box_rho) * (2 * inside - state);
    box_state_[k] = state - Real(image_relaxation) * inside;
  }
}

template <class Real>
void ImageAdmm<Real>::step(double rho, bool will_measure) {
  const bool boxed = !image_.box.is_everything();
  if (rho_ == 0) {
    const auto times = [](Field field, double factor) {
      for (Real& entry : field) entry *= Real(factor);
      return field;
    };
    state_down_ = times(dual_down, 1 / rho);
    state_right_ = times(dual_right, 1 / rho);
    if (boxed) box_state_ = times(x, 1 - image_relaxation);
  }
  shrink(rho, true, will_measure && image_.is_blurred());
  if (boxed) split_box();
  if (rho != rho_) set_rho(rho);
  filter_.apply(gains_, right_side_);
  x.swap(right_side_);
  add_entries(anchor_.data(), std::ssize(anchor_), x.data());
}

// The linear solve balances the duals rho (D x - z + u) exactly. Those that wrap round must be 0, and a
// constant can be taken from a whole ring without upsetting the balance.
template <class Real>
void ImageAdmm<Real>::balance_duals() {
  const Index m = period_.rows, n = period_.cols;
  const auto rho = Real(rho_);
  Real* wraps = work_.data();
  for (Index i = 0, k = (n - 1) * m; i < m; ++i, ++k) wraps[i] = dual_right[k] + rho * (x[i] - x[k]);
  for (Index j = 0; j < n; ++j) {
    const Real *own = &x[j * m], *beside = &x[(j + 1) % n * m];
    Real *down = &dual_down[j * m], *right = &dual_right[j * m];
    const Real wrap = down[m - 1] + rho * (own[0] - own[m - 1]);
#pragma omp simd
    for (Index i = 0; i < m - 1; ++i) down[i] += rho * (own[i + 1] - own[i]) - wrap;
    down[m - 1] = 0;
#pragma omp simd
    for (Index i = 0; i < m; ++i) right[i] += rho * (beside[i] - own[i]) - wraps[i];
  }
}

template <class Real>
typename ImageAdmm<Real>::Sums ImageAdmm<Real>::sum_differences() const {
  const Index m = image_.grid.rows, n = image_.grid.cols;
  Sums sums;
  for (Index j = 0; j < n; ++j) {
    const Index at = j * period_.rows;
    const Real *own = &x[at], *beside = j + 1 < n ? own + period_.rows : own;
    const Real *p = &dual_down[at], *q = &dual_right[at];
    const Real last = beside[m - 1] - own[m - 1];
    Real lengths = std::abs(last), paired = q[m - 1] * last, longest = q[m - 1] * q[m - 1];
    if (image_.isotropic) {  // NOLINT(bugprone-branch-clone): it does not look inside OpenMP loops
#pragma omp simd reduction(+ : lengths, paired) reduction(max : longest)
      for (Index i = 0; i < m - 1; ++i) {
        const Real down = own[i + 1] - own[i], right = beside[i] - own[i], dual = p[i] * p[i] + q[i] * q[i];
        lengths += std::sqrt(down * down + right * right);
        paired += p[i] * down + q[i] * right;
        longest = dual > longest ? dual : longest;
      }
    } else {
#pragma omp simd reduction(+ : lengths, paired) reduction(max : longest)
      for (Index i = 0; i < m - 1; ++i) {
        const Real down = own[i + 1] - own[i], right = beside[i] - own[i], a = p[i] * p[i], b = q[i] * q[i];
        const Real dual = a > b ? a : b;
        lengths += std::abs(down) + std::abs(right);
        paired += p[i] * down + q[i] * right;
        longest = dual > longest ? dual : longest;
      }
    }
    sums = {sums.lengths + lengths, sums.paired + paired, std::max<double>(sums.longest, std::sqrt(longest))};
  }
  return sums;
}

// Against the best x for these duals, which is y - D'p clipped to the box.
template <class Real>
void ImageAdmm<Real>::measure_plain_fit(ImageGap& gap) const {
  const auto low = Real(image_.box.low), high = Real(image_.box.high);
  const Index m = image_.grid.rows;
  for (Index j = 0; j < image_.grid.cols; ++j) {
    const Index at = j * period_.rows;
    // The duals that wrap round are 0, so the last column stands in for the one before the first.
    const Real* left = &dual_right[(j > 0 ? j - 1 : period_.cols - 1) * period_.rows];
    const Real *own = &x[at], *y = &pull_[at], *p = &dual_down[at], *q = &dual_right[at];
    const auto excess = [&](Index i, Real above) {
      const Real free = y[i] - (above - p[i] + left[i] - q[i]);
      const Real raised = free > low ? free : low, best = raised < high ? raised : high;
      return (own[i] - best) * ((own[i] - free) + (best - free));
    };
    Real squares = (own[0] - y[0]) * (own[0] - y[0]), excesses = excess(0, 0);
#pragma omp simd reduction(+ : squares, excesses)
    for (Index i = 1; i < m; ++i) {
      squares += (own[i] - y[i]) * (own[i] - y[i]);
      excesses += excess(i, p[i - 1]);
    }
    gap.objective += squares / 2;
    gap.of_fit += excesses / 2;
  }
}

template <class Real>
ImageGap ImageAdmm<Real>::measure() {
  image_.is_blurred() ? balance_duals() : shrink(rho_, false, true);
  if (!image_.box.is_everything()) {
    // The clipped point is measured, and the iteration goes on from the other.
    right_side_ = x;
    for (Real& entry : x) entry = Real(image_.box.clamp(entry));
  }
  const Sums sums = sum_differences();
  const double shrunk = std::min(1.0, image_.weight / sums.longest);
  ImageGap gap{.variation = sums.lengths,
               .objective = image_.weight * sums.lengths,
               .of_variation = image_.weight * sums.lengths - shrunk * sums.paired};
  if (!image_.is_blurred()) {
    measure_plain_fit(gap);
    if (!image_.box.is_everything()) x.swap(right_side_);
    return gap;
  }
  // The balance, K'(K x - y) = -D'p, gives |K x - y|² with no convolution.
  double fitted = 0;
#pragma omp simd reduction(+ : fitted)
  for (std::size_t k = 0; k < x.size(); ++k) fitted += x[k] * image_.pull[k];
  const double fit = std::max(0.0, image_.squares - fitted - sums.paired) / 2;
  gap.objective += fit;
  gap.of_fit = (1 - shrunk) * (1 - shrunk) * fit;
  return gap;
}

template class ImageAdmm<float>;
template class ImageAdmm<double>;

}  // namespace prox
