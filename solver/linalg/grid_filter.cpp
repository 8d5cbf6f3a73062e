#include "solver/linalg/grid_filter.hpp"

#include <numbers>

#include "solver/linalg/fft.hpp"
#include "solver/linalg/grid_filter_passes.hpp"
#include "solver/linalg/threads.hpp"

namespace prox {
namespace {

Index padded_length(Index n) { return fast_fft_length(n) == n ? n : fast_fft_length(2 * n - 1); }

// exp(-iπ k / n)
Complex half_turns(Index k, Index n) {
  return std::polar(1.0, -std::numbers::pi * static_cast<double>(k) / static_cast<double>(n));
}

// The spectrum of the conjugate chirp, from those of its real and imaginary parts. Both are even, so
// their spectra are real.
std::vector<Complex> spectrum_of_chirp(Index n, Index padded) {
  RealFft fft({padded, 1});
  std::vector<double> part(padded);
  std::vector<Complex> half(padded / 2 + 1), spectrum(padded);
  for (const Complex unit : {Complex(1, 0), Complex(0, 1)}) {
    for (Index k = 0; k < n; ++k)
      part[k] = part[(padded - k) % padded] = (unit * half_turns(k * k % (2 * n), n)).real();
    fft.forward(part, half);
    for (Index k = 0; k < padded; ++k)
      spectrum[k] += unit * (half[std::min(k, padded - k)].real() / static_cast<double>(padded));
  }
  return spectrum;
}

}  // namespace

double grid_filter_cost(Shape grid) {
  const auto pass = [](Index length, Index lines) {
    const auto padded = static_cast<double>(padded_length(length));
    const double transforms = padded_length(length) == length ? 1 : 2;
    return transforms * padded * (4 + std::log2(padded)) * static_cast<double>(lines + 16);
  };
  return pass(grid.rows, grid.cols) + pass(grid.cols, grid.rows);
}

template <class Real>
FourierPlan<Real>::FourierPlan(Index line_length) : length(line_length), padded(padded_length(length)) {
  Index rest = padded;
  for (const int radix : {4, 2, 3, 5}) {
    for (; rest % radix == 0; rest /= radix) radices.push_back(radix);
  }
  for (Index k = 0; k < padded; ++k) roots.emplace_back(half_turns(2 * k, padded));
  if (padded == length) return;
  for (Index k = 0; k < length; ++k) chirp.emplace_back(half_turns(k * k % (2 * length), length));
  for (const Complex entry : spectrum_of_chirp(length, padded)) chirp_spectrum.emplace_back(entry);
}

template <class Real>
GridFilter<Real>::GridFilter(Shape grid)
    : grid_(grid),
      across_(grid.cols),
      down_(grid.rows),
      bands_(grid.cols / 2 / lanes + 1),
      threads_(threads_for(grid_filter_cost(grid) / 4)),
      spectrum_(bands_ * grid.rows),
      work_(2 * std::max(across_.padded, down_.padded) * threads_) {}

template <class Real>
void GridFilter<Real>::run(typename Pass::Kind kind, const Real* gains, Real* x) {
  const bool by_rows = kind == Pass::Kind::across || kind == Pass::Kind::back;
  const Index strips = by_rows ? (grid_.rows - 1) / (2 * lanes) + 1 : bands_;
  parallel_parts(threads_, [&](int part) {
    kernels::filter_pass(Pass{kind, &across_, &down_, x, gains, spectrum_.data(),
                              &work_[work_.size() / threads_ * part], strips * part / threads_,
                              strips * (part + 1) / threads_});
  });
}

template <class Real>
void GridFilter<Real>::apply(std::span<const Real> gains, std::span<Real> x) {
  for (const auto kind : {Pass::Kind::across, Pass::Kind::filter, Pass::Kind::back})
    run(kind, gains.data(), x.data());
}

template <class Real>
std::vector<Real> GridFilter<Real>::kernel_gains(ConstSpan kernel, Shape shape) {
  std::vector<Real> gains(spectrum_.size() * lanes);
  std::vector<Real> x(grid_.size());
  for (Index k = 0; k < shape.size(); ++k)
    x[k / shape.rows * grid_.rows + k % shape.rows] = static_cast<Real>(kernel[k]);
  run(Pass::Kind::across, nullptr, x.data());
  run(Pass::Kind::down, nullptr, nullptr);
  Real* gain = gains.data();
  for (const Pack& pack : spectrum_) {
    for (Index k = 0; k < lanes; ++k) *gain++ = pack.re[k] * pack.re[k] + pack.im[k] * pack.im[k];
  }
  return gains;
}

template <class Real>
std::vector<Real> GridFilter<Real>::difference_gains(double down, double right) const {
  const auto eigenvalues = [](double weight, Index count, Index period) {
    std::vector<Real> values(count);
    for (Index k = 0; k < count; ++k)
      values[k] = static_cast<Real>(weight * std::norm(1.0 - half_turns(2 * k, period)));
    return values;
  };
  const std::vector<Real> of_rows = eigenvalues(down, grid_.rows, grid_.rows);
  const std::vector<Real> of_cols = eigenvalues(right, bands_ * lanes, grid_.cols);
  std::vector<Real> gains(spectrum_.size() * lanes);
  Real* gain = gains.data();
  for (Index band = 0; band < bands_; ++band) {
    for (const Real of_row : of_rows) {
      for (Index k = 0; k < lanes; ++k) *gain++ = of_row + of_cols[band * lanes + k];
    }
  }
  return gains;
}

template class GridFilter<float>;
template class GridFilter<double>;

}  // namespace prox
