#include "solver/methods/working_set/gram.hpp"

#include <cmath>
#include <utility>

#include "solver/linalg/dense_factor.hpp"
#include "solver/linalg/threads.hpp"

namespace prox::working_set {
namespace {

// How many multiplications a product of matrices makes while a pass over data makes one.
constexpr double matrix_speed = 20;

double pairs_of(const Columns& columns, Index first) {
  return static_cast<double>((columns.size() - first) * (columns.size() + first + 1)) / 2;
}

double panel_cost(const Columns& columns, Index first) {
  return static_cast<double>(columns.height()) *
         (pairs_of(columns, first) / matrix_speed + 4.0 * static_cast<double>(columns.size()));
}

double dots_cost(const Columns& columns, Index first) {
  return pairs_of(columns, first) * columns.entries() /
         static_cast<double>(std::max<Index>(columns.size(), 1));
}

// Adds the correction to the new columns, and copies them into the new rows.
template <class Value>
void complete_columns(Value* entries, Index stride, Index first, Index size, const Correction& correction) {
  parallel_for(size - first, static_cast<double>((size - first) * size * correction.width()),
               [&](Index begin, Index end) {
                 for (Index j = first + begin; j < first + end; ++j) {
                   for (Index k = 0; k < correction.width(); ++k) {
                     const double factor = correction.right(j)[k], *left = &correction.left(0)[k];
                     for (Index i = 0, width = correction.width(); i <= j; ++i)
                       entries[j * stride + i] += factor * left[i * width];
                   }
                 }
               });
  constexpr Index tile = 16;
  for (Index left = first; left < size; left += tile) {
    const Index right = std::min(left + tile, size);
    for (Index i = 0; i < right; ++i) {
      for (Index j = std::max(left, i); j < right; ++j) entries[i * stride + j] = entries[j * stride + i];
    }
  }
}

template <class Value>
void retain_square(Value* entries, Index stride, std::span<const Index> slots) {
  for (Index j = 0; j < std::ssize(slots); ++j) {
    const Value* from = entries + slots[j] * stride;
    for (Index i = 0; i < std::ssize(slots); ++i) entries[j * stride + i] = from[slots[i]];
  }
}

}  // namespace

double Gram::cost(const Columns& columns, Index first) {
  return std::min(panel_cost(columns, first), dots_cost(columns, first));
}

// Both ways fill the new columns down to the diagonal.
void Gram::fill_by_panels(const Columns& columns, ConstSpan weights, Index first) {
  const Index fresh = size_ - first, height = columns.height();
  const Index panels = (height - 1) / std::max<Index>(256, (1 << 16) / size_) + 1,
              tallest = (height - 1) / panels + 1;
  roots_.resize(height);
  std::ranges::transform(weights, roots_.begin(), [](double weight) { return std::sqrt(weight); });
  if (std::ssize(work_) < tallest * size_) work_.resize(tallest * std::min(2 * size_, capacity_));
  double* corner = &exact_[first * stride_ + first];
  for (Index top = 0; top < height; top += tallest) {
    const Index rows = std::min(tallest, height - top);
    parallel_for(size_, static_cast<double>(rows * size_), [&](Index begin, Index end) {
      for (Index slot = begin; slot < end; ++slot)
        columns.copy_rows(slot, top, roots_.data(), Span(work_).subspan(slot * rows, rows));
    });
    const double* added = &work_[first * rows];
    const double kept = top == 0 ? 0 : 1;
    gemm(Transpose::yes, Transpose::no, first, fresh, rows, 1, work_.data(), rows, added, rows, kept,
         &exact_[first * stride_], stride_);
    syrk(Transpose::yes, fresh, rows, 1, added, rows, kept, corner, stride_);
  }
  for (Index j = 0; j < fresh; ++j) {
    for (Index i = 0; i < j; ++i) corner[j * stride_ + i] = corner[i * stride_ + j];
  }
}

void Gram::fill_by_dots(const Columns& columns, ConstSpan weights, Index first) {
  work_.assign(columns.height(), 0.0);
  for (Index slot = first; slot < size_; ++slot) {
    columns.add(slot, 1, weights.data(), work_.data());
    columns.stretch_dots(work_, 0, {&exact_[slot * stride_], static_cast<std::size_t>(slot + 1)});
    columns.erase_rows_of(slot, work_.data());
  }
}

void Gram::extend(const Columns& columns, const Rounded* rounded, ConstSpan weights,
                  const Correction& correction) {
  const bool rounds = rounded && rounded->is_matrix();
  if (std::exchange(is_rounded_, rounds) != rounds) size_ = 0;
  const Index first = std::exchange(size_, columns.size());
  if (first == size_) return;
  if (is_rounded_) {
    exact_.reset();
    if (!rounded_) rounded_ = single::reserve(capacity_ * stride_);
    single::extend_gram(rounded->values(), {columns.height(), size_}, first, rounded_.get(), stride_);
    return complete_columns(rounded_.get(), stride_, first, size_, correction);
  }
  rounded_.reset();
  if (!exact_) exact_ = std::make_unique_for_overwrite<double[]>(capacity_ * stride_);
  panel_cost(columns, first) < dots_cost(columns, first) ? fill_by_panels(columns, weights, first)
                                                         : fill_by_dots(columns, weights, first);
  complete_columns(exact_.get(), stride_, first, size_, correction);
}

void Gram::retain(std::span<const Index> slots) {
  slots = slots.first(std::ranges::lower_bound(slots, size_) - slots.begin());
  size_ = std::ssize(slots);
  is_rounded_ ? retain_square(rounded_.get(), stride_, slots) : retain_square(exact_.get(), stride_, slots);
}

}  // namespace prox::working_set
