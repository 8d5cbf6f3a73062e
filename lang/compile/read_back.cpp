// From a point of the normal form to the model's variables, multipliers and lines.
#include <set>

#include "lang/compile/multipliers.hpp"
#include "lang/compile/penalties.hpp"
#include "solver/linalg/long_arrays.hpp"
#include "solver/problem/operators/algebra.hpp"
#include "solver/problem/rules/packed.hpp"
#include "solver/problem/rules/restriction.hpp"
#include "solver/problem/rules/stages.hpp"
#include "solver/problem/rules/sublevel.hpp"

namespace prox {
namespace {

using Source = MultiplierLink::Source;

// Calls visit(row, variable, bounds on it) for each row of a link to simple bounds.
template <class Visit>
void for_each_bound(const MultiplierLink& link, const Visit& visit) {
  if (link.source != Source::penalty) return;
  const Selection& selection = *as_selection(*link.argument.map);
  for (Index i = 0; i < selection.rows(); ++i) {
    if (selection.source(i) < 0 || selection.scale()[i] == 0) continue;
    visit(i, selection.source(i),
          bounds_on_variable({link.lower[i], link.upper[i]}, selection.scale()[i], link.argument.offset[i]));
  }
}

// The share of the penalties' duals that is due to simple bounds. Equal bounds share it equally.
class BoundDuals {
 public:
  BoundDuals(const NormalForm& form, const Iterate& point)
      : penalties_(form.problem), point_(point), sharers_(form.problem.size, 0) {
    for (const MultiplierLink& link : form.multipliers->links) {
      for_each_bound(link, [&](Index, Index variable, Interval bounds) {
        sharers_[variable] += pressure(variable, bounds) != 0;
      });
    }
  }

  double share(Index variable, Interval bounds) const {
    const double whole = pressure(variable, bounds);
    return whole == 0 ? 0 : whole / sharers_[variable];
  }

 private:
  // What the rest of the penalty does not account for, if these bounds are the ones that bind.
  double pressure(Index variable, Interval bounds) const {
    const PlacedPenalty& penalty = *penalties_.on(variable);
    if (penalty.term >= std::ssize(point_.duals) || point_.duals[penalty.term].size() == 0) return 0;
    const Index i = variable - penalty.first;
    const double x = point_.x[variable];
    const Piece piece = penalty.function->piece(i);
    const double curved = penalty.function->slope_at(i, x) - piece.slope(x);
    const double dual = point_.duals[penalty.term][i] - (std::isfinite(curved) ? curved : 0);
    const double rest =
        dual -
        Piece{piece.kink, piece.left, piece.right, piece.curvature, piece.centre}.subdifferential(x).clamp(
            dual);
    const bool binds = rest > 0 ? bounds.high == piece.upper && piece.upper < infinity
                                : bounds.low == piece.lower && piece.lower > -infinity;
    return binds ? rest : 0;
  }

  Penalties penalties_;
  const Iterate& point_;
  std::vector<int> sharers_;
};

void add_from_term(const MultiplierLink& link, const Term& term, const Iterate& point, Span out) {
  const ConstSpan dual = span(point.duals[link.term]);
  if (link.source == Source::rows) {
    view(out) += link.factor * view(dual.subspan(link.first, out.size()));
  } else if (link.source == Source::symmetric) {
    unpack_symmetric(link.shape.rows, dual.subspan(link.first), out);
    view(out) *= link.factor;
  } else if (link.source == Source::gradient) {
    Vector gradient(term.size());
    static_cast<const Restriction&>(*term.function).inner().gradient(span(point.x), span(gradient));
    if (!gradient.isZero(0))
      out[link.first] += link.factor * gradient.dot(view(dual)) / gradient.squaredNorm();
  } else {
    const Blocks& blocks = as_block_sum(*term.function)->blocks();
    for (Index k = 0; k < std::ssize(out); ++k) {
      const Function& norm = static_cast<const Sublevel&>(*blocks.function(link.first + k)).inner();
      if (norm.traits().norm) out[k] += link.factor * norm.dual_gauge(blocks.part(dual, link.first + k));
    }
  }
}

std::vector<Matrix> multipliers_of(const NormalForm& form, Index constraint, const Iterate& point,
                                   std::optional<BoundDuals>& bound_duals) {
  const std::vector<Shape>& shapes = form.multipliers->shapes[constraint];
  std::vector<std::vector<double>> sums;
  sums.reserve(shapes.size());
  for (const Shape& shape : shapes) sums.emplace_back(shape.size(), 0.0);
  const std::vector<MultiplierLink>& links = form.multipliers->links;
  const auto first = std::ranges::lower_bound(links, constraint, {}, &MultiplierLink::constraint);
  const auto last = std::ranges::upper_bound(links, constraint, {}, &MultiplierLink::constraint);
  for (const MultiplierLink& link : std::span(first, last)) {
    if (link.relation < 0) continue;
    const Span out = sums[link.relation];
    if (link.source == Source::penalty) {
      if (!bound_duals) bound_duals.emplace(form, point);
      const Coefficients& scale = as_selection(*link.argument.map)->scale();
      for_each_bound(link, [&](Index i, Index variable, Interval bounds) {
        out[i] += link.factor * bound_duals->share(variable, bounds) / scale[i];
      });
    } else if (link.term < std::ssize(point.duals) && point.duals[link.term].size() > 0) {
      add_from_term(link, form.problem.terms[link.term], point, out);
    }
  }
  std::vector<Matrix> multipliers;
  multipliers.reserve(shapes.size());
  for (std::size_t r = 0; r < shapes.size(); ++r)
    multipliers.push_back(Matrix::dense(shapes[r], std::move(sums[r])));
  return multipliers;
}

}  // namespace

std::vector<Matrix> variable_values(const Graph& graph, const NormalForm& form, const Vector& x) {
  std::vector<Matrix> values;
  for (std::size_t v = 0; v < graph.variables.size(); ++v) {
    const Placement& place = form.placements[v];
    std::vector<double> entries = copy_of(span(x).subspan(place.first, place.size));
    if (graph.variables[v].symmetric) {
      entries.resize(place.expand->rows());
      place.expand->apply(span(x), entries);
    }
    values.push_back(Matrix::dense(graph.variables[v].shape, std::move(entries)));
  }
  return values;
}

Vector pack_variables(const Graph& graph, const NormalForm& form, const std::vector<Matrix>& values) {
  Vector x = Vector::Zero(form.problem.size);
  for (std::size_t v = 0; v < form.placements.size(); ++v) {
    const Coefficients given = factors_of(values[v]);
    std::vector<double> entries(graph.variables[v].shape.size());
    for (Index i = 0; i < std::ssize(entries); ++i) entries[i] = given[i];
    form.placements[v].expand->adjoint_add(entries, span(x), 1);
  }
  return x;
}

std::vector<std::vector<Matrix>> constraint_multipliers(const NormalForm& form,
                                                        std::span<const Index> constraints,
                                                        const Iterate& point) {
  std::optional<BoundDuals> bound_duals;
  std::vector<std::vector<Matrix>> all;
  for (const Index constraint : constraints)
    all.push_back(multipliers_of(form, constraint, point, bound_duals));
  return all;
}

std::vector<Origin> conflicting_origins(const NormalForm& form, const Iterate& ray) {
  const Penalties penalties(form.problem);
  std::set<Index> constraints;
  for (const MultiplierLink& link : form.multipliers->links) {
    for_each_bound(link, [&](Index, Index variable, Interval bounds) {
      const PlacedPenalty& penalty = *penalties.on(variable);
      if (ray.duals[penalty.term].size() == 0) return;
      const double dual = ray.duals[penalty.term][variable - penalty.first];
      const Interval domain = penalty.function->domain(variable - penalty.first);
      const bool crossed = dual != 0 && domain.low > domain.high;
      if (((dual > 0 || crossed) && bounds.high == domain.high) ||
          ((dual < 0 || crossed) && bounds.low == domain.low)) {
        constraints.insert(link.constraint);
      }
    });
  }
  std::set<Index> involved;
  for (std::size_t t = 0; t < ray.duals.size(); ++t) {
    if (ray.duals[t].isZero(0)) continue;
    const Term& term = form.problem.terms[t];
    const bool penalty = penalty_start(term).has_value();
    const bool has_own_domain = penalty && as_piecewise(*term.function)->parts().curved;
    const bool is_pool = !penalty && term.role == Role::constraint && term.origins.size() > 1;
    const double noise = 1e-6 * ray.duals[t].lpNorm<Eigen::Infinity>();
    for (Index k = 0; k < std::ssize(term.origins); ++k) {
      if (is_pool && std::abs(ray.duals[t][k]) <= noise) continue;
      const Index origin = term.origins[k];
      const Index constraint = form.origins[origin].constraint;
      if (!penalty || constraints.contains(constraint) || (constraint < 0 && has_own_domain))
        involved.insert(origin);
    }
  }
  std::vector<Origin> origins;
  origins.reserve(involved.size());
  for (const Index origin : involved) origins.push_back(form.origins[origin]);
  return origins;
}

std::vector<Index> moving_variables(const NormalForm& form, const Iterate& ray) {
  std::vector<Index> moving;
  const double noise = 1e-9 * ray.x.lpNorm<Eigen::Infinity>();
  for (Index v = 0; v < std::ssize(form.placements); ++v) {
    if (!ray.x.segment(form.placements[v].first, form.placements[v].size).isZero(noise)) moving.push_back(v);
  }
  return moving;
}

}  // namespace prox
