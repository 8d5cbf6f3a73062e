#include "solver/methods/interior_point/estimate.hpp"

#include <cmath>

#include "solver/linalg/matrix_algebra.hpp"
#include "solver/linalg/sparse_ldl.hpp"
#include "solver/linalg/work.hpp"
#include "solver/methods/interior_point/cone_program.hpp"
#include "solver/problem/operators/algebra.hpp"
#include "solver/problem/operators/stack.hpp"
#include "solver/problem/rules/piecewise.hpp"

namespace prox::conic {
namespace {

constexpr double typical_iterations = 20;

struct Factor {
  double entries = 0;
  double multiplications = 0;
};

// The maps that tie variables together: all but the selections.
struct Coupling {
  std::vector<const Operator*> maps;
  double rows = 0;
  double entries = 0;
  double row_products = 0;                    // Σ (entries of a row)²
  double data_entries = 0, data_columns = 0;  // of the explicit matrices among them
};

void count_data(const OperatorPtr& map, Coupling& coupling) {
  for (const Summand& summand : summands(map)) {
    if (const auto* stack = dynamic_cast<const Stack*>(summand.core.get())) {
      for (const OperatorPtr& part : stack->parts()) count_data(part, coupling);
    } else if (const Matrix* data = summand.core ? as_matrix(*summand.core) : nullptr) {
      coupling.data_entries += static_cast<double>(data->stored());
      coupling.data_columns += static_cast<double>(data->cols());
    }
  }
}

Coupling coupling_of(const Problem& problem) {
  Coupling coupling;
  for (const Term& term : problem.terms) {
    if (as_selection(*term.map) || term.size() == 0) continue;
    const double rows = static_cast<double>(term.size()), entries = term.map->explicit_entries();
    coupling.maps.push_back(term.map.get());
    count_data(term.map, coupling);
    coupling.rows += rows;
    coupling.entries += entries;
    coupling.row_products += entries * entries / rows;
  }
  return coupling;
}

Factor analysed_factor(const Coupling& coupling, Index n) {
  std::vector<Triplet> entries;
  Index size = n;
  for (const Operator* map : coupling.maps) {
    const Matrix a = to_sparse(map->matrix(), Order::by_row);
    for (Index i = 0; i < a.rows(); ++i, ++size) {
      for_each_in_row(a, i, [&](Index j, double) { entries.push_back({j, size, 1}); });
    }
  }
  for (Index k = 0; k < size; ++k) entries.push_back({k, k, 1});
  const SparseLdl ldl(Matrix::from_triplets({size, size}, entries));
  return {ldl.factor_entries(), ldl.factor_flops() / 2};
}

Factor coupling_factor(const Problem& problem, bool thorough) {
  const Coupling coupling = coupling_of(problem);
  if (coupling.entries == 0) return {};
  const auto n = static_cast<double>(problem.size);
  // Slacks and auxiliary variables beside the data are eliminated with little fill.
  const bool mostly_data = coupling.data_entries > 0.6 * coupling.entries;
  const double side = std::min({n, coupling.rows, mostly_data ? coupling.data_columns + 1 : n});
  const double gram = std::min(coupling.row_products, coupling.entries * side) / 2;
  const Factor dense{coupling.entries + side * side, gram + side * side * side / 6};
  if (dense.multiplications < 2000 * coupling.entries) return dense;
  if (coupling.entries < (thorough ? 1e6 : 5e4)) return analysed_factor(coupling, problem.size);
  // Rows this short are those of a grid or a network, which fill in about as a planar graph does.
  if (coupling.entries <= 5 * coupling.rows)
    return {10 * side * std::log2(side), 40 * side * std::sqrt(side)};
  return dense;
}

// A semidefinite cone is a dense block, with a row for each entry of its triangle.
Factor semidefinite_factor(const Term& term, const Traits& traits, Index variables) {
  const auto [rows, cols] = traits.matrix;
  const bool own_matrix = !traits.symmetric_matrix || traits.smooth;  // as for a nuclear norm or log det
  const auto order = static_cast<double>(own_matrix ? rows + cols : rows);
  const double height = order * (order + 1) / 2;
  const double width = own_matrix ? height : std::min(height, static_cast<double>(variables));
  const double count =
      std::max(1.0, std::floor(static_cast<double>(term.size()) / static_cast<double>(rows * cols)));
  return {count * 6 * height * width, count * height * width * (width + 8 * order)};
}

}  // namespace

Estimate estimate_in_cones(const Problem& problem, bool thorough) {
  Factor factor = coupling_factor(problem, thorough);
  double data = 0, rows = 0;
  for (const Term& term : problem.terms) {
    const Traits traits = term.function->traits();
    const auto size = static_cast<double>(term.size());
    const Piecewise* piecewise = as_piecewise(*term.function);
    data += term.map->explicit_entries();
    rows += size * (traits.family == Family::sorted_norm     ? size
                    : piecewise && piecewise->parts().curved ? 8
                                                             : 3);
    if (traits.matrix.size() == 0) continue;
    const Factor block = semidefinite_factor(term, traits, problem.size);
    factor = {factor.entries + block.entries, factor.multiplications + block.multiplications};
  }
  const double iteration = blas_share * factor.multiplications + 20 * (factor.entries + data) + 1000 * rows;
  return {typical_iterations * iteration, 8 * factor.entries + 130 * data + 1000 * rows};
}

}  // namespace prox::conic
