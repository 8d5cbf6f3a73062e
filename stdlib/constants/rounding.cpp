#include <cmath>

#include "stdlib/constants/entrywise.hpp"
#include "stdlib/constants/functions.hpp"

namespace prox::constants {
namespace {

template <Unary f>
Constant each(Inputs in) {
  return map_entries(in[0].numbers(), f);
}

// Adding 0 turns -0 into 0.
double sign_of(double x) { return x == 0 || std::isnan(x) ? x + 0.0 : std::copysign(1.0, x); }
double nearest(double x) { return std::round(x) + 0.0; }
double below(double x) { return std::floor(x); }
double above(double x) { return std::ceil(x) + 0.0; }

Constant mod(Inputs in) {
  broadcast_shape(in[0].shape(), in[1].shape(), "mod");
  return zip_entries(in[0].numbers(), in[1].numbers(), [](double x, double y) {
    const double rest = std::fmod(x, y);
    return rest != 0 && (rest < 0) != (y < 0) ? rest + y : rest + 0.0;
  });
}

}  // namespace

std::vector<Function> rounding_functions() {
  using enum Function::Result;
  const std::vector<Parameter> x{required("x")};
  return {
      {"sign", x, "−1, 0 or 1", "The sign of each entry.", each<sign_of>, entrywise},
      {"round", x, "the nearest whole number", "Halves round away from zero.", each<nearest>, entrywise},
      {"floor", x, "⌊x⌋", "Rounds down.", each<below>, entrywise},
      {"ceil", x, "⌈x⌉", "Rounds up.", each<above>, entrywise},
      {"mod",
       {required("x"), required("y")},
       "x − y·⌊x/y⌋",
       "The remainder, with the divisor's sign.",
       mod,
       entrywise},
  };
}

}  // namespace prox::constants
