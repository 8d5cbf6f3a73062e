#include "lang/check/values/gaps.hpp"

#include <cmath>
#include <numeric>
#include <set>
#include <unordered_map>

#include "lang/check/values/calls.hpp"
#include "solver/linalg/matrix_algebra.hpp"
#include "solver/problem/operators/algebra.hpp"
#include "stdlib/constants/arrangement.hpp"
#include "stdlib/constants/entrywise.hpp"

namespace prox::checking {
namespace {

using Gaps = std::vector<double>;

// What is missing outranks what is infinite, so that `observed` drops an entry that is both.
void mark(double& gap, double value) {
  if (!std::isfinite(value) && !std::isnan(gap)) gap = value;
}

std::vector<Index> clear_places(const Gaps& gaps) {
  std::vector<Index> places;
  for (Index k = 0; k < std::ssize(gaps); ++k) {
    if (gaps[k] == 0) places.push_back(k);
  }
  return places;
}

std::vector<Index> every(Index count) {
  std::vector<Index> places(count);
  std::iota(places.begin(), places.end(), 0);
  return places;
}

Matrix zero_the_gaps(const Matrix& a) {
  return constants::map_entries(a, [](double x) { return std::isfinite(x) ? x : 0; });
}

// Rebuilds each node that has gaps, inputs first, on the entries that no gap reaches. An entry that is
// left out is never computed, and so the domain of a function puts no constraint on it.
class Rebuilder {
 public:
  explicit Rebuilder(GraphBuilder& graph) : graph_(graph) {}

  Present run(NodeId root) {
    std::set<NodeId> wanted{root};
    for (auto id = wanted.rbegin(); id != wanted.rend(); ++id) {
      for (const NodeId input : graph_[*id].inputs) {
        if (graph_.has_gaps(input) && graph_[input].kind != NodeKind::constant) wanted.insert(input);
      }
    }
    const SourceSpan outer = graph_.span;
    for (const NodeId id : wanted) {
      const Node node = graph_[id];
      graph_.span = node.span;
      Present present{find_gaps(node)};
      present.kept = clear_places(present.gaps);
      if (!present.kept.empty()) present.node = rebuild(node, present.kept);
      done_[id] = std::move(present);
    }
    graph_.span = outer;
    return std::move(done_[root]);
  }

 private:
  template <class Visit>
  static void for_each_gap(const Matrix& a, const Visit& visit) {
    const bool is_plain =
        !a.low_rank() || (all_finite(a.low_rank()->left) && all_finite(a.low_rank()->right));
    constants::for_each_stored(is_plain ? a : constants::densify(a), [&](Index i, Index j, double value) {
      if (!std::isfinite(value)) visit(i + j * a.rows(), value);
    });
  }

  template <class Visit>
  void for_each_gap(NodeId id, const Visit& visit) const {
    if (!graph_.has_gaps(id)) return;
    if (graph_[id].kind == NodeKind::constant) return for_each_gap(graph_[id].value, visit);
    const Gaps& gaps = done_.at(id).gaps;
    for (Index k = 0; k < std::ssize(gaps); ++k) {
      if (gaps[k] != 0) visit(k, gaps[k]);
    }
  }

  // Each entry of the source reaches the same entry of the result, or all of them.
  template <class Source>
  void mark_from(const Source& source, bool reaches_all, Gaps& gaps) const {
    double common = 0;
    for_each_gap(source, [&](Index k, double value) { mark(reaches_all ? common : gaps[k], value); });
    for (Index k = 0; common != 0 && k < std::ssize(gaps); ++k) mark(gaps[k], common);
  }

  // For a linear node or a transpose.
  static Index source_of(const Node& node, Index k) {
    if (node.map) return as_selection(*node.map)->source(k);
    return k / node.shape.rows + k % node.shape.rows * node.shape.cols;
  }

  std::pair<Gaps, Gaps> product_gaps(const Node& node) const {
    Gaps rows(node.shape.rows), cols(node.shape.cols);
    const Index inner = graph_[node.inputs[1]].shape.rows;
    for_each_gap(node.inputs[0], [&](Index k, double value) { mark(rows[k % node.shape.rows], value); });
    for_each_gap(node.inputs[1], [&](Index k, double value) { mark(cols[k / inner], value); });
    return {rows, cols};
  }

  void mark_call(const Node& node, Gaps& gaps) const {
    const Call& call = *node.call;
    const bool by_entry = is_entrywise(*call.builtin, call.arguments.size());
    Arguments probes = call.arguments;
    for (std::size_t k = 0; k < probes.size(); ++k) {
      const Shape shape = probes[k].shape;
      if (by_entry || node.shape.is_scalar()) {
        const bool reaches_all = !by_entry || shape.is_scalar();
        if (call.nodes[k] >= 0) mark_from(call.nodes[k], reaches_all, gaps);
        const bool is_infinite_setting =
            !by_entry && probes[k].constant && shape.is_scalar() && std::isinf((*probes[k].constant)(0, 0));
        if (probes[k].constant && !is_infinite_setting) mark_from(*probes[k].constant, reaches_all, gaps);
      } else if (call.nodes[k] >= 0) {
        Gaps probe(shape.size(), 1.0);
        for_each_gap(call.nodes[k], [&](Index place, double value) { probe[place] = value; });
        probes[k].constant = Matrix::dense(shape, std::move(probe));
      }
    }
    // The function itself shows where the gaps of its arguments go.
    if (!by_entry && !node.shape.is_scalar()) mark_from(evaluate(*call.builtin, probes), false, gaps);
  }

  Gaps find_gaps(const Node& node) const {
    Gaps gaps(node.shape.size());
    if (node.kind == NodeKind::call) {
      mark_call(node, gaps);
    } else if (node.kind == NodeKind::product) {
      const auto [rows, cols] = product_gaps(node);
      for (Index k = 0; k < std::ssize(gaps); ++k) {
        mark(gaps[k], rows[k % node.shape.rows]);
        mark(gaps[k], cols[k / node.shape.rows]);
      }
    } else if (node.kind == NodeKind::linear || node.kind == NodeKind::transpose) {
      const Gaps& before = done_.at(node.inputs[0]).gaps;
      for (Index k = 0; k < std::ssize(gaps); ++k)
        gaps[k] = source_of(node, k) < 0 ? 0 : before[source_of(node, k)];
    } else if (node.kind == NodeKind::stack) {
      Index first = 0;
      for (const NodeId input : node.inputs) {
        for_each_gap(input, [&](Index k, double value) { gaps[first + k] = value; });
        first += graph_[input].shape.size();
      }
    } else {
      for (const NodeId input : node.inputs) mark_from(input, graph_[input].shape.is_scalar(), gaps);
    }
    return gaps;
  }

  // Entries of an input; those that a gap reaches, and the place -1, give 0.
  NodeId take(NodeId id, std::vector<Index> places, Shape shape) {
    if (graph_[id].kind == NodeKind::constant) {
      return graph_.constant(constants::take_entries(graph_[id].value, places, shape));
    }
    if (!graph_.has_gaps(id)) return graph_.gather(id, std::move(places), shape);
    const Present& present = done_.at(id);
    if (present.node < 0) return graph_.constant(constants::filled(shape, 0));
    for (Index& place : places) {
      const bool is_kept = place >= 0 && present.gaps[place] == 0;
      place = is_kept ? std::ranges::lower_bound(present.kept, place) - present.kept.begin() : -1;
    }
    return graph_.gather(present.node, std::move(places), shape);
  }

  NodeId take_operand(NodeId id, const std::vector<Index>& kept) {
    return graph_[id].shape.is_scalar() ? take(id, {0}, {1, 1}) : take(id, kept, {std::ssize(kept), 1});
  }

  NodeId take_block(NodeId id, const std::vector<Index>& rows, const std::vector<Index>& cols) {
    const Shape whole = graph_[id].shape;
    if (graph_[id].kind == NodeKind::constant) {
      Matrix block = graph_[id].value;
      if (std::ssize(rows) < whole.rows) block = take_rows(block, rows);
      if (std::ssize(cols) < whole.cols) block = take_cols(block, cols);
      return graph_.constant(block);
    }
    std::vector<Index> places;
    for (const Index j : cols) {
      for (const Index i : rows) places.push_back(i + j * whole.rows);
    }
    return take(id, std::move(places), {std::ssize(rows), std::ssize(cols)});
  }

  NodeId rebuild_product(const Node& node) {
    const auto [row_gaps, col_gaps] = product_gaps(node);
    const std::vector<Index> rows = clear_places(row_gaps);
    const std::vector<Index> cols = clear_places(col_gaps);
    const std::vector<Index> inner = every(graph_[node.inputs[1]].shape.rows);
    const Shape shape{std::ssize(rows), std::ssize(cols)};
    const NodeId left = take_block(node.inputs[0], rows, inner);
    const NodeId right = take_block(node.inputs[1], inner, cols);
    return graph_.window(graph_.operation(NodeKind::product, {left, right}, shape), 0, {shape.size(), 1});
  }

  NodeId rebuild_stack(const Node& node, const std::vector<Index>& kept) {
    std::vector<NodeId> parts;
    auto next = kept.begin();
    Index first = 0;
    for (const NodeId input : node.inputs) {
      const Index size = graph_[input].shape.size();
      std::vector<Index> places;
      for (; next != kept.end() && *next < first + size; ++next) places.push_back(*next - first);
      if (!places.empty()) parts.push_back(take(input, places, {std::ssize(places), 1}));
      first += size;
    }
    return graph_.operation(NodeKind::stack, std::move(parts), {std::ssize(kept), 1});
  }

  NodeId rebuild_call(const Node& node, const std::vector<Index>& kept) {
    Call call = *node.call;
    const Shape shape{std::ssize(kept), 1};
    const bool by_entry = is_entrywise(*call.builtin, call.arguments.size());
    for (std::size_t k = 0; k < call.arguments.size(); ++k) {
      Argument& argument = call.arguments[k];
      if (call.nodes[k] >= 0) {
        call.nodes[k] = by_entry ? take_operand(call.nodes[k], kept)
                                 : take(call.nodes[k], every(argument.shape.size()), argument.shape);
      } else if (argument.constant && !argument.shape.is_scalar()) {
        argument.constant = by_entry ? constants::take_entries(*argument.constant, kept, shape)
                                     : zero_the_gaps(*argument.constant);
      }
      if (by_entry && !argument.shape.is_scalar()) argument.shape = shape;
    }
    if (by_entry) return graph_.call(std::move(call), shape);
    return graph_.gather(graph_.call(std::move(call), node.shape), kept, shape);
  }

  NodeId rebuild(const Node& node, const std::vector<Index>& kept) {
    const Shape shape{std::ssize(kept), 1};
    if (node.kind == NodeKind::call) return rebuild_call(node, kept);
    if (node.kind == NodeKind::product) return rebuild_product(node);
    if (node.kind == NodeKind::stack) return rebuild_stack(node, kept);
    if (node.kind == NodeKind::linear || node.kind == NodeKind::transpose) {
      std::vector<Index> sources = kept;
      for (Index& place : sources) place = source_of(node, place);
      return take(node.inputs[0], std::move(sources), shape);
    }
    std::vector<NodeId> inputs = node.inputs;
    for (NodeId& input : inputs) input = take_operand(input, kept);
    if (node.kind == NodeKind::sum) return graph_.sum(std::move(inputs), node.factors, shape);
    return graph_.operation(node.kind, std::move(inputs), shape);
  }

  GraphBuilder& graph_;
  std::unordered_map<NodeId, Present> done_;
};

}  // namespace

Present find_present(GraphBuilder& graph, NodeId root) { return Rebuilder(graph).run(root); }

NodeId close_gaps(GraphBuilder& graph, NodeId root) {
  if (!graph.has_gaps(root)) return root;
  if (graph[root].kind == NodeKind::constant) throw GapError(constants::first_non_finite(graph[root].value));
  const Present present = find_present(graph, root);
  double found = 0;
  for (const double gap : present.gaps) mark(found, gap);
  if (found != 0) throw GapError(found);
  return graph.window(present.node, 0, graph[root].shape);
}

}  // namespace prox::checking
