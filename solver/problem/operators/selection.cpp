#include "solver/problem/operators/selection.hpp"

#include <fmt/core.h>

#include "solver/linalg/sparse_builder.hpp"
#include "solver/problem/operators/entries.hpp"

namespace prox {
namespace {

void add_scaled(double factor, const Coefficients& scale, ConstSpan x, Span out) {
  if (scale.is_uniform()) {
    kernels::axpy(factor * scale[0], x, out);
  } else {
    kernels::product_add(factor, stored_entries(scale, std::ssize(x)), x, out);
  }
}

}  // namespace

Selection::Selection(Index rows, Index cols, Index first, Index step, Coefficients scale)
    : Operator(rows, cols),
      first_(rows == 0 ? 0 : first),
      step_(rows <= 1 ? 1 : step),
      scale_(std::move(scale)) {}

Selection::Selection(std::vector<Index> sources, Index cols, Coefficients scale)
    : Operator(std::ssize(sources), cols), scale_(std::move(scale)) {
  if (sources.empty()) return;
  first_ = sources[0];
  step_ = rows() > 1 ? sources[1] - sources[0] : 1;
  for (Index i = 0; i < rows(); ++i) {
    if (sources[i] < 0 || sources[i] != first_ + i * step_) {
      sources_ = std::move(sources);
      return;
    }
  }
}

bool Selection::is_injective() const {
  for (Index i = 0; i < (scale_.is_uniform() ? std::min<Index>(rows(), 1) : rows()); ++i) {
    if (scale_[i] == 0) return false;
  }
  if (sources_.empty()) return step_ != 0;
  if (cols() > 64 * rows()) {
    std::vector<Index> sorted = sources_;
    std::ranges::sort(sorted);
    return sorted[0] >= 0 && std::ranges::adjacent_find(sorted) == sorted.end();
  }
  std::vector<bool> taken(cols());
  for (const Index source : sources_) {
    if (source < 0 || taken[source]) return false;
    taken[source] = true;
  }
  return true;
}

void Selection::apply_add(ConstSpan x, Span out, double factor) const {
  if (is_window()) return add_scaled(factor, scale_, x.subspan(first_, rows()), out);
  for (Index i = 0; i < rows(); ++i) {
    if (const Index j = source(i); j >= 0) out[i] += factor * scale_[i] * x[j];
  }
}

void Selection::adjoint_add(ConstSpan y, Span out, double factor) const {
  if (is_window()) return add_scaled(factor, scale_, y, out.subspan(first_, rows()));
  if (is_run() && step_ == 0) {
    out[first_] += factor * (scale_.is_uniform() ? scale_[0] * kernels::sum(y)
                                                 : kernels::dot(stored_entries(scale_, rows()), y));
    return;
  }
  for (Index i = 0; i < rows(); ++i) {
    if (const Index j = source(i); j >= 0) out[j] += factor * scale_[i] * y[i];
  }
}

// Exact, since no two columns share a row.
double Selection::norm_bound() const {
  if (rows() == 0) return 0;
  const double largest = largest_magnitude(scale_, rows());
  if (largest == 0 || (is_run() && step_ != 0)) return largest;
  std::vector<std::pair<Index, double>> squares;
  for (Index i = 0; i < rows(); ++i) {
    if (source(i) >= 0) squares.emplace_back(source(i), (scale_[i] / largest) * (scale_[i] / largest));
  }
  if (!is_run()) std::ranges::sort(squares, {}, &std::pair<Index, double>::first);
  double most = 0, total = 0;
  for (Index k = 0; k < std::ssize(squares); ++k) {
    total = (k > 0 && squares[k].first == squares[k - 1].first ? total : 0) + squares[k].second;
    most = std::max(most, total);
  }
  return largest * std::sqrt(most);
}

std::vector<double> Selection::column_squares(const Coefficients& weights) const {
  std::vector<double> squares(cols());
  for (Index i = 0; i < rows(); ++i) {
    if (source(i) >= 0) squares[source(i)] += weights[i] * scale_[i] * scale_[i];
  }
  return squares;
}

std::vector<double> Selection::row_squares(const Coefficients& weights) const {
  std::vector<double> squares(rows());
  for (Index i = 0; i < rows(); ++i) {
    if (source(i) >= 0) squares[i] = weights[source(i)] * scale_[i] * scale_[i];
  }
  return squares;
}

std::optional<double> Selection::tight_frame() const {
  const std::optional<double> square = common_square(scale_, rows());
  return square && is_injective() ? square : std::nullopt;
}

bool Selection::same_sources(const Selection& other) const {
  if (rows() != other.rows() || cols() != other.cols()) return false;
  return first_ == other.first_ && step_ == other.step_ && sources_ == other.sources_;
}

bool Selection::same_as(const Operator& other) const {
  const auto* selection = dynamic_cast<const Selection*>(&other);
  return selection &&
         (selection == this || (same_sources(*selection) && same_entries(scale_, selection->scale_, rows())));
}

std::string Selection::describe() const {
  if (is_diagonal()) return fmt::format("{} {}", scale_.is(1) ? "identity" : "diagonal", rows());
  if (is_run() && step_ == 0) return fmt::format("broadcast to {}", rows());
  return fmt::format("selection {} of {}", rows(), cols());
}

Matrix Selection::make_matrix() const {
  SparseBuilder builder;
  builder.reserve(rows());
  for (Index i = 0; i < rows(); ++i) {
    if (source(i) >= 0 && scale_[i] != 0) builder.add(source(i), scale_[i]);
    builder.end_line();
  }
  return builder.finish({rows(), cols()}, Order::by_row);
}

std::shared_ptr<const Selection> Selection::with_scale(Coefficients scale) const {
  if (is_run()) return std::make_shared<const Selection>(rows(), cols(), first_, step_, std::move(scale));
  return std::make_shared<const Selection>(sources_, cols(), std::move(scale));
}

Coefficients Selection::select(const Coefficients& values) const {
  if (is_run() && values.is_uniform()) return times(scale_, values, rows());
  if (is_diagonal()) return times(scale_, values, rows());
  if (is_window() && scale_.is(1) && rows() > 1) {
    return {values.data() + first_, std::make_shared<const Coefficients>(values)};
  }
  return tabulate(rows(), [&](Index i) { return source(i) < 0 ? 0 : scale_[i] * values[source(i)]; });
}

std::shared_ptr<const Selection> Selection::after(const Selection& inner) const {
  if (is_run() && inner.is_run()) {
    return std::make_shared<const Selection>(rows(), inner.cols(), inner.source(first_), step_ * inner.step_,
                                             select(inner.scale_));
  }
  std::vector<Index> sources(rows());
  for (Index i = 0; i < rows(); ++i) sources[i] = source(i) < 0 ? -1 : inner.source(source(i));
  Coefficients scale = inner.scale_.is_uniform() ? times(scale_, inner.scale_, rows()) : select(inner.scale_);
  return std::make_shared<const Selection>(std::move(sources), inner.cols(), std::move(scale));
}

}  // namespace prox
