#include <fmt/core.h>

#include <numeric>
#include <unordered_set>

#include "lang/check/values/calls.hpp"
#include "lang/divided/shares.hpp"

namespace prox::checking::divided {
namespace {

Pick first_rows(Index count) {
  std::vector<Index> places(count);
  std::iota(places.begin(), places.end(), 0);
  return {std::move(places)};
}

// A table's rows are named only if no two are alike.
void drop_repeated_names(Names& names) {
  if (names && std::unordered_set<std::string_view>(names->begin(), names->end()).size() < names->size())
    names = nullptr;
}

Constant gathered(Division& division, const Share& share, Shape shape, std::string_view user) {
  const Constant own = share.across ? constants::transposed(share.own.data) : share.own.data;
  const Matrix& numbers = own.matrix;
  const Index stored =
      numbers.low_rank() ? numbers.shape().size() : std::max(numbers.stored(), numbers.rows());
  if (division.team().sum(share.layout->weight() * static_cast<double>(stored)) >
      static_cast<double>(division.gather_limit())) {
    throw CallError(
        fmt::format("{} needs all the rows at once, but they are divided among processes, and {} is too "
                    "large to gather: the limit is {} entries",
                    user, describe(shape), division.gather_limit()),
        "divided rows can be worked on one by one, selected by masks, and summed; PROX_GATHER_LIMIT sets the "
        "limit");
  }
  Constant all = division.stacked(
      share.layout->own > 1 ? own : constants::slice(own, first_rows(share.layout->own), {}));
  drop_repeated_names(all.row_names);
  division.note(fmt::format("{} entries are gathered for {}", describe(shape), user));
  return share.across ? constants::transposed(all) : all;
}

bool is_alike(const Share& a, const Share& b) {
  return a.across == b.across && a.layout->counts == b.layout->counts;
}

// The operand whose division the others follow: the one that could least be gathered.
const Share& leader_of(std::span<const Value> operands) {
  const auto weight = [](const Value& value) {
    return std::tuple(value.share != nullptr, value.share && value.share->own.is_node(), value.shape.size());
  };
  return *std::ranges::max_element(operands, {}, weight)->share;
}

// A norm waits to see whether it is squared.
void settle_norms(Environment& env, std::span<Value> operands) {
  for (Value& operand : operands) {
    if (operand.share && operand.share->norm) operand = whole(env, operand, "a norm");
  }
}

Value matrix_product(Environment& env, std::span<Value> operands, const Operation& operation) {
  Value &a = operands[0], &b = operands[1];
  if (const std::optional<Value> result = check_shapes(env, operands, operation)) return *result;
  const bool inner_a = a.share && a.share->across, inner_b = b.share && !b.share->across;
  if ((inner_a || !a.share) && (inner_b || !b.share)) {
    const LayoutPtr layout = leader_of(operands).layout;
    Value own[] = {held(env, a, {{}, layout, true}), held(env, b, {{}, layout, false})};
    return summed(env, on_own_rows(env, [&] { return operation(own); }), *layout, "product");
  }
  const bool left_stays = a.share && !inner_a;
  const Value& stays = left_stays ? a : b;
  Value& other = left_stays ? b : a;
  other = whole(env, other, "this product");
  Value own[] = {left_stays ? held(env, a, *a.share) : a, left_stays ? b : held(env, b, *b.share)};
  return shared(on_own_rows(env, [&] { return operation(own); }), stays.share->layout, !left_stays);
}

}  // namespace

Value whole(Environment& env, const Value& value, std::string_view user) {
  if (!value.share) return value;
  const Share& share = *value.share;
  if (share.norm) return euclidean_norm(env, share);
  if (share.own.is_node()) {
    throw CallError(
        fmt::format(
            "{} needs all the rows at once, but they are divided among processes, and hold a variable", user),
        "such rows can enter a model only through a sum over them, as in sum(pos(X * w - y))");
  }
  if (!share.whole) share.whole = gathered(division_of(env), share, value.shape, user);
  Value result = *share.whole;
  if (!share.across) result.data.col_names = value.data.col_names;
  result.holds_variable = value.holds_variable;
  return result;
}

Value held(Environment& env, const Value& value, const Share& like) {
  if (value.share && is_alike(*value.share, like)) {
    Value own = value.share->own;
    if (!like.across) own.data.col_names = value.data.col_names;
    own.holds_variable = value.holds_variable;
    return own;
  }
  Value all = whole(env, value, "pairing it with rows that are divided differently");
  if ((like.across ? all.shape.cols : all.shape.rows) != like.layout->total) return all;
  const Pick places = like.layout->held();
  Value own = like.across ? slice(env.graph, all, {}, places) : slice(env.graph, all, places, {});
  own.holds_variable = all.holds_variable;
  return own;
}

Value on_own_rows(Environment& env, const std::function<Value()>& work) {
  Value own;
  division_of(env).together([&] { own = work(); }, env.tracer);
  return own;
}

Value on_whole(Environment& env, std::span<Value> operands, const Operation& operation,
               std::string_view user) {
  for (Value& operand : operands) operand = whole(env, operand, user);
  return operation(operands);
}

std::optional<Value> check_shapes(Environment& env, std::span<Value> operands, const Operation& operation) {
  if (lanes::count_passes(operands) > 0) throw lanes::NotUniform();
  settle_norms(env, operands);
  if (!any(operands)) return operation(operands);
  std::vector<Value> shapes(operands.begin(), operands.end());
  for (Value& shape : shapes) shape.share = nullptr;
  const Value result = operation(shapes);
  const auto is_in_hand = [](const Value& value) {
    return value.share || value.is_constant() || value.is_node();
  };
  return std::ranges::all_of(operands, is_in_hand) ? std::nullopt : std::optional(result);
}

Value by_row(Environment& env, std::span<Value> operands, const Operation& operation) {
  if (const std::optional<Value> result = check_shapes(env, operands, operation)) return *result;
  const Share& like = leader_of(operands);
  std::vector<Value> own;
  for (const Value& operand : operands) own.push_back(held(env, operand, like));
  const Value result = on_own_rows(env, [&] { return operation(own); });
  if (result.shape.size() == 0) return on_whole(env, operands, operation, "an empty result");
  return shared(result, like.layout, like.across);
}

Value transposed(Environment& env, const Value& value) {
  if (value.share->norm) return value;
  const Share& share = *value.share;
  Value result = shared(transpose(env.graph, held(env, value, share)), share.layout, !share.across);
  result.holds_variable = value.holds_variable;
  return result;
}

Value binary(Environment& env, ast::Op op, const Value& a, const Value& b, const Operation& operation) {
  const bool raises = op == ast::Op::power || op == ast::Op::dot_power;
  if (raises && a.share && a.share->norm && b.is_constant() && b.shape.is_scalar() &&
      b.data.matrix(0, 0) == 2)
    return summed(env, call_builtin(env.graph, "sum_squares", a.share->own), *a.share->layout, "sum_squares");
  Value operands[] = {a, b};
  const bool is_product = op == ast::Op::times && !a.shape.is_scalar() && !b.shape.is_scalar();
  return is_product ? matrix_product(env, operands, operation) : by_row(env, operands, operation);
}

Value kept_rows(Environment& env, const Value& own, Index count, const Value& source) {
  const Division& division = division_of(env);
  const LayoutPtr layout = division.lay_out(count);
  const Pick twice{std::vector<Index>{0, 0}};
  if (source.is_node()) {
    if (layout->total < 2)
      throw CallError("this takes fewer than two of the divided rows of an expression of variables");
    return shared(count > 1 ? own : slice(env.graph, count == 1 ? own : source, twice, {}), layout);
  }
  const Constant real =
      own.shape.rows == count ? own.data : constants::slice(own.data, first_rows(count), {});
  if (layout->total < 2) return division.stacked(real);
  return shared(division.padded(real, *layout), layout);
}

}  // namespace prox::checking::divided
