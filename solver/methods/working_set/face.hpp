#pragma once

#include "solver/linalg/updated_cholesky.hpp"
#include "solver/methods/working_set/model.hpp"
#include "solver/methods/working_set/slots.hpp"

namespace prox::working_set {

// The direct finish. On the variables that are off their kinks and bounds the model is a quadratic, whose
// minimum a Cholesky factor gives. The factor follows that set from call to call.
class Face {
 public:
  // Finds the variables that can move from x, and returns what a step on them would cost.
  double prepare(const Model& model, const Slots& slots, ConstSpan x);
  // Moves x to the least point of its face, or of a smaller one if it meets kinks on the way. The model
  // is left where it was.
  void minimise(const Model& model, const Slots& slots, Span x);

 private:
  struct Stop {
    double time;
    Index place;
    double position;
  };

  bool is_current(const Model& model, const Slots& slots) const;
  double update_cost(Index changes) const;
  double factor_cost() const;
  bool refactor(const Model& model, const Slots& slots);
  void update(const Model& model, const Slots& slots);
  void drop(Index place);
  bool follow_step(const Model& model, const Slots& slots, Span x);

  UpdatedCholesky factor_;
  Index layout_ = -1;
  double ridge_ = 0;                // relative to the diagonal
  std::vector<Index> slot_at_;      // for each row of the factor; -1 where one has left
  std::vector<double> curvatures_;  // of the penalty, as they went into those rows
  std::vector<Index> place_of_;     // for each slot, or -1
  std::vector<Index> moving_;
  std::vector<char> moves_;
  bool updates_ = false;
  std::vector<double> full_slopes_;  // by slot; the next are by row of the factor
  std::vector<double> slopes_, step_, bend_, travel_;
  std::vector<Stop> stops_;
};

}  // namespace prox::working_set
