// Which constraints are active at a solution, and what their multipliers are.
#include "lang/embed/report/findings.hpp"

#include <fmt/core.h>

#include <cmath>
#include <numeric>

#include "lang/check/curvature/blame.hpp"
#include "lang/check/tape.hpp"
#include "lang/embed/report/phrases.hpp"
#include "solver/linalg/dense_factor.hpp"

namespace prox {
namespace {

constexpr Index most_examined = 2000;
constexpr std::size_t most_kept_entries = 16;

double largest_size(ConstSpan values) {
  double largest = 0;
  for (const double value : values)
    largest = std::isfinite(value) ? std::max(largest, std::abs(value)) : largest;
  return largest;
}

std::vector<NodeId> sides_of(std::span<const Constraint> constraints) {
  std::vector<NodeId> sides;
  for (const Constraint& constraint : constraints) {
    for (const Relation& relation : constraint.relations) {
      for (const NodeId side : {relation.lower, relation.middle, relation.upper}) {
        if (side >= 0) sides.push_back(side);
      }
    }
  }
  return sides;
}

std::string other_spelling(const Graph& graph, const Sources& sources, const Constraint& constraint) {
  if (!constraint.name.empty() || graph.rewrites.empty()) return {};
  const std::string opening = quoted_text(sources, constraint.span) + " is read as ";
  for (const std::string& rewrite : graph.rewrites) {
    if (rewrite.starts_with(opening)) return rewrite.substr(opening.size());
  }
  return {};
}

// One of a constraint's relations, whose entries it names.
struct Place {
  const Constraint& constraint;
  Index relation = 0;
  Index rows_before = 0;  // in the earlier relations

  std::string label(Shape shape, const Variable* variable, Index position) const {
    // A loop that was taken whole has a row for each pass.
    if (constraint.looped && (constraint.relations.size() == 1 || !constraint.passes.empty())) {
      const Index row = rows_before + position % shape.rows;
      const Index pass = row < std::ssize(constraint.passes) ? constraint.passes[row] : row;
      return fmt::format("pass {}{}", pass + 1,
                         shape.cols > 1 ? fmt::format(", entry {}", position / shape.rows + 1) : "");
    }
    const bool named = variable != nullptr && (variable->row_names || variable->col_names);
    std::string entry = named ? entry_label(shape, variable->row_names, variable->col_names, position)
                              : "entry " + entry_label(shape, {}, {}, position);
    if (constraint.relations.size() == 1) return entry;
    return fmt::format("{} {}{}", constraint.looped ? "pass" : "link", relation + 1,
                       shape.is_scalar() ? "" : ", " + entry);
  }
};

// Takes the constraints in the order in which it was given them.
class Examiner {
 public:
  Examiner(const Graph& graph, std::span<const Constraint> constraints, const Outcome& result, double tol)
      : graph_(graph),
        tape_(graph.nodes, sides_of(constraints)),
        closeness_(std::clamp(10 * tol, 1e-8, 1e-3)) {
    for (const NamedValue& variable : result.variables)
      unit_ = std::max(unit_, largest_size(variable.value.values()));
    for (const Tape::Leaf& leaf : tape_.leaves()) {
      std::ranges::copy(result.variables[leaf.variable].value.values(), leaf.value.begin());
    }
    tape_.forward();
  }

  ConstraintFinding examine(const Constraint& constraint, const std::vector<Matrix>& multipliers) {
    ConstraintFinding found{constraint.span};
    for (Place place{constraint}; place.relation < std::ssize(constraint.relations); ++place.relation) {
      const std::size_t r = place.relation;
      const Relation& relation = constraint.relations[r];
      const Matrix multiplier = r < multipliers.size() ? multipliers[r] : Matrix();
      const ConstSpan lower = next_side(relation.lower), middle = next_side(relation.middle);
      const ConstSpan upper = next_side(relation.upper);
      if (relation.kind == Relation::Kind::psd) {
        count_eigenvalues(middle, graph_.nodes[relation.middle].shape.rows, found);
        if (r == 0) found.semidefinite_multiplier = multiplier;
      } else if (relation.kind == Relation::Kind::simplex) {
        ++found.entries;
        add_active(
            multiplier.rows() == 1 ? multiplier(0, 0) : not_a_number,
            [&] { return place.label({}, nullptr, 0); }, found);
      } else {
        place.rows_before += compare_entries(place, {lower, middle, upper}, multiplier, found).rows;
      }
    }
    return found;
  }

 private:
  struct Sides {
    ConstSpan lower, middle, upper;
  };

  ConstSpan next_side(NodeId side) { return side < 0 ? ConstSpan() : tape_.value(next_root_++); }

  static double entry(ConstSpan side, Index i, double absent) {
    return side.empty() ? absent : side[side.size() == 1 ? 0 : i];
  }

  template <class Label>
  static void add_active(double multiplier, const Label& label, ConstraintFinding& found) {
    ++found.active;
    const auto place = std::ranges::find_if(found.largest, [&](const ActiveEntry& other) {
      return std::abs(multiplier) > std::abs(other.multiplier);
    });
    if (place == found.largest.end() && found.largest.size() == most_kept_entries) return;
    found.largest.insert(place, {label(), multiplier});
    if (found.largest.size() > most_kept_entries) found.largest.pop_back();
  }

  // An interior method leaves a little slack where there is a multiplier, and a little multiplier where there
  // is slack, so the relatively larger decides. `price` is the multiplier beside its constraint's largest.
  bool is_active(double slack, double bound, double price) const {
    const double relative = slack / std::max(std::abs(bound), unit_);
    return slack <= 0.1 * closeness_ * std::abs(bound) || relative <= 1e-12 ||
           (relative <= 10 * closeness_ && price > relative);
  }

  // Gives the shape of the relation.
  Shape compare_entries(const Place& place, Sides sides, const Matrix& multiplier,
                        ConstraintFinding& found) const {
    const Relation& relation = place.constraint.relations[place.relation];
    Shape shape;
    const Variable* named = nullptr;
    for (const NodeId side : {relation.lower, relation.upper, relation.middle}) {
      if (side < 0 || graph_.nodes[side].shape.is_scalar()) continue;
      shape = graph_.nodes[side].shape;
      if (graph_.nodes[side].kind == NodeKind::variable)
        named = &graph_.variables[graph_.nodes[side].variable];
    }
    const double largest_multiplier = largest_size(multiplier.values());
    for (Index i = 0; i < shape.size(); ++i) {
      const double value = entry(sides.middle, i, 0);
      const double low = entry(sides.lower, i, -infinity), high = entry(sides.upper, i, infinity);
      const double bound = value - low < high - value ? low : high;
      const double slack = std::min(value - low, high - value);
      const double y = multiplier.shape().size() == shape.size() ? multiplier.values()[i] : not_a_number;
      if (relation.kind != Relation::Kind::equal &&
          (std::isinf(slack) || !is_active(slack, bound, std::abs(y) / largest_multiplier))) {
        found.least_slack = std::min(found.least_slack, slack);
        continue;
      }
      add_active(y, [&] { return place.label(shape, named, i); }, found);
    }
    found.entries += shape.size();
    return shape;
  }

  void count_eigenvalues(ConstSpan matrix, Index n, ConstraintFinding& found) const {
    SymmetricEigen eigen(n);
    eigen.compute(matrix, false);
    const double size = std::max(largest_size(eigen.values()), 1e-3 * unit_);
    for (const double value : eigen.values()) {
      if (value <= 10 * closeness_ * size) {
        ++found.active;
      } else {
        found.least_slack = std::min(found.least_slack, value);
      }
    }
    found.entries += n;
  }

  const Graph& graph_;
  Tape tape_;
  double closeness_;
  double unit_ = 0;  // the largest entry of any variable
  std::size_t next_root_ = 0;
};

}  // namespace

Findings gather_findings(const Graph& graph, const Sources& sources, const Outcome& result, double tol,
                         const MultipliersOf& multipliers) {
  const Index count = std::min(std::ssize(graph.constraints), most_examined);
  Findings findings{tol, find_data(graph), {}, std::ssize(graph.constraints) - count};
  if (count == 0) return findings;
  Examiner examiner(graph, std::span(graph.constraints).first(count), result, tol);
  std::vector<Index> examined(count);
  std::iota(examined.begin(), examined.end(), 0);
  const std::vector<std::vector<Matrix>> all = multipliers(examined);
  for (const Index k : examined) {
    findings.constraints.push_back(examiner.examine(graph.constraints[k], all[k]));
    findings.constraints.back().read_as = other_spelling(graph, sources, graph.constraints[k]);
  }
  return findings;
}

}  // namespace prox
