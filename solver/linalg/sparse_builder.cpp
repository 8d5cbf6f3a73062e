#include "solver/linalg/sparse_builder.hpp"

#include "solver/linalg/work.hpp"

#include <stdexcept>

namespace prox {
namespace {

void check_fits(Index count) {
  if (count > std::numeric_limits<SparseIndex>::max()) {
    throw std::length_error("a sparse matrix holds at most 2147483647 rows, columns and entries");
  }
}

}  // namespace

void SparseBuilder::reserve(Index entries) {
  check_fits(entries);
  indices_.reserve(entries);
  values_.reserve(entries);
}

void SparseBuilder::add_line(const Matrix& a, Index line, double factor, Index shift) {
  for_each_in_line(a, line, [&](Index place, double value) {
    if (value != 0) add(place + shift, factor * value);
  });
}

void SparseBuilder::end_line() {
  constexpr double work_an_entry = 10;  // memory that grows is slow to write
  count_work(work_an_entry * static_cast<double>(std::ssize(indices_) - starts_.back() + 1));
  if (!ascending_) sort_line();
  ascending_ = true;
  check_fits(std::ssize(indices_));
  starts_.push_back(static_cast<SparseIndex>(indices_.size()));
}

void SparseBuilder::sort_line() {
  unsorted_.clear();
  for (Index k = starts_.back(); k < std::ssize(indices_); ++k)
    unsorted_.emplace_back(indices_[k], values_[k]);
  std::ranges::sort(unsorted_, {}, &std::pair<SparseIndex, double>::first);
  indices_.resize(starts_.back());
  values_.resize(starts_.back());
  for (auto entry = unsorted_.begin(); entry != unsorted_.end();) {
    const SparseIndex place = entry->first;
    double total = 0;
    for (; entry != unsorted_.end() && entry->first == place; ++entry) total += entry->second;
    if (total == 0) continue;
    indices_.push_back(place);
    values_.push_back(total);
  }
}

Matrix SparseBuilder::finish(Shape shape, Order order) {
  check_fits(std::max(shape.rows, shape.cols));
  return Matrix::sparse(shape, order, std::move(starts_), std::move(indices_), std::move(values_));
}

}  // namespace prox
