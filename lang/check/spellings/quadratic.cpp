#include "lang/check/spellings/quadratic.hpp"

#include <cmath>

#include "lang/check/spellings/spellings.hpp"
#include "solver/linalg/matrix_algebra.hpp"
#include "solver/problem/operators/algebra.hpp"

namespace prox {
namespace {

// What a new node, an empty row and a multiplication cost, in units of writing one coefficient.
constexpr double node_cost = 100;
constexpr double row_cost = 4;
constexpr double multiplication_cost = 0.01;

bool is_quadratic(const Builder& builder, const Node& node) {
  if (node.curvature == Curvature::affine) return false;
  if (!std::ranges::all_of(node.inputs, [&](NodeId input) { return builder.is_affine(input); })) return false;
  return node.kind == NodeKind::multiply || node.kind == NodeKind::product || is_call(node, "square") ||
         is_call(node, "sum_squares") || (is_call(node, "quad_form") && node.call->nodes[1] < 0);
}

void merge(std::vector<std::pair<Index, double>>& row) {
  std::ranges::sort(row);
  std::size_t kept = 0;
  for (const auto& entry : row) {
    if (kept > 0 && row[kept - 1].first == entry.first) {
      row[kept - 1].second += entry.second;
    } else {
      row[kept++] = entry;
    }
  }
  row.resize(kept);
}

// The entries of the quadratic z'Hz + q'z + c, from the H of (1, z).
struct Parts {
  std::vector<Triplet> hessian;
  std::vector<double> diagonal, linear;
  double constant = 0;
};

Parts split(const Matrix& homogeneous) {
  Parts parts{{}, std::vector<double>(homogeneous.rows()), std::vector<double>(homogeneous.rows())};
  const Matrix symmetric = scale(add(homogeneous, homogeneous.transposed()), 0.5);
  for_each_entry(*from_matrix(symmetric), [&](Index i, Index j, double value) {
    if (i == 0 && j == 0) parts.constant = value;
    if (i > 0 && j == 0) parts.linear[i] = 2 * value;
    if (i > 0 && j > 0) parts.hessian.push_back({i, j, value});
    if (i > 0 && j == i) parts.diagonal[i] = value;
  });
  return parts;
}

}  // namespace

// Σ (row k of left) * (row k of right)
struct QuadraticGatherer::Products {
  std::vector<Triplet> left, right;
  Index count = 0;
};

QuadraticGatherer::QuadraticGatherer(Builder& builder) : builder_(builder), firsts_{1} {
  for (const Variable& variable : builder.written().variables)
    firsts_.push_back(firsts_.back() + variable.shape.size());
}

bool QuadraticGatherer::spend(double work) {
  budget_ -= work;
  return budget_ >= 0;
}

const std::vector<QuadraticGatherer::Row>* QuadraticGatherer::rows_of(NodeId id) {
  if (!rows_.contains(id)) {
    for (const NodeId below : reachable_from(builder_.nodes(), {id})) {
      if (!spend(1) || (!builder_.is_constant(below) && !write_rows(below))) return nullptr;
    }
  }
  return &rows_.at(id);
}

bool QuadraticGatherer::write_rows(NodeId id) {
  if (rows_.contains(id)) return true;
  const Node& node = builder_[id];
  const Index size = node.shape.size();
  if (!spend(row_cost * static_cast<double>(size))) return false;
  std::vector<Row> rows(size);
  if (node.kind == NodeKind::variable) {
    const Index n = node.shape.rows;
    const bool symmetric = builder_.written().variables[node.variable].symmetric;
    for (Index i = 0; i < size; ++i)
      rows[i] = {{firsts_[node.variable] + (symmetric ? std::min(i, i % n * n + i / n) : i), 1}};
  } else if (node.kind == NodeKind::constant) {
    const Coefficients values = entries_of(node.value);
    for (Index i = 0; i < size; ++i) rows[i] = {{0, values[i]}};
  } else {
    const LinearParts linear = linear_parts(builder_.nodes(), node);
    for (Index i = 0; i < size && !linear.offset.is(0); ++i) rows[i] = {{0, linear.offset[i]}};
    for (const LinearPart& part : linear.parts) {
      if (!write_rows(part.input) || part.map->explicit_entries() > budget_) return false;
      const std::vector<Row>& input = rows_.at(part.input);
      const auto add = [&](Index row, Index col, double value) {
        if (!spend(static_cast<double>(input[col].size()))) return;
        for (const auto& [column, coefficient] : input[col])
          rows[part.first + row].emplace_back(column, value * coefficient);
      };
      if (!for_each_entry(*part.map, add) || budget_ < 0) return false;
    }
    std::ranges::for_each(rows, merge);
  }
  rows_.emplace(id, std::move(rows));
  return true;
}

bool QuadraticGatherer::add_product(Products& products, const Row& left, const Row& right, double weight) {
  if (weight == 0) return true;
  const auto a = static_cast<double>(left.size());
  const auto b = static_cast<double>(right.size());
  if (!spend(a + b + multiplication_cost * a * b)) return false;
  for (const auto& [column, value] : left) products.left.push_back({products.count, column, weight * value});
  for (const auto& [column, value] : right) products.right.push_back({products.count, column, value});
  ++products.count;
  return true;
}

bool QuadraticGatherer::add_term(Products& products, const Weighted& term) {
  const Node& node = builder_[term.core];
  NodeId second = node.inputs.back();
  if (is_call(node, "quad_form")) {
    const NodeId column = builder_.reshaped(second, {builder_[second].shape.size(), 1});
    second = builder_.binary(NodeKind::product, builder_.constant(*node.call->arguments[1].constant), column);
  }
  const std::vector<Row>* a = rows_of(node.inputs.front());
  const std::vector<Row>* b = a ? rows_of(second) : nullptr;
  if (!b) return false;

  const Index rows = builder_[node.inputs.front()].shape.rows;
  if (node.kind == NodeKind::product) {
    const Index inner = builder_[second].shape.rows;
    for (Index i = 0; i < node.shape.size() * inner; ++i) {
      const Index entry = i / inner;
      const Index k = i % inner;
      if (!spend(1) || !add_product(products, (*a)[k * rows + entry % rows], (*b)[entry / rows * inner + k],
                                    term.weights[entry])) {
        return false;
      }
    }
    return true;
  }
  const std::string_view direction = node.kind == NodeKind::call ? direction_of(node) : "";
  for (Index i = 0; i < std::max(std::ssize(*a), std::ssize(*b)); ++i) {
    const Index entry = direction == "col" ? i / rows : i % node.shape.size();
    if (!add_product(products, (*a)[i % std::ssize(*a)], (*b)[i % std::ssize(*b)], term.weights[entry]))
      return false;
  }
  return true;
}

// The vector of the variables' entries in these columns, which ascend.
NodeId QuadraticGatherer::entries(const std::vector<Index>& columns) {
  std::vector<NodeId> parts;
  for (auto next = columns.begin(); next != columns.end();) {
    const Index variable = std::ranges::upper_bound(firsts_, *next) - firsts_.begin() - 1;
    std::vector<Index> sources;
    for (; next != columns.end() && *next < firsts_[variable + 1]; ++next)
      sources.push_back(*next - firsts_[variable]);
    const Shape shape{std::ssize(sources), 1};
    const OperatorPtr map = prox::gather(std::move(sources), firsts_[variable + 1] - firsts_[variable]);
    parts.push_back(builder_.linear(builder_.variable(variable), map, shape));
  }
  return builder_.stack(std::move(parts), {std::ssize(columns), 1});
}

Match QuadraticGatherer::rebuild(const Matrix& hessian, const std::vector<Index>& columns) {
  Parts parts = split(hessian);
  const std::vector<Index> all(columns.begin() + 1, columns.end());
  const Coefficients linear = std::vector<double>(parts.linear.begin() + 1, parts.linear.end());
  const NodeId line = total_of(builder_, builder_.weighted(entries(all), linear, {std::ssize(all), 1}));
  if (parts.hessian.empty()) return builder_.shifted(line, parts.constant);

  // With a diagonal near 1, the units of the variables cannot hide a negative eigenvalue. Powers of two round
  // nothing.
  std::vector<Index> curved, position(columns.size());
  std::vector<double> units;
  for (std::size_t k = 1; k < columns.size(); ++k) {
    if (parts.diagonal[k] == 0) continue;
    position[k] = std::ssize(curved);
    curved.push_back(columns[k]);
    units.push_back(std::exp2(std::round(std::log2(std::abs(parts.diagonal[k])) / 2)));
  }
  const double first = parts.diagonal[parts.hessian.front().row];
  for (Triplet& entry : parts.hessian) {
    if (parts.diagonal[entry.row] * std::copysign(1, first) <= 0) return std::nullopt;
    entry = {position[entry.row], position[entry.col], entry.value};
  }
  for (Triplet& entry : parts.hessian) entry.value /= units[entry.row] * units[entry.col];
  const Index n = std::ssize(curved);
  const Matrix p = Matrix::from_triplets({n, n}, parts.hessian);
  const NodeId z = builder_.weighted(entries(curved), std::move(units), {n, 1});
  const NodeId form =
      builder_.call("quad_form", {z, builder_.constant(p.stored() > n * n / 4 ? to_dense(p) : p)});
  if (builder_[form].curvature == Curvature::unknown) return std::nullopt;
  return builder_.sum({{1, form}, {linear.is(0) ? 0.0 : 1.0, line}, {parts.constant, builder_.constant(1)}});
}

Match QuadraticGatherer::gather(NodeId id) {
  const Shape shape = builder_[id].shape;
  if (budget_ < 0 || shape.size() == 0) return std::nullopt;
  if (shape.is_scalar()) return gather_scalar(id);
  if (node_cost * static_cast<double>(shape.size()) > budget_ ||
      !spend(row_cost * static_cast<double>(shape.size())))
    return std::nullopt;
  const std::optional<std::vector<EntrySum>> sums = expand_by_entry(builder_, id);
  if (!sums) return std::nullopt;
  std::vector<NodeId> scalars;
  for (const EntrySum& sum : *sums) {
    if (!spend(node_cost * static_cast<double>(sum.terms.size()))) return std::nullopt;
    std::vector<Addend> addends{{sum.constant, builder_.constant(1)}};
    for (const auto& [node, entry, weight] : sum.terms)
      addends.push_back({weight, entry_of(builder_, node, entry)});
    const NodeId scalar = builder_.sum(addends);
    const Match gathered = builder_[scalar].curvature == Curvature::unknown ? gather_scalar(scalar) : scalar;
    if (!gathered) return std::nullopt;
    scalars.push_back(*gathered);
  }
  return builder_.stack(std::move(scalars), shape);
}

Match QuadraticGatherer::gather_scalar(NodeId scalar) {
  const Expansion expansion = expand(builder_, scalar);
  const auto is_gathered = [&](const Weighted& term) { return is_quadratic(builder_, builder_[term.core]); };
  const auto is_hopeless = [&](const Weighted& term) {
    return !is_gathered(term) && builder_[term.core].curvature == Curvature::unknown;
  };
  if (!spend(static_cast<double>(expansion.terms.size())) ||
      std::ranges::any_of(expansion.terms, is_hopeless))
    return std::nullopt;
  Products products;
  for (const Weighted& term : expansion.terms) {
    if (is_gathered(term) && !add_term(products, term)) return std::nullopt;
  }

  std::vector<Index> columns{0};
  for (const auto* side : {&products.left, &products.right}) {
    for (const Triplet& entry : *side) columns.push_back(entry.col);
  }
  std::ranges::sort(columns);
  columns.erase(std::unique(columns.begin(), columns.end()), columns.end());
  if (columns.size() == 1) return std::nullopt;
  const auto compact = [&](std::vector<Triplet>& side) {
    for (Triplet& entry : side) entry.col = std::ranges::lower_bound(columns, entry.col) - columns.begin();
    const Matrix matrix = Matrix::from_triplets({products.count, std::ssize(columns)}, side);
    return matrix.stored() > matrix.shape().size() / 4 ? to_dense(matrix) : matrix;
  };
  const Match quadratic =
      rebuild(multiply(compact(products.left).transposed(), compact(products.right)), columns);
  if (!quadratic) return std::nullopt;

  std::vector<Addend> addends{{1, *quadratic}, {expansion.constant[0], builder_.constant(1)}};
  for (const Weighted& term : expansion.terms) {
    if (is_gathered(term)) continue;
    addends.push_back(
        {1, total_of(builder_, builder_.weighted(term.core, term.weights, builder_[term.core].shape))});
  }
  return builder_.sum(addends);
}

}  // namespace prox
