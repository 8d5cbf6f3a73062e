// Means, spreads and covariances, by column and dividing by n.
#include <fmt/core.h>

#include <cmath>

#include "solver/linalg/matrix_algebra.hpp"
#include "stdlib/constants/entrywise.hpp"
#include "stdlib/constants/functions.hpp"
#include "stdlib/constants/moments.hpp"

namespace prox::constants {
namespace {

// A matrix that is already centred implicitly has no entries to visit.
std::vector<Moments> moments_from_products(const Matrix& a) {
  const auto n = static_cast<double>(a.rows());
  std::vector<double> sums(a.cols());
  multiply_transposed_add(a, std::vector<double>(a.rows(), 1.0), sums);
  const std::vector<double> squares = column_squares(a);
  std::vector<Moments> result(a.cols());
  for (Index j = 0; j < a.cols(); ++j) {
    const double mean = sums[j] / n;
    const double variance = squares[j] / n - mean * mean;
    result[j] = {mean, variance <= 16 * epsilon * mean * mean ? 0 : variance};
  }
  return result;
}

}  // namespace

std::vector<Moments> column_moments(const Matrix& a) {
  if (a.low_rank()) return all_finite(a) ? moments_from_products(a) : column_moments(densify(a));
  struct Tally {
    double sum = 0, squares = 0, low = infinity, high = -infinity;
    Index present = 0;
  };
  std::vector<Tally> tallies(a.cols());
  std::vector<Moments> result(a.cols());
  for_each_stored(a, [&](Index, Index j, double x) {
    if (std::isnan(x)) {
      ++result[j].missing;
      return;
    }
    Tally& tally = tallies[j];
    tally = {tally.sum + x, 0, std::min(tally.low, x), std::max(tally.high, x), tally.present + 1};
  });
  for (Index j = 0; j < a.cols(); ++j) {
    const Tally& tally = tallies[j];
    const Index count = a.rows() - result[j].missing;
    const bool is_constant = tally.low == tally.high && tally.present == count;
    result[j].mean = is_constant ? tally.low : tally.sum / static_cast<double>(count);
  }
  for_each_stored(a, [&](Index, Index j, double x) {
    if (!std::isnan(x)) tallies[j].squares += (x - result[j].mean) * (x - result[j].mean);
  });
  for (Index j = 0; j < a.cols(); ++j) {
    const Index count = a.rows() - result[j].missing;
    const auto zeros = static_cast<double>(count - tallies[j].present);
    result[j].variance =
        (tallies[j].squares + zeros * result[j].mean * result[j].mean) / static_cast<double>(count);
  }
  return result;
}

Constant shift_columns(const Constant& value, const std::vector<Moments>& moments, bool rescale) {
  const Matrix& a = value.numbers();
  std::vector<double> divisors(a.cols(), 1.0);
  for (Index j = 0; rescale && j < a.cols(); ++j) {
    divisors[j] = moments[j].variance == 0 ? infinity : std::sqrt(moments[j].variance);
  }
  if (a.is_sparse() && a.cols() > 1) {
    std::vector<double> shifts(a.cols());
    for (Index j = 0; j < a.cols(); ++j) shifts[j] = -moments[j].mean / divisors[j];
    const Matrix scaled =
        rescale ? scale(a, 1.0, tabulate(a.cols(), [&](Index j) { return 1 / divisors[j]; })) : a;
    return {scaled.plus_low_rank(filled({a.rows(), 1}, 1), Matrix::column(std::move(shifts))),
            value.row_names, value.col_names};
  }
  const Matrix dense = densify(a, a.order());
  std::vector<double> values(dense.stored());
  double* next = values.data();
  for_each_stored(dense, [&](Index, Index j, double x) { *next++ = (x - moments[j].mean) / divisors[j]; });
  return {Matrix::dense(a.shape(), std::move(values), a.order()), value.row_names, value.col_names};
}

namespace {

Constant center(Inputs in) { return shift_columns(in[0], column_moments(in[0].numbers()), false); }

Constant standardize(Inputs in) {
  const Constant& like = is_unsaid(in[1]) ? in[0] : in[1];
  if (like.shape().cols != in[0].shape().cols) {
    throw CallError(fmt::format("like must have the columns of X, but is {} where X is {}",
                                describe(like.shape()), describe(in[0].shape())),
                    "", 1);
  }
  return shift_columns(in[0], column_moments(like.numbers()), true);
}

double deviation(const Moments& moments) {
  return moments.missing > 0 ? not_a_number : std::sqrt(moments.variance);
}

// The columns are equally long, so the whole's variance is that within them plus that between them.
Moments pooled(const std::vector<Moments>& columns) {
  const auto count = static_cast<double>(columns.size());
  Moments whole{0, columns.empty() ? not_a_number : 0};
  for (const Moments& column : columns) whole.mean += (column.mean - columns.front().mean) / count;
  for (const Moments& column : columns) {
    const double apart = column.mean - columns.front().mean - whole.mean;
    whole.variance += (column.variance + apart * apart) / count;
    whole.missing += column.missing;
  }
  return whole;
}

Constant standard_deviation(Inputs in) {
  const std::string& by = *in[1].as_string();
  const Matrix& a = in[0].numbers();
  return deviations(column_moments(by == "row" ? a.transposed() : a), reduced_shape(a.shape(), by));
}

Constant cov(Inputs in) {
  const Matrix centred = center(in).matrix;
  require_storable({centred.cols(), centred.cols()});
  const Matrix squares = spread_missing(densify(gram(centred)), centred.transposed(), centred);
  return {divide_entries(squares, Matrix::scalar(static_cast<double>(centred.rows()))), in[0].col_names,
          in[0].col_names};
}

}  // namespace

Matrix deviations(const std::vector<Moments>& moments, Shape shape) {
  if (shape.is_scalar()) return Matrix::scalar(deviation(pooled(moments)));
  std::vector<double> values(moments.size());
  std::ranges::transform(moments, values.begin(), deviation);
  return Matrix::dense(shape, std::move(values));
}

std::vector<Function> statistics_functions() {
  using enum Function::Result;
  return {
      {"center",
       {required("X")},
       "each column less its mean",
       "Centres the columns, working round missing cells.",
       center,
       like_first},
      {"standardize",
       {required("X"), unsaid("like")},
       "(X − mean)/std, by column",
       "Gives each column mean 0 and variance 1, dividing by n. `like` (X itself by default) supplies the "
       "means "
       "and scales. A constant column becomes zeros, and sparse stays sparse.",
       standardize,
       like_first},
      {"std",
       {required("x"), by_parameter()},
       "√(Σ(x − mean)²/n)",
       "The standard deviation, dividing by n.",
       standard_deviation,
       reduced},
      {"cov",
       {required("X")},
       "center(X)' * center(X) / n",
       "The covariance of the columns, dividing by n.",
       cov},
  };
}

}  // namespace prox::constants
