#pragma once

#include "solver/methods/gradient/smooth_part.hpp"

namespace prox {

// The Hessian of a sum of smooth terms at a point, through products or as a matrix.
class Hessian {
 public:
  explicit Hessian(const SmoothTerms& sum);

  // The point must outlive the calls that follow. False if the Hessian is surely the same as before.
  bool move_to(const SmoothPoint& point);
  void multiply(const Vector& direction, Vector& out);
  void assemble(DenseMatrix& out);
  // The diagonal, from the separable terms. False if there are others.
  bool diagonal(Vector& out) const;

  static double assembly_cost(const SmoothTerms& sum);

 private:
  void multiply_add(std::size_t term, const Vector& direction, Span out);

  const SmoothTerms& sum_;
  const SmoothPoint* point_ = nullptr;
  std::vector<Vector> curvatures_;  // of each separable term's entries
  std::vector<Vector> images_, products_;
};

}  // namespace prox
