#include "lang/compile/normalise.hpp"

#include <map>
#include <set>

#include "lang/compile/constraints.hpp"
#include "lang/compile/iterated_prox.hpp"
#include "lang/compile/objective.hpp"
#include "solver/problem/operators/algebra.hpp"
#include "solver/problem/rules/epigraph.hpp"
#include "solver/problem/rules/packed.hpp"

namespace prox {
namespace {

// Leaves out the blocks of weight zero, whose prox and conjugate would divide by it.
Draft without_idle_blocks(Draft draft) {
  if (draft.weights.is_uniform()) return draft;
  std::vector<FunctionPtr> functions;
  std::vector<double> weights;
  std::vector<Index> rows;
  for (Index k = 0; k < draft.blocks.count(); ++k) {
    if (draft.weights[k] == 0) continue;
    functions.push_back(draft.blocks.function(k));
    weights.push_back(draft.weights[k]);
    for (Index i = draft.blocks.start(k); i < draft.blocks.start(k + 1); ++i) rows.push_back(i);
  }
  if (std::ssize(functions) == draft.blocks.count()) return draft;
  const Coefficients tilt = tabulate(std::ssize(rows), [&](Index i) { return draft.tilt[rows[i]]; });
  return {Blocks(std::move(functions)), std::move(weights), tilt,
          mapped(gather(std::move(rows), draft.argument.size()), draft.argument)};
}

void add_block_term(Draft given, Index origin, TermBuilder& builder) {
  Draft draft = without_idle_blocks(std::move(given));
  FunctionPtr function = draft.blocks.function(0);
  if (draft.blocks.count() == 1 &&
      pack_if_symmetric(builder.graph, builder.forms.placements(), function, draft.argument)) {
    const auto order = static_cast<Index>(std::round(std::sqrt(draft.blocks.size())));
    std::vector<double> whole(draft.blocks.size());
    std::vector<double> packed(function->size());
    for (Index i = 0; i < std::ssize(whole); ++i) whole[i] = draft.tilt[i];
    pack_symmetric(order, whole, packed);
    draft.tilt = std::move(packed);
    draft.blocks = Blocks(function, 1);
  }
  builder.add(std::make_shared<BlockSum>(draft.blocks, draft.weights, draft.tilt), draft.argument,
              Role::objective, origin);
}

// A smooth term joins the penalty where that helps the prox. A textbook method takes its gradient instead,
// and one on scattered entries, as in completion, is better left sparse.
bool belongs_in_penalty(const Draft& draft, Nesting nesting) {
  const Traits traits = draft.blocks.traits();
  const Selection* selection = as_selection(*draft.argument.map);
  if (!selection || !traits.has_prox) return false;
  if (!traits.smooth) return true;
  if (nesting == Nesting::composition && traits.lipschitz < infinity) return false;
  return selection->is_window() || selection->rows() >= selection->cols() || selection->cols() < 1000;
}

void add_separable_term(const Draft& draft, Index origin, Nesting nesting, TermBuilder& builder) {
  const SeparablePtr& entries = draft.blocks.entries();
  const Index size = entries->size();
  Piecewise::Parts parts = weighted(entries, draft.weights);
  const bool level = parts.curved || (entries->is_uniform() && entries->kinked(0)->height == 0);
  for (Index i = 0; !level && i < size; ++i)
    builder.form.problem.constant += draft.weights[i] * entries->kinked(i)->height;
  if (!draft.tilt.is(0)) {
    for (Index i = 0; !parts.kink.is(0) && i < size; ++i)
      builder.form.problem.constant += draft.tilt[i] * parts.kink[i];
    parts.left = combine(size, std::plus(), parts.left, draft.tilt);
    parts.right = combine(size, std::plus(), parts.right, draft.tilt);
  }
  if (belongs_in_penalty(draft, nesting) && builder.take_penalty(parts, draft.argument, origin)) return;
  builder.add(std::make_shared<Piecewise>(size, std::move(parts)), draft.argument, Role::objective, origin);
}

// The x and y of a square of x - y. Taken as y - x, it needs no negated copy of y, which for a long signal
// would cost as much as the solve.
std::optional<std::vector<ScaledNode>> turned_difference(const Graph& graph, const WeightedCall& weighted) {
  const Node& node = graph.nodes[weighted.node];
  const Form& form = *node.call->form;
  const SeparablePtr& entries = form.blocks.entries();
  if (!entries || form.before || form.inputs.size() != 1 || node.inputs.size() != 1 || !weighted.tilt.is(0))
    return std::nullopt;
  const std::optional<Kinked> formula = entries->is_uniform() ? entries->kinked(0) : std::nullopt;
  const Node& sum = graph.nodes[node.inputs[0]];
  if (!formula || formula->left != 0 || formula->right != 0 || sum.kind != NodeKind::sum ||
      sum.factors != std::vector<double>{1, -1})
    return std::nullopt;
  const Node &x = graph.nodes[sum.inputs[0]], &y = graph.nodes[sum.inputs[1]];
  if (x.kind != NodeKind::variable || y.kind != NodeKind::constant || x.shape != y.shape ||
      x.shape.is_scalar())
    return std::nullopt;
  return std::vector<ScaledNode>{{sum.inputs[0], -1}, {sum.inputs[1], 1}};
}

bool is_written_term_by_term(const Graph& graph, const std::vector<WeightedCall>& calls) {
  std::set<std::uint32_t> places;
  for (const WeightedCall& call : calls) {
    const Node& node = graph.nodes[call.node];
    if (node.call->form->blocks.size() == 1) places.insert(node.span.begin);
    if (std::ssize(places) > most_scalar_terms) return true;
  }
  return false;
}

// The calls that come from one place in the text, as the passes of a loop do, make one term. So do the scalar
// calls of one function, where there are many.
void add_calls(const std::vector<WeightedCall>& calls, Nesting nesting, TermBuilder& builder) {
  struct Alike {
    SourceSpan span;
    std::vector<Draft> drafts;
  };
  std::vector<Alike> groups;
  std::map<std::tuple<std::uint32_t, std::uint32_t, std::uint32_t, const Builtin*, bool, bool, bool>,
           std::size_t>
      group_of;
  const bool pools = is_written_term_by_term(builder.graph, calls);
  for (const WeightedCall& call : calls) {
    const Node& node = builder.graph.nodes[call.node];
    const Blocks& blocks = node.call->form->blocks;
    const auto turned = nesting == Nesting::epigraph ? turned_difference(builder.graph, call) : std::nullopt;
    Affine argument = turned ? builder.forms.sum(*turned, blocks.size()) : builder.forms.argument(*node.call);
    const bool pooled = pools && blocks.size() == 1;
    const SourceSpan span = pooled ? builder.graph.objective_span : node.span;
    const auto key =
        std::tuple(span.file, span.begin, span.end, node.call->builtin, blocks.entries() != nullptr,
                   blocks.entries() && blocks.entries()->kinked(0), pooled && as_selection(*argument.map));
    const std::size_t group = group_of.try_emplace(key, groups.size()).first->second;
    if (group == groups.size()) groups.push_back({span});
    groups[group].drafts.push_back({blocks, call.weights, call.tilt, std::move(argument)});
  }
  // Kinked terms first: a penalty holds either a kink or a curved part, and the kink needs it more.
  std::ranges::stable_partition(groups, [](const Alike& group) {
    const SeparablePtr& entries = group.drafts.front().blocks.entries();
    return !entries || entries->kinked(0) || !entries->traits().smooth;
  });
  for (Alike& group : groups) {
    Draft draft = joined(std::move(group.drafts));
    draft.argument = simplified(draft.argument);
    const Index origin = builder.origin(group.span);
    if (draft.blocks.entries()) {
      add_separable_term(draft, origin, nesting, builder);
    } else {
      add_block_term(std::move(draft), origin, builder);
    }
  }
}

// One function for the smooth expressions, and one for the others.
void add_compositions(const std::vector<WeightedNode>& composed, TermBuilder& builder) {
  const Index size = builder.forms.size();
  for (const bool smooth : {true, false}) {
    std::vector<WeightedNode> parts = composed;
    std::erase_if(parts,
                  [&](const WeightedNode& part) { return builder.graph.nodes[part.node].smooth != smooth; });
    if (parts.empty()) continue;
    std::vector<Index> origins;
    for (const WeightedNode& part : parts) {
      const SourceSpan span = builder.graph.nodes[part.node].span;
      if (origins.empty() || builder.form.origins.back().span != span)
        origins.push_back(builder.origin(span));
    }
    FunctionPtr function =
        make_composition(builder.graph, std::move(parts), builder.forms.placements(), size);
    const Index term = builder.add(std::move(function), {identity(size), 0.0}, Role::objective, 0);
    builder.form.problem.terms[term].origins = std::move(origins);
  }
}

void add_definitions(TermBuilder& builder) {
  for (const auto& [id, first] : builder.forms.nested()) {
    const Node& node = builder.graph.nodes[id];
    const Blocks& blocks = node.call->form->blocks;
    if (blocks.count() == 0) continue;
    const Affine values{window(first, blocks.count(), builder.forms.size()), 0.0};
    const Affine argument = simplified(stacked({builder.forms.argument(*node.call), values}));
    const Index term = builder.add(std::make_shared<Epigraph>(with_iterated_prox(blocks)), argument,
                                   Role::definition, builder.origin(node.span));
    builder.form.problem.definitions.push_back({term, first});
  }
  if (!builder.forms.nested().empty()) {
    builder.form.rewrites.emplace_back(
        "nested expressions stand as auxiliary variables, held above them by epigraphs");
  }
}

void add_linear_part(const std::vector<Coefficients>& linear, TermBuilder& builder) {
  std::vector<double> slopes;
  for (Index v = 0; v < std::ssize(builder.forms.placements()); ++v) {
    if (linear[v].is(0)) continue;
    const Placement& place = builder.forms.placements()[v];
    Coefficients own = linear[v];
    if (builder.graph.variables[v].symmetric) {
      const Coefficients all = pull_back(*place.expand, own);
      own = tabulate(place.size, [&](Index i) { return all[place.first + i]; });
    }
    if (builder.take_linear(v, own)) continue;
    slopes.resize(builder.forms.size());
    for (Index i = 0; i < place.size; ++i) slopes[place.first + i] = own[i];
  }
  builder.form.problem.linear = std::move(slopes);
}

void set_start(const Graph& graph, NormalForm& form) {
  if (std::ranges::none_of(graph.variables,
                           [](const Variable& variable) { return variable.start.has_value(); }))
    return;
  std::vector<Matrix> values;
  for (const Variable& variable : std::span(graph.variables).first(form.placements.size()))
    values.push_back(variable.start.value_or(Matrix::scalar(0)));
  form.problem.start = pack_variables(graph, form, values);
}

// The entries of a short vector, such as a point in the plane, and the columns of a narrow matrix may each
// have a level of their own.
void set_groups(const Graph& graph, NormalForm& form) {
  constexpr Index most_groups = 8;
  for (std::size_t v = 0; v < form.placements.size(); ++v) {
    const Placement& place = form.placements[v];
    const Variable& variable = graph.variables[v];
    if (variable.symmetric || place.size == 0) continue;
    const Index size = place.size <= most_groups            ? 1
                       : variable.shape.cols <= most_groups ? variable.shape.rows
                                                            : place.size;
    for (Index first = 0; first < place.size; first += size)
      form.problem.groups.push_back({place.first + first, size});
  }
}

// What the terms have not logged as they were added.
void finish_log(const ObjectiveParts& objective, double constant,
                const std::shared_ptr<Multipliers>& multipliers, const TermBuilder& builder) {
  ShiftLog& log = *builder.log;
  log.constant = constant;
  for (std::size_t v = builder.forms.placements().size(); v < objective.linear.size(); ++v) {
    for (Index i = 0; i < builder.graph.variables[v].shape.size(); ++i)
      log.slopes.push_back(objective.linear[v][i]);
  }
  log.multipliers = multipliers;
  for (std::size_t k = 0; k < multipliers->links.size(); ++k) {
    if (multipliers->links[k].argument.shift) log.links.emplace_back(k, multipliers->links[k].argument);
  }
}

NormalForm build_form(const Graph& graph, const ObjectiveParts& objective, Nesting nesting, Index inputs,
                      ShiftLog* log) {
  const std::vector<Condition> conditions = sort_constraints(graph);
  std::vector<NodeId> wanted;
  for (const WeightedCall& call : objective.calls) {
    if (const auto turned = nesting == Nesting::epigraph ? turned_difference(graph, call) : std::nullopt) {
      wanted.push_back(turned->front().node);
      continue;
    }
    wanted.insert(wanted.end(), graph.nodes[call.node].inputs.begin(), graph.nodes[call.node].inputs.end());
  }
  add_wanted_nodes(graph, conditions, wanted);
  const AffineForms forms(graph, wanted, inputs);

  NormalForm form{.problem = {.size = forms.size(), .constant = objective.constant, .convex = graph.convex},
                  .placements = forms.placements()};
  TermBuilder builder(graph, forms, form);
  builder.log = log;
  add_calls(objective.calls, nesting, builder);
  add_compositions(objective.composed, builder);
  add_constraint_terms(conditions, builder);
  add_definitions(builder);
  add_linear_part(objective.linear, builder);
  const auto multipliers = std::make_shared<Multipliers>(std::move(builder.multipliers));
  form.multipliers = multipliers;
  if (log) finish_log(objective, form.problem.constant, multipliers, builder);
  builder.penalties.finish(form.problem);
  set_start(graph, form);
  set_groups(graph, form);
  return form;
}

}  // namespace

NormalForm normalise(const Graph& graph, Nesting nesting) {
  return build_form(graph, take_apart_objective(graph, nesting), nesting, 0, nullptr);
}

std::optional<NormalForm> normalise_with_inputs(const Graph& graph, Index inputs, ShiftLog& log) {
  const ObjectiveParts objective = take_apart_objective(graph, Nesting::epigraph);
  if (!objective.composed.empty()) return std::nullopt;
  return build_form(graph, objective, Nesting::epigraph, inputs, &log);
}

}  // namespace prox
