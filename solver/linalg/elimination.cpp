#include "solver/linalg/elimination.hpp"

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>
#include <cmath>
#include <numeric>
#include <utility>

namespace prox {
namespace {

using Indices = std::vector<SparseIndex>;
constexpr SparseIndex none = -1;

template <class Visit>
void for_each_entry(const Matrix& upper, const Visit& visit) {
  for (SparseIndex col = 0; col < upper.cols(); ++col) {
    for (SparseIndex k = upper.starts()[col]; k < upper.starts()[col + 1]; ++k) {
      visit(upper.indices()[k], col, k);
    }
  }
}

// Approximate minimum degree among `nodes`, which ascend.
Indices minimum_degree(const Matrix& upper, const Indices& nodes) {
  if (nodes.empty()) return {};
  Indices place(upper.cols(), none);
  for (SparseIndex k = 0; k < std::ssize(nodes); ++k) place[nodes[k]] = k;
  Eigen::SparseMatrix<float, Eigen::ColMajor, SparseIndex> graph(std::ssize(nodes), std::ssize(nodes));
  for (const SparseIndex col : nodes) {
    graph.startVec(place[col]);
    for (SparseIndex k = upper.starts()[col]; k < upper.starts()[col + 1]; ++k) {
      const SparseIndex row = place[upper.indices()[k]];
      if (row != none) graph.insertBack(row, place[col]) = 1;
    }
  }
  graph.finalize();
  Eigen::AMDOrdering<SparseIndex>::PermutationType permutation;
  Eigen::AMDOrdering<SparseIndex>()(graph.selfadjointView<Eigen::Upper>(), permutation);
  Indices order(nodes.size());
  for (Index k = 0; k < std::ssize(order); ++k) order[k] = nodes[permutation.indices()[k]];
  return order;
}

// Dense rows would make minimum degree quadratic. They go last, the densest last of all, so that a block
// of dense data is reduced to its shorter side.
Indices fill_reducing_order(const Matrix& upper) {
  Indices degrees(upper.cols());
  for_each_entry(upper, [&](SparseIndex row, SparseIndex col, SparseIndex) {
    ++degrees[row];
    ++degrees[col];
  });
  const double most = std::max(40.0, 5 * std::sqrt(upper.cols()));
  Indices sparse, dense;
  for (SparseIndex j = 0; j < upper.cols(); ++j) (degrees[j] > most ? dense : sparse).push_back(j);
  std::ranges::stable_sort(dense, {}, [&](SparseIndex j) { return degrees[j]; });
  Indices order = minimum_degree(upper, sparse);
  order.insert(order.end(), dense.begin(), dense.end());
  return order;
}

Indices inverse(const Indices& order) {
  Indices place(order.size());
  for (SparseIndex k = 0; k < std::ssize(order); ++k) place[order[k]] = k;
  return place;
}

enum class Triangle { lower, upper };

PermutedPattern permute(const Matrix& upper, const Indices& order, Triangle triangle) {
  const Indices place = inverse(order);
  const auto column_of = [&](SparseIndex i, SparseIndex j) {
    return triangle == Triangle::lower ? std::min(place[i], place[j]) : std::max(place[i], place[j]);
  };
  PermutedPattern pattern{Indices(order.size() + 1), Indices(upper.stored()), Indices(upper.stored())};
  for_each_entry(upper,
                 [&](SparseIndex i, SparseIndex j, SparseIndex) { ++pattern.starts[column_of(i, j) + 1]; });
  std::partial_sum(pattern.starts.begin(), pattern.starts.end(), pattern.starts.begin());
  Indices next = pattern.starts;
  for_each_entry(upper, [&](SparseIndex i, SparseIndex j, SparseIndex source) {
    const SparseIndex col = column_of(i, j);
    pattern.rows[next[col]] = place[i] - col + place[j];
    pattern.sources[next[col]++] = source;
  });
  return pattern;
}

// Each column's parent is the first row below its diagonal in the factor.
Indices elimination_tree(const PermutedPattern& upper) {
  const Index n = std::ssize(upper.starts) - 1;
  Indices parents(n, none), shortcuts(n, none);
  for (SparseIndex col = 0; col < n; ++col) {
    for (SparseIndex k = upper.starts[col]; k < upper.starts[col + 1]; ++k) {
      for (SparseIndex node = upper.rows[k]; node != none && node != col;) {
        const SparseIndex above = std::exchange(shortcuts[node], col);
        if (above == none) parents[node] = col;
        node = above;
      }
    }
  }
  return parents;
}

Indices subtree_sizes(const Indices& parents) {
  Indices sizes(parents.size(), 1);
  for (Index j = 0; j < std::ssize(parents); ++j) {
    if (parents[j] != none) sizes[parents[j]] += sizes[j];
  }
  return sizes;
}

// Renumbers so that every subtree is a run of columns, which changes no fill.
void postorder(Indices& order, Indices& parents) {
  const Index n = std::ssize(order);
  const Indices sizes = subtree_sizes(parents);
  Indices place(n), free_end(n);
  auto roots_end = static_cast<SparseIndex>(n);
  for (Index j = n - 1; j >= 0; --j) {
    SparseIndex& end = parents[j] == none ? roots_end : free_end[parents[j]];
    place[j] = free_end[j] = end - 1;
    end -= sizes[j];
  }
  Indices new_order(n), new_parents(n);
  for (Index j = 0; j < n; ++j) {
    new_order[place[j]] = order[j];
    new_parents[place[j]] = parents[j] == none ? none : place[parents[j]];
  }
  order = std::move(new_order);
  parents = std::move(new_parents);
}

// The entries of each column of the factor (Gilbert, Ng and Peyton). A row of the factor is a subtree: it
// adds 1 at each of its leaves, and takes 1 off where two of their paths meet and above its root.
Indices column_counts(const PermutedPattern& lower, const Indices& parents) {
  const Index n = std::ssize(parents);
  const Indices sizes = subtree_sizes(parents);
  Indices counts(n), last_seen(n, none), last_leaf(n, none), sets(n);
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
      if (leaf_before != none) --counts[root_of(leaf_before)];
    }
    if (parents[col] == none) continue;
    sets[col] = parents[col];
    counts[parents[col]] += counts[col] - 1;
  }
  return counts;
}

// A column joins the panel before it where that stores few zeros.
std::vector<Supernode> find_supernodes(const Indices& parents, const Indices& counts) {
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
  Indices order = fill_reducing_order(upper);
  Indices parents = elimination_tree(permute(upper, order, Triangle::upper));
  postorder(order, parents);
  PermutedPattern lower = permute(upper, order, Triangle::lower);
  std::vector<Supernode> supernodes = find_supernodes(parents, column_counts(lower, parents));
  return {std::move(order), std::move(lower), std::move(supernodes)};
}

}  // namespace prox
