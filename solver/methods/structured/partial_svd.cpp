#include "solver/methods/structured/partial_svd.hpp"

namespace prox::structured {

void set_product(Transpose ta, const DenseMatrix& a, Transpose tb, const DenseMatrix& b, DenseMatrix& out,
                 double factor, double keep) {
  const bool plain = ta == Transpose::no;
  if (keep == 0) out.resize(plain ? a.rows() : a.cols(), tb == Transpose::no ? b.cols() : b.rows());
  gemm(ta, tb, out.rows(), out.cols(), plain ? a.cols() : a.rows(), factor, a.data(), a.rows(), b.data(),
       b.rows(), keep, out.data(), out.rows());
}

void ThinFactors::expand(Span whole) const {
  if (rank == 0) return std::fill(whole.begin(), whole.end(), 0.0);
  gemm(Transpose::yes, Transpose::no, left.cols(), right.cols(), rank, 1, left.data(), left.rows(),
       right.data(), right.rows(), 0, whole.data(), left.cols());
}

PartialSvd::PartialSvd(Shape shape) : shape_(shape) { make_room(12); }

void PartialSvd::make_room(Index rank) {
  // A multiple of 8 fills the vector registers.
  const Index wanted = std::min({(rank + rank / 8 + 10) / 8 * 8, shape_.rows, shape_.cols});
  if (wanted == width()) return;
  const double spread = std::sqrt(3 / static_cast<double>(shape_.cols));  // for a length of about 1
  DenseMatrix basis(wanted, shape_.cols);
  for (Index j = 0; j < shape_.cols; ++j) {
    for (Index k = 0; k < wanted; ++k) {
      seed_ = seed_ * 6364136223846793005U + 1442695040888963407U;  // Knuth's; its high bits are sound
      basis(k, j) = k < width() ? right_(k, j) : spread * (static_cast<double>(seed_ >> 11U) * 0x1p-52 - 1);
    }
  }
  right_.swap(basis);
  values_.resize(wanted);
  rotation_.resize(wanted, wanted);
  eigen_ = SymmetricEigen(wanted);
  of_image_ = Svd({wanted, shape_.rows});
  of_coimage_ = Svd({wanted, shape_.cols});
}

void PartialSvd::follow(Index rank) {
  if (rank + 3 > width() || 2 * rank + 16 < width()) make_room(rank + 2);
}

// wide = rotation_ * diag(values_) * vectors
void PartialSvd::decompose(const DenseMatrix& wide, Svd& svd, DenseMatrix& vectors) {
  const Index w = width();
  set_product(Transpose::no, wide, Transpose::yes, wide, small_);
  eigen_.compute(span(small_));
  // The Gram matrix is several times quicker, but it squares the condition number.
  if (!(eigen_.values().front() > 1e-5 * eigen_.values().back())) {
    svd.compute(span(wide));
    vectors.resize(w, wide.cols());
    std::ranges::copy(svd.values(), values_.begin());
    std::ranges::copy(svd.u(), rotation_.data());
    std::ranges::copy(svd.vt(), vectors.data());
    return;
  }
  for (Index k = 0; k < w; ++k) {
    values_[k] = std::sqrt(eigen_.values()[w - 1 - k]);
    for (Index i = 0; i < w; ++i) {
      rotation_(i, k) = eigen_.vectors()[(w - 1 - k) * w + i];
      small_(k, i) = rotation_(i, k) / values_[k];
    }
  }
  set_product(Transpose::no, small_, Transpose::no, wide, vectors);
}

void PartialSvd::take_image(const DenseMatrix& image) { decompose(image, of_image_, left_); }

void PartialSvd::take_coimage(const DenseMatrix& coimage) {
  decompose(coimage, of_coimage_, right_);
  set_product(Transpose::yes, rotation_, Transpose::no, left_, turned_);
  left_.swap(turned_);
}

void PartialSvd::sweep(ConstSpan z) {
  const auto [m, n] = shape_;
  const Index w = width();
  image_.resize(w, m);
  gemm(Transpose::no, Transpose::yes, w, m, n, 1, right_.data(), w, z.data(), m, 0, image_.data(), w);
  take_image(image_);
  coimage_.resize(w, n);
  gemm(Transpose::no, Transpose::no, w, n, m, 1, left_.data(), w, z.data(), m, 0, coimage_.data(), w);
  take_coimage(coimage_);
}

bool PartialSvd::reach(ConstSpan z, double level, double share, Index most) {
  for (sweep(z); !is_full() && values_.back() > level + share * values_.front(); sweep(z)) {
    if (3 * width() / 2 > most) return false;
    make_room(3 * width() / 2);
  }
  return true;
}

void PartialSvd::shrink(double level, ThinFactors& out) const {
  out.values.resize(width());
  for (Index k = 0; k < width(); ++k) out.values[k] = std::max(values_[k] - level, 0.0);
  out.rank = width() - std::ranges::count(out.values, 0.0);
  out.right = right_;
  out.left.resize(width(), shape_.rows);
  for (Index i = 0; i < shape_.rows; ++i) {
    for (Index k = 0; k < width(); ++k) out.left(k, i) = out.values[k] * left_(k, i);
  }
}

}  // namespace prox::structured
