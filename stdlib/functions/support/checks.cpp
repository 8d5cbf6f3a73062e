#include <fmt/core.h>

#include <cmath>

#include "solver/linalg/kernels.hpp"
#include "solver/linalg/matrix_algebra.hpp"
#include "stdlib/functions/support/calls.hpp"

namespace prox {

std::string shape_text(Shape shape) { return fmt::format("{}×{}", shape.rows, shape.cols); }

Shape broadcast_shape(const Arguments& arguments) {
  Shape common;
  for (int k = 0; k < std::ssize(arguments); ++k) {
    const Shape shape = arguments[k].shape;
    if (shape.is_scalar() || shape == common) continue;
    if (!common.is_scalar()) {
      throw CallError(
          fmt::format("the arguments are {} and {}, and must have one shape", shape_text(common),
                      shape_text(shape)),
          shape == common.transposed() ? "transpose one of them with '" : "only scalars broadcast", k);
    }
    common = shape;
  }
  return common;
}

Reduction::Reduction(Shape of, std::string_view by_text) : shape(of), length(of.size()) {
  if (by_text == "row") {
    by = By::row;
    result = {of.rows, 1};
    length = of.cols;
  } else if (by_text == "col") {
    by = By::col;
    result = {1, of.cols};
    length = of.rows;
  } else if (!by_text.empty() && by_text != "all") {
    throw CallError(fmt::format(R"(by must be "row", "col" or "all", not "{}")", by_text));
  }
}

Shape reduced_shape(const Arguments& arguments) { return Reduction(arguments).result; }

Shape reduced_nonempty_shape(const Arguments& arguments) {
  const Reduction reduction(arguments);
  if (reduction.length == 0) require_nonempty(arguments, 0);
  return reduction.result;
}

Shape symmetric_to_scalar(const Arguments& arguments) {
  require_nonempty(arguments, 0);
  require_symmetric(arguments, 0);
  return {};
}

void require_nonempty(const Arguments& arguments, int which) {
  const Shape shape = arguments[which].shape;
  if (shape.size() > 0) return;
  throw CallError(
      fmt::format("the argument is empty ({}), and this needs at least one entry", shape_text(shape)), {},
      which);
}

void require_scalar(const Arguments& arguments, int which, std::string_view name) {
  const Shape shape = arguments[which].shape;
  if (!shape.is_scalar())
    throw CallError(fmt::format("{} must be a scalar, not {}", name, shape_text(shape)), {}, which);
}

void require_square(const Arguments& arguments, int which) {
  const Shape shape = arguments[which].shape;
  if (shape.rows != shape.cols)
    throw CallError("the matrix must be square, not " + shape_text(shape), {}, which);
}

void require_symmetric(const Arguments& arguments, int which) {
  require_square(arguments, which);
  if (!arguments[which].constant) return;
  const Matrix matrix = to_dense(*arguments[which].constant);
  const double allowed = 1e-10 * kernels::max_abs(matrix.values());
  for (Index j = 0; j < matrix.cols(); ++j) {
    for (Index i = 0; i < j; ++i) {
      if (!(std::abs(matrix(i, j) - matrix(j, i)) > allowed)) continue;
      throw CallError(
          fmt::format("the matrix must be symmetric, but entry [{0}, {1}] is {2} and entry [{1}, {0}] is {3}",
                      i + 1, j + 1, matrix(i, j), matrix(j, i)),
          "its symmetric part is (X + X') / 2", which);
    }
  }
}

void require_line_for_norm(const Arguments& arguments) {
  const Shape shape = arguments[0].shape;
  if (shape.is_line() || shape.size() == 0) return;
  throw CallError(fmt::format("this norm takes a vector or a row, not a {} matrix", shape_text(shape)),
                  "write norm_fro for the Frobenius norm, norm_nuc for the nuclear norm or sigma_max for the "
                  "spectral norm; norm2(X, by = \"row\") gives the length of each row",
                  0);
}

void require_entries(const Arguments& arguments, int which, Interval allowed, std::string_view rule) {
  const Argument& argument = arguments[which];
  if (!argument.constant) return;
  const Coefficients entries = coefficients_of(argument);
  for (Index i = 0; i < argument.shape.size(); ++i) {
    if (allowed.contains(entries[i])) continue;
    const std::string subject = argument.shape.is_scalar() ? "it" : fmt::format("entry {}", i + 1);
    const std::string found = std::isnan(entries[i]) ? "missing" : fmt::format("{}", entries[i]);
    throw CallError(fmt::format("{}, but {} is {}", rule, subject, found), {}, which);
  }
}

Coefficients coefficients_of(const Argument& argument) {
  return argument.shape.is_scalar() ? Coefficients(scalar_of(argument)) : entries_of(*argument.constant);
}

}  // namespace prox
