#include "stdlib/operators/convolution.hpp"

#include <fmt/core.h>

#include <cmath>

#include "solver/linalg/fft.hpp"
#include "solver/linalg/kernels.hpp"
#include "solver/linalg/matrix_algebra.hpp"

namespace prox {
namespace {

class Convolution final : public GridConvolution {
 public:
  Convolution(const Matrix& kernel, Shape grid, Mode mode)
      : GridConvolution(kernel, grid, mode), period_(grid) {
    if (mode != Mode::circular) {
      period_ = {fast_fft_length(grid.rows + kernel.rows() - 1),
                 fast_fft_length(grid.cols + kernel.cols() - 1)};
    }
    taps_ = kernel.stored() - std::ranges::count(kernel.values(), 0.0);
  }

  void apply_add(ConstSpan x, Span out, double factor) const override {
    if (prefers_fft(x)) return filter(false, x, out, factor);
    for_each_stretch([&](Index to, Index from, Index count, double tap) {
      kernels::axpy(factor * tap, x.subspan(from, count), out.subspan(to, count));
    });
  }

  void adjoint_add(ConstSpan y, Span out, double factor) const override {
    if (prefers_fft(y)) return filter(true, y, out, factor);
    for_each_stretch([&](Index to, Index from, Index count, double tap) {
      kernels::axpy(factor * tap, y.subspan(to, count), out.subspan(from, count));
    });
  }

  double norm_bound() const override { return kernels::sum_abs(kernel().values()); }
  double cost() const override { return std::min(explicit_entries(), fft_cost()); }
  double explicit_entries() const override {
    return static_cast<double>(taps_) * static_cast<double>(std::min(rows(), cols()));
  }
  Index widest_row() const override { return std::min(taps_, cols()); }

  std::vector<double> column_squares(const Coefficients& weights) const override {
    return squares(true, weights);
  }
  std::vector<double> row_squares(const Coefficients& weights) const override {
    return squares(false, weights);
  }

  bool same_as(const Operator& other) const override {
    const auto* that = dynamic_cast<const Convolution*>(&other);
    return that && grid() == that->grid() && mode() == that->mode() &&
           kernel().shape() == that->kernel().shape() &&
           std::ranges::equal(kernel().values(), that->kernel().values());
  }

  std::string describe() const override {
    return fmt::format("{}convolution of {} x {} with a kernel of {} x {}",
                       mode() == Mode::circular ? "circular " : "", grid().rows, grid().cols, kernel().rows(),
                       kernel().cols());
  }

 private:
  // In multiplications of a direct product that would take as long.
  double fft_cost() const {
    const auto size = static_cast<double>(period_.size());
    return 16 * size * std::log2(size + 1);
  }

  // A transform would spread one missing value over the whole result.
  bool prefers_fft(ConstSpan x) const {
    return fft_cost() < explicit_entries() && kernels::all_finite(x) && all_finite(kernel());
  }

  // Calls visit(first row, first column, count, tap) for the diagonal stretches that make up the matrix.
  template <class Visit>
  void for_each_stretch(const Visit& visit) const {
    const auto [m, n] = grid();
    const auto [height, width] = result();
    const bool wraps = mode() == Mode::circular;
    for (Index j = 0; j < width; ++j) {
      for (Index b = 0; b < kernel().cols(); ++b) {
        const Index col = wraps ? (j + first_col() - b + n) % n : j + first_col() - b;
        for (Index a = 0; a < kernel().rows() && 0 <= col && col < n; ++a) {
          const double tap = kernel().values()[b * kernel().rows() + a];
          for (Index turn = wraps ? -m : 0; turn <= (wraps ? m : 0) && tap != 0; turn += m) {
            const Index shift = first_row() - a + turn;
            const Index begin = std::max<Index>(0, -shift), end = std::min(height, m - shift);
            if (begin < end) visit(j * height + begin, col * m + begin + shift, end - begin, tap);
          }
        }
      }
    }
  }

  // Calls visit(place in a block of this shape, place in one period), for a block that starts at (top, left).
  template <class Visit>
  void for_each_place(Shape shape, Index top, Index left, const Visit& visit) const {
    for (Index j = 0; j < shape.cols; ++j) {
      const Index start = (j + left) % period_.cols * period_.rows;
      for (Index i = 0; i < shape.rows; ++i) {
        visit(j * shape.rows + i, start + (i + top < period_.rows ? i + top : i + top - period_.rows));
      }
    }
  }

  void transform(ConstSpan x, Shape shape, Index top, Index left, std::vector<Complex>& spectrum) const {
    padded_.assign(period_.size(), 0.0);
    for_each_place(shape, top, left, [&](Index own, Index place) { padded_[place] = x[own]; });
    spectrum.resize(fft_->spectrum_shape().size());
    fft_->forward(padded_, spectrum);
  }

  void filter(bool transposed, ConstSpan x, Span out, double factor) const {
    if (!fft_) {
      fft_.emplace(period_);
      transform(kernel().values(), kernel().shape(), 0, 0, response_);
    }
    transposed ? transform(x, result(), first_row(), first_col(), spectrum_)
               : transform(x, grid(), 0, 0, spectrum_);
    for (Index k = 0; k < std::ssize(spectrum_); ++k)
      spectrum_[k] *= transposed ? std::conj(response_[k]) : response_[k];
    fft_->inverse(spectrum_, padded_);
    const auto add = [&](Index own, Index place) { out[own] += factor * padded_[place]; };
    transposed ? for_each_place(grid(), 0, 0, add) : for_each_place(result(), first_row(), first_col(), add);
  }

  std::vector<double> squares(bool of_columns, const Coefficients& weights) const {
    std::vector<double> taps(kernel().stored()), input(of_columns ? rows() : cols()),
        sums(of_columns ? cols() : rows());
    kernels::product(kernel().values(), kernel().values(), taps);
    for (Index i = 0; i < std::ssize(input); ++i) input[i] = weights[i];
    const Convolution squared(Matrix::dense(kernel().shape(), std::move(taps)), grid(), mode());
    of_columns ? squared.adjoint(input, sums) : squared.apply(input, sums);
    kernels::clamp(sums, {0, infinity}, sums);
    return sums;
  }

  Matrix make_matrix() const override {
    std::vector<Triplet> entries;
    for_each_stretch([&](Index to, Index from, Index count, double tap) {
      for (Index i = 0; i < count; ++i) entries.push_back({to + i, from + i, tap});
    });
    return Matrix::from_triplets({rows(), cols()}, entries, Order::by_row);
  }

  Shape period_;  // of a circular convolution that holds this one
  Index taps_ = 0;
  mutable std::optional<RealFft> fft_;
  mutable std::vector<Complex> response_, spectrum_;
  mutable std::vector<double> padded_;
};

}  // namespace

OperatorPtr convolution(const Matrix& kernel, Shape grid, GridConvolution::Mode mode) {
  if (grid.rows == 1 && kernel.rows() == 1) {  // the same map, with stretches that are long
    return std::make_shared<const Convolution>(to_dense(kernel.transposed()), grid.transposed(), mode);
  }
  return std::make_shared<const Convolution>(to_dense(kernel), grid, mode);
}

}  // namespace prox
