#include <fmt/core.h>

#include "solver/linalg/matrix_algebra.hpp"
#include "solver/problem/operators/algebra.hpp"
#include "stdlib/operators/convolution.hpp"
#include "stdlib/operators/linear_form.hpp"
#include "stdlib/operators/operators.hpp"

namespace prox {
namespace {

using Mode = GridConvolution::Mode;

Mode mode_of(const Arguments& arguments) {
  const std::string& text = arguments[2].text;
  if (text == "full") return Mode::full;
  if (text == "same") return Mode::same;
  if (text == "valid") return Mode::valid;
  if (text == "circular") return Mode::circular;
  throw CallError(fmt::format("there is no mode \"{}\"", text),
                  R"(the modes are "full", "same", "valid" and "circular")", 2);
}

Shape conv2_shape(const Arguments& arguments) {
  const Shape kernel = arguments[0].shape, grid = arguments[1].shape;
  const Mode mode = mode_of(arguments);
  if (kernel.size() == 0 || grid.size() == 0)
    throw CallError("a convolution needs at least one entry on each side", {}, kernel.size() == 0 ? 0 : 1);
  if (mode != Mode::full && (kernel.rows > grid.rows || kernel.cols > grid.cols)) {
    throw CallError(fmt::format("the kernel ({}x{}) is longer than the signal ({}x{})", kernel.rows,
                                kernel.cols, grid.rows, grid.cols),
                    R"(the kernel comes first, and only the mode "full" allows a longer one)", 0);
  }
  return GridConvolution::result_of(kernel, grid, mode);
}

// Takes the full convolution to the one of this mode.
OperatorPtr cropping(Shape kernel, Shape grid, Mode mode) {
  const Shape full = GridConvolution::result_of(kernel, grid, Mode::full),
              kept = GridConvolution::result_of(kernel, grid, mode);
  const auto kept_place = [&](Index place, Index taps, Index length) {
    place -= GridConvolution::first(taps, mode);
    return mode == Mode::circular ? (place + length) % length : place < length ? place : -1;
  };
  std::vector<Triplet> entries;
  for (Index k = 0; k < full.size(); ++k) {
    const Index i = kept_place(k % full.rows, kernel.rows, kept.rows),
                j = kept_place(k / full.rows, kernel.cols, kept.cols);
    if (i >= 0 && j >= 0) entries.push_back({j * kept.rows + i, k, 1});
  }
  return from_matrix(Matrix::from_triplets({kept.size(), full.size()}, entries, Order::by_row));
}

Form conv2_form(const Arguments& arguments) {
  const int input = varying_side("a convolution", arguments);
  const Matrix& constant = *arguments[1 - input].constant;
  const Shape kernel = arguments[0].shape, grid = arguments[1].shape;
  const Mode mode = mode_of(arguments);
  Interval sums{0, 0};
  for (const Matrix dense = to_dense(constant); const double tap : dense.values())
    (tap < 0 ? sums.low : sums.high) += tap;
  // The full convolution is symmetric in its two sides.
  OperatorPtr map = input == 1
                        ? convolution(constant, grid, mode)
                        : compose(cropping(kernel, grid, mode), convolution(constant, kernel, Mode::full));
  return linear_form(std::move(map), arguments, input, sums);
}

// The arguments of conv as those of conv2: the kernel lies along a row if the signal does.
Arguments aligned(Arguments arguments) {
  Argument& kernel = arguments[0];
  if (!kernel.shape.is_line()) {
    throw CallError(fmt::format("the kernel of conv must be a vector, but it is {}x{}", kernel.shape.rows,
                                kernel.shape.cols),
                    "conv2 takes a matrix", 0);
  }
  if ((kernel.shape.rows == 1) != (arguments[1].shape.rows == 1)) {
    kernel.shape = kernel.shape.transposed();
    if (kernel.constant) kernel.constant = kernel.constant->transposed();
  }
  return arguments;
}

}  // namespace

Builtin conv_builtin() {
  return {
      .name = "conv",
      .parameters = {{"k"}, {"x"}, {"mode", Parameter::Kind::text, std::string_view("full")}},
      .group = linear_group,
      .formula = "sum(k[j] * x[i - j + 1])",
      .summary =
          R"(Convolution along a vector or a row, or down the columns of a matrix. The mode is "full", "same" )"
          R"((the central part), "valid" (no entry outside x) or "circular" (as "same", wrapping round).)",
      .shape = [](const Arguments& arguments) { return conv2_shape(aligned(arguments)); },
      .form = [](const Arguments& arguments) { return conv2_form(aligned(arguments)); }};
}

Builtin conv2_builtin() {
  return {.name = "conv2",
          .parameters = {{"K"}, {"X"}, {"mode", Parameter::Kind::text, std::string_view("full")}},
          .group = linear_group,
          .formula = "sum(K[a, b] * X[i - a + 1, j - b + 1])",
          .summary = "Convolution over both dimensions, with the modes of conv.",
          .shape = conv2_shape,
          .form = conv2_form};
}

}  // namespace prox
