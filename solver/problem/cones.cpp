#include "solver/problem/cones.hpp"

namespace prox {

Linear& Linear::operator+=(const Linear& other) {
  terms.insert(terms.end(), other.terms.begin(), other.terms.end());
  constant += other.constant;
  return *this;
}

Linear& Linear::operator-=(const Linear& other) { return *this += -other; }

Linear& Linear::operator*=(double factor) {
  for (auto& term : terms) term.second *= factor;
  constant *= factor;
  return *this;
}

Linear operator+(Linear a, const Linear& b) { return std::move(a += b); }
Linear operator-(Linear a, const Linear& b) { return std::move(a -= b); }
Linear operator-(Linear a) { return std::move(a *= -1); }
Linear operator*(double factor, Linear a) { return std::move(a *= factor); }

}  // namespace prox
