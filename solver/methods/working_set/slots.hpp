#pragma once

#include "solver/methods/working_set/penalty.hpp"

namespace prox::working_set {

// The penalty on the working set's slots. The intercepts come first, and a group's members are neighbours.
class Slots {
 public:
  struct Block {
    Index first;
    const Group* group;  // null for one variable

    Index size() const { return group ? group->size() : 1; }
  };

  explicit Slots(const Penalty& penalty) : penalty_(penalty) {}

  // Takes in the variables past those that it has. False if they are not in the order above.
  bool extend(const std::vector<Index>& variables);
  void clear();

  Index size() const { return std::ssize(entries_); }
  Index intercepts() const { return std::ssize(penalty_.intercepts()); }
  const Entry& entry(Index slot) const { return entries_[slot]; }
  ConstSpan linear() const { return linear_; }
  // Every slot but the intercepts is in one block, or is one of the sorted norm's.
  const std::vector<Block>& blocks() const { return blocks_; }
  const std::vector<Index>& sorted() const { return sorted_; }
  ConstSpan sorted_weights() const { return penalty_.sorted_weights(); }

  double value(ConstSpan x) const;  // without the linear term
  // Whether the block sits on a kink or a bound, where small changes of the gradient leave it.
  bool rests(const Block& block, ConstSpan x) const;
  // Pulls `moved` back where it has passed a kink or a bound on its way from x, or has left one.
  void keep_to_face(ConstSpan x, Span moved) const;

 private:
  const Penalty& penalty_;
  std::vector<Entry> entries_;
  std::vector<double> linear_;
  std::vector<Block> blocks_;
  std::vector<Index> sorted_;
  mutable std::vector<double> scratch_;
};

}  // namespace prox::working_set
