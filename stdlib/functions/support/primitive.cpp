#include "stdlib/functions/support/primitive.hpp"

#include <typeinfo>

#include "solver/linalg/kernels.hpp"

namespace prox {

Primitive::Primitive(Index size, const Declaration& declaration, std::vector<double> parameters)
    : Function(size), declaration_(declaration), parameters_(std::move(parameters)) {}

Primitive::~Primitive() = default;

std::string Primitive::name() const { return std::string(declaration_.name); }

std::string Primitive::prox_name() const { return std::string(declaration_.prox_name); }

bool Primitive::same_as(const Function& other) const {
  if (typeid(*this) != typeid(other) || size() != other.size()) return false;
  const auto& twin = static_cast<const Primitive&>(other);
  return declaration_.name == twin.declaration_.name && traits().matrix == twin.traits().matrix &&
         parameters_ == twin.parameters_;
}

Span Primitive::scratch() const {
  scratch_.resize(size());
  return scratch_;
}

double Norm::conjugate(ConstSpan y) const { return indicator_of(dual_gauge(y) <= 1 + rounding_slack); }

bool Norm::project_dual(Span y) const {
  if (dual_gauge(y) <= 1) return true;
  const Span excess = scratch();
  prox(y, 1, excess);
  kernels::axpy(-1, excess, y);
  // The difference has the rounding errors of y, which may have been far larger than the ball.
  const double gauge = std::max(dual_gauge(y), 1.0);
  for (double& entry : y) entry /= gauge;
  return true;
}

SeparablePrimitive::SeparablePrimitive(Index size, const Declaration& declaration,
                                       std::initializer_list<Coefficients> parameters)
    : Separable(size),
      declaration_(declaration),
      parameters_(parameters),
      uniform_(std::ranges::all_of(parameters, &Coefficients::is_uniform)) {}

SeparablePrimitive::~SeparablePrimitive() = default;

std::string SeparablePrimitive::name() const { return std::string(declaration_.name); }

std::string SeparablePrimitive::prox_name() const { return std::string(declaration_.prox_name); }

bool SeparablePrimitive::same_as(const Function& other) const {
  if (typeid(*this) != typeid(other) || size() != other.size()) return false;
  const auto& twin = static_cast<const SeparablePrimitive&>(other);
  const auto same = [&](const Coefficients& a, const Coefficients& b) {
    if (a.is_uniform() || b.is_uniform()) return a.is_uniform() && b.is(a[0]);
    return std::equal(a.data(), a.data() + size(), b.data());
  };
  return declaration_.name == twin.declaration_.name &&
         std::ranges::equal(parameters_, twin.parameters_, same);
}

double SeparablePrimitive::admitted(Index i, double y) const {
  const Interval allowed = dual_domain(i);
  const double nearest = allowed.clamp(y);
  const double width = allowed.high - allowed.low;
  const double scale = std::max(std::abs(nearest), width < infinity ? width / 2 : 0);
  return std::abs(y - nearest) <= rounding_slack * scale ? nearest : not_a_number;
}

Linear above_both(Cones& cones, const Linear& a, const Linear& b) {
  Linear bound = cones.unknown();
  cones.nonnegative(bound - a);
  cones.nonnegative(bound - b);
  return bound;
}

Linear above_square(Cones& cones, const Linear& z) {
  Linear bound = cones.unknown();
  cones.rotated(bound, 1.0, {&z, 1});
  return bound;
}

Linear above_relative_entropy(Cones& cones, const Linear& x, const Linear& y) {
  Linear bound = cones.unknown();
  cones.exponential(-bound, x, y);
  return bound;
}

}  // namespace prox
