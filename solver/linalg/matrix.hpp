#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "solver/linalg/basics.hpp"

namespace prox {

using SparseIndex = std::int32_t;

enum class Order { by_column, by_row };

struct Triplet {
  Index row;
  Index col;
  double value;
};

// An immutable matrix of data, dense or sparse, in either order. Copies and transposes share their
// storage, which may be a mapped file or a caller's array.
//
// A "line" is a column in the order by_column and a row in the order by_row. A sparse matrix may carry
// a low-rank part, S + left * right', which is how it is centred without becoming dense.
class Matrix {
 public:
  struct LowRank;

  Matrix() = default;  // 0 x 0
  static Matrix scalar(double value);
  static Matrix column(std::vector<double> values);
  static Matrix dense(Shape shape, std::vector<double> values, Order order = Order::by_column);
  static Matrix dense_view(Shape shape, const double* values, Order order, std::shared_ptr<const void> owner);
  // Compressed lines, whose indices ascend without repeats. `starts` has one more entry than there are lines.
  static Matrix sparse(Shape shape, Order order, std::vector<SparseIndex> starts,
                       std::vector<SparseIndex> indices, std::vector<double> values);
  static Matrix sparse_view(Shape shape, Order order, const SparseIndex* starts, const SparseIndex* indices,
                            const double* values, std::shared_ptr<const void> owner);
  // Repeated entries are added.
  static Matrix from_triplets(Shape shape, std::span<const Triplet> entries, Order order = Order::by_column);

  Shape shape() const { return shape_; }
  Index rows() const { return shape_.rows; }
  Index cols() const { return shape_.cols; }
  Order order() const { return order_; }
  bool is_sparse() const { return starts_ != nullptr; }
  Index lines() const { return order_ == Order::by_column ? cols() : rows(); }
  Index line_length() const { return order_ == Order::by_column ? rows() : cols(); }
  Index stored() const { return is_sparse() ? starts_[lines()] : shape_.size(); }

  ConstSpan values() const { return {values_, static_cast<std::size_t>(stored())}; }
  const SparseIndex* starts() const { return starts_; }
  const SparseIndex* indices() const { return indices_; }
  const LowRank* low_rank() const { return low_rank_.get(); }  // usually null
  const std::shared_ptr<const void>& owner() const { return owner_; }

  double operator()(Index row, Index col) const;
  Matrix transposed() const;
  // This sparse matrix plus left * right', both dense.
  Matrix plus_low_rank(const Matrix& left, const Matrix& right) const;
  Matrix without_low_rank() const;
  // Whether both are views of the same numbers in the same arrangement.
  bool same_storage(const Matrix& other) const;

 private:
  Shape shape_{0, 0};
  Order order_ = Order::by_column;
  const double* values_ = nullptr;
  const SparseIndex* starts_ = nullptr;
  const SparseIndex* indices_ = nullptr;
  std::shared_ptr<const LowRank> low_rank_;
  std::shared_ptr<const void> owner_;
};

struct Matrix::LowRank {
  Matrix left;   // rows x k, by column
  Matrix right;  // cols x k, by column
};

}  // namespace prox
