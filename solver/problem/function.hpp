// A function is a declaration of what it can do. Methods read the traits, never the name.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "solver/linalg/coefficients.hpp"
#include "solver/problem/cones.hpp"

namespace prox {

// Structure that a calculus rule or a method can use, beyond the prox.
enum class Family {
  other,
  euclidean_norm,   // |z|₂
  sorted_norm,      // Σ weightᵢ |z|₍ᵢ₎
  total_variation,  // Σ |zᵢ₊₁ - zᵢ|
  nuclear_norm,
  log_determinant,  // -log det Z
  log_sum_exp,
  entropy,  // z log z, entry by entry
};

struct Traits {
  bool convex = true;
  bool smooth = false;     // differentiable inside its domain
  bool finite = true;      // its domain is everything
  bool indicator = false;  // 0 on a set and infinite off it
  bool has_prox = true;
  bool has_conjugate = true;
  bool has_epigraph = true;       // an exact one, in cones
  bool finite_conjugate = false;  // the conjugate's domain is everything
  bool norm = false;              // a norm or seminorm: the conjugate is the indicator of dual_gauge <= 1
  bool symmetric_matrix = false;  // reads only the symmetric part of a square matrix
  double lipschitz = infinity;    // of the gradient
  double strong_convexity = 0;
  Family family = Family::other;
  Shape matrix{0, 0};  // of the argument, for a function of a matrix's spectrum
};

// How far a dual point may stray from the conjugate's domain, relative to its size, and still count as
// inside. It allows for rounding alone.
inline constexpr double rounding_slack = 1e-12;

class Separable;

// A closed function on vectors of one size. Scratch space is kept inside, so that no call allocates after
// the first, and one function serves one thread at a time. Input and output never overlap.
class Function {
 public:
  explicit Function(Index size) : size_(size) {}
  virtual ~Function() = default;

  Index size() const { return size_; }
  virtual Traits traits() const = 0;
  virtual std::string name() const = 0;
  // How the prox is found, in a few words: "soft threshold".
  virtual std::string prox_name() const { return "prox of " + name(); }

  // Infinite outside the domain. An indicator allows for rounding_slack.
  virtual double value(ConstSpan z) const = 0;
  // The gradient, or a subgradient.
  virtual void gradient(ConstSpan z, Span out) const = 0;
  // out = H(z) direction, for a smooth function. By default from differences of gradients.
  virtual void hessian_product(ConstSpan z, ConstSpan direction, Span out) const;
  // The minimiser of step * f(u) + |u - v|² / 2.
  virtual void prox(ConstSpan v, double step, Span out) const;
  // sup y'z - f(z); infinite outside its domain.
  virtual double conjugate(ConstSpan y) const;
  // The least s >= 0 with y / s in the conjugate's domain, as far as shrinking y can bring that about;
  // for a norm, the dual norm. Never an underestimate.
  virtual double dual_gauge(ConstSpan /*y*/) const { return 0; }
  // Moves y to the nearest point of the conjugate's domain. False if there is no formula for that.
  virtual bool project_dual(Span /*y*/) const { return traits().finite_conjugate; }
  // Bounds that the domain puts on one entry.
  virtual Interval domain(Index /*i*/) const { return {}; }
  // A point well inside the domain.
  virtual void interior_point(Span out) const;
  // Projects onto {f <= level}. By default a search over the prox's step.
  virtual void project_sublevel(ConstSpan v, double level, Span out) const;
  // An expression whose least value, under the cones that this adds, is f(z).
  virtual Linear epigraph(Cones& cones, Linears z) const;

  // Whether both are the same function by construction, so that terms can be merged.
  virtual bool same_as(const Function& other) const { return this == &other; }
  virtual const Separable* separable() const { return nullptr; }

 private:
  Index size_;
  mutable std::vector<double> probes_;  // for the default hessian_product
};

using FunctionPtr = std::shared_ptr<const Function>;

// curvature / 2 * z², plus a line of slope `left` below the kink and `right` above it, which is `height`
// there.
struct Kinked {
  double kink = 0;
  double left = 0;
  double right = 0;
  double curvature = 0;
  double height = 0;  // a constant, which a Piece leaves out
};

// A sum of functions of one entry each: Σ φᵢ(zᵢ).
class Separable : public Function {
 public:
  using Function::Function;

  virtual double value_at(Index i, double z) const = 0;
  // At a kink, the subgradient nearest zero. At the edge of the domain, the limit from inside.
  virtual double slope_at(Index i, double z) const = 0;
  virtual double curvature_at(Index i, double z) const = 0;
  virtual double prox_at(Index i, double v, double step) const;
  virtual double conjugate_at(Index i, double y) const;
  // The closure of the conjugate's domain.
  virtual Interval dual_domain(Index /*i*/) const { return {}; }
  virtual Linear epigraph_at(Index i, Cones& cones, const Linear& z) const;
  // The formula of a function that is of that kind at every entry: abs, square, hinge, pinball.
  virtual std::optional<Kinked> kinked(Index /*i*/) const { return std::nullopt; }
  // Whether all entries have the same function.
  virtual bool is_uniform() const { return false; }

  // Entries first, first + 1, ... at once. By default loops over the above.
  virtual void values(Index first, ConstSpan z, Span out) const;
  virtual void slopes(Index first, ConstSpan z, Span out) const;
  virtual void curvatures(Index first, ConstSpan z, Span out) const;

  double value(ConstSpan z) const override;
  void gradient(ConstSpan z, Span out) const override;
  void hessian_product(ConstSpan z, ConstSpan direction, Span out) const override;
  void prox(ConstSpan v, double step, Span out) const override;
  double conjugate(ConstSpan y) const override;
  double dual_gauge(ConstSpan y) const override;
  bool project_dual(Span y) const override;
  Linear epigraph(Cones& cones, Linears z) const override;
  const Separable* separable() const final { return this; }
};

using SeparablePtr = std::shared_ptr<const Separable>;

}  // namespace prox
