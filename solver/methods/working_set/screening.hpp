#pragma once

#include "solver/methods/working_set/penalty.hpp"

namespace prox::working_set {

// Decides which variables enter the working set. Those outside it are zero.
class Screening {
 public:
  Screening(const Penalty& penalty, Index size) : penalty_(penalty), inside_(size) {}

  void set_inside(std::span<const Index> variables, bool inside);
  // Those outside that cannot be: the intercepts first, then what is not zero or has no kink at zero.
  std::vector<Index> required(ConstSpan x) const;

  // Scores each block outside by how far the gradient is from letting it rest at zero, and remembers
  // those that are within `margin` of that. `x` matters only to a sorted norm.
  void survey(ConstSpan gradient, ConstSpan x, double margin);
  Index candidates() const { return std::ssize(candidates_); }
  Index violators() const { return violators_; }  // in variables
  double excess() const { return excess_; }       // the largest score, relative to its penalty's slope
  // Whether a variable's block is at zero, and not near leaving it. After a survey at this point.
  bool is_idle(Index variable, ConstSpan gradient, ConstSpan x);
  // The variables of the highest scores, about `count` of them.
  std::vector<Index> best(Index count);

 private:
  struct Candidate {
    double score;
    Index variable;
  };

  void consider(Index variable, Index size, double score, double radius);
  void survey_run(const Penalty::Run& run, ConstSpan gradient);
  double score_of(const Group& group, ConstSpan gradient);
  void survey_sorted(ConstSpan gradient, ConstSpan x);
  void add_block(Index variable, std::vector<Index>& variables) const;

  const Penalty& penalty_;
  std::vector<bool> inside_;
  std::vector<Candidate> candidates_;
  std::vector<double> scratch_;
  double margin_ = 0;
  double sorted_threshold_ = 0;
  Index violators_ = 0;
  double excess_ = 0;
};

}  // namespace prox::working_set
