#include "solver/linalg/kernels.hpp"
#include "solver/linalg/matrix_algebra.hpp"
#include "solver/problem/operators/algebra.hpp"
#include "stdlib/functions/shared.hpp"
#include "stdlib/functions/support/gram_factor.hpp"
#include "stdlib/functions/support/kinked.hpp"
#include "stdlib/functions/support/primitive.hpp"
#include "stdlib/functions/support/values.hpp"

namespace prox {
namespace {

constexpr const char* indefinite_caveat =
    "the matrix of the quadratic has both positive and negative eigenvalues";

// x'Px, of x and then P.
class UnknownQuadratic final : public Primitive {
 public:
  explicit UnknownQuadratic(Index n) : Primitive(n + n * n, {"quad_form", "none", smooth_nonconvex}), n_(n) {}

  double value(ConstSpan z) const override {
    double sum = 0;
    for (Index j = 0; j < n_; ++j) sum += z[j] * kernels::dot(z.first(n_), z.subspan(n_ + j * n_, n_));
    return sum;
  }
  void gradient(ConstSpan z, Span out) const override {
    std::ranges::fill(out, 0.0);
    for (Index j = 0; j < n_; ++j) {
      const ConstSpan column = z.subspan(n_ + j * n_, n_);
      kernels::axpy(z[j], column, out.first(n_));
      out[j] += kernels::dot(z.first(n_), column);
      kernels::axpy(z[j], z.first(n_), out.subspan(n_ + j * n_, n_));
    }
  }

 private:
  Index n_;
};

// Sparse wherever few entries are not zero, however it was stored.
Matrix symmetric_part_of(const Matrix& p) {
  const Matrix plain = p.low_rank() ? to_dense(p) : p;
  const Index nonzeros = plain.stored() - std::ranges::count(plain.values(), 0.0);
  const bool sparse = nonzeros <= std::max(p.rows(), p.shape().size() / 8);
  const Matrix half = scale(sparse ? to_sparse(plain) : to_dense(plain), 0.5);
  return add(half, half.transposed());
}

// The d that gives P / (d d') columns of about unit length. Each round halves the error in log d.
Coefficients balancing_units(const Matrix& p) {
  const Index n = p.rows();
  Coefficients d = 1.0;
  for (int round = 0; round < 8; ++round) {
    const std::vector<double> squares =
        column_squares(p, combine(n, [](double unit) { return 1 / (unit * unit); }, d));
    d = tabulate(n, [&](Index i) { return squares[i] > 0 ? std::sqrt(d[i] * std::sqrt(squares[i])) : 1; });
  }
  return d;
}

// x'Px = |(D + P / D) x|² / 4 - |(D - P / D) x|² / 4 needs no factor, and with a balancing D cancels little.
Form indefinite_form(const Matrix& p) {
  const Index n = p.rows();
  const Coefficients d = balancing_units(p);
  const OperatorPtr own = diagonal(n, d);
  const OperatorPtr mixed = from_matrix(scale(p, combine(n, [](double unit) { return 1 / unit; }, d)));
  Form form = weighted_squares_form({.shape = {2 * n, 1}},
                                    tabulate(2 * n, [=](Index i) { return i < n ? 0.25 : -0.25; }));
  form.before = stack_of({sum_of({own, mixed}), sum_of({own, scaled(mixed, -1)})});
  return form;
}

Form known_matrix_form(const Argument& x, const Matrix& given) {
  const Index n = given.rows();
  const Matrix p = symmetric_part_of(given);
  if (!all_finite(p)) throw CallError("P must be finite, with no missing value", {}, 1);
  std::vector<double> on_diagonal(n);
  for (Index i = 0; i < n; ++i) on_diagonal[i] = p(i, i);
  if (p.stored() - std::ranges::count(p.values(), 0.0) == n - std::ranges::count(on_diagonal, 0.0)) {
    return weighted_squares_form(x, std::move(on_diagonal));
  }
  const bool negative = kernels::sum(on_diagonal) < 0;
  const Matrix oriented = negative ? scale(p, -1.0) : p;
  const std::optional<Matrix> factor = gram_factor(oriented);
  if (!factor) return indefinite_form(p);
  // The factor mixes signs, so growing entries say nothing of its squares.
  Form form = factored_squares_form(from_matrix(*factor));
  return negative ? negated(std::move(form)) : form;
}

Shape quad_form_shape(const Arguments& a) {
  const Index n = a[0].shape.size();
  if (!a[0].shape.is_line() || a[1].shape != Shape{n, n}) {
    throw CallError("quad_form needs a vector of n entries and an n×n matrix, not " + shape_text(a[0].shape) +
                        " and " + shape_text(a[1].shape),
                    {}, a[0].shape.is_line() ? 1 : 0);
  }
  return {};
}

Matrix column_of(const Argument& x) { return x.shape.cols == 1 ? *x.constant : x.constant->transposed(); }

Form quad_form_form(const Arguments& a) {
  if (a[1].constant) return known_matrix_form(a[0], *a[1].constant);
  if (a[0].constant) return inner_product_form(multiply(column_of(a[0]), column_of(a[0]).transposed()), a, 1);
  Form form = whole_form(std::make_shared<UnknownQuadratic>(a[0].shape.size()), Monotonicity::neither, {});
  form.inputs = {0, 1};
  form.monotonicity.push_back(Monotonicity::neither);
  form.caveat = "both the vector and the matrix hold variables";
  return form;
}

Matrix quad_form_value(const Arguments& a) {
  const Matrix x = to_dense(column_of(a[0]));
  std::vector<double> image(x.rows());
  multiply_add(*a[1].constant, x.values(), image);
  return Matrix::scalar(kernels::dot(x.values(), image));
}

}  // namespace

Form weighted_squares_form(const Argument& x, const Coefficients& weights) {
  const Index n = x.shape.size();
  Interval signs{0, 0};
  for (Index i = 0; i < n; ++i) signs = {std::min(signs.low, weights[i]), std::max(signs.high, weights[i])};
  if (signs == Interval{0, 0}) return zero_form(1, n);
  const double sign = signs.high > 0 ? 1 : -1;
  Form form = entrywise_form({x}, square_function(n));
  form.after =
      compose(total(n), diagonal(n, combine(n, [=](double weight) { return sign * weight; }, weights)));
  form.range = nonnegative;
  if (sign < 0) return negated(std::move(form));
  if (signs.low < 0) {
    form.curvature = Curvature::unknown;
    form.monotonicity = {Monotonicity::neither};
    form.range = {};
    form.caveat = indefinite_caveat;
  }
  return form;
}

Form factored_squares_form(const OperatorPtr& factor) {
  Form form = summed(entrywise_form({{.shape = {factor->rows(), 1}}}, square_function(factor->rows())));
  form.before = factor;
  return form;
}

Builtin quad_form_builtin() {
  return {.name = "quad_form",
          .parameters = {x_parameter, expression_parameter("P")},
          .group = to_a_scalar,
          .formula = "x'Px",
          .summary =
              "A quadratic form: convex where P is positive semidefinite, and linear in P for a constant x.",
          .shape = quad_form_shape,
          .form = quad_form_form,
          .value = quad_form_value};
}

}  // namespace prox
