// Constraints that are plain bounds, or balls, in another spelling.
#include <cmath>

#include "lang/check/spellings/spellings.hpp"
#include "solver/linalg/matrix_algebra.hpp"

namespace prox {
namespace {

// expression <= limit
struct Ceiling {
  NodeId expression = -1;
  Coefficients limit;
};

// An inequality with one constant side, and with all its constants moved there.
std::optional<Ceiling> as_ceiling(Builder& builder, const Relation& relation) {
  if (relation.kind != Relation::Kind::between || (relation.lower >= 0) == (relation.upper >= 0))
    return std::nullopt;
  const NodeId small = relation.lower >= 0 ? relation.lower : relation.middle;
  const NodeId large = relation.lower >= 0 ? relation.middle : relation.upper;
  if (builder.is_constant(small) == builder.is_constant(large)) return std::nullopt;
  const double sign = builder.is_constant(large) ? 1 : -1;
  const NodeId moving = sign > 0 ? small : large;
  const Node& fixed = builder[sign > 0 ? large : small];
  const Shape shape = builder[moving].shape;
  if (builder.is_affine(moving) || shape.size() == 0 || (fixed.shape != shape && !fixed.shape.is_scalar()))
    return std::nullopt;

  const Shifted parts = without_shift(builder, moving);
  const auto limit = [&](double bound, double shift) { return sign * (bound - parts.factor * shift); };
  return Ceiling{builder.scaled(parts.core, sign * parts.factor),
                 combine(shape.size(), limit, entries_of(fixed.value), parts.shift)};
}

// The factors stay with the expression, so that a violation keeps its units.
std::optional<Relation> as_bounds(Builder& builder, const Ceiling& ceiling) {
  const Shape shape = builder[ceiling.expression].shape;
  const auto [weights, core] = without_weights(builder, ceiling.expression);
  const Node& node = builder[core];
  if (node.kind != NodeKind::call || node.inputs.size() != 1 || !builder.is_affine(node.inputs[0]))
    return std::nullopt;
  const Shape inner = builder[node.inputs[0]].shape;
  if (inner != shape && !(weights.is_uniform() && ceiling.limit.is_uniform())) return std::nullopt;
  const bool two_sided = is_call(node, "abs") || is_call(node, "norm_inf");
  const bool reduces = node.call->arguments.size() == node.call->builtin->parameters.size();
  if (!two_sided && !(reduces && (is_call(node, "max") || is_call(node, "min")))) return std::nullopt;
  if (!all_positive(times(shape.size(), weights, is_call(node, "min") ? -1.0 : 1.0), shape.size()))
    return std::nullopt;

  builder.recognise("bounds on each entry");
  const NodeId lower = two_sided ? builder.constant(times(shape.size(), ceiling.limit, -1.0), shape) : -1;
  return Relation{Relation::Kind::between, lower, builder.weighted(node.inputs[0], weights, inner),
                  builder.constant(ceiling.limit, shape)};
}

std::optional<Relation> as_ball(Builder& builder, const Ceiling& ceiling) {
  const Shape shape = builder[ceiling.expression].shape;
  if (builder[ceiling.expression].curvature != Curvature::convex) return std::nullopt;
  if (!all_entries(ceiling.limit, shape.size(), [](double limit) { return limit >= 0; })) return std::nullopt;
  const Match norm = norm_from_squares(builder, ceiling.expression);
  if (!norm || builder[*norm].curvature != Curvature::convex) return std::nullopt;
  const Ceiling ball{*norm,
                     combine(shape.size(), [](double limit) { return std::sqrt(limit); }, ceiling.limit)};
  if (const std::optional<Relation> bounds = as_bounds(builder, ball)) return bounds;
  builder.recognise("a norm2 ball");
  return Relation{Relation::Kind::between, -1, *norm, builder.constant(ball.limit, shape)};
}

}  // namespace

void respell_relation(Builder& builder, Relation& relation) {
  const std::optional<Ceiling> ceiling = as_ceiling(builder, relation);
  if (!ceiling) return;
  std::optional<Relation> simpler = as_bounds(builder, *ceiling);
  if (!simpler) simpler = as_ball(builder, *ceiling);
  if (simpler) relation = *simpler;
}

}  // namespace prox
