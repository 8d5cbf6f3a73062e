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
  Embedding(const ConeProgram& program, double shift);

  const SparseLdl& factorisation() const { return system_.factorisation(); }
  const Point& point() const { return point_; }
  const Distances& distances() const { return distances_; }
  // False, with the point as it was, when no more can be gained.
  bool advance(const std::function<bool()>& stop);

 private:
  void measure();
  double complementarity(const Point& point) const;
  void find_step(double sigma, double weight, Point& step);
  double reach(const Point& step, double most);
  double move(double sigma, double weight);

  const ConeProgram& program_;
  ConeList cones_;
  NewtonSystem system_;
  double shift_;
  double degree_ = 1;
  Point point_, residuals_, right_, predictor_, step_, trial_;
  double mu_ = 1;
  double residual_size_ = 0;
  Distances distances_;
  double mu_at_last_gain_ = infinity;
  int steps_without_gain_ = 0;
};

}  // namespace prox::conic
