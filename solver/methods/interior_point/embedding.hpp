// Mehrotra's predictor and corrector on the homogeneous embedding of a cone program:
//   P x + A'z + q τ = 0,   A x + s = b τ,   q'x + b'z + x'P x / τ + κ = 0.
// If τ stays positive, x / τ tends to a solution. If κ does, z or x tends to a proof that there is none.
#pragma once

#include "solver/methods/interior_point/newton_system.hpp"

namespace prox::conic {

// How far a point is from each outcome, relative to its own size.
struct Distances {
  double optimal = infinity;
  double infeasible = infinity;
  double unbounded = infinity;
};

class Embedding {
 public:
  // `shift` regularises the factorisation.
  Embedding(const ConeProgram& program, double shift, Precision precision = Precision::plain);

  double extended_cost() const { return system_.extended_cost(); }
  const Point& point() const { return point_; }
  const Distances& distances() const { return distances_; }
  // False, with the point as it was, when no more can be gained.
  bool advance();
  // The point after a whole Newton step that meets the linear equations, which the iterates only approach.
  // With `complementary` the step also aims at μ = 0, and so lands on a linear program's optimal face;
  // without, it keeps μ and stays inside the cones, if they leave room. Null if there is no such step.
  const Point* projected(bool complementary);

 private:
  bool factor();
  void measure();
  void measure_residuals_exactly();
  double complementarity(const Point& point) const;
  void find_step(double sigma, double weight, Point& step);
  double reach(const Point& step, double most);
  double move(double sigma, double weight);

  const ConeProgram& program_;
  ConeList cones_;
  NewtonSystem system_;
  double shift_;
  Precision precision_;
  bool is_factored_ = false;  // at the point
  double degree_ = 1;
  Point point_, residuals_, right_, predictor_, step_, trial_;
  double mu_ = 1;
  double residual_size_ = 0;
  Distances distances_;
  double mu_at_last_gain_ = infinity;
  int steps_without_gain_ = 0;
};

}  // namespace prox::conic
