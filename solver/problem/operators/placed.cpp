#include "solver/problem/operators/placed.hpp"

#include "solver/linalg/matrix_algebra.hpp"
#include "solver/problem/operators/entries.hpp"
#include "solver/problem/operators/explicit_rows.hpp"

namespace prox {

void Placed::apply_add(ConstSpan x, Span out, double factor) const {
  const auto& [row_scale, core, columns] = summand_;
  if (reads_in_place()) {
    x = x.subspan(columns->source(0), columns->rows());
  } else {
    selected_.resize(columns->rows());
    columns->apply(x, selected_);
    x = selected_;
  }
  if (row_scale.is_uniform()) return core->apply_add(x, out, factor * row_scale[0]);
  unscaled_.resize(rows());
  core->apply(x, unscaled_);
  kernels::product_add(factor, stored_entries(row_scale, rows()), unscaled_, out);
}

void Placed::adjoint_add(ConstSpan y, Span out, double factor) const {
  const auto& [row_scale, core, columns] = summand_;
  if (row_scale.is_uniform()) {
    factor *= row_scale[0];
  } else {
    unscaled_.resize(rows());
    kernels::product(stored_entries(row_scale, rows()), y, unscaled_);
    y = unscaled_;
  }
  if (reads_in_place()) return core->adjoint_add(y, out.subspan(columns->source(0), columns->rows()), factor);
  selected_.resize(columns->rows());
  core->adjoint(y, selected_);
  columns->adjoint_add(selected_, out, factor);
}

double Placed::norm_bound() const {
  return largest_magnitude(summand_.row_scale, rows()) * summand_.core->norm_bound() *
         summand_.columns->norm_bound();
}

std::vector<double> Placed::column_squares(const Coefficients& weights) const {
  const auto& [row_scale, core, columns] = summand_;
  if (!columns->is_injective()) return Operator::column_squares(weights);
  return columns->column_squares(
      core->column_squares(times(weights, times(row_scale, row_scale, rows()), rows())));
}

std::vector<double> Placed::row_squares(const Coefficients& weights) const {
  const auto& [row_scale, core, columns] = summand_;
  if (!columns->is_injective()) return Operator::row_squares(weights);
  std::vector<double> squares = core->row_squares(columns->row_squares(weights));
  for (Index i = 0; i < rows(); ++i) squares[i] *= row_scale[i] * row_scale[i];
  return squares;
}

std::optional<double> Placed::tight_frame() const {
  const auto of_core = summand_.core->tight_frame();
  const auto of_rows = of_core ? common_square(summand_.row_scale, rows()) : std::nullopt;
  const auto of_columns = of_rows ? summand_.columns->tight_frame() : std::nullopt;
  return of_columns ? *of_rows * *of_core * *of_columns : frame_of_single_row(*this);
}

bool Placed::same_as(const Operator& other) const {
  return Compound::same_as(other) &&
         same_entries(summand_.row_scale, static_cast<const Placed&>(other).summand_.row_scale, rows());
}

Matrix Placed::make_matrix() const {
  const auto& [row_scale, core, columns] = summand_;
  if (columns->is_diagonal()) return scale(core->matrix(), row_scale, columns->scale());
  SparseBuilder builder;
  add_rows(rows(), {&summand_, 1}, builder);
  return builder.finish({rows(), cols()}, Order::by_row);
}

OperatorPtr from_summand(Summand summand) {
  auto& [row_scale, core, columns] = summand;
  const Index rows = core ? core->rows() : columns->rows();
  if (row_scale.is(0) || columns->scale().is(0)) return zero_operator(rows, columns->cols());
  if (!core) return row_scale.is(1) ? columns : columns->with_scale(times(row_scale, columns->scale(), rows));
  if (columns->scale().is_uniform() && !columns->scale().is(1)) {
    row_scale = times(row_scale, columns->scale(), rows);
    columns = columns->with_scale(1.0);
  }
  if (row_scale.is(1) && columns->is_identity()) return core;
  return std::make_shared<const Placed>(std::move(summand));
}

Summand as_summand(const OperatorPtr& a) {
  if (const auto* placed = dynamic_cast<const Placed*>(a.get())) return placed->summand();
  if (auto selection = std::dynamic_pointer_cast<const Selection>(a)) {
    const Coefficients scale = selection->scale();
    return {scale, nullptr, scale.is(1) ? std::move(selection) : selection->with_scale(1.0)};
  }
  return {1.0, a, std::make_shared<const Selection>(a->cols(), a->cols(), 0, 1)};
}

}  // namespace prox
