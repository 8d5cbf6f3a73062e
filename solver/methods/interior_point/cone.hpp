// What the interior-point iteration asks of a cone.
#pragma once

#include <memory>

#include "solver/methods/interior_point/cone_program.hpp"

namespace prox::conic {

// A slack and its multiplier, or a step in both.
struct Pair {
  ConstSpan s;
  ConstSpan z;
};

// A Newton step keeps ds + H dz = -(complementarity residual), where the scaling H has H z = s. Near the
// solution the eigenvalues of H run from μ to 1 / μ, and its entries would lose the small ones. So a cone
// never forms it, and gives its eigenvalues and eigenvectors.
class Cone {
 public:
  enum class Form {
    diagonal,  // H = diag(spectrum)
    rotated,   // H = Q diag(spectrum) Q'
    expanded,  // H = diag(spectrum) + u u' - v v', which keeps a large cone sparse
  };

  virtual ~Cone() = default;
  virtual Form form() const = 0;
  virtual double degree() const = 0;
  // The point of the central path with s = z.
  virtual void centre(Span out) const = 0;

  // Finds H at a point. False if rounding has put that outside the cone.
  virtual bool scale(Pair point, Span spectrum) = 0;
  virtual void rotate(Span /*v*/) {}    // v = Q' v
  virtual void unrotate(Span /*v*/) {}  // v = Q v
  virtual void expansion(Span /*u*/, Span /*v*/) const {}

  // The complementarity residual for the target μ, with `weight` times the second-order term of a step.
  virtual void residual(Pair point, double target, Pair step, double weight, Span out) = 0;
  // How far the step stays inside, up to `most`.
  virtual double reach(Pair point, Pair step, double most) = 0;
  // Whether a point is near enough to the central path at μ for the next step to be long.
  virtual bool is_centred(Pair /*point*/, double /*mu*/) const { return true; }
};

std::unique_ptr<Cone> make_cone(const ConeBlock& block);
std::unique_ptr<Cone> second_order_cone(Index size);
std::unique_ptr<Cone> semidefinite_cone(Index order);
std::unique_ptr<Cone> unsymmetric_cone(const ConeBlock& block);

}  // namespace prox::conic
