#include "solver/problem/operators/compound.hpp"

#include <fmt/core.h>

#include <typeinfo>

namespace prox {

Compound::Compound(Index rows, Index cols, std::vector<OperatorPtr> parts)
    : Operator(rows, cols), parts_(std::move(parts)) {
  for (const OperatorPtr& part : parts_) {
    const auto* compound = dynamic_cast<const Compound*>(part.get());
    leaves_ += compound ? compound->leaves_ : 1;
    cost_ += part->cost();
  }
}

bool Compound::same_as(const Operator& other) const {
  if (this == &other) return true;
  if (typeid(*this) != typeid(other)) return false;
  return std::ranges::equal(
      parts_, static_cast<const Compound&>(other).parts_,
      [](const OperatorPtr& a, const OperatorPtr& b) { return a == b || a->same_as(*b); });
}

std::string Compound::describe_parts(std::string_view between) const {
  constexpr double most_leaves = 8;
  if (leaves_ > most_leaves) return fmt::format("{} x {} in {} parts", rows(), cols(), leaves_);
  std::string text;
  for (const OperatorPtr& part : parts_)
    text += fmt::format("{}{}", text.empty() ? "" : between, part->describe());
  return text;
}

double Compound::entries_of_parts() const {
  double total = 0;
  for (const OperatorPtr& part : parts_) total += part->explicit_entries();
  return total;
}

}  // namespace prox
