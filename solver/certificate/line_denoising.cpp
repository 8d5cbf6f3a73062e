#include "solver/certificate/line_denoising.hpp"

#include <array>
#include <cmath>

#include "solver/linalg/threads.hpp"
#include "solver/problem/operators/algebra.hpp"
#include "solver/problem/rules/blocks.hpp"
#include "solver/problem/rules/piecewise.hpp"

namespace prox {
namespace {

bool is_objective_of_all(const Term& term) {
  const Selection* selection = as_selection(*term.map);
  return selection && selection->is_identity() && term.offset.is(0) && term.role == Role::objective;
}

// A place in the line, with the dual of the difference just before it.
struct LineCut {
  Index at = 0;
  double dual = 0;
};

struct LineSums {
  double objective = 0;
  double gap = 0;
};

// For any duals p within ±weight, the gap is Σ (weight |d| - p d) + |x - y + D'p|² / 2, where d = D x.
LineSums sum_between(const double* x, const double* y, double weight, LineCut from, LineCut to, double next) {
  double squares = 0, lengths = 0, slack = 0, imbalances = 0;
  double before = from.dual;
  const auto add = [&](double residual, double difference, double dual) {
    const double imbalance = residual + (before - dual);
    squares += residual * residual;
    lengths += std::abs(difference);
    slack += weight * std::abs(difference) - dual * difference;
    imbalances += imbalance * imbalance;
    before = dual;
  };
  const Index last = to.at - 1;
  double running = from.dual;
  for (Index i = from.at; i < last; ++i) {
    running += x[i] - y[i];
    add(x[i] - y[i], x[i + 1] - x[i], std::min(std::max(running, -weight), weight));
  }
  add(x[last] - y[last], next - x[last], to.dual);
  return {squares / 2 + weight * lengths, slack + imbalances / 2};
}

}  // namespace

Verdict LineDenoising::judge(ConstSpan x) const {
  // At a jump the best dual is known, so threads can start there.
  constexpr int most_parts = 16;
  const Index n = std::ssize(x);
  const int threads = std::min(most_parts, threads_for(4 * static_cast<double>(n)));
  std::array<LineCut, most_parts + 1> cuts;
  int parts = 0;
  for (int k = 1; k < threads; ++k) {
    const Index end = n * (k + 1) / threads;
    Index at = n * k / threads;
    while (at < end && x[at] == x[at - 1]) ++at;
    if (at < end) cuts[++parts] = {at, x[at] > x[at - 1] ? weight : -weight};
  }
  cuts[++parts] = {n, 0};
  std::array<LineSums, most_parts> sums;
  parallel_parts(parts, [&](int k) {
    sums[k] =
        sum_between(x.data(), y.data(), weight, cuts[k], cuts[k + 1], x[std::min(cuts[k + 1].at, n - 1)]);
  });

  double terms = 0, gap = 0;
  for (const LineSums& part : sums) {
    terms += curvature * part.objective;
    gap += curvature * part.gap;
  }
  const double objective = terms + constant;
  const double rounding = (4 + std::sqrt(static_cast<double>(n))) * epsilon * (terms + std::abs(constant));
  if (!std::isfinite(objective + gap)) return {};
  return {
      .objective = objective, .bound = objective - gap - rounding, .term_sizes = terms + std::abs(constant)};
}

std::optional<LineDenoising> line_denoising(const Problem& problem) {
  if (problem.terms.size() != 2 || !problem.linear.is(0) ||
      !std::ranges::all_of(problem.terms, is_objective_of_all))
    return std::nullopt;
  for (const int fit : {0, 1}) {
    const Piecewise* square = as_piecewise(*problem.terms[fit].function);
    const BlockSum* sum = as_block_sum(*problem.terms[1 - fit].function);
    if (!square || !sum || sum->traits().family != Family::total_variation || sum->blocks().count() != 1 ||
        !sum->tilt().is(0) || !square->is_quadratic()) {
      continue;
    }
    const Piecewise::Parts& parts = square->parts();
    const double curvature = parts.curvature[0];
    if (!parts.left.is(0) || !parts.curvature.is_uniform() || !(curvature > 0) || parts.centre.is_uniform())
      continue;
    return LineDenoising{ConstSpan(parts.centre.data(), problem.size), curvature,
                         sum->weights()[0] / curvature, problem.constant};
  }
  return std::nullopt;
}

}  // namespace prox
