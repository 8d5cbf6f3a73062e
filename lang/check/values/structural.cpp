#include "lang/check/values/structural.hpp"

#include <fmt/core.h>

#include <cmath>

#include "lang/check/values/alignment.hpp"
#include "lang/check/values/gaps.hpp"
#include "lang/check/values/lanes.hpp"
#include "stdlib/constants/arrangement.hpp"

namespace prox::checking {
namespace {

using Values = std::span<const Value>;

Value size_value(Index size, const Names& names) {
  Value result = Value::scalar(static_cast<double>(size));
  result.size_names = names;
  return result;
}

Value rows(GraphBuilder&, Values in) { return size_value(in[0].own_shape().rows, in[0].data.row_names); }
Value cols(GraphBuilder&, Values in) { return size_value(in[0].own_shape().cols, in[0].data.col_names); }
Value hcat(GraphBuilder& graph, Values in) { return lanes::stack(graph, in, Direction::across); }
Value vcat(GraphBuilder& graph, Values in) { return lanes::stack(graph, in, Direction::down); }

void require_fixed(Values in) {
  if (lanes::count_passes(in) > 0) throw lanes::NotUniform();
}

Value reshape_to(GraphBuilder& graph, Values in) {
  require_fixed(in.subspan(1));
  if (in[1].is_pending() || in[2].is_pending()) return {};
  const Shape shape{constants::to_size(in[1].data, "the number of rows"),
                    constants::to_size(in[2].data, "the number of columns")};
  if (shape.size() != in[0].own_shape().size()) {
    throw CallError(fmt::format("cannot reshape {} to {}×{}: it has {} entries, not {}",
                                describe(in[0].own_shape()), shape.rows, shape.cols, in[0].own_shape().size(),
                                shape.size()));
  }
  return in[0].each ? lanes::varying(in[0], shape) : reshape(graph, in[0], shape);
}

Value diagonal_matrix(GraphBuilder& graph, const Value& x) {
  const Index n = x.shape.size();
  Value result = Value::pending({n, n});
  if (x.is_constant()) {
    result = constants::diagonal_matrix(constants::flatten(x.data.numbers()));
  } else if (x.is_node()) {
    constants::require_storable(result.shape);
    std::vector<Index> sources(n * n, -1);
    for (Index k = 0; k < n; ++k) sources[k + k * n] = k;
    result = take_entries(graph, x, std::move(sources), {n, n});
  }
  result.data.row_names = result.data.col_names = x.shape.cols == 1 ? x.data.row_names : x.data.col_names;
  return result;
}

Value diag(GraphBuilder& graph, Values in) {
  require_fixed(in);
  const Value& x = in[0];
  if (x.shape.is_line()) return diagonal_matrix(graph, x);
  const Index n = std::min(x.shape.rows, x.shape.cols);
  std::vector<Index> places(n);
  for (Index k = 0; k < n; ++k) places[k] = k + k * x.shape.rows;
  Value result = take_entries(graph, x, std::move(places), {n, 1});
  if (n == x.shape.rows) result.data.row_names = x.data.row_names;
  return result;
}

Value offdiag(GraphBuilder& graph, Values in) {
  require_fixed(in);
  const Value& x = in[0];
  Value result = Value::pending(x.shape);
  if (x.is_constant()) {
    result = constants::without_diagonal(x.data.numbers());
  } else if (x.is_node()) {
    std::vector<Index> sources(x.shape.size());
    for (Index k = 0; k < std::ssize(sources); ++k)
      sources[k] = k % x.shape.rows == k / x.shape.rows ? -1 : k;
    result = take_entries(graph, x, std::move(sources), x.shape);
  }
  result.data.row_names = x.data.row_names;
  result.data.col_names = x.data.col_names;
  return result;
}

Value entries(GraphBuilder& graph, Values in) {
  require_fixed(in);
  const Index count = in[1].shape.size();
  if (count != in[2].shape.size() || !in[1].shape.is_line() || !in[2].shape.is_line()) {
    throw CallError(fmt::format("i and j must be vectors of one length, but are {} and {}",
                                describe(in[1].shape), describe(in[2].shape)));
  }
  if (in[1].is_pending() || in[2].is_pending()) return Value::pending({count, 1});
  std::vector<Index> places = constants::places_of(in[1].data.numbers(), {in[0].shape.rows, "row"});
  const std::vector<Index> columns = constants::places_of(in[2].data.numbers(), {in[0].shape.cols, "column"});
  for (Index k = 0; k < count; ++k) places[k] += columns[k] * in[0].shape.rows;
  return take_entries(graph, in[0], std::move(places), {count, 1});
}

Value observed(GraphBuilder& graph, Values in) {
  require_fixed(in);
  const Value& x = in[0];
  if (x.is_pending()) return {};
  if (x.is_constant()) return constants::observed(x.data);
  if (!graph.has_gaps(x.node)) return reshape(graph, x, {x.shape.size(), 1});
  Present present = find_present(graph, x.node);
  const auto infinite = std::ranges::find_if(present.gaps, [](double gap) { return std::isinf(gap); });
  if (infinite != present.gaps.end()) throw GapError(*infinite);
  if (present.kept.empty()) return constants::filled({0, 1}, 0);
  Value result(present.node, {std::ssize(present.kept), 1});
  if (x.shape.cols == 1)
    result.data.row_names = constants::pick_names(x.data.row_names, {std::move(present.kept)});
  return result;
}

}  // namespace

const std::vector<Structural>& structural_functions() {
  const auto constant = [](std::string_view name) { return Parameter{name, Parameter::Kind::constant}; };
  static const std::vector<Structural> all{
      {"rows", {{"X"}}, "m, where X is m×n", "The number of rows.", rows, false, true},
      {"cols", {{"X"}}, "n, where X is m×n", "The number of columns.", cols, false, true},
      {"reshape",
       {{"x"}, constant("m"), constant("n")},
       "the entries of x as m×n",
       "Reads and fills column by column.",
       reshape_to},
      {"hcat", {{"A"}}, "[[A, B, ...]]", "Puts its arguments side by side.", hcat, true},
      {"vcat", {{"A"}}, "[A, B, ...]", "Puts its arguments one above another.", vcat, true},
      {"diag",
       {{"x"}},
       "the matrix with x on its diagonal, or the diagonal of x",
       "Turns a vector into a matrix, and back.",
       diag},
      {"offdiag", {{"X"}}, "X[i, j] where i ≠ j, else 0", "Zeroes the diagonal.", offdiag},
      {"entries",
       {{"X"}, constant("i"), constant("j")},
       "the vector of X[i[k], j[k]]",
       "Takes single entries of a matrix.",
       entries},
      {"align",
       {{"x"}, {"like"}},
       "x with its rows or columns in the order of like's",
       "Goes by their names, and leaves out those that like lacks. like may also be a column of text.",
       align_by_names},
      {"observed",
       {{"E"}},
       "the entries of E whose data is not missing",
       "A vector, column by column.",
       observed},
  };
  return all;
}

}  // namespace prox::checking
