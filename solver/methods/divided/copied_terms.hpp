#pragma once

#include "solver/certificate/certificate.hpp"
#include "solver/presolve/parts.hpp"

namespace prox::divided {

// What every process holds of a problem: the penalties and constraints. It chooses the working set.
class CopiedTerms {
 public:
  // Leaves out the sums over divided rows.
  explicit CopiedTerms(const Problem& problem);

  const Problem& problem() const { return problem_; }
  Index place_in_whole(Index term) const { return places_[term]; }
  // The variables that must be in any working set, as they have no kink or bound of their own to rest on.
  Index restless() const { return std::ranges::count(may_rest_, 0); }

  // The objective and the violation alone.
  Verdict measure(const Vector& x) const;

  struct Choice {
    std::vector<Index> variables;  // ascending
    Index waiting = 0;             // those left out that would move
  };
  // Those that are not at rest, and of the others those that the gradient pulls hardest.
  Choice choose(const Vector& x, const Vector& gradient) const;

  // The terms on a working set, with the other variables held at x. `terms` gets their numbers.
  Problem on(const std::vector<Index>& variables, const Vector& x, std::vector<Index>& terms) const;

 private:
  // Variables that enter and leave together.
  struct Group {
    std::vector<Index> variables;
    double radius = 0;  // of the pull that it withstands at zero
  };

  void add_groups(const Term& term);
  Vector pulls(const Vector& x, const Vector& gradient, std::vector<char>& resting) const;

  std::vector<Index> places_;
  Problem problem_;
  std::vector<char> may_rest_;
  std::vector<Group> groups_;   // of the Euclidean norms, and then each other variable alone
  std::vector<char> grouping_;  // for each term
};

}  // namespace prox::divided
