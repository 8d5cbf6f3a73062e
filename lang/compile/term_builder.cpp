#include "lang/compile/term_builder.hpp"

#include "solver/problem/operators/algebra.hpp"
#include "solver/problem/rules/concatenated.hpp"
#include "solver/problem/rules/packed.hpp"

namespace prox {

Draft joined(std::vector<Draft> drafts) {
  if (drafts.size() == 1) return std::move(drafts.front());
  std::vector<SeparablePtr> entries;
  std::vector<FunctionPtr> functions;
  std::vector<double> weights;
  std::vector<double> tilt;
  std::vector<Affine> arguments;
  for (Draft& draft : drafts) {
    if (draft.blocks.entries()) entries.push_back(draft.blocks.entries());
    for (Index k = 0; k < draft.blocks.count(); ++k) {
      if (!draft.blocks.entries()) functions.push_back(draft.blocks.function(k));
      weights.push_back(draft.weights[k]);
    }
    for (Index i = 0; i < draft.blocks.size(); ++i) tilt.push_back(draft.tilt[i]);
    arguments.push_back(std::move(draft.argument));
  }
  return {entries.empty() ? Blocks(std::move(functions))
                          : Blocks(std::make_shared<Concatenated>(std::move(entries))),
          std::move(weights), std::move(tilt), stacked(arguments)};
}

bool pack_if_symmetric(const Graph& graph, const std::vector<Placement>& placements, FunctionPtr& function,
                       Affine& argument) {
  const Selection* selection = as_selection(*argument.map);
  const Traits traits = function->traits();
  if (!selection || selection->source(0) < 0 || argument.shift) return false;
  const auto place = std::ranges::find(placements, selection->source(0), &Placement::first);
  if (place == placements.end() || !graph.variables[place - placements.begin()].symmetric) return false;
  const Shape shape = graph.variables[place - placements.begin()].shape;
  const Index n = shape.rows;
  if (argument.size() != n * n || (traits.matrix != shape && traits.family != Family::euclidean_norm))
    return false;

  const Selection& expand = *as_selection(*place->expand);
  const double factor = selection->scale()[0];
  std::vector<double> offset(n * n);
  for (Index i = 0; i < n * n; ++i) {
    const bool alike =
        std::abs(selection->scale()[i] - factor * expand.scale()[i]) <= 4 * epsilon * std::abs(factor);
    offset[i] = argument.offset[i];
    const bool mirrored = traits.symmetric_matrix || offset[i] == argument.offset[i % n * n + i / n];
    if (selection->source(i) != expand.source(i) || !alike || !mirrored) return false;
  }
  std::vector<double> packed(place->size);
  pack_symmetric(n, offset, packed);
  argument = {scaled(window(place->first, place->size, selection->cols()), factor), std::move(packed)};
  function = std::make_shared<Packed>(std::move(function), n);
  return true;
}

Index TermBuilder::origin(SourceSpan span, Index constraint) {
  form.origins.push_back({span, constraint});
  return std::ssize(form.origins) - 1;
}

Index TermBuilder::add(FunctionPtr function, const Affine& argument, Role role, Index origin) {
  if (log) log->terms.push_back(argument);
  form.problem.terms.push_back({.function = std::move(function),
                                .map = argument.map,
                                .offset = argument.offset,
                                .role = role,
                                .origins = {origin},
                                .beside_penalty = true});
  return std::ssize(form.problem.terms) - 1;
}

bool TermBuilder::take_penalty(const Piecewise::Parts& f, const Affine& argument, Index origin) {
  if (!penalties.take(f, argument, origin)) return false;
  if (log) log->penalties.push_back({f, argument, origin});
  return true;
}

bool TermBuilder::take_linear(Index variable, const Coefficients& slopes) {
  if (!penalties.take_linear(variable, slopes)) return false;
  if (log) log->linear_penalties.emplace_back(variable, slopes);
  return true;
}

}  // namespace prox
