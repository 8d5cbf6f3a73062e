// The bases of the library's functions. A function's file goes in one order: value, derivatives, prox,
// conjugate, domains, epigraph, and last the Builtin that names it.
#pragma once

#include <cmath>
#include <string_view>

#include "solver/problem/function.hpp"

namespace prox {

struct Declaration {
  std::string_view name;
  std::string_view prox_name;
  Traits traits;
};

// The traits of a function that has a value and derivatives, and nothing more.
inline constexpr Traits smooth_nonconvex{
    .convex = false, .smooth = true, .has_prox = false, .has_conjugate = false, .has_epigraph = false};

// A function of a block, which its type, its size and its parameters identify.
class Primitive : public Function {
 public:
  Primitive(Index size, const Declaration& declaration, std::vector<double> parameters = {});
  ~Primitive() override;

  Traits traits() const final { return declaration_.traits; }
  std::string name() const final;
  std::string prox_name() const final;
  bool same_as(const Function& other) const final;

 protected:
  ConstSpan parameters() const { return parameters_; }
  // Space for size() numbers, good until the next call.
  Span scratch() const;

 private:
  Declaration declaration_;
  std::vector<double> parameters_;
  mutable std::vector<double> scratch_;
};

// A norm, which gives its dual norm as dual_gauge.
class Norm : public Primitive {
 public:
  using Primitive::Primitive;
  double conjugate(ConstSpan y) const override;
  // By Moreau's identity.
  bool project_dual(Span y) const override;
};

// A function of each entry, with parameters that may differ from entry to entry.
class SeparablePrimitive : public Separable {
 public:
  SeparablePrimitive(Index size, const Declaration& declaration,
                     std::initializer_list<Coefficients> parameters = {});
  ~SeparablePrimitive() override;

  Traits traits() const final { return declaration_.traits; }
  std::string name() const final;
  std::string prox_name() const final;
  bool same_as(const Function& other) const final;
  bool is_uniform() const final { return uniform_; }

 protected:
  // y, moved into dual_domain(i) if only rounding puts it outside. NaN if it is further out.
  double admitted(Index i, double y) const;

 private:
  Declaration declaration_;
  std::vector<Coefficients> parameters_;
  bool uniform_;
};

// Gives the final class Formula batch methods with no virtual call inside.
template <class Formula>
class Entrywise : public SeparablePrimitive {  // NOLINT(bugprone-crtp-constructor-accessibility): inherited
 public:
  using SeparablePrimitive::SeparablePrimitive;

  void values(Index first, ConstSpan z, Span out) const override {
    for (Index i = 0; i < std::ssize(z); ++i) out[i] = formula().value_at(first + i, z[i]);
  }
  void slopes(Index first, ConstSpan z, Span out) const override {
    for (Index i = 0; i < std::ssize(z); ++i) out[i] = formula().slope_at(first + i, z[i]);
  }
  void curvatures(Index first, ConstSpan z, Span out) const override {
    for (Index i = 0; i < std::ssize(z); ++i) out[i] = formula().curvature_at(first + i, z[i]);
  }

 private:
  const Formula& formula() const { return static_cast<const Formula&>(*this); }
};

inline double indicator_of(bool inside) { return inside ? 0 : infinity; }

// An unknown that is at least both.
Linear above_both(Cones& cones, const Linear& a, const Linear& b);
inline Linear above_abs(Cones& cones, const Linear& z) { return above_both(cones, z, -z); }
Linear above_square(Cones& cones, const Linear& z);
// An unknown that is at least x log(x / y).
Linear above_relative_entropy(Cones& cones, const Linear& x, const Linear& y);

}  // namespace prox
