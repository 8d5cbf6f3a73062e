#include "lang/check/expressions/ranges.hpp"

#include <fmt/core.h>

#include <cmath>

#include "lang/check/values/lanes.hpp"

namespace prox::checking {
namespace {

struct Run {
  double first, step, count;
};

double part_of(const Value& part, Index pass) {
  if (!part.own_shape().is_scalar()) {
    throw CallError(fmt::format("a range is made of scalars, but this has a part that is {}",
                                describe(part.own_shape())));
  }
  const double number = part.data.numbers()(part.each ? pass : 0, 0);
  if (!std::isfinite(number))
    throw CallError(fmt::format("a range is made of finite numbers, but this has {}", number));
  return number;
}

Run run_of(std::span<const Value> parts, Index pass) {
  const double first = part_of(parts.front(), pass);
  const double step = parts.size() == 3 ? part_of(parts[1], pass) : 1;
  if (step == 0) throw CallError("a range's step cannot be 0");
  // The allowance lets 0:0.1:0.3 reach its end, which rounding would miss.
  return {first, step, std::max(0.0, std::floor((part_of(parts.back(), pass) - first) / step + 1e-10) + 1)};
}

}  // namespace

std::optional<Runs> enumerate(std::span<const Value> parts, Index passes, Index most) {
  double total = 0;
  for (Index pass = 0; pass < passes; ++pass) total += run_of(parts, pass).count;
  if (total > static_cast<double>(most)) return std::nullopt;
  Runs runs;
  runs.values.reserve(static_cast<std::size_t>(total));
  for (Index pass = 0; pass < passes; ++pass) {
    const Run run = run_of(parts, pass);
    for (Index k = 0; k < static_cast<Index>(run.count); ++k)
      runs.values.push_back(run.first + run.step * static_cast<double>(k));
    if (passes > 1) runs.passes.resize(runs.values.size(), pass);
  }
  return runs;
}

std::optional<Index> common_length(std::span<const Index> runs, Index count) {
  const Index length = std::ssize(runs) / count;
  if (length == 0 || length * count != std::ssize(runs)) return std::nullopt;
  for (Index run = 0; run < count; ++run) {
    if (runs[run * length] != run || runs[(run + 1) * length - 1] != run) return std::nullopt;
  }
  return length;
}

Index required_length(std::span<const Index> runs, Index count) {
  if (const std::optional<Index> length = common_length(runs, count)) return *length;
  std::vector<double> lengths(count);
  for (const Index run : runs) ++lengths[run];
  throw lanes::Uneven(std::move(lengths));
}

Value vector_in_each_pass(Runs runs, Index passes) {
  if (runs.values.empty()) return Matrix::column({});
  const Index length = passes == 1 ? std::ssize(runs.values) : required_length(runs.passes, passes);
  return lanes::varying(Matrix::dense({passes, length}, std::move(runs.values), Order::by_row),
                        Shape{length, 1});
}

Value nonzeros_in_each_pass(const Value& mask) {
  if (!mask.is_constant()) throw lanes::NotUniform();
  Runs runs;
  for (const Index place : constants::nonzero_places(mask.data.numbers().transposed())) {
    runs.values.push_back(static_cast<double>(place % mask.shape.cols + 1));
    runs.passes.push_back(place / mask.shape.cols);
  }
  return vector_in_each_pass(std::move(runs), mask.shape.rows);
}

}  // namespace prox::checking
