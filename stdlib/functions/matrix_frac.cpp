#include "solver/linalg/kernels.hpp"
#include "solver/linalg/matrix_algebra.hpp"
#include "solver/problem/operators/algebra.hpp"
#include "stdlib/functions/shared.hpp"
#include "stdlib/functions/support/fraction_prox.hpp"
#include "stdlib/functions/support/spectral.hpp"
#include "stdlib/functions/support/values.hpp"

namespace prox {
namespace {

Declaration declare_fraction(Index n, bool joint) {
  return {"matrix_frac",
          "Newton on the solved vector",
          {.smooth = true,
           .finite = false,
           .symmetric_matrix = !joint,
           .matrix = joint ? Shape{0, 0} : Shape{n, n}}};
}

// x'P⁻¹x on the symmetric part of P: of P alone for a given x, or else of x and then P.
class MatrixFraction final : public Primitive {
 public:
  MatrixFraction(Index n, const std::vector<double>& given)
      : Primitive(n * n + n - std::ssize(given), declare_fraction(n, given.empty()), given),
        n_(n),
        joint_(given.empty()),
        solver_(n),
        eigen_(n),
        factor_(n * n),
        w_(n),
        change_(n) {}

  double value(ConstSpan z) const override { return solve_at(z) ? kernels::dot(vector_of(z), w_) : infinity; }
  void gradient(ConstSpan z, Span out) const override {
    solve_at(z);
    write_derivative(w_, 0.5, out);
  }
  void hessian_product(ConstSpan z, ConstSpan direction, Span out) const override {
    solve_at(z);
    const Span moved = scratch().last(n_ * n_);
    symmetric_part(n_, matrix_of(direction), 1, moved);
    for (Index i = 0; i < n_; ++i)
      change_[i] = (joint_ ? direction[i] : 0) - kernels::dot(moved.subspan(i * n_, n_), w_);
    cholesky_solve(n_, factor_, change_);
    write_derivative(change_, 1, out);
  }

  void prox(ConstSpan v, double step, Span out) const override {
    const Span p = out.last(n_ * n_);
    const ConstSpan w = solver_.solve(vector_of(v), matrix_of(v), step, joint_ ? 2 * step : 0, p);
    // Of the two formulas for x, the one that cancels less. Where P is 0, x must be too.
    const bool by_product = kernels::max_abs(matrix_of(v)) < step || kernels::max_abs(p) == 0;
    for (Index i = 0; joint_ && i < n_; ++i) {
      out[i] = by_product ? kernels::dot(p.subspan(i * n_, n_), w) : v[i] - 2 * step * w[i];
    }
    add_skew_part(n_, matrix_of(v), p);
  }

  // For a given x, -2 √(-x'Yx) on Y <= 0. Jointly, the indicator of Y + y y' / 4 <= 0.
  double conjugate(ConstSpan y) const override {
    const ConstSpan matrix = matrix_of(y);
    if (!is_symmetric_to_rounding(n_, matrix)) return infinity;
    decompose_dual(y, false);
    if (!(eigen_.values().back() <= rounding_slack * n_ * kernels::max_abs(matrix))) return infinity;
    double quadratic = 0;
    for (Index j = 0; !joint_ && j < n_; ++j)
      quadratic -= parameters()[j] * kernels::dot(matrix.subspan(j * n_, n_), parameters());
    return -2 * std::sqrt(std::max(quadratic, 0.0));
  }
  bool project_dual(Span y) const override {
    const Span matrix = y.last(n_ * n_);
    if (joint_) {
      const ConstSpan w = solver_.solve(vector_of(y), matrix, 1, 2, factor_);
      for (Index i = 0; i < n_; ++i) y[i] = 2 * w[i];
    }
    decompose_dual(y, true);
    kernels::clamp(eigen_.values(), opposite(nonnegative), change_);
    eigen_.assemble(change_, matrix);
    for (Index j = 0; joint_ && j < n_; ++j)
      kernels::axpy(-y[j] / 4, y.first(n_), matrix.subspan(j * n_, n_));
    return true;
  }

  Interval domain(Index i) const override {
    const Index in_matrix = i - (joint_ ? n_ : 0);
    return in_matrix >= 0 && in_matrix % (n_ + 1) == 0 ? nonnegative : Interval{};
  }

  // [[P, x], [x', t]] is semidefinite.
  Linear epigraph(Cones& cones, Linears z) const override {
    Linear bound = cones.unknown();
    const std::vector<Linear> given(parameters().begin(), parameters().end());
    semidefinite_blocks(cones, {n_, 1}, z.last(n_ * n_), joint_ ? z.first(n_) : Linears(given), {&bound, 1});
    return bound;
  }

 private:
  ConstSpan vector_of(ConstSpan z) const { return joint_ ? z.first(n_) : parameters(); }
  ConstSpan matrix_of(ConstSpan z) const { return z.last(n_ * n_); }

  // Sets w_ = P⁻¹x. A singular P, such as the prox often gives, is moved inside by the size of rounding.
  bool solve_at(ConstSpan z) const {
    const double ridge = rounding_slack * kernels::max_abs(matrix_of(z));
    const bool at_origin = kernels::max_abs(vector_of(z)) == 0 && ridge == 0;
    for (const double shift : {0.0, at_origin ? 1 : ridge}) {
      symmetric_part(n_, matrix_of(z), 1, factor_);
      for (Index i = 0; i < n_; ++i) factor_[i * (n_ + 1)] += shift;
      if (!cholesky(n_, factor_)) continue;
      std::ranges::copy(vector_of(z), w_.begin());
      cholesky_solve(n_, factor_, w_);
      return true;
    }
    std::ranges::fill(w_, not_a_number);
    return false;
  }

  // out = (2 u, -factor * (u w' + w u'))
  void write_derivative(ConstSpan u, double factor, Span out) const {
    const Span matrix = out.last(n_ * n_);
    for (Index j = 0; j < n_; ++j) {
      if (joint_) out[j] = 2 * u[j];
      for (Index i = 0; i < n_; ++i) matrix[j * n_ + i] = -factor * (u[i] * w_[j] + w_[i] * u[j]);
    }
  }

  // Of the matrix that the conjugate's domain keeps negative semidefinite.
  void decompose_dual(ConstSpan y, bool with_vectors) const {
    std::ranges::copy(matrix_of(y), factor_.begin());
    for (Index j = 0; joint_ && j < n_; ++j)
      kernels::axpy(y[j] / 4, y.first(n_), Span(factor_).subspan(j * n_, n_));
    eigen_.compute(factor_, with_vectors);
  }

  Index n_;
  bool joint_;
  mutable FractionProx solver_;
  mutable SymmetricEigen eigen_;
  mutable std::vector<double> factor_, w_, change_;
};

// |L⁻¹x|², where P = L L'.
Form known_denominator_form(const Arguments& a) {
  const Matrix& p = *a[1].constant;
  const Index n = p.rows();
  const std::vector<Triplet> entries = nonzeros_of(p);
  if (std::ssize(entries) == n &&
      std::ranges::all_of(entries, [](const Triplet& e) { return e.row == e.col && e.value > 0; })) {
    return weighted_squares_form(a[0], tabulate(n, [&](Index i) { return 1 / entries[i].value; }));
  }
  std::vector<double> factor(n * n);
  symmetric_part(n, to_dense(p).values(), 1, factor);
  if (!cholesky(n, factor)) throw CallError("a constant P must be positive definite", {}, 1);
  std::vector<double> inverse(n * n);
  for (Index j = 0; j < n; ++j) {
    const Span column(&inverse[j * n], n);
    column[j] = 1;
    for (Index k = j; k < n; ++k) {
      column[k] /= factor[k * (n + 1)];
      kernels::axpy(-column[k], ConstSpan(factor).subspan(k * (n + 1) + 1, n - k - 1), column.subspan(k + 1));
    }
  }
  return factored_squares_form(from_matrix(Matrix::dense({n, n}, std::move(inverse))));
}

Shape matrix_frac_shape(const Arguments& a) {
  const Index n = a[0].shape.size();
  require_nonempty(a, 0);
  if (!a[0].shape.is_line() || a[1].shape != Shape{n, n}) {
    throw CallError("matrix_frac needs a vector of n entries and an n×n matrix, not " +
                        shape_text(a[0].shape) + " and " + shape_text(a[1].shape),
                    {}, a[0].shape.is_line() ? 1 : 0);
  }
  require_symmetric(a, 1);
  return {};
}

Form matrix_frac_form(const Arguments& a) {
  if (a[1].constant) return known_denominator_form(a);
  const Matrix x = a[0].constant ? to_dense(*a[0].constant) : Matrix();
  const std::vector<double> given(x.values().begin(), x.values().end());
  Form form = whole_form(std::make_shared<MatrixFraction>(a[1].shape.rows, given), Monotonicity::neither,
                         nonnegative);
  form.inputs = a[0].constant ? std::vector{1} : std::vector{0, 1};
  form.monotonicity.assign(form.inputs.size(), Monotonicity::neither);
  return form;
}

}  // namespace

Builtin matrix_frac_builtin() {
  return {.name = "matrix_frac",
          .parameters = {x_parameter, expression_parameter("P")},
          .group = to_a_scalar,
          .formula = "x'P⁻¹x",
          .summary = "The matrix fraction, for a symmetric, positive definite P. Convex in both together.",
          .shape = matrix_frac_shape,
          .form = matrix_frac_form};
}

}  // namespace prox
