#include "solver/linalg/kernels.hpp"
#include "solver/linalg/matrix_algebra.hpp"
#include "solver/problem/operators/algebra.hpp"
#include "stdlib/functions/shared.hpp"
#include "stdlib/functions/support/primitive.hpp"
#include "stdlib/functions/support/values.hpp"

namespace prox {
namespace {

Traits product_traits() {
  Traits traits = smooth_nonconvex;
  traits.lipschitz = 1;
  return traits;
}

class ProductOfTwo final : public Primitive {
 public:
  ProductOfTwo() : Primitive(2, {"product", "none", product_traits()}) {}

  double value(ConstSpan z) const override { return z[0] * z[1]; }
  void gradient(ConstSpan z, Span out) const override {
    out[0] = z[1];
    out[1] = z[0];
  }
  void hessian_product(ConstSpan /*z*/, ConstSpan direction, Span out) const override {
    gradient(direction, out);
  }
};

Shape dot_shape(const Arguments& a) {
  const Shape left = a[0].shape;
  const Shape right = a[1].shape;
  if (left != right && !(left.is_line() && left == right.transposed())) {
    throw CallError(
        "dot needs two arguments of one shape, not " + shape_text(left) + " and " + shape_text(right), {}, 1);
  }
  return {};
}

Form dot_form(const Arguments& a) {
  if (a[0].constant) return inner_product_form(*a[0].constant, a, 1);
  if (a[1].constant) return inner_product_form(*a[1].constant, a, 0);
  Form form = summed(zipped_form(a, {0, 1}, Blocks(std::make_shared<ProductOfTwo>(), a[0].shape.size())));
  form.caveat = "both arguments hold variables";
  return form;
}

Matrix dot_value(const Arguments& a) {
  const Matrix& left = *a[0].constant;
  const Matrix right = a[0].shape == a[1].shape ? *a[1].constant : a[1].constant->transposed();
  const Matrix products = zip_entries(left, right, [](double x, double y) { return x * y; });
  return Matrix::scalar(kernels::sum(products.values()));
}

}  // namespace

Form inner_product_form(const Matrix& a, const Arguments& arguments, int input) {
  const Index size = a.shape().size();
  const Interval x = arguments[input].range;
  std::vector<Triplet> entries = nonzeros_of(a);
  Interval signs{0, 0};
  Interval range{0, 0};
  for (Triplet& entry : entries) {
    entry = {0, entry.row + entry.col * a.rows(), entry.value};
    signs = {std::min(signs.low, entry.value), std::max(signs.high, entry.value)};
    range.low += std::min(entry.value * x.low, entry.value * x.high);
    range.high += std::max(entry.value * x.low, entry.value * x.high);
  }
  Matrix row = Matrix::from_triplets({1, size}, entries, Order::by_row);
  if (2 * row.stored() > size) row = to_dense(row, Order::by_row);
  Form form = linear_form(from_matrix(row), monotonicity_of_size(signs), range);
  form.inputs = {input};
  return form;
}

Builtin dot_builtin() {
  return {.name = "dot",
          .parameters = {expression_parameter("a"), expression_parameter("b")},
          .group = to_a_scalar,
          .formula = "Σ aᵢⱼ bᵢⱼ",
          .summary = "The inner product, of matrices too.",
          .shape = dot_shape,
          .form = dot_form,
          .value = dot_value};
}

}  // namespace prox
