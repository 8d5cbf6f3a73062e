#include "solver/problem/operators/extended_product.hpp"

#include "solver/problem/divided/row_terms.hpp"
#include "solver/problem/operators/algebra.hpp"

namespace prox {
namespace {

// Above this an explicit matrix would take more memory than the accuracy is worth.
constexpr double most_extended_entries = 2e7;

ExtendedVector core_product(const OperatorPtr& core, bool transposed, ExtendedVector input) {
  if (!core) return input;
  ExtendedVector output(transposed ? core->cols() : core->rows());
  const Matrix* matrix = as_matrix(*core);
  if (!matrix && !as_row_map(*core) && core->explicit_entries() <= most_extended_entries)
    matrix = &core->matrix();
  if (matrix) {
    extended_multiply_add(transposed ? matrix->transposed() : *matrix, input, output);
    return output;
  }
  std::vector<double> from(input.size()), to(output.size());
  round_into(input, from);
  transposed ? core->adjoint(from, to) : core->apply(from, to);
  return extended(to);
}

}  // namespace

ExtendedVector extended_argument(const Term& term, ConstSpan x) {
  ExtendedVector z(term.size());
  for (Index i = 0; i < term.size(); ++i) z[i] = term.offset[i];
  for (const auto& [row_scale, core, columns] : summands(term.map)) {
    ExtendedVector selected(columns->rows());
    for (Index k = 0; k < columns->rows(); ++k) {
      if (columns->source(k) >= 0) selected[k] = exact_product(columns->scale()[k], x[columns->source(k)]);
    }
    const ExtendedVector image = core_product(core, false, std::move(selected));
    for (Index i = 0; i < term.size(); ++i) z[i] += image[i] * row_scale[i];
  }
  return z;
}

void extended_adjoint_add(const OperatorPtr& a, ConstSpan y, ExtendedVector& out) {
  for (const auto& [row_scale, core, columns] : summands(a)) {
    ExtendedVector weighted(y.size());
    for (Index i = 0; i < std::ssize(y); ++i) weighted[i] = exact_product(row_scale[i], y[i]);
    const ExtendedVector image = core_product(core, true, std::move(weighted));
    for (Index k = 0; k < columns->rows(); ++k) {
      if (columns->source(k) >= 0) out[columns->source(k)] += image[k] * columns->scale()[k];
    }
  }
}

}  // namespace prox
