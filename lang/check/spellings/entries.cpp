// Takes a vector apart entry by entry, for the sums within it that a loop has left in no regular pattern.
#include <map>

#include "lang/check/spellings/patterns.hpp"
#include "solver/linalg/matrix_algebra.hpp"
#include "solver/problem/operators/algebra.hpp"

namespace prox {
namespace {

constexpr Index most_paths = 20'000'000;

// Sorts paths by the node's entry (col) and then the root's (row), and adds up those with the same ends.
void merge_paths(std::vector<Triplet>& paths) {
  const auto ends = [](const Triplet& path) { return std::pair(path.col, path.row); };
  std::ranges::sort(paths, {}, ends);
  std::size_t kept = 0;
  for (const Triplet& path : paths) {
    if (kept > 0 && ends(paths[kept - 1]) == ends(path)) {
      paths[kept - 1].value += path.value;
    } else {
      paths[kept++] = path;
    }
  }
  paths.resize(kept);
}

NodeId run_of(Builder& builder, NodeId id, Index first, Index step, Shape shape) {
  const Index size = builder[id].shape.size();
  return builder.linear(id, std::make_shared<Selection>(shape.size(), size, first, step), shape);
}

NodeId row_of(Builder& builder, NodeId id, Index i) {
  return run_of(builder, id, i, builder[id].shape.rows, {1, builder[id].shape.cols});
}

NodeId column_of(Builder& builder, NodeId id, Index j) {
  return run_of(builder, id, j * builder[id].shape.rows, 1, {builder[id].shape.rows, 1});
}

}  // namespace

std::optional<std::vector<EntrySum>> expand_by_entry(const Builder& builder, NodeId root) {
  const Index size = builder[root].shape.size();
  std::vector<EntrySum> sums(size);
  std::map<NodeId, std::vector<Triplet>> pending;
  for (Index i = 0; i < size; ++i) pending[root].push_back({i, i, 1});
  for (Index count = 0; !pending.empty();) {
    const auto last = pending.extract(std::prev(pending.end()));
    const Node& node = builder[last.key()];
    std::vector<Triplet>& paths = last.mapped();
    merge_paths(paths);
    if (node.kind == NodeKind::constant) {
      const Coefficients values = entries_of(node.value);
      for (const Triplet& path : paths) sums[path.row].constant += path.value * values[path.col];
      continue;
    }
    if (builder.is_affine(last.key()) || !is_linear(builder.nodes(), node)) {
      for (const Triplet& path : paths) {
        if (path.value != 0) sums[path.row].terms.push_back({last.key(), path.col, path.value});
      }
      continue;
    }
    const LinearParts linear = linear_parts(builder.nodes(), node);
    for (const Triplet& path : paths) sums[path.row].constant += path.value * linear.offset[path.col];
    for (const LinearPart& part : linear.parts) {
      std::vector<Triplet>& below = pending[part.input];
      const auto extend = [&](Index row, Index col, double value) {
        auto path = std::ranges::lower_bound(paths, part.first + row, {}, &Triplet::col);
        for (; path != paths.end() && path->col == part.first + row; ++path) {
          if (++count <= most_paths) below.push_back({path->row, col, path->value * value});
        }
      };
      if (!for_each_entry(*part.map, extend) || count > most_paths) return std::nullopt;
    }
  }
  return sums;
}

NodeId entry_of(Builder& builder, NodeId id, Index entry) {
  const Node& node = builder[id];
  if (node.shape.is_scalar()) return id;
  const auto pick = [&](NodeId from) {
    return run_of(builder, from, builder[from].shape.is_scalar() ? 0 : entry, 1, {});
  };
  if (builder.is_affine(id)) return pick(id);
  const NodeId a = node.inputs.front();
  const NodeId b = node.inputs.back();
  if (node.kind == NodeKind::multiply) return builder.binary(node.kind, pick(a), pick(b));
  if (node.kind == NodeKind::product) {
    return builder.binary(node.kind, row_of(builder, a, entry % node.shape.rows),
                          column_of(builder, b, entry / node.shape.rows));
  }
  if (is_call(node, "square")) return builder.call("square", {pick(a)});
  if (!is_call(node, "sum_squares")) return pick(id);
  return builder.call("sum_squares", {direction_of(node) == "row" ? row_of(builder, a, entry)
                                                                  : column_of(builder, a, entry)});
}

}  // namespace prox
