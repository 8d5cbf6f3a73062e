#include <fmt/core.h>

#include <cmath>
#include <numbers>

#include "solver/linalg/sparse_builder.hpp"
#include "stdlib/operators/linear_form.hpp"
#include "stdlib/operators/operators.hpp"

namespace prox {
namespace {

// Running sums within each stretch of `length` entries.
class RunningSum final : public Operator {
 public:
  RunningSum(Index size, Index length) : Operator(size, size), length_(length) {}

  void apply_add(ConstSpan x, Span out, double factor) const override { scan(x, out, factor, false); }
  void adjoint_add(ConstSpan y, Span out, double factor) const override { scan(y, out, factor, true); }
  double norm_bound() const override {
    return (0.5 + 1e-12) / std::sin(std::numbers::pi / static_cast<double>(4 * length_ + 2));
  }
  double cost() const override { return static_cast<double>(rows()); }
  double explicit_entries() const override { return cost() * static_cast<double>(length_ + 1) / 2; }
  Index widest_row() const override { return length_; }
  std::vector<double> column_squares(const Coefficients& weights) const override {
    return squares(weights, true);
  }
  std::vector<double> row_squares(const Coefficients& weights) const override {
    return squares(weights, false);
  }

  bool same_as(const Operator& other) const override {
    const auto* that = dynamic_cast<const RunningSum*>(&other);
    return that && rows() == that->rows() && length_ == that->length_;
  }
  std::string describe() const override { return fmt::format("running sums of {}", length_); }

 private:
  template <class Input>
  void scan(const Input& x, Span out, double factor, bool backwards) const {
    for (Index first = 0; first < rows(); first += length_) {
      double total = 0;
      for (Index k = 0; k < length_; ++k) {
        const Index i = first + (backwards ? length_ - 1 - k : k);
        total += x[i];
        out[i] += factor * total;
      }
    }
  }

  std::vector<double> squares(const Coefficients& weights, bool backwards) const {
    std::vector<double> result(rows());
    scan(weights, result, 1, backwards);
    return result;
  }

  Matrix make_matrix() const override {
    SparseBuilder builder;
    builder.reserve(static_cast<Index>(explicit_entries()));
    for (Index i = 0; i < rows(); ++i) {
      for (Index j = i - i % length_; j <= i; ++j) builder.add(j, 1);
      builder.end_line();
    }
    return builder.finish({rows(), cols()}, Order::by_row);
  }

  Index length_;
};

Form cumsum_form(const Arguments& arguments) {
  const Shape shape = arguments[0].shape;
  const Index length = shape.rows == 1 ? shape.cols : shape.rows;
  return linear_form(std::make_shared<const RunningSum>(shape.size(), length), arguments, 0,
                     {0, static_cast<double>(length)});
}

}  // namespace

Builtin cumsum_builtin() {
  return {.name = "cumsum",
          .parameters = {{"x"}},
          .group = linear_group,
          .formula = "x[1] + ... + x[i]",
          .summary = "Running sums along a vector or a row, or down the columns of a matrix.",
          .shape = [](const Arguments& arguments) { return arguments[0].shape; },
          .form = cumsum_form};
}

}  // namespace prox
