// Sorting, and what is read from sorted values.
#include <fmt/core.h>

#include <cmath>
#include <numeric>

#include "stdlib/constants/functions.hpp"
#include "stdlib/constants/levels.hpp"
#include "stdlib/constants/slicing.hpp"

namespace prox::constants {
namespace {

// Ascending and stable, with the missing last.
std::vector<Index> sorted_order(ConstSpan x) {
  std::vector<Index> order(x.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [x](Index i, Index j) { return x[i] < x[j] || (std::isnan(x[j]) && !std::isnan(x[i])); });
  return order;
}

// Numbers in the same order as the value's entries, which may be text.
std::vector<double> sort_keys(const Constant& value) {
  if (!value.text || value.shape().cols != 1) return flatten(value.numbers());
  std::vector<double> keys;
  for (const Index code : find_levels(value).codes)
    keys.push_back(code < 0 ? not_a_number : static_cast<double>(code));
  return keys;
}

// Along a row, else down each column.
Matrix sort_lines(const Constant& value, bool positions) {
  const Shape shape = value.shape();
  const Index length = shape.rows == 1 ? shape.cols : shape.rows;
  const std::vector<double> keys = sort_keys(value);
  std::vector<double> result;
  for (Index first = 0; first < shape.size(); first += length) {
    for (const Index k : sorted_order(ConstSpan(keys).subspan(first, length))) {
      result.push_back(positions ? static_cast<double>(k + 1) : keys[first + k]);
    }
  }
  return Matrix::dense(shape, std::move(result));
}

Constant sort(Inputs in) {
  if (in[0].shape().cols == 1) return slice(in[0], {sorted_order(sort_keys(in[0]))}, {});
  return sort_lines(in[0], false);
}

Constant argsort(Inputs in) { return sort_lines(in[0], true); }

Constant unique(Inputs in) {
  Constant levels = find_levels(in[0]).values;
  if (const Text* text = levels.text_column(0)) in.raise(doubt_of_levels(text->cells));
  return levels;
}

// For values of which none is missing. It reorders them.
double quantile_of(Span x, double q) {
  const double place = q * static_cast<double>(x.size() - 1);
  const auto low = x.begin() + static_cast<Index>(place);
  std::nth_element(x.begin(), low, x.end());
  const double fraction = place - std::floor(place);
  if (fraction == 0) return *low;
  const double high = *std::min_element(low + 1, x.end());
  return high == *low ? high : (1 - fraction) * *low + fraction * high;
}

template <class Reduce>
double reduce_present(Span x, const Reduce& reduce) {
  if (x.empty()) throw CallError("there are no entries to choose from", "", 0);
  const auto missing = std::ranges::find_if(x, [](double value) { return std::isnan(value); });
  return missing == x.end() ? reduce(x) : *missing;
}

Constant reduce_by(Inputs in, double (*reduce)(Span)) {
  const std::string& by = *in[1].as_string();
  const Matrix& a = in[0].numbers();
  const Shape shape = reduced_shape(a.shape(), by);
  std::vector<double> values = flatten(by == "row" ? a.transposed() : a);
  std::vector<double> result(shape.size());
  for (std::size_t k = 0; k < result.size(); ++k) {
    const std::size_t length = values.size() / result.size();
    result[k] = reduce_present(Span(values).subspan(k * length, length), reduce);
  }
  return Matrix::dense(shape, std::move(result));
}

Constant median(Inputs in) {
  return reduce_by(in, [](Span x) { return quantile_of(x, 0.5); });
}

Constant argmax(Inputs in) {
  return reduce_by(in,
                   [](Span x) { return static_cast<double>(std::ranges::max_element(x) - x.begin() + 1); });
}

Constant argmin(Inputs in) {
  return reduce_by(in,
                   [](Span x) { return static_cast<double>(std::ranges::min_element(x) - x.begin() + 1); });
}

Constant quantile(Inputs in) {
  std::vector<double> values = flatten(in[0].numbers());
  std::vector<double> result = flatten(in[1].numbers());
  for (double& q : result) {
    if (!(q >= 0 && q <= 1)) throw CallError(fmt::format("q must be from 0 to 1, but is {}", q), "", 1);
    q = reduce_present(values, [q](Span x) { return quantile_of(x, q); });
  }
  return Matrix::column(std::move(result));
}

}  // namespace

std::vector<Function> ordering_functions() {
  using enum Function::Result;
  const std::vector<Parameter> x{required("x")};
  const std::vector<Parameter> by{required("x"), by_parameter()};
  return {
      {"sort", x, "x ascending", "Sorts a vector, a row, or each column of a matrix. Missing cells go last.",
       sort, like_first},
      {"argsort", x, "the k for which x[k] ascends",
       "The positions that sort x; equal entries keep their order.", argsort, like_first},
      {"unique", x, "the distinct entries, ascending", "Of numbers or of text. Missing cells are left out.",
       unique},
      {"median", by, "quantile(x, 0.5)", "The middle entry, or the mean of the middle two.", median, reduced},
      {"quantile",
       {required("x"), required("q")},
       "sort(x) at 1 + q·(n − 1)",
       "Interpolates linearly; q may be a vector.",
       quantile},
      {"argmax", by, "the first k where x[k] is largest", "The position of the largest entry.", argmax,
       reduced},
      {"argmin", by, "the first k where x[k] is smallest", "The position of the smallest entry.", argmin,
       reduced},
  };
}

}  // namespace prox::constants
