#include "solver/methods/interior_point/piecewise/normal_matrix.hpp"

#include <cmath>

#include "solver/linalg/dense_factor.hpp"
#include "solver/linalg/kernels.hpp"
#include "solver/linalg/matrix_algebra.hpp"
#include "solver/linalg/sparse_builder.hpp"
#include "solver/linalg/threads.hpp"

namespace prox::pieces {
namespace {

using Numbers = std::vector<double>;

class DenseNormalMatrix final : public NormalMatrix {
 public:
  explicit DenseNormalMatrix(const Matrix& b)
      : b_(b),
        n_(b.cols()),
        block_(std::clamp<Index>(32768 / n_, 256, 1024)),
        roots_(b.rows()),
        factor_(n_ * n_) {
    // The BLAS divides the result among its threads, which is no use where that is small.
    const int parts = n_ <= 256 ? threads_for(static_cast<double>(b.stored())) : 1;
    sums_.assign(parts, factor_);
    scaled_.assign(parts, Numbers(block_ * n_));
  }

  void multiply_add(ConstSpan x, Span out) const override { prox::multiply_add(b_, x, out); }
  void multiply_transposed_add(ConstSpan y, Span out) const override {
    prox::multiply_transposed_add(b_, y, out);
  }
  void solve(Span v) const override { cholesky_solve(n_, factor_, v); }

  bool factor(ConstSpan diagonal, ConstSpan weights) override {
    const auto parts = static_cast<int>(sums_.size());
    parallel_parts(parts, [&](int part) {
      std::ranges::fill(sums_[part], 0.0);
      const Index end = b_.rows() * (part + 1) / parts;
      for (Index first = b_.rows() * part / parts; first < end; first += block_) {
        add_rows(weights, first, std::min(block_, end - first), scaled_[part], sums_[part]);
      }
    });
    for (int part = 1; part < parts; ++part) kernels::axpy(1, sums_[part], sums_[0]);
    // Dependent columns leave the sum singular to rounding.
    for (const double shift : {1e-15, 1e-13, 1e-10}) {
      factor_ = sums_[0];
      for (Index j = 0; j < n_; ++j) {
        double& pivot = factor_[j * n_ + j];
        pivot = pivot + diagonal[j] > 0 ? (pivot + diagonal[j]) * (1 + shift) : 1;
      }
      if (cholesky(n_, factor_)) return true;
    }
    return false;
  }

 private:
  void add_rows(ConstSpan weights, Index first, Index count, Span scaled, Span sum) {
    for (Index i = first; i < first + count; ++i) roots_[i] = std::sqrt(weights[i]);
    if (b_.order() == Order::by_column) {
      for (Index j = 0; j < n_; ++j) {
        kernels::product(ConstSpan(roots_).subspan(first, count),
                         b_.values().subspan(j * b_.rows() + first, count), scaled.subspan(j * count, count));
      }
      return syrk(Transpose::yes, n_, count, 1, scaled.data(), count, 1, sum.data(), n_);
    }
    for (Index i = 0; i < count; ++i) {
      const ConstSpan row = b_.values().subspan((first + i) * n_, n_);
      kernels::axpby(roots_[first + i], row, 0, row, scaled.subspan(i * n_, n_));
    }
    syrk(Transpose::no, n_, count, 1, scaled.data(), n_, 1, sum.data(), n_);
  }

  Matrix b_;
  Index n_, block_;
  Numbers roots_, factor_;
  std::vector<Numbers> sums_, scaled_;
};

// Calls visit(row, column, value).
template <class Visit>
void for_each_entry(const Matrix& a, const Visit& visit) {
  const bool by_row = a.order() == Order::by_row;
  for (Index line = 0; line < a.lines(); ++line) {
    for_each_in_line(a, line, [&](Index place, double value) {
      by_row ? visit(line, place, value) : visit(place, line, value);
    });
  }
}

// L D L' in place. Diagonal e of the matrix is at band[e * stride], by column, with `width` zeros on
// either side. The width is a constant where it is small, as these loops are chains of dependent steps.
template <class Width>
void factor_band(Width width, Index n, Index stride, double* band) {
  for (Index j = 0; j < n; ++j) {
    double scaled[widest_band];
    double pivot = band[j];
    for (Index e = width; e > 0; --e) {
      scaled[e] = band[e * stride + j - e];
      for (Index f = width; f > e; --f) scaled[e] -= scaled[f] * band[(f - e) * stride + j - f];
      pivot -= scaled[e] * (band[e * stride + j - e] = scaled[e] * band[j - e]);
    }
    band[j] = pivot > epsilon * band[j] ? 1 / pivot : 0;  // a lost pivot leaves its unknown at zero
  }
}

template <class Width>
void solve_band(Width width, Index n, Index stride, const double* band, double* v) {
  double recent[widest_band] = {};
  const auto remember = [&](double value) {
    for (Index e = width; e > 1; --e) recent[e] = recent[e - 1];
    return recent[1] = value;
  };
  for (Index j = 0; j < n; ++j) {
    double sum = v[j];
    for (Index e = width; e > 0; --e) sum -= band[e * stride + j - e] * recent[e];
    v[j] = remember(sum) * band[j];
  }
  for (Index j = n - 1; j >= 0; --j) {
    double sum = v[j];
    for (Index e = width; e > 0; --e) sum -= band[e * stride + j] * recent[e];
    v[j] = remember(sum);
  }
}

class BandedNormalMatrix final : public NormalMatrix {
 public:
  explicit BandedNormalMatrix(const Matrix& b)
      : rows_(b.rows()),
        n_(b.cols()),
        band_(band_of(b)),
        stride_(n_ + widest_band),
        diagonals_(band_.count, Numbers(rows_)),
        factor_(widest_band + band_.count * stride_) {
    for_each_entry(b, [&](Index i, Index j, double value) { diagonals_[j - i - band_.first][i] = value; });
  }

  void multiply_add(ConstSpan x, Span out) const override {
    for_each_stretch([&](Index d, Index row, Index col, Index count) {
      kernels::product_add(1, diagonal(d, row, count), x.subspan(col, count), out.subspan(row, count));
    });
  }
  void multiply_transposed_add(ConstSpan y, Span out) const override {
    for_each_stretch([&](Index d, Index row, Index col, Index count) {
      kernels::product_add(1, diagonal(d, row, count), y.subspan(row, count), out.subspan(col, count));
    });
  }

  bool factor(ConstSpan added, ConstSpan weights) override {
    std::ranges::copy(added, factor_.begin() + widest_band);
    std::fill(factor_.begin() + stride_, factor_.end(), 0.0);
    for_each_stretch([&](Index d, Index row, Index col, Index count) {
      double storage[stretch];
      const Span weighted(storage, count);
      kernels::product(diagonal(d, row, count), weights.subspan(row, count), weighted);
      for (Index e = 0; d + e < band_.count; ++e) {
        kernels::product_add(1, weighted, diagonal(d + e, row, count),
                             Span(&factor_[widest_band + e * stride_ + col], count));
      }
    });
    with_width([&](auto width) { factor_band(width, n_, stride_, &factor_[widest_band]); });
    return true;
  }
  void solve(Span v) const override {
    with_width([&](auto width) { solve_band(width, n_, stride_, &factor_[widest_band], v.data()); });
  }

 private:
  static constexpr Index stretch = 512;  // rows, which then stay in the cache for all the diagonals

  ConstSpan diagonal(Index d, Index row, Index count) const {
    return ConstSpan(diagonals_[d]).subspan(row, count);
  }

  // Calls visit(diagonal, first row, first column, count).
  template <class Visit>
  void for_each_stretch(const Visit& visit) const {
    for (Index start = 0; start < rows_; start += stretch) {
      for (Index d = 0; d < band_.count; ++d) {
        const Index offset = band_.first + d;
        const Index first = std::max(start, -offset), end = std::min({start + stretch, rows_, n_ - offset});
        if (first < end) visit(d, first, first + offset, end - first);
      }
    }
  }

  template <class Body>
  void with_width(const Body& body) const {
    switch (band_.count - 1) {
      case 1:
        return body(std::integral_constant<Index, 1>());
      case 2:
        return body(std::integral_constant<Index, 2>());
      case 3:
        return body(std::integral_constant<Index, 3>());
      default:
        return body(band_.count - 1);
    }
  }

  Index rows_, n_;
  Band band_;
  Index stride_;
  std::vector<Numbers> diagonals_;  // by row
  Numbers factor_;
};

}  // namespace

Band band_of(const Matrix& sparse) {
  Index first = sparse.cols(), last = -sparse.rows();
  for_each_entry(sparse, [&](Index i, Index j, double) {
    first = std::min(first, j - i);
    last = std::max(last, j - i);
  });
  return {first, std::max<Index>(last - first + 1, 1)};
}

std::unique_ptr<NormalMatrix> NormalMatrix::of(const Matrix& b) {
  if (b.is_sparse()) return std::make_unique<BandedNormalMatrix>(b);
  return std::make_unique<DenseNormalMatrix>(b);
}

}  // namespace prox::pieces
