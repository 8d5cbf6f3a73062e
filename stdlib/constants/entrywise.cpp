#include "stdlib/constants/entrywise.hpp"

#include <fmt/core.h>

#include <cmath>

#include "solver/linalg/matrix_algebra.hpp"

namespace prox::constants {
namespace {

bool is_plain_sparse(const Matrix& a) { return a.is_sparse() && !a.low_rank(); }

template <class F>
Matrix map_with(const Matrix& a, const F& f) {
  const Matrix source = is_plain_sparse(a) && f(0.0) == 0 ? a : densify(a, a.order());
  std::vector<double> values(source.stored());
  std::ranges::transform(source.values(), values.begin(), f);
  return with_values(source, std::move(values));
}

// Whether f(0, y) is 0 for every entry y of `b`.
template <class F>
bool keeps_zeros(const Matrix& b, const F& f) {
  if (b.low_rank() || (b.is_sparse() && f(0.0, 0.0) != 0)) return false;
  return std::ranges::all_of(b.values(), [&](double y) { return f(0.0, y) == 0; });
}

Matrix joint_pattern(const Matrix& a, const Matrix& b) {
  const auto ones = [](const Matrix& m) { return with_values(m, std::vector<double>(m.stored(), 1.0)); };
  return add(ones(a), ones(b));
}

template <class F>
Matrix zip_with(const Matrix& a, const Matrix& b, const F& f) {
  if (a.shape().is_scalar() && b.shape().is_scalar()) return Matrix::scalar(f(a(0, 0), b(0, 0)));
  if (b.shape().is_scalar()) return map_with(a, [&f, y = b(0, 0)](double x) { return f(x, y); });
  if (a.shape().is_scalar()) return map_with(b, [&f, x = a(0, 0)](double y) { return f(x, y); });
  if (is_plain_sparse(a) && keeps_zeros(b, f)) {
    return map_stored(a, [&](Index i, Index j, double x) { return f(x, b(i, j)); });
  }
  if (is_plain_sparse(b) && keeps_zeros(a, [&f](double y, double x) { return f(x, y); })) {
    return map_stored(b, [&](Index i, Index j, double y) { return f(a(i, j), y); });
  }
  if (is_plain_sparse(a) && is_plain_sparse(b) && f(0.0, 0.0) == 0) {
    return map_stored(joint_pattern(a, b), [&](Index i, Index j, double) { return f(a(i, j), b(i, j)); });
  }
  const Matrix left = densify(a, a.order());
  const Matrix right = densify(b, a.order());
  std::vector<double> values(left.stored());
  std::ranges::transform(left.values(), right.values(), values.begin(), f);
  return with_values(left, std::move(values));
}

bool is_finite_scalar(const Matrix& a) { return a.shape().is_scalar() && std::isfinite(a(0, 0)); }

const std::string& text_at(const Constant& value, Index row, Index col) {
  const bool scalar = value.shape().is_scalar();
  return value.text_column(scalar ? 0 : col)->cells[scalar ? 0 : row];
}

bool is_all_text(const Constant& value) {
  return value.text && std::ssize(*value.text) == value.shape().cols;
}

Matrix compare_text(const Constant& a, const Constant& b, Binary holds) {
  const Shape shape = a.shape().is_scalar() ? b.shape() : a.shape();
  std::vector<double> values;
  for (Index j = 0; j < shape.cols; ++j) {
    for (Index i = 0; i < shape.rows; ++i) {
      const std::string& x = text_at(a, i, j);
      const std::string& y = text_at(b, i, j);
      values.push_back(x.empty() || y.empty() ? not_a_number : holds(x.compare(y), 0));
    }
  }
  return Matrix::dense(shape, std::move(values));
}

}  // namespace

Matrix with_values(const Matrix& a, std::vector<double> values) {
  if (!a.is_sparse()) return Matrix::dense(a.shape(), std::move(values), a.order());
  const auto owner = std::make_shared<const std::pair<Matrix, std::vector<double>>>(a, std::move(values));
  return Matrix::sparse_view(a.shape(), a.order(), a.starts(), a.indices(), owner->second.data(), owner);
}

Shape broadcast_shape(Shape a, Shape b, std::string_view operation) {
  if (a == b || b.is_scalar()) return a;
  if (a.is_scalar()) return b;
  std::string hint = "only scalars broadcast";
  if (a == b.transposed()) {
    hint += ": transpose one side with '";
  } else if (a.cols == b.cols && (a.rows == 1 || b.rows == 1)) {
    hint += fmt::format(": repeat the row r as ones({}) * r", a.rows * b.rows);
  } else if (a.rows == b.rows && (a.cols == 1 || b.cols == 1)) {
    hint += fmt::format(": repeat the vector v as v * ones(1, {})", a.cols * b.cols);
  }
  throw CallError(fmt::format("the shapes {} and {} do not match in {}", describe(a), describe(b), operation),
                  hint);
}

Matrix map_entries(const Matrix& a, Unary f) { return map_with(a, f); }

Matrix zip_entries(const Matrix& a, const Matrix& b, Binary f) { return zip_with(a, b, f); }

Matrix add_entries(const Matrix& a, const Matrix& b, bool subtract) {
  const double sign = subtract ? -1 : 1;
  if (a.is_sparse() && b.is_sparse() && a.shape() == b.shape()) return add(a, b, sign);
  return zip_with(a, b, [sign](double x, double y) { return x + sign * y; });
}

Matrix multiply_entries(const Matrix& a, const Matrix& b) {
  if (a.low_rank() && is_finite_scalar(b)) return scale(a, b(0, 0));
  if (b.low_rank() && is_finite_scalar(a)) return scale(b, a(0, 0));
  return zip_with(a, b, [](double x, double y) { return x * y; });
}

Matrix divide_entries(const Matrix& a, const Matrix& b) {
  if (a.low_rank() && is_finite_scalar(b) && b(0, 0) != 0) return scale(a, 1 / b(0, 0));
  return zip_with(a, b, [](double x, double y) { return x / y; });
}

Matrix raise_entries(const Matrix& a, const Matrix& b) {
  return zip_with(a, b, [](double x, double y) {
    if (std::isnan(x) || std::isnan(y)) return x + y;
    return y == 2 ? x * x : std::pow(x, y);
  });
}

Matrix compare_entries(const Constant& a, const Constant& b, Binary holds) {
  if (is_all_text(a) && is_all_text(b)) return compare_text(a, b, holds);
  // A column of text whose cells are all empty loads as numbers.
  const Constant& column = a.as_string() ? b : a;
  if ((a.as_string() || b.as_string()) && !column.text && !column.matrix.is_sparse() &&
      std::ranges::all_of(column.matrix.values(), [](double x) { return std::isnan(x); })) {
    return column.matrix;
  }
  return zip_with(a.numbers(), b.numbers(), [holds](double x, double y) {
    return std::isnan(x) || std::isnan(y) ? x + y : holds(x, y);
  });
}

void inherit_names(Constant& result, Shape shape, const Constant& operand, Shape operand_shape) {
  if (shape != operand_shape) return;
  if (!result.row_names) result.row_names = operand.row_names;
  if (!result.col_names) result.col_names = operand.col_names;
}

Matrix spread_missing(const Matrix& product, const Matrix& a, const Matrix& b) {
  std::vector<double> rows(a.rows()), cols(b.cols());
  bool any = false;
  const auto note = [&any](double& line, double value) {
    if (!std::isnan(value) || std::isnan(line)) return;
    line = value;
    any = true;
  };
  for_each_stored(a, [&](Index i, Index, double value) { note(rows[i], value); });
  for_each_stored(b, [&](Index, Index j, double value) { note(cols[j], value); });
  if (!any) return product;
  return map_stored(densify(product), [&](Index i, Index j, double value) {
    if (std::isnan(rows[i])) return rows[i];
    return std::isnan(cols[j]) ? cols[j] : value;
  });
}

double first_non_finite(const Matrix& a) {
  double found = 0;
  for (const double value : a.values()) {
    if (std::isnan(value)) return value;
    if (found == 0 && std::isinf(value)) found = value;
  }
  if (found == 0 && a.low_rank()) found = first_non_finite(a.low_rank()->left);
  if (found == 0 && a.low_rank()) found = first_non_finite(a.low_rank()->right);
  return found;
}

}  // namespace prox::constants
