// The losses' maps as columns of data. A loss's argument is z = rows * u + offset, where the selection
// `rows` holds the signs, weights and order of the samples, and u is a plain product with the data. The u
// of all the losses lie end to end.
#pragma once

#include "solver/problem/operators/algebra.hpp"

namespace prox::working_set {

// `copies` of a matrix down the diagonal, times `factor`, from the row `top` of u on.
struct DataBlock {
  Matrix data;
  Index copies = 1;
  double factor = 1;
  Index top = 0;
  std::shared_ptr<const Selection> columns;  // injective
  std::vector<SparseIndex> column_of;        // for each variable, unless `columns` is a window

  // The column that multiplies a variable, or -1.
  Index column(Index variable) const;
};

class Design {
 public:
  explicit Design(std::vector<OperatorPtr> maps);

  bool fits(const std::vector<OperatorPtr>& maps) const;
  Index height() const { return tops_.back(); }
  Index top(Index loss) const { return tops_[loss]; }
  const Selection& rows(Index loss) const { return *rows_[loss]; }
  const std::vector<DataBlock>& blocks() const { return blocks_; }

 private:
  void add_loss(const OperatorPtr& map);
  void add_block(DataBlock block);

  std::vector<OperatorPtr> maps_;
  std::vector<Index> tops_{0};
  std::vector<std::shared_ptr<const Selection>> rows_;
  std::vector<DataBlock> blocks_;
};

// The same matrix, with its columns contiguous.
Matrix by_column(const Matrix& a);
// Whether a summand's columns can be read from its data as it is.
bool shows_data(const Summand& piece);

}  // namespace prox::working_set
