// A sum written as a loop over divided rows, which each process runs over its own.
#include <numeric>

#include "lang/check/values/arithmetic.hpp"
#include "lang/divided/shares.hpp"

namespace prox::checking {
namespace {

// The names in a loop's body: those that it indexes by the loop's name first, and the others.
struct NameUses {
  std::map<std::string_view, const Expr*> by_row, otherwise;

  void find(const Expr& expr, std::string_view row) {
    const auto is_name = [&](std::size_t k) { return expr.children[k].kind == ast::Kind::name; };
    const bool takes_row =
        expr.kind == ast::Kind::index && is_name(0) && is_name(1) && expr.children[1].text == row;
    if (takes_row) by_row.emplace(expr.children[0].text, &expr.children[0]);
    if (expr.kind == ast::Kind::name || expr.kind == ast::Kind::loop) otherwise.emplace(expr.text, &expr);
    for (const Expr& child : std::span(expr.children).subspan(takes_row ? 2 : 0)) find(child, row);
  }
};

}  // namespace

std::optional<Value> Evaluator::fold_divided(const Expr& call) {
  const Expr& generator = call.children[0];
  const std::span<const Expr> loops = std::span(generator.children).subspan(1);
  const Expr& range = loops[0].children[0];
  const bool adds = call.text == "sum" || call.text == "mean";
  if (!adds || frame_.speculating || loops.size() != 1 || range.kind != ast::Kind::range ||
      range.children.size() != 2)
    return std::nullopt;
  NameUses uses;
  uses.find(generator.children[0], loops[0].text);
  const auto share_of = [&](std::string_view name) {
    const Local* local = find_local(name);
    const Global* global = find_global(name);
    return local ? local->value.share : global ? global->value.share : nullptr;
  };
  std::shared_ptr<const Share> like;
  for (const auto& [name, use] : uses.by_row) like = like ? like : share_of(name);
  const auto gets_in_the_way = [&](const auto& use) {
    return use.first == loops[0].text || uses.by_row.contains(use.first) || share_of(use.first);
  };
  if (!like || like->across || like->norm || std::ranges::any_of(uses.otherwise, gets_in_the_way))
    return std::nullopt;
  const Layout& layout = *like->layout;
  const auto is = [&](const Expr& end, Index number) {
    const Value value = evaluate(end);
    return value.is_constant() && value.shape.is_scalar() &&
           value.data.matrix(0, 0) == static_cast<double>(number);
  };
  if (!is(range.children[0], 1) || !is(range.children[1], layout.total)) return std::nullopt;

  std::vector<Local> own;
  for (const auto& [name, use] : uses.by_row) {
    const Value value = evaluate(*use, Rows::divided);
    if (value.shape.rows != layout.total || (value.is_pending() && !value.share)) return std::nullopt;
    own.push_back({name, divided::held(*this, value, *like)});
  }
  std::vector<double> rows(like->own.shape.rows);
  std::iota(rows.begin(), rows.end(), 1.0);
  const Passes passes{locals_.size(), std::ssize(rows)};
  own.push_back({loops[0].text, lanes::varying(Matrix::column(std::move(rows)), Shape{})});

  Value result;
  const Trail trail = trail_;
  try {
    const Nested nested(*this);
    locals_.insert(locals_.end(), own.begin(), own.end());
    frame_.repeats = frame_.speculating = true;
    result = vector_fold(call, passes);
  } catch (const lanes::NotUniform&) {
    trail_ = trail;
  } catch (const CallError&) {
    trail_ = trail;
  }
  if (files.division->team().any(result.is_unknown())) return std::nullopt;
  if (result.is_pending()) return result;
  graph.span = visible(call.span);
  const double share = static_cast<double>(passes.count) / static_cast<double>(layout.total);
  if (call.text == "mean") result = multiply(graph, result, Value::scalar(share));
  return divided::summed(*this, result, layout, call.text);
}

}  // namespace prox::checking
