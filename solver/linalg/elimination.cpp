#include "solver/linalg/elimination.hpp"

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>
#include <cmath>
#include <numeric>
#include <utility>

#include "solver/linalg/work.hpp"

// Eigen's ordering can take minutes, and has no callback. It does call this at every pivot, to reset its
// marks before they overflow, so that is where it can be abandoned. Its workspace frees itself.
template <>
prox::SparseIndex Eigen::internal::cs_wclear(prox::SparseIndex mark, prox::SparseIndex lemax,
                                             prox::SparseIndex* w, prox::SparseIndex n) {
  prox::heed_watch();
  if (mark >= 2 && mark <= std::numeric_limits<prox::SparseIndex>::max() - lemax) return mark;
  std::replace_if(w, w + n, [](prox::SparseIndex old) { return old != 0; }, 1);
  return 2;
}

namespace prox {
namespace {

using Nodes = std::vector<SparseIndex>;
constexpr SparseIndex no_node = -1;

template <class Visit>
void for_each_upper_entry(const Matrix& upper, const Visit& visit) {
  for (SparseIndex col = 0; col < upper.cols(); ++col) {
    for (SparseIndex k = upper.starts()[col]; k < upper.starts()[col + 1]; ++k) {
      visit(upper.indices()[k], col, k);
    }
    count_work(4.0 * (upper.starts()[col + 1] - upper.starts()[col]));
  }
}

// Approximate minimum degree among `nodes`, which ascend.
Nodes minimum_degree(const Matrix& upper, const Nodes& nodes) {
  if (nodes.empty()) return {};
  Nodes place(upper.cols(), no_node);
  for (SparseIndex k = 0; k < std::ssize(nodes); ++k) place[nodes[k]] = k;
  Eigen::SparseMatrix<float, Eigen::ColMajor, SparseIndex> graph(std::ssize(nodes), std::ssize(nodes));
  for (const SparseIndex col : nodes) {
    graph.startVec(place[col]);
    for (SparseIndex k = upper.starts()[col]; k < upper.starts()[col + 1]; ++k) {
      const SparseIndex row = place[upper.indices()[k]];
      if (row != no_node) graph.insertBack(row, place[col]) = 1;
    }
  }
  graph.finalize();
  Eigen::AMDOrdering<SparseIndex>::PermutationType permutation;
  Eigen::AMDOrdering<SparseIndex>()(graph.selfadjointView<Eigen::Upper>(), permutation);
  Nodes order(nodes.size());
  for (Index k = 0; k < std::ssize(order); ++k) order[k] = nodes[permutation.indices()[k]];
  return order;
}

// Dense rows would make minimum degree quadratic. They go last, the densest last of all, so that a block
// of dense data is reduced to its shorter side.
Nodes fill_reducing_order(const Matrix& upper) {
  Nodes degrees(upper.cols());
  for_each_upper_entry(upper, [&](SparseIndex row, SparseIndex col, SparseIndex) {
    ++degrees[row];
    ++degrees[col];
  });
  const double most = std::max(40.0, 5 * std::sqrt(upper.cols()));
  Nodes sparse, dense;
  for (SparseIndex j = 0; j < upper.cols(); ++j) (degrees[j] > most ? dense : sparse).push_back(j);
  std::ranges::stable_sort(dense, {}, [&](SparseIndex j) { return degrees[j]; });
  Nodes order = minimum_degree(upper, sparse);
  order.insert(order.end(), dense.begin(), dense.end());
  return order;
}

Nodes inverse_order(const Nodes& order) {
  Nodes place(order.size());
  for (SparseIndex k = 0; k < std::ssize(order); ++k) place[order[k]] = k;
  return place;
}

enum class Triangle { lower, upper };

PermutedPattern permute(const Matrix& upper, const Nodes& order, Triangle triangle) {
  const Nodes place = inverse_order(order);
  const auto column_of = [&](SparseIndex i, SparseIndex j) {
    return triangle == Triangle::lower ? std::min(place[i], place[j]) : std::max(place[i], place[j]);
  };
  PermutedPattern pattern{Nodes(order.size() + 1), Nodes(upper.stored()), Nodes(upper.stored())};
  for_each_upper_entry(
      upper, [&](SparseIndex i, SparseIndex j, SparseIndex) { ++pattern.starts[column_of(i, j) + 1]; });
  std::partial_sum(pattern.starts.begin(), pattern.starts.end(), pattern.starts.begin());
  Nodes next = pattern.starts;
  for_each_upper_entry(upper, [&](SparseIndex i, SparseIndex j, SparseIndex source) {
    const SparseIndex col = column_of(i, j);
    pattern.rows[next[col]] = place[i] - col + place[j];
    pattern.sources[next[col]++] = source;
  });
  return pattern;
}

// Each column's parent is the first row below its diagonal in the factor.
Nodes elimination_tree(const PermutedPattern& upper) {
  const Index n = std::ssize(upper.starts) - 1;
  Nodes parents(n, no_node), shortcuts(n, no_node);
  for (SparseIndex col = 0; col < n; ++col) {
    for (SparseIndex k = upper.starts[col]; k < upper.starts[col + 1]; ++k) {
      for (SparseIndex node = upper.rows[k]; node != no_node && node != col;) {
        const SparseIndex above = std::exchange(shortcuts[node], col);
        if (above == no_node) parents[node] = col;
        node = above;
      }
    }
  }
  return parents;
}

Nodes subtree_sizes(const Nodes& parents) {
  Nodes sizes(parents.size(), 1);
  for (Index j = 0; j < std::ssize(parents); ++j) {
    if (parents[j] != no_node) sizes[parents[j]] += sizes[j];
  }
  return sizes;
}

// Renumbers so that every subtree is a run of columns, which changes no fill.
void postorder(Nodes& order, Nodes& parents) {
  const Index n = std::ssize(order);
  const Nodes sizes = subtree_sizes(parents);
  Nodes place(n), free_end(n);
  auto roots_end = static_cast<SparseIndex>(n);
  for (Index j = n - 1; j >= 0; --j) {
    SparseIndex& end = parents[j] == no_node ? roots_end : free_end[parents[j]];
    place[j] = free_end[j] = end - 1;
    end -= sizes[j];
  }
  Nodes new_order(n), new_parents(n);
  for (Index j = 0; j < n; ++j) {
    new_order[place[j]] = order[j];
    new_parents[place[j]] = parents[j] == no_node ? no_node : place[parents[j]];
  }
  order = std::move(new_order);
  parents = std::move(new_parents);
}

// The entries of each column of the factor (Gilbert, Ng and Peyton). A row of the factor is a subtree: it
// adds 1 at each of its leaves, and takes 1 off where two of their paths meet and above its root.
Nodes column_counts(const PermutedPattern& lower, const Nodes& parents) {
  const Index n = std::ssize(parents);
  const Nodes sizes = subtree_sizes(parents);
  Nodes counts(n), last_seen(n, no_node), last_leaf(n, no_node), sets(n);
  std::iota(sets.begin(), sets.end(), 0);
  const auto root_of = [&](SparseIndex node) {
    while (sets[node] != node) node = sets[node] = sets[sets[node]];
    return node;
  };
  for (SparseIndex col = 0; col < n; ++col) {
    for (SparseIndex k = lower.starts[col]; k < lower.starts[col + 1]; ++k) {
      const SparseIndex row = lower.rows[k];
      if (std::exchange(last_seen[row], col) > col - sizes[col]) continue;
      ++counts[col];
      const SparseIndex leaf_before = std::exchange(last_leaf[row], col);
      if (leaf_before != no_node) --counts[root_of(leaf_before)];
    }
    if (parents[col] == no_node) continue;
    sets[col] = parents[col];
    counts[parents[col]] += counts[col] - 1;
  }
  return counts;
}

// A column joins the panel before it where that stores few zeros.
std::vector<Supernode> find_supernodes(const Nodes& parents, const Nodes& counts) {
  std::vector<Supernode> supernodes;
  double entries = 0;
  for (SparseIndex col = 0; col < std::ssize(parents); ++col) {
    entries += counts[col];
    if (col > 0 && parents[col - 1] == col) {
      Supernode& last = supernodes.back();
      const double width = last.width + 1;
      const double stored = width * counts[col] + width * (width - 1) / 2;
      if (entries >= (width <= 16 ? 0.75 : 0.92) * stored) {
        last.height = last.width++ + counts[col];
        continue;
      }
    }
    supernodes.push_back({col, 1, counts[col]});
    entries = counts[col];
  }
  return supernodes;
}

}  // namespace

Elimination plan_elimination(const Matrix& upper) {
  Nodes order = fill_reducing_order(upper);
  Nodes parents = elimination_tree(permute(upper, order, Triangle::upper));
  postorder(order, parents);
  PermutedPattern lower = permute(upper, order, Triangle::lower);
  std::vector<Supernode> supernodes = find_supernodes(parents, column_counts(lower, parents));
  return {std::move(order), std::move(lower), std::move(supernodes)};
}

}  // namespace prox
