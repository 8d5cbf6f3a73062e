#include "solver/methods/working_set/design.hpp"

#include <utility>

#include "solver/linalg/matrix_algebra.hpp"
#include "solver/problem/operators/entries.hpp"
#include "solver/problem/operators/kronecker.hpp"
#include "solver/problem/operators/placed.hpp"
#include "solver/problem/operators/product.hpp"

namespace prox::working_set {
namespace {

using SelectionPtr = std::shared_ptr<const Selection>;

SelectionPtr diagonal_of(Index size, const Coefficients& scale) {
  return std::make_shared<const Selection>(size, size, 0, 1, scale);
}

// A summand as rows * block.
struct Peeled {
  SelectionPtr rows;
  DataBlock block;
};

std::optional<Peeled> peel(const Summand& piece) {
  if (!piece.core) return std::nullopt;
  SelectionPtr rows = diagonal_of(piece.core->rows(), piece.row_scale), columns = piece.columns;
  OperatorPtr core = piece.core;
  if (const auto* product = dynamic_cast<const Product*>(core.get());
      product && as_selection(*product->outer())) {
    const Summand inner = as_summand(product->inner());
    rows = rows->after(*as_selection(*product->outer()))
               ->after(*diagonal_of(inner.core->rows(), inner.row_scale));
    columns = inner.columns->after(*columns);
    core = inner.core;
  }
  DataBlock block;
  if (const auto* repeated = dynamic_cast<const Kronecker*>(core.get())) {
    block = {repeated->factor(), repeated->copies()};
    if (repeated->over() == Kronecker::Over::rows) {  // X A' is the transpose of A X'
      rows = rows->after(*as_selection(*transposition({block.data.rows(), block.copies})));
      columns = as_selection(*transposition({block.copies, block.data.cols()}))->after(*columns);
    }
  } else if (const Matrix* data = as_matrix(*core)) {
    block = {*data};
  } else {
    return std::nullopt;
  }
  if (!rows->is_injective() || !columns->is_injective()) return std::nullopt;
  block.columns = std::move(columns);
  return Peeled{std::move(rows), std::move(block)};
}

// c where a = c * b.
std::optional<double> ratio_of(const Selection& a, const Selection& b) {
  if (!a.same_sources(b)) return std::nullopt;
  const double ratio = a.scale()[0] / b.scale()[0];
  return same_entries(a.scale(), times(b.scale(), ratio, a.rows()), a.rows()) ? std::optional(ratio)
                                                                              : std::nullopt;
}

// The explicit block B with rows * B = piece.
DataBlock multiplied_out(const Summand& piece, const Selection& rows) {
  const OperatorPtr undo =
      adjoint_of(rows.with_scale(combine(rows.rows(), [](double s) { return 1 / s; }, rows.scale())));
  const Selection& columns = *piece.columns;
  Summand own = piece;
  SelectionPtr taken = diagonal_of(columns.cols(), 1.0);
  if (columns.is_injective()) {
    taken = std::exchange(own.columns, diagonal_of(columns.rows(), 1.0));
  } else if (columns.is_run()) {  // a broadcast
    taken = std::make_shared<const Selection>(1, columns.cols(), columns.source(0), 1);
    own.columns = std::make_shared<const Selection>(columns.rows(), 1, 0, 0, columns.scale());
  }
  return {.data = compose(undo, from_summand(own))->matrix(), .columns = taken};
}

}  // namespace

bool shows_data(const Summand& piece) { return peel(piece).has_value(); }

Index DataBlock::column(Index variable) const {
  if (!column_of.empty()) return column_of[variable];
  const Index place = variable - columns->source(0);
  return 0 <= place && place < columns->rows() ? place : -1;
}

Design::Design(std::vector<OperatorPtr> maps) : maps_(std::move(maps)) {
  for (const OperatorPtr& map : maps_) add_loss(map);
}

bool Design::fits(const std::vector<OperatorPtr>& maps) const {
  return std::ranges::equal(maps_, maps,
                            [](const OperatorPtr& a, const OperatorPtr& b) { return a->same_as(*b); });
}

// The largest data decides `rows`, so that it is never copied.
void Design::add_loss(const OperatorPtr& map) {
  std::vector<Summand> pieces = summands(map);
  std::ranges::stable_sort(pieces, std::greater(),
                           [](const Summand& piece) { return piece.core ? piece.core->cost() : 0; });
  SelectionPtr rows;
  for (const Summand& piece : pieces) {
    std::optional<Peeled> peeled = peel(piece);
    if (!rows) rows = peeled ? peeled->rows : diagonal_of(map->rows(), 1.0);
    const std::optional<double> ratio = peeled ? ratio_of(*peeled->rows, *rows) : std::nullopt;
    if (ratio) peeled->block.factor = *ratio;
    add_block(ratio ? std::move(peeled->block) : multiplied_out(piece, *rows));
  }
  rows_.push_back(rows ? rows : diagonal_of(map->rows(), 1.0));
  tops_.push_back(tops_.back() + rows_.back()->cols());
}

void Design::add_block(DataBlock block) {
  // Larger data that lies by row gives up its columns only as they are needed.
  constexpr Index small = 1 << 20;
  if (block.data.order() == Order::by_row && block.data.stored() <= small) block.data = by_column(block.data);
  block.top = height();
  if (!block.columns->is_window()) {
    block.column_of.assign(block.columns->cols(), -1);
    for (Index j = 0; j < block.columns->rows(); ++j)
      block.column_of[block.columns->source(j)] = static_cast<SparseIndex>(j);
  }
  blocks_.push_back(std::move(block));
}

Matrix by_column(const Matrix& a) {
  if (!a.is_sparse()) return to_dense(a);
  const Matrix turned = to_sparse(a.without_low_rank());
  return a.low_rank() ? turned.plus_low_rank(a.low_rank()->left, a.low_rank()->right) : turned;
}

}  // namespace prox::working_set
