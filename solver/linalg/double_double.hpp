// A number as the unevaluated sum of two doubles, which holds about 32 digits. The sums and products rest on
// error-free transformations, and so on arithmetic that the compiler does not reorder.
#pragma once

#include <cmath>

namespace prox {

struct DoubleDouble {
  double high = 0;
  double low = 0;

  DoubleDouble() = default;
  DoubleDouble(double value) : high(value) {}
  DoubleDouble(double leading, double trailing) : high(leading), low(trailing) {}

  // Where the sum overflowed, the trailing part is not a number.
  double rounded() const { return std::isfinite(high) ? high + low : high; }
};

// What one operation costs, in plain multiplications.
inline constexpr double double_double_cost = 12;

inline DoubleDouble exact_sum(double a, double b) {
  const double sum = a + b, of_b = sum - a;
  return {sum, (a - (sum - of_b)) + (b - of_b)};
}

inline DoubleDouble exact_product(double a, double b) {
  const double product = a * b;
  return {product, std::fma(a, b, -product)};
}

// For |high| >= |low|.
inline DoubleDouble renormalised(double high, double low) {
  const double sum = high + low;
  return {sum, low - (sum - high)};
}

inline DoubleDouble operator-(DoubleDouble a) { return {-a.high, -a.low}; }

inline DoubleDouble operator+(DoubleDouble a, DoubleDouble b) {
  const DoubleDouble sum = exact_sum(a.high, b.high);
  return exact_sum(sum.high, sum.low + (a.low + b.low));
}

inline DoubleDouble operator-(DoubleDouble a, DoubleDouble b) { return a + -b; }

inline DoubleDouble operator*(DoubleDouble a, DoubleDouble b) {
  const DoubleDouble product = exact_product(a.high, b.high);
  return renormalised(product.high, product.low + (a.high * b.low + a.low * b.high));
}

inline DoubleDouble operator/(DoubleDouble a, DoubleDouble b) {
  const double first = a.high / b.high;
  return renormalised(first, (a - b * first).high / b.high);
}

inline DoubleDouble& operator+=(DoubleDouble& a, DoubleDouble b) { return a = a + b; }
inline DoubleDouble& operator-=(DoubleDouble& a, DoubleDouble b) { return a = a - b; }

inline DoubleDouble square_root(DoubleDouble a) {
  const double first = std::sqrt(a.high);
  return renormalised(first, (a - exact_product(first, first)).high / (2 * first));
}

}  // namespace prox
