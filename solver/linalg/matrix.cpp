#include "solver/linalg/matrix.hpp"

#include <numeric>
#include <stdexcept>

namespace prox {
namespace {

struct Compressed {
  std::vector<SparseIndex> starts;
  std::vector<SparseIndex> indices;
  std::vector<double> values;
};

// The columns of `first` (which may be empty) and then those of `second`.
Matrix side_by_side(const Matrix& first, const Matrix& second) {
  std::vector<double> values(first.values().begin(), first.values().end());
  for (Index j = 0; j < second.cols(); ++j) {
    for (Index i = 0; i < second.rows(); ++i) values.push_back(second(i, j));
  }
  return Matrix::dense({second.rows(), first.cols() + second.cols()}, std::move(values));
}

}  // namespace

Matrix Matrix::scalar(double value) {
  auto owner = std::make_shared<const double>(value);
  const double* data = owner.get();
  return dense_view({1, 1}, data, Order::by_column, std::move(owner));
}

Matrix Matrix::column(std::vector<double> values) {
  const Shape shape{std::ssize(values), 1};
  return dense(shape, std::move(values));
}

Matrix Matrix::dense(Shape shape, std::vector<double> values, Order order) {
  auto owner = std::make_shared<const std::vector<double>>(std::move(values));
  const double* data = owner->data();
  return dense_view(shape, data, order, std::move(owner));
}

Matrix Matrix::dense_view(Shape shape, const double* values, Order order, std::shared_ptr<const void> owner) {
  Matrix result;
  result.shape_ = shape;
  result.order_ = order;
  result.values_ = values;
  result.owner_ = std::move(owner);
  return result;
}

Matrix Matrix::sparse(Shape shape, Order order, std::vector<SparseIndex> starts,
                      std::vector<SparseIndex> indices, std::vector<double> values) {
  const auto owner = std::make_shared<const Compressed>(
      Compressed{std::move(starts), std::move(indices), std::move(values)});
  return sparse_view(shape, order, owner->starts.data(), owner->indices.data(), owner->values.data(), owner);
}

Matrix Matrix::sparse_view(Shape shape, Order order, const SparseIndex* starts, const SparseIndex* indices,
                           const double* values, std::shared_ptr<const void> owner) {
  Matrix result = dense_view(shape, values, order, std::move(owner));
  result.starts_ = starts;
  result.indices_ = indices;
  return result;
}

Matrix Matrix::from_triplets(Shape shape, std::span<const Triplet> entries, Order order) {
  constexpr Index most = std::numeric_limits<SparseIndex>::max();
  if (std::ssize(entries) > most || shape.rows > most || shape.cols > most) {
    throw std::length_error("a sparse matrix holds at most 2147483647 rows, columns and entries");
  }
  const bool by_column = order == Order::by_column;
  const Index lines = by_column ? shape.cols : shape.rows;
  std::vector<SparseIndex> starts(lines + 1, 0);
  for (const Triplet& entry : entries) ++starts[(by_column ? entry.col : entry.row) + 1];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());

  std::vector<std::pair<SparseIndex, double>> placed(entries.size());
  std::vector<SparseIndex> ends(starts.begin(), starts.end() - 1);
  for (const Triplet& entry : entries) {
    placed[ends[by_column ? entry.col : entry.row]++] = {by_column ? entry.row : entry.col, entry.value};
  }

  std::vector<SparseIndex> indices;
  std::vector<double> values;
  indices.reserve(placed.size());
  values.reserve(placed.size());
  for (Index line = 0; line < lines; ++line) {
    const auto first = placed.begin() + starts[line];
    const auto last = placed.begin() + ends[line];
    const auto by_index = [](const auto& a, const auto& b) { return a.first < b.first; };
    if (!std::is_sorted(first, last, by_index)) std::sort(first, last, by_index);
    starts[line] = static_cast<SparseIndex>(indices.size());
    for (auto entry = first; entry != last; ++entry) {
      if (entry != first && entry->first == indices.back()) {
        values.back() += entry->second;
      } else {
        indices.push_back(entry->first);
        values.push_back(entry->second);
      }
    }
  }
  starts[lines] = static_cast<SparseIndex>(indices.size());
  return sparse(shape, order, std::move(starts), std::move(indices), std::move(values));
}

double Matrix::operator()(Index row, Index col) const {
  const Index line = order_ == Order::by_column ? col : row;
  const Index place = order_ == Order::by_column ? row : col;
  if (!is_sparse()) return values_[line * line_length() + place];
  const SparseIndex* last = indices_ + starts_[line + 1];
  const SparseIndex* found = std::lower_bound(indices_ + starts_[line], last, place);
  double value = found != last && *found == place ? values_[found - indices_] : 0;
  for (Index k = 0; low_rank_ && k < low_rank_->left.cols(); ++k) {
    value += low_rank_->left(row, k) * low_rank_->right(col, k);
  }
  return value;
}

Matrix Matrix::transposed() const {
  Matrix result = *this;
  result.shape_ = shape_.transposed();
  result.order_ = order_ == Order::by_column ? Order::by_row : Order::by_column;
  if (low_rank_)
    result.low_rank_ = std::make_shared<const LowRank>(LowRank{low_rank_->right, low_rank_->left});
  return result;
}

Matrix Matrix::plus_low_rank(const Matrix& left, const Matrix& right) const {
  const LowRank before = low_rank_ ? *low_rank_ : LowRank{};
  Matrix result = *this;
  result.low_rank_ = std::make_shared<const LowRank>(
      LowRank{side_by_side(before.left, left), side_by_side(before.right, right)});
  return result;
}

Matrix Matrix::without_low_rank() const {
  Matrix result = *this;
  result.low_rank_ = nullptr;
  return result;
}

bool Matrix::same_storage(const Matrix& other) const {
  return shape_ == other.shape_ && order_ == other.order_ && values_ == other.values_ &&
         starts_ == other.starts_ && indices_ == other.indices_ && low_rank_ == other.low_rank_;
}

}  // namespace prox
