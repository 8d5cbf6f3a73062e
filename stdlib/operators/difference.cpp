#include "stdlib/operators/difference.hpp"

#include <fmt/core.h>

#include <cmath>

#include "solver/linalg/kernels.hpp"
#include "solver/linalg/matrix_algebra.hpp"
#include "solver/problem/operators/algebra.hpp"
#include "stdlib/operators/linear_form.hpp"
#include "stdlib/operators/operators.hpp"

namespace prox {
namespace {

using Kind = GridDifference::Kind;

Index rows_of(Shape grid, Kind kind, Index order) {
  const Index down = std::max<Index>(grid.rows - order, 0) * grid.cols;
  const Index right = grid.rows * std::max<Index>(grid.cols - order, 0);
  return kind == Kind::down      ? down
         : kind == Kind::right   ? right
         : kind == Kind::stacked ? down + right
                                 : 2 * grid.size();
}

// `count` differences, of the entries from `from` on with their neighbours `reach` further. They go to
// the rows to, to + spacing, ...
struct Stretch {
  Index from, reach, to, spacing, count;
};

class Difference final : public GridDifference {
 public:
  Difference(Shape grid, Kind kind, Index order)
      : GridDifference(rows_of(grid, kind, order), grid, kind, order), taps_{1} {
    for (Index pass = 0; pass < order; ++pass) {
      taps_.push_back(0);
      for (Index k = pass + 1; k >= 0; --k) taps_[k] = (k > 0 ? taps_[k - 1] : 0) - taps_[k];
    }
  }

  void apply_add(ConstSpan x, Span out, double factor) const override {
    for_each_tap([&](const Stretch& s, Index from, double tap) {
      if (s.spacing == 1)
        return kernels::axpy(factor * tap, x.subspan(from, s.count), out.subspan(s.to, s.count));
      for (Index i = 0; i < s.count; ++i) out[s.to + i * s.spacing] += factor * tap * x[from + i];
    });
  }

  void adjoint_add(ConstSpan y, Span out, double factor) const override {
    for_each_tap([&](const Stretch& s, Index from, double tap) {
      if (s.spacing == 1)
        return kernels::axpy(factor * tap, y.subspan(s.to, s.count), out.subspan(from, s.count));
      for (Index i = 0; i < s.count; ++i) out[from + i] += factor * tap * y[s.to + i * s.spacing];
    });
  }

  double norm_bound() const override {
    return kind() == Kind::down || kind() == Kind::right ? kernels::sum_abs(taps_) : std::sqrt(8.0);
  }
  double cost() const override { return static_cast<double>(rows() * widest_row()); }
  double explicit_entries() const override { return cost(); }
  Index widest_row() const override { return order() + 1; }

  std::vector<double> column_squares(const Coefficients& weights) const override {
    std::vector<double> squares(cols());
    for_each_tap([&](const Stretch& s, Index from, double tap) {
      for (Index i = 0; i < s.count; ++i) squares[from + i] += tap * tap * weights[s.to + i * s.spacing];
    });
    return squares;
  }

  std::vector<double> row_squares(const Coefficients& weights) const override {
    std::vector<double> squares(rows());
    for_each_tap([&](const Stretch& s, Index from, double tap) {
      for (Index i = 0; i < s.count; ++i) squares[s.to + i * s.spacing] += tap * tap * weights[from + i];
    });
    return squares;
  }

  std::optional<double> tight_frame() const override {
    return rows() == 1 ? std::optional(kernels::dot(taps_, taps_)) : std::nullopt;
  }

  bool same_as(const Operator& other) const override {
    const auto* that = dynamic_cast<const Difference*>(&other);
    return that && grid() == that->grid() && kind() == that->kind() && order() == that->order();
  }

  std::string describe() const override {
    if (grid().cols == 1) return fmt::format("differences of order {} on {}", order(), cols());
    return fmt::format("differences of order {} on {} x {}", order(), grid().rows, grid().cols);
  }

 private:
  // Calls visit(stretch, first entry that the tap reads, tap). Stretches are short enough to stay in
  // the cache from one tap to the next.
  template <class Visit>
  void for_each_tap(const Visit& visit) const {
    const auto run = [&](Stretch whole) {
      constexpr Index longest = 2048;
      for (Index done = 0; done < whole.count; done += longest) {
        const Stretch s{whole.from + done, whole.reach, whole.to + done * whole.spacing, whole.spacing,
                        std::min(longest, whole.count - done)};
        for (Index k = 0; k <= order(); ++k) visit(s, s.from + k * s.reach, taps_[k]);
      }
    };
    const auto [m, n] = grid();
    const bool pairs = kind() == Kind::pairs;
    const Index spacing = pairs ? 2 : 1, height = m - order();
    for (Index j = 0; j < n && kind() != Kind::right; ++j)
      run({j * m, 1, j * (pairs ? 2 * m : height), spacing, height});
    if (kind() != Kind::down)
      run({0, m, pairs ? 1 : kind() == Kind::stacked ? height * n : 0, spacing, m * (n - order())});
  }

  Matrix make_matrix() const override {
    std::vector<Triplet> entries;
    entries.reserve(rows() * widest_row());
    for_each_tap([&](const Stretch& s, Index from, double tap) {
      for (Index i = 0; i < s.count; ++i) entries.push_back({s.to + i * s.spacing, from + i, tap});
    });
    return Matrix::from_triplets({rows(), cols()}, entries, Order::by_row);
  }

  std::vector<double> taps_;
};

Index order_of(const Arguments& arguments) {
  const Argument& order = arguments[1];
  if (!order.shape.is_scalar()) throw CallError("the order of diff must be one number", {}, 1);
  const double value = order.constant ? (*order.constant)(0, 0) : 1;
  if (!(value >= 0) || value != std::floor(value)) {
    throw CallError(fmt::format("the order of diff must be a whole number from 0 up, not {}", value), {}, 1);
  }
  const Shape shape = arguments[0].shape;
  const Index length = shape.rows == 1 ? shape.cols : shape.rows;
  if (value > static_cast<double>(length)) {
    throw CallError(fmt::format("diff of order {} needs more than the {} entries that it has", value, length),
                    {}, 1);
  }
  return static_cast<Index>(value);
}

Shape diff_shape(const Arguments& arguments) {
  const auto [rows, cols] = arguments[0].shape;
  return rows == 1 ? Shape{1, cols - order_of(arguments)} : Shape{rows - order_of(arguments), cols};
}

Form diff_form(const Arguments& arguments) {
  const Shape shape = arguments[0].shape;
  const Index order = order_of(arguments);
  const double half = std::ldexp(0.5, static_cast<int>(order));
  return linear_form(difference(shape, shape.rows == 1 ? Kind::right : Kind::down, order), arguments, 0,
                     order == 0 ? Interval{0, 1} : Interval{-half, half});
}

// As a matrix product, so that a sparse argument stays sparse.
Matrix diff_value(const Arguments& arguments) {
  const bool is_row = arguments[0].shape.rows == 1;
  const Matrix x = is_row ? arguments[0].constant->transposed() : *arguments[0].constant;
  const Matrix result = multiply(difference({x.rows(), 1}, Kind::down, order_of(arguments))->matrix(), x);
  return is_row ? result.transposed() : result;
}

}  // namespace

OperatorPtr difference(Shape grid, Kind kind, Index order) {
  if (order == 0) return identity(grid.size());
  if (rows_of(grid, kind, order) == 0 || grid.size() == 1)
    return zero_operator(rows_of(grid, kind, order), grid.size());
  if (grid.is_line() && kind != Kind::pairs)
    return std::make_shared<const Difference>(Shape{grid.size(), 1}, Kind::down, order);
  return std::make_shared<const Difference>(grid, kind, order);
}

Builtin diff_builtin() {
  return {.name = "diff",
          .parameters = {{"x"}, {"order", Parameter::Kind::constant, 1.0}},
          .group = linear_group,
          .formula = "x[i + 1] - x[i], taken `order` times",
          .summary = "Differences along a vector or a row, or down the columns of a matrix.",
          .shape = diff_shape,
          .form = diff_form,
          .value = diff_value};
}

}  // namespace prox
