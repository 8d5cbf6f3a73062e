// The composition rules, applied entry by entry as the nodes are made.
#pragma once

#include <cstdint>

#include "lang/check/curvature/ranges.hpp"

namespace prox {

// The ways in which an entry may bend. Those of a sum are the union of its terms'.
using Bend = std::uint8_t;
inline constexpr Bend bend_none = 0;
inline constexpr Bend bend_up = 1;    // convex
inline constexpr Bend bend_down = 2;  // concave
inline constexpr Bend bend_any = 3;

inline Bend flipped(Bend bend) { return bend == bend_up ? bend_down : bend == bend_down ? bend_up : bend; }
inline Bend weighted(Bend bend, double weight) {
  return weight > 0 ? bend : weight < 0 ? flipped(bend) : bend_none;
}
Bend bend_of(Curvature curvature);

struct Bends {
  Bend all = bend_none;       // the union over the entries
  std::vector<Bend> entries;  // empty where they are all alike

  Bend operator[](Index i) const { return entries.empty() ? all : entries[i]; }
};

// How the k-th input of a convex or concave form may bend.
Bend allowed_bend(const Form& form, std::size_t k);

class Curvatures {
 public:
  Curvatures(Nodes nodes, const Graph& written) : nodes_(nodes), ranges_(nodes, written) {}

  // Sets the form, curvature and smoothness of the next node. A CallError leaves it without a form.
  std::optional<CallError> add(Node& node);

  const Bends& operator[](NodeId id) const { return bends_[id]; }
  // Whether the node bends in no way but `allowed`. One that holds a nonlinear node is never straight.
  bool fits(NodeId id, Bend allowed) const {
    return allowed == bend_none ? nodes_[id].curvature == Curvature::affine
                                : (bends_[id].all & ~allowed) == 0;
  }
  Ranges& ranges() { return ranges_; }

 private:
  void set_form(Node& node);
  Bends of_linear(const Node& node) const;
  Bend of_call(const Call& call) const;

  Nodes nodes_;
  Ranges ranges_;
  std::deque<Bends> bends_;
};

}  // namespace prox
