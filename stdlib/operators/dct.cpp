#include <fmt/core.h>

#include <cmath>

#include "solver/linalg/fft.hpp"
#include "solver/linalg/kernels.hpp"
#include "stdlib/operators/linear_form.hpp"
#include "stdlib/operators/operators.hpp"

namespace prox {
namespace {

class CosineTransform final : public Operator {
 public:
  CosineTransform(Shape grid, bool inverse)
      : Operator(grid.size(), grid.size()), grid_(grid), inverse_(inverse) {}

  void apply_add(ConstSpan x, Span out, double factor) const override { transform(inverse_, x, out, factor); }
  void adjoint_add(ConstSpan y, Span out, double factor) const override {
    transform(!inverse_, y, out, factor);
  }
  double norm_bound() const override { return 1; }
  double cost() const override { return 4 * size() * std::log2(size() + 1); }
  double explicit_entries() const override { return size() * size(); }
  std::vector<double> column_squares(const Coefficients& weights) const override {
    return weights.is_uniform() ? std::vector<double>(cols(), weights[0]) : Operator::column_squares(weights);
  }
  std::vector<double> row_squares(const Coefficients& weights) const override {
    return weights.is_uniform() ? std::vector<double>(rows(), weights[0]) : Operator::row_squares(weights);
  }
  std::optional<double> tight_frame() const override { return 1; }

  bool same_as(const Operator& other) const override {
    const auto* that = dynamic_cast<const CosineTransform*>(&other);
    return that && grid_ == that->grid_ && inverse_ == that->inverse_;
  }
  std::string describe() const override {
    return fmt::format("{}cosine transform of {} x {}", inverse_ ? "inverse " : "", grid_.rows, grid_.cols);
  }

 private:
  double size() const { return static_cast<double>(rows()); }

  void transform(bool inverse, ConstSpan x, Span out, double factor) const {
    if (!dct_) dct_.emplace(grid_);
    work_.assign(x.begin(), x.end());
    inverse ? dct_->inverse(work_) : dct_->forward(work_);
    kernels::axpy(factor, work_, out);
  }

  Matrix make_matrix() const override {
    std::vector<double> values(rows() * cols()), unit(cols());
    for (Index j = 0; j < cols(); ++j) {
      unit[j] = 1;
      apply_add(unit, Span(values).subspan(j * rows(), rows()), 1);
      unit[j] = 0;
    }
    return Matrix::dense({rows(), cols()}, std::move(values));
  }

  Shape grid_;
  bool inverse_;
  mutable std::optional<Dct> dct_;
  mutable std::vector<double> work_;
};

Shape same_shape(const Arguments& arguments) { return arguments[0].shape; }

template <bool inverse>
Form transform_form(const Arguments& arguments) {
  const double most = std::sqrt(static_cast<double>(arguments[0].shape.size()));
  return linear_form(std::make_shared<const CosineTransform>(arguments[0].shape, inverse), arguments, 0,
                     {-most, most});
}

}  // namespace

Builtin dct_builtin() {
  return {
      .name = "dct",
      .parameters = {{"x"}},
      .group = linear_group,
      .formula =
          "c[k] * sum(x[i] * cos(pi * (k - 1) * (2 i - 1) / (2 n))), with c[1] = sqrt(1/n), else sqrt(2/n)",
      .summary = "The orthonormal cosine transform (DCT-II), over both dimensions of a matrix.",
      .shape = same_shape,
      .form = transform_form<false>};
}

Builtin idct_builtin() {
  return {.name = "idct",
          .parameters = {{"x"}},
          .group = linear_group,
          .formula = "the y with dct(y) = x",
          .summary = "The inverse of dct, which is also its transpose.",
          .shape = same_shape,
          .form = transform_form<true>};
}

}  // namespace prox
