#include "solver/methods/structured/singular_threshold.hpp"

namespace prox::structured {

SingularThreshold::SingularThreshold(Shape shape, double accuracy)
    : shape_(shape),
      side_(std::min(shape.rows, shape.cols)),
      accuracy_(accuracy),
      partial_(shape),
      eigen_(side_),
      svd_(shape),
      mapped_(side_) {}

double SingularThreshold::largest(ConstSpan z) {
  partial_.sweep(z);
  partial_.sweep(z);
  return largest_ = partial_.values().front();
}

void SingularThreshold::apply(ConstSpan z, double level, Span out) {
  if (side_ >= 64 && 6 * rank_ < side_ && apply_partial(z, level, out)) return;
  // The Gram matrix squares the condition number.
  if (epsilon * largest_ * largest_ < accuracy_ * level * level) {
    apply_by_gram(z, level, out);
  } else {
    apply_whole(z, level, out);
  }
  rank_ = side_ - std::ranges::count(mapped_, 0.0);
}

bool SingularThreshold::apply_partial(ConstSpan z, double level, Span out) {
  if (!partial_.reach(z, level, 0, side_ / 5)) return false;
  largest_ = partial_.values().front();
  partial_.shrink(level, thin_);
  thin_.expand(out);
  rank_ = thin_.rank;
  partial_.follow(rank_);
  return true;
}

// With Z'Z = V diag(σ²) V', the result is Z V diag(1 - level / σ) V'.
void SingularThreshold::apply_by_gram(ConstSpan z, double level, Span out) {
  const auto [m, n] = shape_;
  const bool tall = m >= n;
  gram_.resize(side_ * side_);
  syrk(tall ? Transpose::yes : Transpose::no, side_, std::max(m, n), 1, z.data(), m, 0, gram_.data(), side_);
  mirror_lower(side_, gram_);
  eigen_.compute(gram_);
  largest_ = std::sqrt(eigen_.values().back());
  for (Index k = 0; k < side_; ++k) {
    const double square = eigen_.values()[k];
    mapped_[k] = square <= level * level ? 0 : 1 - level / std::sqrt(square);
  }
  eigen_.assemble(mapped_, gram_);
  const double *left = tall ? z.data() : gram_.data(), *right = tall ? gram_.data() : z.data();
  gemm(Transpose::no, Transpose::no, m, n, side_, 1, left, m, right, side_, 0, out.data(), m);
}

void SingularThreshold::apply_whole(ConstSpan z, double level, Span out) {
  svd_.compute(z);
  largest_ = svd_.values().front();
  for (Index k = 0; k < side_; ++k) mapped_[k] = std::max(svd_.values()[k] - level, 0.0);
  svd_.assemble(mapped_, out);
}

}  // namespace prox::structured
