#include "solver/methods/splitting/equilibration.hpp"

#include "solver/problem/composite.hpp"
#include "solver/problem/rules/epigraph.hpp"
#include "solver/problem/rules/piecewise.hpp"

namespace prox {
namespace {

void average_within_blocks(const Function& function, std::vector<double>& squares) {
  if (function.separable()) return;
  const auto* epigraph = dynamic_cast<const Epigraph*>(&function);
  const Blocks& blocks = epigraph ? epigraph->blocks() : as_block_sum(function)->blocks();
  for (Index k = 0; k < blocks.count(); ++k) {
    const Span block = blocks.part(Span(squares), k);
    const double height = epigraph ? squares[blocks.size() + k] : 0;
    const auto live = std::ranges::count_if(block, [](double square) { return square > 0; }) + (height > 0);
    const double mean = (view(block).sum() + height) / static_cast<double>(std::max<Index>(live, 1));
    std::ranges::fill(block, mean);
    if (epigraph) squares[blocks.size() + k] = mean;
  }
}

// Scales are kept to powers of four, so that an operator that is alike everywhere keeps one scale.
double rounded(double scale) { return std::exp2(2 * std::round(std::log2(scale) / 2)); }

}  // namespace

Equilibration equilibrate(const Problem& problem, const std::vector<Index>& terms, bool scale_columns) {
  Equilibration scaling{Vector::Ones(problem.size), std::vector<Coefficients>(problem.terms.size(), 1.0)};
  double cost = 0;
  for (const Index t : terms) cost += problem.terms[t].map->cost();
  // The noise of estimated squares would only spoil these.
  if (has_only_frames(problem)) {
    for (const Index t : terms) scaling.rows[t] = 1 / *problem.terms[t].map->tight_frame();
    return scaling;
  }
  const int passes = !scale_columns ? 1 : cost < 1e6 ? 10 : 2;
  for (int pass = 0; pass < passes; ++pass) {
    Vector sums = Vector::Zero(problem.size);
    for (const Index t : terms) {
      const Term& term = problem.terms[t];
      std::vector<double> squares = term.map->row_squares(Coefficients(scaling.columns.data(), nullptr));
      average_within_blocks(*term.function, squares);
      const double longest = *std::ranges::max_element(squares);
      for (double& square : squares) square = longest > 0 ? 1 / (square > 0 ? square : longest) : 1;
      const auto [least, most] = std::ranges::minmax(squares);
      scaling.rows[t] = most <= 4 * least ? Coefficients(least) : Coefficients(std::move(squares));
      if (pass + 1 == passes) continue;
      const std::vector<double> part = term.map->column_squares(scaling.rows[t]);
      sums += view(ConstSpan(part));
    }
    if (pass + 1 == passes) break;
    sums = sums.cwiseProduct(scaling.columns);
    const double mean = sums.mean();
    for (Index j = 0; j < problem.size; ++j) {
      if (sums[j] > 0) scaling.columns[j] *= rounded(mean / sums[j]);
    }
  }
  return scaling;
}

void weighted_prox(const Function& function, ConstSpan v, const Coefficients& weights, double factor,
                   Span out) {
  const BlockSum* sum = as_block_sum(function);
  const Piecewise* pieces = as_piecewise(function);
  if (weights.is_uniform() || (!sum && !pieces)) {
    function.prox(v, factor / weights[0], out);
  } else if (sum) {
    const Blocks& blocks = sum->blocks();
    for (Index k = 0; k < blocks.count(); ++k)
      sum->block_prox(k, blocks.part(v, k), factor / weights[blocks.start(k)], blocks.part(out, k));
  } else {
    for (Index i = 0; i < function.size(); ++i) out[i] = pieces->prox_at(i, v[i], factor / weights[i]);
  }
}

double prox_cost(const Function& function) {
  const Shape matrix = function.traits().matrix;
  const Piecewise* pieces = as_piecewise(function);
  const double an_entry = pieces ? (pieces->parts().curved ? 300 : 10)
                                 : 40 + 12 * static_cast<double>(std::min(matrix.rows, matrix.cols));
  const bool searched = dynamic_cast<const Epigraph*>(&function) != nullptr;
  return (searched ? 20 : 1) * an_entry * static_cast<double>(function.size());
}

}  // namespace prox
