// Rows and columns of a divided value.
#include "lang/divided/shares.hpp"

namespace prox::checking {
namespace {

// This process's rows among those that an ascending index takes.
std::vector<Index> own_places(const std::vector<Index>& places, const Layout& layout) {
  std::vector<Index> own(std::ranges::lower_bound(places, layout.first),
                         std::ranges::lower_bound(places, layout.first + layout.own));
  for (Index& place : own) place -= layout.first;
  return own;
}

// Nothing if the index takes them out of order.
std::optional<Value> take_divided_rows(Environment& env, const Value& target, const Value& index) {
  const Share& share = *target.share;
  const Layout& layout = *share.layout;
  const Value source = divided::held(env, target, share);
  std::vector<Index> places;
  if (index.share && index.data.mask && index.shape == Shape{layout.total, 1}) {
    const Value mask = divided::held(env, index, share);
    divided::division_of(env).together([&] { places = constants::nonzero_places(mask.data.matrix); },
                                       env.tracer);
    std::erase_if(places, [&](Index place) { return place >= layout.own; });
  } else {
    const Value all = divided::whole(env, index, "an index");
    if (all.data.text && !all.data.mask) return std::nullopt;
    const Pick pick = constants::pick(all.data, {layout.total, "row"});
    if (!pick.places) return target;
    if (!std::ranges::is_sorted(*pick.places)) return std::nullopt;
    places = own_places(*pick.places, layout);
  }
  const Index count = std::ssize(places);
  const Value own = divided::on_own_rows(env, [&] { return slice(env.graph, source, {places}, {}); });
  return divided::kept_rows(env, own, count, source);
}

}  // namespace

std::optional<Value> Evaluator::index_divided(const Expr& expr, const Value& given) {
  const std::span indices = std::span(expr.children).subspan(1);
  const bool across = given.share->across;
  if (given.share->norm || (indices.size() == 1 && !given.shape.is_line())) return std::nullopt;
  Value target = across ? divided::transposed(*this, given) : given;
  const Expr& rows = indices[indices.size() == 2 && across ? 1 : 0];
  Value index;
  const std::size_t first_read = reads.size();
  if (rows.kind != ast::Kind::all) {
    index = evaluate_index(rows, target.shape.rows, Rows::divided);
    if (index.is_unknown() || (index.is_pending() && !index.share)) return Value();
    // A loop over the rows would take several rounds for each.
    if (index.each || (frame_.repeats && index.shape.is_scalar())) return std::nullopt;
  }
  if (const Expr* cols = indices.size() == 2 ? &indices[across ? 0 : 1] : nullptr;
      cols && cols->kind != ast::Kind::all) {
    bool in_hand = true;
    const std::optional<lanes::Selector> chosen =
        selector(*cols, {target.shape.cols, across ? "row" : "column", target.data.col_names}, in_hand);
    if (!chosen || !in_hand) return Value();
    if (chosen->passes > 0) throw lanes::NotUniform();
    graph.span = visible(expr.span);
    target = divided::by_row(*this, {&target, 1},
                             [&](std::span<Value> in) { return slice(graph, in[0], {}, chosen->pick); });
  }
  if (rows.kind != ast::Kind::all) {
    const std::optional<Value> taken = target.share ? take_divided_rows(*this, target, index) : std::nullopt;
    if (!taken) return std::nullopt;
    target = *taken;
    if (target.shape.rows == 0 && index.data.is_mask() && !index.holds_variable)
      warn_of_empty(rows.span, "this filter leaves no rows", first_read);
  }
  return !across ? target : target.share ? divided::transposed(*this, target) : transpose(graph, target);
}

}  // namespace prox::checking
