#include "solver/methods/working_set/slots.hpp"

#include "solver/linalg/kernels.hpp"

namespace prox::working_set {

void Slots::clear() {
  entries_.clear();
  linear_.clear();
  blocks_.clear();
  sorted_.clear();
}

bool Slots::extend(const std::vector<Index>& variables) {
  if (std::ssize(variables) < intercepts() ||
      !std::ranges::equal(penalty_.intercepts(), std::span(variables).first(intercepts())))
    return false;
  while (size() < std::ssize(variables)) {
    const Index first = size(), owner = penalty_.owner(variables[first]);
    const Block block{first, owner >= 0 ? &penalty_.groups()[owner] : nullptr};
    for (Index i = 0; i < block.size(); ++i) {
      if (block.group &&
          (first + i == std::ssize(variables) || variables[first + i] != block.group->member(i)))
        return false;
      entries_.push_back(penalty_.entry(variables[first + i]));
      linear_.push_back(penalty_.linear()[variables[first + i]]);
    }
    if (owner == Penalty::sorted) {
      sorted_.push_back(first);
    } else if (first >= intercepts()) {
      blocks_.push_back(block);
    }
  }
  return true;
}

double Slots::value(ConstSpan x) const {
  double total = 0;
  for (Index slot = 0; slot < size(); ++slot) total += entries_[slot].value(x[slot]);
  for (const Block& block : blocks_) {
    if (!block.group) continue;
    scratch_.resize(block.size());
    for (Index i = 0; i < block.size(); ++i) scratch_[i] = block.group->scale * x[block.first + i];
    total += block.group->weight * block.group->function->value(scratch_);
  }
  scratch_.clear();
  for (const Index slot : sorted_) {
    if (x[slot] != 0) scratch_.push_back(std::abs(x[slot]));
  }
  std::ranges::sort(scratch_, std::greater());
  return total + kernels::dot(scratch_, sorted_weights().first(scratch_.size()));
}

bool Slots::rests(const Block& block, ConstSpan x) const {
  if (block.group)
    return block.group->norm &&
           std::ranges::all_of(x.subspan(block.first, block.size()), [](double v) { return v == 0; });
  const Interval stretch = entries_[block.first].stretch_at(x[block.first]);
  return stretch.low == stretch.high;
}

void Slots::keep_to_face(ConstSpan x, Span moved) const {
  for (Index slot = 0; slot < size(); ++slot)
    moved[slot] = entries_[slot].stretch_at(x[slot]).clamp(moved[slot]);
  for (const Block& block : blocks_) {
    if (block.group && rests(block, x)) std::fill_n(&moved[block.first], block.size(), 0.0);
  }
  for (const Index slot : sorted_) moved[slot] = x[slot] * moved[slot] > 0 ? moved[slot] : 0;
}

}  // namespace prox::working_set
