// A tilted -log det of a symmetric variable, plus a penalty whose kinks and bounds are at zero.
#include <numbers>

#include "solver/methods/structured/covariance_block.hpp"
#include "solver/methods/structured/pacing.hpp"
#include "solver/methods/structured/structured.hpp"
#include "solver/problem/composite.hpp"
#include "solver/problem/operators/algebra.hpp"
#include "solver/problem/rules/blocks.hpp"
#include "solver/problem/rules/packed.hpp"
#include "solver/problem/rules/piecewise.hpp"

namespace prox::structured {
namespace {

// How much larger an entry is in the packed form.
double packing_scale(Index i, Index j) { return i == j ? 1 : std::numbers::sqrt2; }

struct PrecisionModel {
  Index barrier_term;
  const BlockSum* barrier;
  const Piecewise* penalty;
  const Coefficients* linear;
  Index order;

  double weight() const { return barrier->weights()[0]; }
  EntryRule rule(Index i, Index j) const {
    const Index k = packed_index(order, i, j);
    const Interval slopes = penalty->piece(k).subdifferential(0);
    const double tilt = barrier->tilt()[k] + (*linear)[k], unit = 1 / (weight() * packing_scale(i, j));
    return {{(slopes.low + tilt) * unit, (slopes.high + tilt) * unit},
            penalty->parts().curvature[k] / weight()};
  }
};

bool bends_only_at_zero(const Piece& piece) {
  return (piece.kink == 0 || piece.left == piece.right) && (piece.lower == 0 || piece.lower == -infinity) &&
         (piece.upper == 0 || piece.upper == infinity);
}

std::optional<PrecisionModel> find_precision_model(const Problem& problem) {
  if (problem.terms.size() != 2 || !problem.convex) return std::nullopt;
  const Index t = as_block_sum(*problem.terms[0].function) ? 0 : 1;
  const Term &term = problem.terms[t], &other = problem.terms[1 - t];
  const BlockSum* barrier = as_block_sum(*term.function);
  const Selection* selection = as_selection(*term.map);
  if (!barrier || barrier->blocks().count() != 1 || !selection || !selection->is_identity() ||
      !term.offset.is(0) || !penalty_start(other) || other.size() != problem.size)
    return std::nullopt;
  const auto* packed = dynamic_cast<const Packed*>(barrier->blocks().function(0).get());
  const Piecewise* penalty = as_piecewise(*other.function);
  if (!packed || packed->traits().family != Family::log_determinant || penalty->parts().curved ||
      penalty->is_quadratic())
    return std::nullopt;
  const Index order = packed->traits().matrix.rows;
  for (Index k = 0; k < problem.size; ++k) {
    if (!bends_only_at_zero(penalty->piece(k))) return std::nullopt;
  }
  return PrecisionModel{t, barrier, penalty, &problem.linear, order};
}

// Θ and its inverse are both zero between groups where all the rules allow a zero in the inverse.
std::vector<std::vector<Index>> connected_groups(const PrecisionModel& model) {
  std::vector<std::vector<Index>> groups;
  std::vector<char> taken(model.order);
  for (Index root = 0; root < model.order; ++root) {
    if (taken[root]) continue;
    std::vector<Index>& group = groups.emplace_back(1, root);
    for (std::size_t next = 0; next < group.size(); ++next) {
      for (Index i = root + 1; i < model.order; ++i) {
        if (taken[i] || model.rule(i, group[next]).slopes.contains(0)) continue;
        taken[i] = 1;
        group.push_back(i);
      }
    }
    std::ranges::sort(group);
  }
  return groups;
}

struct Component {
  std::vector<Index> members;
  CovarianceBlock block;
  double gain = infinity;  // in its last sweep
};

// Empty if some component has no definite start, as when the model is unbounded.
std::vector<Component> started_components(const PrecisionModel& model, const Vector& start) {
  std::vector<Component> components;
  for (std::vector<Index>& members : connected_groups(model)) {
    const Index n = std::ssize(members);
    std::vector<EntryRule> rules(n * n);
    std::vector<double> precision(n * n);
    for (Index b = 0; b < n; ++b) {
      for (Index a = b; a < n; ++a) {
        const Index i = members[a], j = members[b];
        rules[b * n + a] = rules[a * n + b] = model.rule(i, j);
        precision[b * n + a] = precision[a * n + b] =
            start[packed_index(model.order, i, j)] / packing_scale(i, j);
      }
    }
    components.push_back({std::move(members), CovarianceBlock(n, std::move(rules))});
    if (!components.back().block.start_from(std::move(precision))) return {};
  }
  return components;
}

Verdict judge_components(const PrecisionModel& model, const std::vector<Component>& components,
                         Monitor& monitor) {
  const Index size = packed_size(model.order);
  Iterate point{Vector::Zero(size), std::vector<Vector>(2, Vector::Zero(size))};
  Vector &of_barrier = point.duals[model.barrier_term], &of_penalty = point.duals[1 - model.barrier_term];
  for (const auto& [members, block, gain] : components) {
    for (Index b = 0; b < std::ssize(members); ++b) {
      for (Index a = b; a < std::ssize(members); ++a) {
        const Index k = packed_index(model.order, members[a], members[b]);
        point.x[k] = packing_scale(a, b) * block.precision(a, b);
        of_barrier[k] = -model.weight() * packing_scale(a, b) * block.covariance(a, b);
      }
    }
  }
  for (Index k = 0; k < size; ++k) {
    of_barrier[k] += model.barrier->tilt()[k];
    of_penalty[k] = -of_barrier[k] - (*model.linear)[k];
  }
  // The barrier's dual is definite, and naming its term spares a projection by eigenvalues.
  return monitor.judge(point, {.term = model.barrier_term});
}

void run_graphical_lasso(const Problem& problem, const Iterate& start, Monitor& monitor) {
  const std::optional<PrecisionModel> model = find_precision_model(problem);
  if (!model) return;
  std::vector<Component> components = started_components(*model, start.x);
  if (components.empty()) return;
  Pacing pacing(monitor.options(), 100);
  for (double sweeps = 1; monitor.next(); ++sweeps) {
    // At the optimum the terms beside the barrier add up to the order, which gives the gain its scale.
    double estimate = 0;
    for (auto& [members, block, gain] : components) {
      const Index n = std::ssize(members);
      if (gain > 0.01 * pacing.threshold() * static_cast<double>(n)) {
        gain = 0;
        for (Index j = 0; j < n && (j % 64 < 63 || !monitor.must_stop()); ++j) gain += block.update(j);
      }
      estimate += gain / static_cast<double>(model->order);
    }
    if (pacing.is_due(sweeps, estimate))
      pacing.judged(sweeps, estimate, judge_components(*model, components, monitor));
    if (monitor.status() == Status::optimal) return;
    if (pacing.has_run_out(sweeps, estimate)) break;
  }
  judge_components(*model, components, monitor);
}

Assessment assess_graphical_lasso(const Problem& problem, const Options& /*options*/, bool /*thorough*/) {
  const std::optional<PrecisionModel> model = find_precision_model(problem);
  if (!model) return {.reason = "the model is not a log-determinant plus a penalty with its kinks at zero"};
  const auto n = static_cast<double>(model->order);
  return {.applies = true,
          .reason = "the model is a log-determinant plus a penalty on each entry",
          .cost = n * n * (0.2 * n + 400),
          .memory = 120 * n * n,
          .facts = {{"rate", "linear, on each connected component"}}};
}

}  // namespace
}  // namespace prox::structured

const prox::Method& prox::graphical_lasso_method() {
  static constexpr Method method{.name = "glasso",
                                 .summary = "a lasso for each column of the inverse, by connected components",
                                 .assess = structured::assess_graphical_lasso,
                                 .run = structured::run_graphical_lasso};
  return method;
}
