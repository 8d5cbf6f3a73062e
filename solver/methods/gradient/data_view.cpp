#include "solver/methods/gradient/data_view.hpp"

#include "solver/linalg/matrix_algebra.hpp"
#include "solver/problem/operators/algebra.hpp"

namespace prox {
namespace {

const Matrix* plain_data(const Summand& part) {
  if (!part.core || !part.columns->is_window() || !part.columns->scale().is_uniform()) return nullptr;
  return as_matrix(*part.core);
}

OperatorPtr rebuilt(const Summand& part, Index rows) {
  return compose(diagonal(rows, part.row_scale), part.core ? compose(part.core, part.columns) : part.columns);
}

void add_block(const Matrix& block, Index first, Eigen::Ref<DenseMatrix>& sum) {
  const Matrix dense = to_dense(block);
  const Index n = dense.rows();
  sum.block(first, first, n, n) += Eigen::Map<const DenseMatrix>(dense.values().data(), n, n);
}

// Column j of A' diag(weights) A.
Vector gram_column(const Operator& map, const Coefficients& weights, Index j) {
  Vector column = Vector::Unit(map.cols(), j);
  Vector image(map.rows());
  map.apply(span(column), span(image));
  for (Index i = 0; i < image.size(); ++i) image[i] *= weights[i];
  map.adjoint(span(image), span(column));
  return column;
}

void add_gram_of_data(const Operator& map, const DataView& found, const Coefficients& weights,
                      Eigen::Ref<DenseMatrix>& sum) {
  const std::vector<Index>& others = found.rest_variables;
  DenseMatrix border(map.cols(), std::ssize(others));
  for (Index k = 0; k < border.cols(); ++k) {
    border.col(k) = sum.col(others[k]) + gram_column(map, weights, others[k]);
  }
  const auto scaled_weight = [](double weight, double scale) { return weight * scale * scale; };
  add_block(gram(found.data, combine(map.rows(), scaled_weight, weights, found.row_scale)), found.first, sum);
  for (Index k = 0; k < border.cols(); ++k) {
    sum.col(others[k]) = border.col(k);
    sum.row(others[k]) = border.col(k).transpose();
  }
}

}  // namespace

std::optional<DataView> find_data(const OperatorPtr& map) {
  const std::vector<Summand> parts = summands(map);
  const auto entries = [](const Summand& part) { return plain_data(part) ? plain_data(part)->stored() : 0; };
  const auto largest = std::ranges::max_element(parts, {}, entries);
  if (largest == parts.end() || entries(*largest) == 0) return std::nullopt;

  const auto times = [](double a, double b) { return a * b; };
  DataView found{*plain_data(*largest),
                 combine(map->rows(), times, largest->row_scale, largest->columns->scale()),
                 largest->columns->source(0)};
  std::vector<OperatorPtr> rest;
  std::vector<bool> read(map->cols());
  for (const Summand& part : parts) {
    if (&part == &*largest) continue;
    rest.push_back(rebuilt(part, map->rows()));
    for (Index i = 0; i < part.columns->rows(); ++i) {
      if (part.columns->source(i) >= 0) read[part.columns->source(i)] = true;
    }
  }
  if (!rest.empty()) found.rest = sum_of(rest);
  for (Index j = 0; j < map->cols(); ++j) {
    if (read[j]) found.rest_variables.push_back(j);
  }
  return found;
}

void add_gram(const OperatorPtr& map, const Coefficients& weights, Eigen::Ref<DenseMatrix> sum) {
  constexpr std::size_t most_bordered = 16;  // each costs two passes over the data
  if (const Selection* selection = as_selection(*map)) {
    for (Index i = 0; i < map->rows(); ++i) {
      const Index j = selection->source(i);
      if (j >= 0) sum(j, j) += weights[i] * selection->scale()[i] * selection->scale()[i];
    }
  } else if (const auto found = find_data(map); found && found->rest_variables.size() <= most_bordered) {
    add_gram_of_data(*map, *found, weights, sum);
  } else if (map->explicit_entries() <= 4 * map->cost()) {
    add_block(gram(map->matrix(), weights), 0, sum);
  } else {
    for (Index j = 0; j < map->cols(); ++j) sum.col(j) += gram_column(*map, weights, j);
  }
}

double gram_cost(const Operator& map) {
  constexpr double blocked_speedup = 8;  // of a matrix-matrix product, which memory does not hold back
  const auto cols = static_cast<double>(map.cols());
  const double in_a_row = map.cost() / static_cast<double>(std::max<Index>(map.rows(), 1));
  if (map.explicit_entries() > 4 * map.cost()) return 2 * map.cost() * cols;
  if (in_a_row < cols / 2) return 4 * map.cost() * in_a_row + cols * cols;
  return map.cost() * (2 + cols / 2 / blocked_speedup);
}

}  // namespace prox
