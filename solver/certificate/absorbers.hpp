#pragma once

#include "solver/certificate/duality.hpp"

namespace prox {

// A term that acts on variables directly can take up whatever imbalance is left on them, by a change of
// its own dual vector. This chooses such a term for each variable that has one.
class Absorbers {
 public:
  explicit Absorbers(const Problem& problem);

  static constexpr Index none = -1;
  Index owner(Index variable) const { return owners_.empty() ? sole_owner_ : owners_[variable]; }
  bool absorbs(Index term) const { return shares_[term] != Share::nothing; }
  // Whether the term takes up the imbalance on all of its entries, so that it needs no dual to start from.
  bool absorbs_all(Index term) const { return shares_[term] == Share::all; }
  // The variables that no term can absorb for, such as an intercept.
  const std::vector<Index>& free() const { return free_; }

  // Moves the imbalance into the owners' duals, whatever their domains, and leaves the rest.
  void absorb(Duals& duals, Vector& imbalance) const;
  // Brings the separable owners' duals back into their domains, and returns the excess to the imbalance.
  // An excess within the share `slack` is rounding. Returns whether there was any other.
  bool release_excess(Duals& duals, Vector& imbalance, double slack) const;

 private:
  enum class Share : char { nothing, some, all };

  void offer(Index term, std::vector<char>& ranks);

  const Problem& problem_;
  Index sole_owner_ = none;
  std::vector<Index> owners_;  // empty where one term owns every variable
  std::vector<Share> shares_;
  std::vector<Index> frames_;  // terms behind an orthogonal map
  std::vector<Index> free_;
};

}  // namespace prox
