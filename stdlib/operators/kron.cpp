#include <fmt/core.h>

#include "solver/linalg/matrix_algebra.hpp"
#include "solver/problem/operators/algebra.hpp"
#include "stdlib/operators/linear_form.hpp"
#include "stdlib/operators/operators.hpp"

namespace prox {
namespace {

Shape kron_shape(const Arguments& arguments) {
  const Shape a = arguments[0].shape, b = arguments[1].shape;
  constexpr double most = std::numeric_limits<SparseIndex>::max();
  const double rows = static_cast<double>(a.rows) * static_cast<double>(b.rows);
  const double cols = static_cast<double>(a.cols) * static_cast<double>(b.cols);
  if (rows > most || cols > most)
    throw CallError(fmt::format("kron would give a matrix of {} x {}, which is too large", rows, cols));
  return {a.rows * b.rows, a.cols * b.cols};
}

// Each entry of the result is one entry of the unknown times one of the constant.
Form kron_form(const Arguments& arguments) {
  const int input = varying_side("kron", arguments);
  const Coefficients constant = entries_of(*arguments[1 - input].constant);
  const Shape a = arguments[0].shape, b = arguments[1].shape, shape = kron_shape(arguments);
  std::vector<Index> sources(shape.size());
  std::vector<double> scale(shape.size());
  Interval extremes{0, 0};
  for (Index k = 0; k < shape.size(); ++k) {
    const Index i = k % shape.rows, j = k / shape.rows;
    const Index places[] = {j / b.cols * a.rows + i / b.rows, j % b.cols * b.rows + i % b.rows};
    scale[k] = constant[places[1 - input]];
    sources[k] = scale[k] == 0 ? -1 : places[input];
    extremes = {std::min(extremes.low, scale[k]), std::max(extremes.high, scale[k])};
  }
  const auto map =
      std::make_shared<const Selection>(std::move(sources), arguments[input].shape.size(), std::move(scale));
  return linear_form(map, arguments, input, extremes);
}

}  // namespace

Builtin kron_builtin() {
  return {.name = "kron",
          .parameters = {{"A"}, {"B"}},
          .group = linear_group,
          .formula = "the block matrix whose block (i, j) is A[i, j] * B",
          .summary = "The Kronecker product. One of the two must be a constant.",
          .shape = kron_shape,
          .form = kron_form,
          .value = [](const Arguments& arguments) {
            return kronecker(*arguments[0].constant, *arguments[1].constant);
          }};
}

}  // namespace prox
