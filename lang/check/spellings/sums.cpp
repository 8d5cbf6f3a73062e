// Finds the sums of squares under a root, and the sums of exponentials under a logarithm.
#include <map>

#include "lang/check/spellings/patterns.hpp"
#include "solver/problem/operators/algebra.hpp"

namespace prox {
namespace {

Coefficients picked(const Coefficients& values, const std::vector<Index>& sources) {
  if (values.is_uniform()) return values;
  return tabulate(std::ssize(sources), [&](Index i) { return values[sources[i]]; });
}

// The weighted entries that a reduction adds up, with a row for each of its results.
Weighted by_rows(Builder& builder, Weighted entries, std::string_view direction) {
  if (direction != "col") return entries;
  const Shape shape = builder[entries.core].shape;
  if (!entries.weights.is_uniform()) entries.weights = push_forward(*transposition(shape), entries.weights);
  return {entries.weights, builder.transposed(entries.core)};
}

// What a node is the square or the exponential of.
Match entry_argument(Builder& builder, const Node& node, Summed function) {
  if (function == Summed::exponentials) return argument_of(node, "exp");
  if (const Match x = argument_of(node, "pos_square")) return builder.call("pos", {*x});
  return argument_of(node, "square");
}

// The arguments of the squares or exponentials that each entry of a term adds up, entry i in row i.
std::optional<Weighted> arguments_of(Builder& builder, const Node& term, Summed function) {
  if (const Match argument = entry_argument(builder, term, function)) return Weighted{1.0, *argument};
  if (is_call(term, "sum") || is_call(term, "mean")) {
    const auto [weights, core] = without_weights(builder, term.inputs[0]);
    const Match argument = entry_argument(builder, builder[core], function);
    if (!argument) return std::nullopt;
    const Index size = builder[core].shape.size();
    const double share =
        is_call(term, "sum") ? 1 : static_cast<double>(term.shape.size()) / static_cast<double>(size);
    return by_rows(builder, {times(size, weights, share), *argument}, direction_of(term));
  }
  if (function != Summed::squares) return std::nullopt;
  if (const Match argument = argument_of(term, "sum_squares"))
    return by_rows(builder, {1.0, *argument}, direction_of(term));
  const Match argument = argument_of(term, "quad_form");
  if (!argument || !term.call->arguments[1].constant || !term.call->form) return std::nullopt;
  // The form of a quadratic is a weighted sum of squares of its factor.
  const Form& form = *term.call->form;
  const NodeId factored =
      form.before ? builder.linear(*argument, form.before, {form.before->rows(), 1}) : *argument;
  return Weighted{form.after ? pull_back(*form.after, form.sign) : form.sign, factored};
}

// A term's part of the arguments of `rows` sums, with the term's own weights multiplied in.
std::optional<Weighted> part_of(Builder& builder, const Weighted& term, Index rows, Summed function) {
  std::optional<Weighted> part = arguments_of(builder, builder[term.core], function);
  if (!part) return std::nullopt;
  Index size = builder[part->core].shape.size();
  Index results = builder[term.core].shape.size();
  if (size == 0) return std::nullopt;
  const auto select = [&](std::vector<Index> sources) {
    const Index count = std::ssize(sources);
    part->weights = picked(part->weights, sources);
    part->core = builder.linear(part->core, gather(std::move(sources), size), {count, 1});
    size = count;
  };
  if (results < rows) {
    std::vector<Index> sources(size * rows);
    for (Index i = 0; i < size * rows; ++i) sources[i] = i / rows;
    select(std::move(sources));
    results = rows;
  }
  const Coefficients spread = term.weights.is_uniform()
                                  ? term.weights
                                  : tabulate(size, [&](Index i) { return term.weights[i % results]; });
  part->weights = times(size, part->weights, spread);
  if (rows == 1 && !all_positive(part->weights, size)) {
    std::vector<Index> used;
    for (Index i = 0; i < size; ++i) {
      if (part->weights[i] != 0) used.push_back(i);
    }
    select(std::move(used));
  }
  return size > 0 && all_positive(part->weights, size) ? part : std::nullopt;
}

Shape arguments_shape(Index rows, Index size) {
  return rows == 1 ? Shape{size, 1} : Shape{rows, size / rows};
}

// The terms of each entry's sum: places in one vector of arguments, and weights.
struct IrregularSums {
  NodeId arguments = -1;
  std::vector<std::vector<std::pair<Index, double>>> terms;
};

std::optional<IrregularSums> irregular_sums(Builder& builder, const std::vector<EntrySum>& sums,
                                            Summed function) {
  std::map<NodeId, std::pair<Weighted, Index>> known;  // a term's arguments, and where they start
  std::vector<NodeId> parts;
  Index size = 0;
  IrregularSums result;
  for (const EntrySum& sum : sums) {
    auto& terms = result.terms.emplace_back();
    for (const auto& [node, entry, weight] : sum.terms) {
      if (!known.contains(node)) {
        const std::optional<Weighted> arguments = arguments_of(builder, builder[node], function);
        if (!arguments) return std::nullopt;
        known[node] = {*arguments, size};
        parts.push_back(arguments->core);
        size += builder[arguments->core].shape.size();
      }
      const auto& [arguments, first] = known[node];
      for (Index i = entry; i < builder[arguments.core].shape.size(); i += builder[node].shape.size()) {
        if (arguments.weights[i] != 0) terms.emplace_back(first + i, weight * arguments.weights[i]);
      }
    }
    if (terms.empty()) return std::nullopt;
  }
  result.arguments = builder.stack(std::move(parts), {size, 1});
  return result;
}

// The vector of those entries' sums, which all have the same number of terms.
NodeId regular_sums(Builder& builder, const IrregularSums& sums, const std::vector<Index>& entries,
                    Summed function) {
  const Shape shape{std::ssize(entries), std::ssize(sums.terms[entries[0]])};
  std::vector<Index> sources(shape.size());
  std::vector<double> weights(shape.size());
  for (Index i = 0; i < shape.size(); ++i)
    std::tie(sources[i], weights[i]) = sums.terms[entries[i % shape.rows]][i / shape.rows];
  const NodeId arguments =
      builder.linear(sums.arguments, gather(std::move(sources), builder[sums.arguments].shape.size()), shape);
  const NodeId terms = builder.call(function == Summed::squares ? "square" : "exp", {arguments});
  return builder.call("sum", {builder.weighted(terms, std::move(weights), shape)}, "row");
}

}  // namespace

Match spell_irregular_sums(Builder& builder, NodeId id, Summed function,
                           const std::function<Match(NodeId)>& spell) {
  const Node& node = builder[id];
  if (node.shape.size() < 2 || node.curvature != Curvature::convex || !is_linear(builder.nodes(), node))
    return std::nullopt;
  const std::optional<std::vector<EntrySum>> expansion = expand_by_entry(builder, id);
  const std::optional<IrregularSums> sums =
      expansion ? irregular_sums(builder, *expansion, function) : std::nullopt;
  if (!sums) return std::nullopt;
  std::map<std::pair<std::size_t, bool>, std::vector<Index>> groups;
  for (Index i = 0; i < node.shape.size(); ++i)
    groups[{sums->terms[i].size(), (*expansion)[i].constant != 0}].push_back(i);

  std::vector<NodeId> parts;
  std::vector<Index> places(node.shape.size());
  Index place = 0;
  for (const auto& group : groups) {
    const std::vector<Index>& entries = group.second;
    const Coefficients constants =
        tabulate(std::ssize(entries), [&](Index i) { return (*expansion)[entries[i]].constant; });
    const Match part = spell(builder.shifted(regular_sums(builder, *sums, entries, function), constants));
    if (!part) return std::nullopt;
    parts.push_back(*part);
    for (const Index entry : entries) places[entry] = place++;
  }
  return builder.linear(builder.stack(std::move(parts), {place, 1}), gather(std::move(places), place),
                        node.shape);
}

std::optional<Sums> as_sums(Builder& builder, NodeId id, Summed function) {
  const Index rows = builder[id].shape.size();
  if (rows == 0 || builder.is_affine(id)) return std::nullopt;
  const Expansion expansion = rows == 1 ? expand(builder, id) : expand_entrywise(builder, id);
  if (expansion.terms.empty() || (!expansion.constant.is(0) && !all_positive(expansion.constant, rows)))
    return std::nullopt;

  std::vector<NodeId> ids;
  std::vector<Coefficients> weights;
  Index size = 0;
  for (const Weighted& term : expansion.terms) {
    const std::optional<Weighted> part = part_of(builder, term, rows, function);
    if (!part) return std::nullopt;
    ids.push_back(part->core);
    weights.push_back(part->weights);
    size += builder[part->core].shape.size();
  }
  std::vector<double> joined;
  for (std::size_t k = 0; k < ids.size() && ids.size() > 1; ++k) {
    for (Index i = 0; i < builder[ids[k]].shape.size(); ++i) joined.push_back(weights[k][i]);
  }
  const Coefficients all = ids.size() > 1 ? Coefficients(std::move(joined)) : weights[0];
  return Sums{builder.stack(std::move(ids), arguments_shape(rows, size)), all, expansion.constant,
              size / rows};
}

NodeId with_column(Builder& builder, NodeId arguments, Index rows, const Coefficients& values) {
  std::vector<double> column(rows);
  for (Index i = 0; i < rows; ++i) column[i] = values[i];
  return builder.stack({arguments, builder.constant(Matrix::column(std::move(column)))},
                       arguments_shape(rows, builder[arguments].shape.size() + rows));
}

}  // namespace prox
