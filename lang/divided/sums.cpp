// Sums over divided rows. Each process compiles its own part of a sum that holds variables, as a model of
// its own, and the model that all share gets one node for the total.
#include <fmt/core.h>

#include <array>
#include <cmath>

#include "lang/check/analyse.hpp"
#include "lang/check/values/arithmetic.hpp"
#include "lang/check/values/calls.hpp"
#include "lang/compile/affine.hpp"
#include "lang/divided/shares.hpp"
#include "lang/divided/solving.hpp"
#include "lang/divided/tube.hpp"
#include "solver/problem/divided/row_sum.hpp"

namespace prox::checking::divided {
namespace {

// The tracer's marks in a NaN mean nothing to another process.
Matrix summed_entries(Team& team, const Matrix& own, double weight) {
  constants::require_storable(own.shape());
  std::vector<double> entries = constants::flatten(own);
  for (double& entry : entries) entry = weight == 0 ? 0 : std::isnan(entry) ? not_a_number : weight * entry;
  team.sum(entries);
  return Matrix::dense(own.shape(), std::move(entries));
}

std::vector<char> reached_from(const GraphBuilder& graph, NodeId root) {
  std::vector<char> reached(root + 1);
  reached[root] = 1;
  for (NodeId id = root; id >= 0; --id) {
    for (std::size_t k = 0; reached[id] && k < graph[id].inputs.size(); ++k) reached[graph[id].inputs[k]] = 1;
  }
  return reached;
}

// The nodes of the variables that any process's expression holds, in order.
std::vector<NodeId> variables_in(Team& team, const GraphBuilder& graph, NodeId root) {
  const std::vector<char> reached = reached_from(graph, root);
  std::vector<double> used;
  for (NodeId id = 0; id <= root; ++id) {
    if (graph[id].kind == NodeKind::variable) used.push_back(reached[id]);
  }
  used.resize(static_cast<std::size_t>(team.max(static_cast<double>(used.size()))));
  team.max(used);
  std::vector<NodeId> variables;
  for (std::size_t id = 0, seen = 0; seen < used.size(); ++id) {
    const auto node = static_cast<NodeId>(id);
    if (graph[node].kind == NodeKind::variable && used[seen++] > 0) variables.push_back(node);
  }
  return variables;
}

// The model that minimises `weight` times an expression.
Graph own_model(const GraphBuilder& graph, NodeId root, double weight, const std::vector<NodeId>& variables) {
  Graph model{.locally = true, .objective_span = graph.span};
  for (const NodeId id : variables) model.variables.push_back({.shape = graph[id].shape, .dimensions = 2});
  const std::vector<char> reached = reached_from(graph, root);
  std::vector<NodeId> new_ids(root + 1, -1);
  for (NodeId id = 0; id <= root; ++id) {
    if (!reached[id]) continue;
    Node& node = model.nodes.emplace_back(graph[id]);
    for (NodeId& input : node.inputs) input = new_ids[input];
    if (node.kind == NodeKind::variable) node.variable = std::ranges::find(variables, id) - variables.begin();
    if (node.call) {
      node.call = std::make_shared<Call>(*node.call);
      for (NodeId& argument : node.call->nodes) argument = argument < 0 ? argument : new_ids[argument];
      split_tube(model.nodes);
    }
    new_ids[id] = static_cast<NodeId>(model.nodes.size() - 1);
  }
  model.objective = static_cast<NodeId>(model.nodes.size());
  model.nodes.push_back({.kind = NodeKind::sum,
                         .shape = graph[root].shape,
                         .span = graph.span,
                         .inputs = {new_ids[root]},
                         .factors = {weight}});
  return model;
}

// Whether it is so by construction. Sets the calls' forms, as far as it reads.
bool is_affine(Graph& model) {
  return std::ranges::all_of(model.nodes, [&](Node& node) {
    if (node.call) return (node.call->form = node.call->builtin->form(node.call->arguments))->blocks.empty();
    const bool scales =
        node.kind == NodeKind::multiply || node.kind == NodeKind::divide || node.kind == NodeKind::product;
    return !scales || linear_step(model, node).has_value();
  });
}

// The matrix of an affine objective, with the offset as a last column.
Matrix affine_matrix(const Graph& model) {
  const Affine affine = AffineForms(model, {model.objective}).of(model.objective);
  const Shape shape{affine.size(), affine.map->cols() + 1};
  constants::require_storable(shape);
  std::vector<double> entries(shape.size());
  if (shape.rows == 1) {
    affine.map->adjoint(std::vector{1.0}, Span(entries).first(shape.cols - 1));
  } else {
    std::ranges::copy(constants::flatten(affine.map->matrix()), entries.begin());
  }
  for (Index i = 0; i < shape.rows; ++i) entries[shape.size() - shape.rows + i] = affine.offset[i];
  return Matrix::dense(shape, std::move(entries));
}

// The root of a sum of squares.
class RootOfSum final : public DividedFunction {
 public:
  explicit RootOfSum(FunctionPtr squares) : DividedFunction(squares->size()), squares_(std::move(squares)) {}
  Traits traits() const override { return squares_->traits(); }
  std::string name() const override { return "norm2 of divided rows"; }
  double value(ConstSpan x) const override { return std::sqrt(std::max(0.0, squares_->value(x))); }
  void gradient(ConstSpan x, Span out) const override {
    const double root = value(x);
    squares_->gradient(x, out);
    for (double& slope : out) slope = root > 0 ? slope / (2 * root) : 0;
  }

 private:
  FunctionPtr squares_;
};

// A builtin sees its arguments alone, so the form travels as the owner of a constant one.
struct CarriedForm {
  Form form;
  std::array<double, 2> identity;
};

const Builtin& total_builtin() {
  static const Builtin builtin{
      .name = "a sum over divided rows",
      .parameters = {{"x"}, {"rows", Parameter::Kind::constant}},
      .shape = [](const Arguments&) { return Shape{}; },
      .form =
          [](const Arguments& in) {
            return static_cast<const CarriedForm*>(in[1].constant->owner().get())->form;
          }};
  return builtin;
}

class SumOfNodes {
 public:
  SumOfNodes(Environment& env, const Value& own, const Layout& layout)
      : env_(env),
        division_(division_of(env)),
        team_(division_.team()),
        shape_(own.shape),
        variables_(variables_in(team_, env.graph, own.node)) {
    for (const NodeId id : variables_) size_ += env.graph[id].shape.size();
    division_.together(
        [&] {
          if (layout.weight() > 0)
            model_ = own_model(env.graph, close_gaps(env.graph, own.node), layout.weight(), variables_);
        },
        env.tracer);
  }

  std::optional<Value> as_affine() {
    bool affine = true;
    Matrix own;
    division_.together([&] {
      affine = !model_ || is_affine(*model_);
      if (affine) own = model_ ? affine_matrix(*model_) : constants::filled({shape_.size(), size_ + 1}, 0);
    });
    if (team_.any(!affine)) return std::nullopt;
    const Matrix all = summed_entries(team_, own, 1);
    const ConstSpan slopes = all.values().first(all.rows() * size_), offset = all.values().last(all.rows());
    SumBuilder total(env_.graph);
    total.add(product(env_.graph, Matrix::dense({all.rows(), size_}, {slopes.begin(), slopes.end()}),
                      stacked_variables()));
    total.add(Matrix::column({offset.begin(), offset.end()}));
    return reshape(env_.graph, total.finish(), shape_);
  }

  Form as_function(std::string_view name) {
    if (!shape_.is_scalar()) {
      throw CallError("this gives several sums over divided rows at once, and they are not affine",
                      "sum over all the entries, or take one column at a time");
    }
    Form form{.monotonicity = {Monotonicity::neither}};
    form.curvature = agreed_curvature();
    form.sign = form.curvature == Curvature::concave ? -1 : 1;
    form.caveat = "the term of some row is not proven convex";
    Problem own{.size = size_};
    division_.together([&] {
      if (model_) own = compiled(form.curvature);
    });
    const auto sum = std::make_shared<RowSum>(team_, std::move(own), fmt::format("{} of divided rows", name));
    form.smooth = sum->traits().smooth;
    form.blocks = Blocks(sum, 1);
    return form;
  }

  Value call_of(Form form) {
    // Every process counts the same rounds, and no two sums are made at one count.
    const auto round = static_cast<double>(team_.traffic().rounds);
    const auto carried = std::make_shared<const CarriedForm>(CarriedForm{std::move(form), {round, round}});
    const Value x = stacked_variables();
    const Matrix carrier = Matrix::dense_view({2, 1}, carried->identity.data(), Order::by_column, carried);
    return {env_.graph.call({&total_builtin(), {{x.shape}, {carrier.shape(), carrier}}, {x.node, -1}}, {}),
            {}};
  }

 private:
  Value stacked_variables() {
    return {env_.graph.operation(NodeKind::stack, variables_, {size_, 1}), {size_, 1}};
  }

  Curvature agreed_curvature() {
    Curvature own = Curvature::affine;
    division_.together([&] {
      if (!model_) return;
      Diagnostics found;
      if (!analyse(*model_, env_.files.sources(), found))
        throw CallError(found.front().message, found.front().hint);
      own = model_->nodes[model_->objective].curvature;
    });
    const auto may_bend = [&](Curvature way) { return own == way || own == Curvature::unknown ? 1.0 : 0.0; };
    double bends[] = {may_bend(Curvature::convex), may_bend(Curvature::concave)};
    team_.max(bends);
    return bends[1] == 0 ? Curvature::convex : bends[0] == 0 ? Curvature::concave : Curvature::unknown;
  }

  // Auxiliary variables would belong to the rows, so a nested expression stays one function.
  Problem compiled(Curvature curvature) {
    model_->maximize = curvature == Curvature::concave;
    model_->convex = curvature != Curvature::unknown;
    if (model_->convex) {
      Problem flat = normalise(*model_, Nesting::epigraph).problem;
      if (flat.size == size_) return flat;
    }
    return normalise(*model_, Nesting::composition).problem;
  }

  Environment& env_;
  const Division& division_;
  Team& team_;
  Shape shape_;
  std::vector<NodeId> variables_;
  Index size_ = 0;
  std::optional<Graph> model_;  // absent on a process without rows
};

}  // namespace

Value summed(Environment& env, const Value& own, const Layout& layout, std::string_view name) {
  Value total;
  if (own.is_constant()) {
    total = summed_entries(division_of(env).team(), own.data.matrix, layout.weight());
  } else {
    SumOfNodes sum(env, own, layout);
    const std::optional<Value> affine = sum.as_affine();
    total = affine ? *affine : sum.call_of(sum.as_function(name));
    if (total.is_node() && total.shape.is_scalar())
      env.divided_sums[total.node] = {own.node, std::make_shared<const Layout>(layout),
                                      affine ? "" : std::string(name)};
  }
  total.data.row_names = own.data.row_names;
  total.data.col_names = own.data.col_names;
  return total;
}

Value with_sums_joined(Environment& env, const Value& objective) {
  if (env.divided_sums.empty() || !objective.is_node()) return objective;
  std::map<NodeId, double> open{{objective.node, 1}};
  std::vector<NodeId> own, others;
  std::vector<double> own_factors, other_factors;
  const Layout* layout = nullptr;
  std::string name;
  bool any_affine = false;
  while (!open.empty()) {
    const auto [id, factor] = *open.rbegin();
    open.erase(id);
    const auto found = env.divided_sums.find(id);
    if (found != env.divided_sums.end() && (!layout || layout->counts == found->second.layout->counts)) {
      layout = found->second.layout.get();
      own.push_back(found->second.own);
      own_factors.push_back(factor);
      any_affine = any_affine || found->second.name.empty();
      name = std::max(name, found->second.name);
    } else if (const Node& node = env.graph[id]; node.kind == NodeKind::sum) {
      for (std::size_t k = 0; k < node.inputs.size(); ++k) open[node.inputs[k]] += factor * node.factors[k];
    } else {
      others.push_back(id);
      other_factors.push_back(factor);
    }
  }
  if (!any_affine || name.empty()) return objective;
  const Layout rows = *layout;
  others.push_back(
      summed(env, {env.graph.sum(std::move(own), std::move(own_factors), {}), {}}, rows, name).node);
  other_factors.push_back(1);
  return {env.graph.sum(std::move(others), std::move(other_factors), {}), {}};
}

Value euclidean_norm(Environment& env, const Share& of) {
  if (!SumOfNodes(env, call_builtin(env.graph, "sum", of.own), *of.layout).as_affine())
    throw CallError("a norm of divided rows needs an affine argument");
  SumOfNodes squares(env, call_builtin(env.graph, "sum_squares", of.own), *of.layout);
  Form form = squares.as_function("sum_squares");
  form.blocks = Blocks(std::make_shared<RootOfSum>(form.blocks.function(0)), 1);
  form.range.low = 0;
  return squares.call_of(std::move(form));
}

}  // namespace prox::checking::divided

bool prox::has_divided_sums(const Graph& graph) {
  return std::ranges::any_of(graph.nodes, [](const Node& node) {
    return node.call && node.call->builtin == &checking::divided::total_builtin();
  });
}
