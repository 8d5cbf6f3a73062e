#include "solver/methods/divided/hessian.hpp"

#include "solver/linalg/dense_factor.hpp"
#include "solver/linalg/matrix_algebra.hpp"
#include "solver/linalg/sparse_builder.hpp"

namespace prox::divided {
namespace {

using working_set::DataBlock;

// The rows of an operator on chosen variables, each of which has a slot. The left factors of a low-rank
// part have further slots, so that sparse rows stay sparse.
class RowReader {
 public:
  RowReader(const Selection& rows, const std::vector<DataBlock>& blocks, std::span<const Index> variables)
      : rows_(rows), count_(std::ssize(variables)), width_(count_) {
    for (const DataBlock& block : blocks) add_source(block, variables);
  }

  Index width() const { return width_; }
  double entries_a_row() const { return entries_a_row_; }

  // Calls visit(slot, value) for the entries of a row.
  template <class Visit>
  void read(Index row, double factor, const Visit& visit) const {
    const Index place = rows_.source(row);
    factor *= rows_.scale()[row];
    for (const Source& source : sources_) {
      const Matrix& data = source.block->data;
      const Index copy = source.block->copies == 1 ? 0 : place / data.rows(), i = place - copy * data.rows();
      if (!data.is_sparse()) {
        const bool by_row = data.order() == Order::by_row;
        const double* first = data.values().data() + (by_row ? i * data.cols() : i);
        const Index stride = by_row ? 1 : data.rows();
        for (const Pick& pick : source.picks[copy])
          visit(pick.slot, factor * pick.factor * first[pick.col * stride]);
        continue;
      }
      const Pick* picks = source.by_column.data() + copy * data.cols();
      for_each_in_line(data, i, [&](Index j, double value) {
        if (picks[j].slot >= 0) visit(picks[j].slot, factor * picks[j].factor * value);
      });
      for (Index k = 0; k < source.rank; ++k)
        visit(source.first_extra + copy * source.rank + k, factor * data.low_rank()->left(i, k));
    }
  }

  // Adds a Hessian on all the slots, of which the lower triangle is given, to one on the variables.
  void fold(DenseMatrix& wide, DenseMatrix& total) const {
    const Index extras = width_ - count_;
    total += wide.topLeftCorner(count_, count_);
    if (extras == 0) return;
    mirror_lower(width_, span(wide));
    DenseMatrix right = DenseMatrix::Zero(extras, count_), half = wide.bottomLeftCorner(extras, count_);
    for (const Source& source : sources_) {
      for (Index copy = 0; copy < source.block->copies; ++copy) {
        for (const Pick& pick : source.picks[copy]) {
          for (Index k = 0; k < source.rank; ++k) {
            right(source.first_extra - count_ + copy * source.rank + k, pick.slot) =
                pick.factor * source.block->data.low_rank()->right(pick.col, k);
          }
        }
      }
    }
    gemm(Transpose::no, Transpose::no, extras, count_, extras, 0.5, &wide(count_, count_), width_,
         right.data(), extras, 1, half.data(), extras);
    for (const auto& [a, b] : {std::pair(&right, &half), std::pair(&half, &right)}) {
      gemm(Transpose::yes, Transpose::no, count_, count_, extras, 1, a->data(), extras, b->data(), extras, 1,
           total.data(), count_);
    }
  }

 private:
  struct Pick {
    Index col = 0;
    Index slot = -1;
    double factor = 0;
  };
  struct Source {
    const DataBlock* block;
    std::vector<std::vector<Pick>> picks;  // for each copy
    std::vector<Pick> by_column;           // of sparse data
    Index rank = 0;
    Index first_extra = 0;
  };

  void add_source(const DataBlock& block, std::span<const Index> variables) {
    const Matrix& data = block.data;
    Source source{&block, std::vector<std::vector<Pick>>(block.copies),
                  std::vector<Pick>(data.is_sparse() ? block.copies * data.cols() : 0),
                  data.low_rank() ? data.low_rank()->left.cols() : 0, width_};
    const double density = static_cast<double>(data.stored()) / static_cast<double>(data.shape().size());
    for (Index slot = 0; slot < count_; ++slot) {
      const Index column = block.column(variables[slot]);
      if (column < 0) continue;
      const Pick pick{column % data.cols(), slot, block.factor * block.columns->scale()[column]};
      source.picks[column / data.cols()].push_back(pick);
      if (data.is_sparse()) source.by_column[column] = pick;
      entries_a_row_ += density / static_cast<double>(block.copies);
    }
    width_ += block.copies * source.rank;
    sources_.push_back(std::move(source));
  }

  const Selection& rows_;
  Index count_;
  Index width_;
  double entries_a_row_ = 0;
  std::vector<Source> sources_;
};

// Column a holds, for each block, that block's Hessian times its a-th unit vector.
DenseMatrix block_hessians(const Function& function, Index block, ConstSpan z) {
  DenseMatrix weights(function.size(), block);
  Vector unit(function.size());
  for (Index a = 0; a < block; ++a) {
    for (Index i = 0; i < unit.size(); ++i) unit[i] = i % block == a ? 1 : 0;
    function.hessian_product(z, span(unit), span(weights).subspan(a * unit.size(), unit.size()));
  }
  return weights.array().isFinite().select(weights, 0);
}

// Replaces the lower triangle of the block at `first` by C with C C' equal to it. A direction that has
// no curvature left gets a column of zeros.
void take_root(DenseMatrix& weights, Index first) {
  const Index size = weights.cols();
  auto root = weights.middleRows(first, size);
  for (Index a = 0; a < size; ++a) {
    const double before = root(a, a);
    for (Index k = 0; k < a; ++k) root.col(a).tail(size - a) -= root(a, k) * root.col(k).tail(size - a);
    root.col(a).tail(size - a) *= root(a, a) > std::max(0.0, 1e-7 * before) ? 1 / std::sqrt(root(a, a)) : 0;
  }
}

// Each column of a block's root combines the block's rows into one, whose square adds to the Hessian.
template <class Visit>
void read_combined(const RowReader& reader, const DenseMatrix& roots, Index row, const Visit& visit) {
  const Index a = row % roots.cols();
  for (Index i = row; i < row - a + roots.cols(); ++i) {
    if (roots(i, a) != 0) reader.read(i, roots(i, a), visit);
  }
}

void add_dense_rows(const RowReader& reader, const DenseMatrix& roots, DenseMatrix& wide) {
  constexpr Index batch = 384;
  const Index width = reader.width();
  DenseMatrix rows(width, batch);
  Index count = 0;
  for (Index i = 0; i < roots.rows(); ++i) {
    if (roots(i, i % roots.cols()) > 0) {
      double* row = rows.data() + width * count++;
      std::fill_n(row, width, 0.0);
      read_combined(reader, roots, i, [row](Index slot, double value) { row[slot] += value; });
    }
    if (count == batch || (count > 0 && i + 1 == roots.rows()))
      syrk(Transpose::no, width, std::exchange(count, 0), 1, rows.data(), width, 1, wide.data(), width);
  }
}

void add_sparse_rows(const RowReader& reader, const DenseMatrix& roots, DenseMatrix& wide) {
  std::vector<std::pair<Index, double>> row;
  for (Index i = 0; i < roots.rows(); ++i) {
    row.clear();
    read_combined(reader, roots, i, [&](Index slot, double value) { row.emplace_back(slot, value); });
    for (const auto& [col, factor] : row) {
      for (const auto& [slot, value] : row) wide(slot, col) += factor * value;
    }
  }
}

}  // namespace

OwnHessian::OwnHessian(const OperatorPtr& map) : design_({map}), blocks_(design_.blocks()) {
  for (DataBlock& block : blocks_) {
    if (block.data.is_sparse() && block.data.order() == Order::by_column)
      block.data = working_set::by_column(block.data.transposed()).transposed();
  }
}

void OwnHessian::add(const Function& function, Index block, ConstSpan z, std::span<const Index> variables,
                     DenseMatrix& total) const {
  const RowReader reader(design_.rows(0), blocks_, variables);
  DenseMatrix roots = block_hessians(function, block, z);
  if (block == 1) roots = roots.cwiseMax(0).cwiseSqrt();
  for (Index first = 0; block > 1 && first < roots.rows(); first += block) take_root(roots, first);
  DenseMatrix wide = DenseMatrix::Zero(reader.width(), reader.width());
  // BLAS is some forty times as quick as scattered additions.
  const bool dense =
      6 * reader.entries_a_row() * static_cast<double>(block) > static_cast<double>(reader.width());
  dense ? add_dense_rows(reader, roots, wide) : add_sparse_rows(reader, roots, wide);
  reader.fold(wide, total);
}

}  // namespace prox::divided
