#include "solver/linalg/fft.hpp"

#include <numbers>
#include <unsupported/Eigen/FFT>

namespace prox {
namespace {

Index without_factors_up_to(Index n, Index largest) {
  for (Index factor = 2; factor <= largest; ++factor) {
    while (n % factor == 0) n /= factor;
  }
  return n;
}

// The complex transform of one length. Eigen's takes n * p steps for a prime factor p, so a length with
// a large one becomes a convolution with a chirp (Bluestein).
class LineFft {
 public:
  explicit LineFft(Index n) : line(n), spare_(n) {
    if (n <= 1 || without_factors_up_to(n, 17) == 1) return;
    const Index padded = fast_fft_length(2 * n - 1);
    spare_.assign(padded, 0.0);
    for (Index k = 0; k < n; ++k) {
      chirp_.push_back(
          std::polar(1.0, -std::numbers::pi * static_cast<double>(k * k % (2 * n)) / static_cast<double>(n)));
      spare_[k] = spare_[(padded - k) % padded] = std::conj(chirp_[k]) / static_cast<double>(padded);
    }
    filter_.resize(padded);
    image_.resize(padded);
    fft_.fwd(filter_.data(), spare_.data(), padded);
  }

  void forward() {
    const Index n = std::ssize(line), padded = std::ssize(spare_);
    if (n <= 1) return;
    if (chirp_.empty()) {
      fft_.fwd(spare_.data(), line.data(), n);
      return line.swap(spare_);
    }
    for (Index k = 0; k < padded; ++k) spare_[k] = k < n ? line[k] * chirp_[k] : 0.0;
    fft_.fwd(image_.data(), spare_.data(), padded);
    for (Index k = 0; k < padded; ++k) image_[k] = std::conj(image_[k] * filter_[k]);
    fft_.fwd(spare_.data(), image_.data(), padded);
    for (Index k = 0; k < n; ++k) line[k] = std::conj(spare_[k]) * chirp_[k];
  }

  void inverse() {
    for (Complex& entry : line) entry = std::conj(entry);
    forward();
    const double share = 1 / static_cast<double>(line.size());
    for (Complex& entry : line) entry = share * std::conj(entry);
  }

  std::vector<Complex> line;  // transformed in place

 private:
  Eigen::FFT<double> fft_;
  std::vector<Complex> spare_, chirp_, filter_, image_;
};

// Makhoul's reduction of the cosine transform to a Fourier transform of the same length.
class LineDct {
 public:
  explicit LineDct(Index n) : n_(n), fft_(n) {
    const auto length = static_cast<double>(n);
    for (Index k = 0; k < n; ++k) {
      twiddles_.push_back(std::polar(std::sqrt((k == 0 ? 1 : 2) / length),
                                     -std::numbers::pi * static_cast<double>(k) / (2 * length)));
    }
  }

  void forward(double* x, Index step) {
    for (Index i = 0; i < n_; ++i) fft_.line[folded(i)] = x[i * step];
    fft_.forward();
    for (Index k = 0; k < n_; ++k) x[k * step] = (twiddles_[k] * fft_.line[k]).real();
  }

  // The transpose of `forward`.
  void inverse(double* x, Index step) {
    for (Index k = 0; k < n_; ++k) fft_.line[k] = twiddles_[k] * x[k * step];
    fft_.forward();
    for (Index i = 0; i < n_; ++i) x[i * step] = fft_.line[folded(i)].real();
  }

 private:
  Index folded(Index i) const { return i % 2 == 0 ? i / 2 : n_ - 1 - i / 2; }

  Index n_;
  LineFft fft_;
  std::vector<Complex> twiddles_;
};

}  // namespace

Index fast_fft_length(Index n) {
  n = std::max<Index>(n, 1);
  while (without_factors_up_to(n, 5) != 1) ++n;
  return n;
}

struct RealFft::State {
  Shape shape;
  LineFft down, across;

  void transform_rows(std::span<Complex> spectrum, void (LineFft::*transform)()) {
    const Index half = shape.rows / 2 + 1;
    for (Index i = 0; i < half && shape.cols > 1; ++i) {
      for (Index j = 0; j < shape.cols; ++j) across.line[j] = spectrum[j * half + i];
      (across.*transform)();
      for (Index j = 0; j < shape.cols; ++j) spectrum[j * half + i] = across.line[j];
    }
  }
};

RealFft::RealFft(Shape shape) : state_(new State{shape, LineFft(shape.rows), LineFft(shape.cols)}) {}
RealFft::RealFft(RealFft&&) noexcept = default;
RealFft& RealFft::operator=(RealFft&&) noexcept = default;
RealFft::~RealFft() = default;

Shape RealFft::spectrum_shape() const { return {state_->shape.rows / 2 + 1, state_->shape.cols}; }

// Two real columns go through each transform, as its real and imaginary parts.
void RealFft::forward(ConstSpan x, std::span<Complex> spectrum) {
  const auto [m, n] = state_->shape;
  const Index half = m / 2 + 1;
  const std::vector<Complex>& line = state_->down.line;
  for (Index j = 0; j < n; j += 2) {
    const bool paired = j + 1 < n;
    for (Index i = 0; i < m; ++i) state_->down.line[i] = {x[j * m + i], paired ? x[(j + 1) * m + i] : 0};
    state_->down.forward();
    for (Index k = 0; k < half; ++k) {
      const Complex mirrored = std::conj(line[k == 0 ? 0 : m - k]);
      spectrum[j * half + k] = 0.5 * (line[k] + mirrored);
      if (paired) spectrum[(j + 1) * half + k] = Complex(0, -0.5) * (line[k] - mirrored);
    }
  }
  state_->transform_rows(spectrum, &LineFft::forward);
}

void RealFft::inverse(std::span<Complex> spectrum, Span x) {
  const auto [m, n] = state_->shape;
  const Index half = m / 2 + 1;
  state_->transform_rows(spectrum, &LineFft::inverse);
  const auto entry = [&](Index k, Index j) {
    return k < half ? spectrum[j * half + k] : std::conj(spectrum[j * half + m - k]);
  };
  for (Index j = 0; j < n; j += 2) {
    const bool paired = j + 1 < n;
    for (Index k = 0; k < m; ++k)
      state_->down.line[k] = entry(k, j) + (paired ? Complex(0, 1) * entry(k, j + 1) : 0.0);
    state_->down.inverse();
    for (Index i = 0; i < m; ++i) {
      x[j * m + i] = state_->down.line[i].real();
      if (paired) x[(j + 1) * m + i] = state_->down.line[i].imag();
    }
  }
}

struct Dct::State {
  Shape shape;
  LineDct down, across;

  void run(Span x, void (LineDct::*transform)(double*, Index)) {
    if (x.empty()) return;
    for (Index j = 0; j < shape.cols && shape.rows > 1; ++j) (down.*transform)(&x[j * shape.rows], 1);
    for (Index i = 0; i < shape.rows && shape.cols > 1; ++i) (across.*transform)(&x[i], shape.rows);
  }
};

Dct::Dct(Shape shape) : state_(new State{shape, LineDct(shape.rows), LineDct(shape.cols)}) {}
Dct::Dct(Dct&&) noexcept = default;
Dct& Dct::operator=(Dct&&) noexcept = default;
Dct::~Dct() = default;

void Dct::forward(Span x) { state_->run(x, &LineDct::forward); }
void Dct::inverse(Span x) { state_->run(x, &LineDct::inverse); }

}  // namespace prox
