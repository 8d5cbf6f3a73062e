#include "solver/methods/textbook/row_batches.hpp"

#include <numeric>

#include "solver/linalg/matrix_algebra.hpp"

namespace prox {
namespace {

Matrix by_rows(const Matrix& a) {
  return a.is_sparse() ? to_sparse(a, Order::by_row) : to_dense(a, Order::by_row);
}

}  // namespace

RowBatches::RowBatches(const Term& loss, Index batch, TextbookOptions::BatchOrder order)
    : loss_(loss),
      rows_(by_rows(loss.map->matrix())),
      batch_(batch),
      shuffled_(order == TextbookOptions::BatchOrder::random),
      order_(loss.size()) {
  std::iota(order_.begin(), order_.end(), 0);
}

// A random order is a new permutation for each pass, drawn as it goes (Fisher and Yates), the same in every
// run.
Index RowBatches::next_row() {
  if (position_ == order_.size()) position_ = 0;
  if (shuffled_) {
    seed_ =
        seed_ * 6364136223846793005U + 1442695040888963407U;  // Knuth's generator; its high bits are sound
    std::swap(order_[position_], order_[position_ + (seed_ >> 32) % (order_.size() - position_)]);
  }
  return order_[position_++];
}

template <class Visit>
void RowBatches::for_each_entry(Index row, const Visit& visit) const {
  const ConstSpan values = rows_.values();
  if (rows_.is_sparse()) {
    for (Index k = rows_.starts()[row]; k < rows_.starts()[row + 1]; ++k)
      visit(rows_.indices()[k], values[k]);
  } else {
    for (Index j = 0; j < rows_.cols(); ++j) visit(j, values[row * rows_.cols() + j]);
  }
}

void RowBatches::add_subgradient(const Vector& x, Vector& out) {
  const double scale = static_cast<double>(rows_.rows()) / static_cast<double>(batch_);
  for (Index k = 0; k < batch_; ++k) {
    const Index row = next_row();
    double z = loss_.offset[row];
    for_each_entry(row, [&](Index j, double entry) { z += entry * x[j]; });
    const double slope = scale * loss_.function->separable()->slope_at(row, z);
    for_each_entry(row, [&](Index j, double entry) { out[j] += slope * entry; });
  }
}

}  // namespace prox
