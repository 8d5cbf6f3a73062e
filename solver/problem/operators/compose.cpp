// The rules by which a product of operators simplifies.
#include "solver/linalg/matrix_algebra.hpp"
#include "solver/problem/operators/entries.hpp"
#include "solver/problem/operators/explicit_rows.hpp"
#include "solver/problem/operators/placed.hpp"
#include "solver/problem/operators/product.hpp"
#include "solver/problem/operators/stack.hpp"
#include "solver/problem/operators/sum.hpp"

namespace prox {
namespace {

template <class Kind>
const Kind* as(const OperatorPtr& a) {
  return dynamic_cast<const Kind*>(a.get());
}

OperatorPtr product_of(const OperatorPtr& outer, const OperatorPtr& inner) {
  return limit_growth(std::make_shared<const Product>(outer, inner));
}

template <class Change>
OperatorPtr sum_with_each(const Sum& sum, const Change& change) {
  std::vector<OperatorPtr> parts;
  parts.reserve(sum.parts().size());
  for (const OperatorPtr& part : sum.parts()) parts.push_back(change(part));
  return sum_of(parts);
}

std::vector<Index> sources_of(const Selection& selection, Index shift = 0) {
  std::vector<Index> sources(selection.rows());
  for (Index i = 0; i < selection.rows(); ++i)
    sources[i] = selection.source(i) < 0 ? -1 : selection.source(i) + shift;
  return sources;
}

// Null unless all the rows come from one part.
OperatorPtr rows_of_one_part(const Selection& rows, const Stack& stack) {
  const Index part = stack.part_at(std::max<Index>(rows.source(0), 0));
  for (Index i = 0; i < rows.rows(); ++i) {
    if (rows.source(i) >= 0 && stack.part_at(rows.source(i)) != part) return nullptr;
  }
  const OperatorPtr& own = stack.parts()[part];
  return compose(
      std::make_shared<const Selection>(sources_of(rows, -stack.top(part)), own->rows(), rows.scale()), own);
}

// Null where taking the rows would store much more than selecting from the product does.
OperatorPtr rows_of_core(const Selection& rows, const OperatorPtr& core) {
  if (const auto* stack = as<Stack>(core)) {
    if (OperatorPtr taken = rows_of_one_part(rows, *stack)) return taken;
  }
  // A loop that takes a few rows at a time is better served by the explicit matrix, which is made once.
  constexpr double most_entries = 2e7;
  const bool few = 8 * rows.rows() <= core->rows() || rows.rows() == 1;
  const Matrix* data = as_matrix(*core);
  if (data && few && data->is_sparse() && !data->low_rank()) data = &core->matrix();
  if (!data && few && core->explicit_entries() <= std::min(most_entries, few_entries + 16 * core->cost()))
    data = &core->matrix();
  if (!data) return nullptr;
  const double growth = static_cast<double>(rows.rows()) / static_cast<double>(core->rows());
  if (growth > 2 && growth * core->cost() > std::max(few_entries, 4.0 * static_cast<double>(rows.rows())))
    return nullptr;
  const Matrix taken = take_rows(*data, sources_of(rows));
  const bool compacts = few && taken.is_sparse() && !taken.low_rank();
  return compose(diagonal(rows.rows(), rows.scale()), compacts ? from_rows(taken) : from_matrix(taken));
}

OperatorPtr select_rows(const OperatorPtr& outer, const OperatorPtr& inner) {
  const Selection& rows = *as_selection(*outer);
  if (const Selection* selection = as_selection(*inner)) return rows.after(*selection);
  const bool shrinks = rows.rows() < inner->rows();
  if (const auto* sum = as<Sum>(inner)) {
    if (sum->is_deep() && !shrinks) return product_of(outer, inner);
    return sum_with_each(*sum, [&](const OperatorPtr& part) { return compose(outer, part); });
  }
  if (const auto* product = as<Product>(inner)) {
    if (!shrinks && !as_selection(*product->outer())) return product_of(outer, inner);
    const OperatorPtr head = compose(outer, product->outer());
    return as<Product>(head) ? product_of(head, product->inner()) : compose(head, product->inner());
  }
  const auto [row_scale, core, columns] = as_summand(inner);
  if (rows.is_diagonal()) return from_summand({rows.select(row_scale), core, columns});
  const OperatorPtr taken = rows_of_core(*rows.with_scale(rows.select(row_scale)), core);
  return taken ? compose(taken, columns) : product_of(outer, inner);
}

OperatorPtr select_columns(const OperatorPtr& outer, const OperatorPtr& inner) {
  if (const auto* sum = as<Sum>(outer)) {
    return sum_with_each(*sum, [&](const OperatorPtr& part) { return compose(part, inner); });
  }
  if (const auto* product = as<Product>(outer))
    return product_of(product->outer(), compose(product->inner(), inner));
  auto [row_scale, core, columns] = as_summand(outer);
  columns = columns->is_identity() ? std::static_pointer_cast<const Selection>(inner)
                                   : columns->after(*as_selection(*inner));
  return from_summand({std::move(row_scale), std::move(core), std::move(columns)});
}

// A row times an operator is a row, for the price of one product.
OperatorPtr row_times(const OperatorPtr& row, const OperatorPtr& inner) {
  if (const auto* sum = as<Sum>(inner)) {
    return sum_with_each(*sum, [&](const OperatorPtr& part) { return compose(row, part); });
  }
  if (const auto* product = as<Product>(inner))
    return compose(compose(row, product->outer()), product->inner());
  const auto [row_scale, core, columns] = as_summand(inner);
  const Coefficients pulled = pull_back(*core, times(pull_back(*row, 1.0), row_scale, core->rows()));
  std::vector<double> values(core->cols());
  for (Index j = 0; j < core->cols(); ++j) values[j] = pulled[j];
  return compose(from_matrix(Matrix::dense({1, core->cols()}, std::move(values), Order::by_row)), columns);
}

bool product_is_small(const Operator& outer, const Operator& inner) {
  if (!is_worth_folding(outer, 2) || !is_worth_folding(inner, 2)) return false;
  const double entries = outer.explicit_entries() + inner.explicit_entries();
  const double width = std::min(static_cast<double>(inner.widest_row()), inner.explicit_entries());
  return static_cast<double>(outer.rows()) * width <= std::max(256.0, 2 * entries);
}

}  // namespace

OperatorPtr compose(const OperatorPtr& outer, const OperatorPtr& inner) {
  const Selection *rows = as_selection(*outer), *columns = as_selection(*inner);
  if (rows && rows->is_identity()) return inner;
  if (columns && columns->is_identity()) return outer;
  if (is_zero(*outer) || is_zero(*inner)) return zero_operator(outer->rows(), inner->cols());
  if (rows) return select_rows(outer, inner);
  if (columns) return select_columns(outer, inner);
  if (product_is_small(*outer, *inner)) return explicit_product(*outer, *inner);
  if (outer->rows() == 1) return row_times(outer, inner);
  return product_of(outer, inner);
}

}  // namespace prox
