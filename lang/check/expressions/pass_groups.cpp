// Loops whose passes differ in a length or an exponent, taken as one vector for each group that is alike.
#include <map>

#include "lang/check/expressions/evaluator.hpp"

namespace prox::checking {
namespace {

// With fewer passes to a group than this, on average, unrolling costs less.
constexpr Index least_group = 4;

std::map<double, std::vector<Index>> places_by_key(std::span<const double> keys) {
  std::map<double, std::vector<Index>> groups;
  for (Index k = 0; k < std::ssize(keys); ++k) groups[keys[k]].push_back(k);
  return groups;
}

}  // namespace

void Evaluator::keep_passes(const Passes& passes, const Pick& kept) {
  for (Local& local : std::span(locals_).subspan(passes.first_local)) {
    if (kept.count(0) * local.value.shape.cols > max_passes) throw lanes::NotUniform();
    const bool holds_variable = local.value.holds_variable;
    local.value = lanes::varying(slice(graph, lanes::stored(local.value), kept, {}), local.value.each);
    local.value.holds_variable = holds_variable;
  }
}

void Evaluator::in_groups(const Passes& passes, const std::function<void(const Pick&)>& work) {
  run_group(passes, {}, work);
}

// The locals hold the passes `members`, before and after. A group may prove uneven in another way.
void Evaluator::run_group(const Passes& passes, const Pick& members,
                          const std::function<void(const Pick&)>& work) {
  const Trail trail = trail_;
  std::map<double, std::vector<Index>> groups;
  try {
    return work(members);
  } catch (const lanes::Uneven& uneven) {
    groups = places_by_key(uneven.keys);
  }
  trail_ = trail;
  if (!members.places && least_group * std::ssize(groups) > passes.count) throw lanes::NotUniform();
  const std::span varying = std::span(locals_).subspan(passes.first_local);
  const std::vector<Local> whole(varying.begin(), varying.end());
  ++trail_.depth;
  for (auto& [key, places] : groups) {
    keep_passes(passes, {places});
    for (Index& place : places) place = members[place];
    run_group(passes, {std::move(places)}, work);
    std::ranges::copy(whole, locals_.begin() + static_cast<Index>(passes.first_local));
  }
  --trail_.depth;
}

// What `work` gives, with the groups' rows put back in the order of the passes.
Value Evaluator::in_all_groups(const Passes& passes, const std::function<Value()>& work) {
  std::vector<Value> parts;
  std::vector<Index> rows;  // of each pass, among those of the parts
  std::optional<Shape> each;
  Index filled = 0;
  in_groups(passes, [&](const Pick& members) {
    Value value = work();
    if (value.is_unknown() || value.own_shape() != each.value_or(value.own_shape()))
      throw lanes::NotUniform();
    each = value.own_shape();
    if (!members.places) return parts.push_back(std::move(value));
    parts.push_back(lanes::widen(graph, value, {std::ssize(*members.places), each->size()}));
    rows.resize(passes.count);
    for (const Index pass : *members.places) rows[pass] = filled++;
  });
  if (rows.empty()) return std::move(parts[0]);
  return lanes::varying(slice(graph, stack(graph, parts, Direction::down), {std::move(rows)}, {}), each);
}

}  // namespace prox::checking
