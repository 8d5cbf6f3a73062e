// Calls of every function in the registry, and points to try them on.
#pragma once

#include <cstdint>

#include "stdlib/builtin.hpp"

namespace prox {

using Numbers = std::vector<double>;

// The same numbers on every platform.
class Dice {
 public:
  double uniform(double low, double high);
  Numbers numbers(Index size, double scale = 1);

 private:
  std::uint64_t state_ = 1;
};

Argument unknown_argument(Shape shape);
Argument constant_argument(const Matrix& value);
Argument constant_argument(double value);
Argument text_argument(const char* text);

struct SampleCall {
  const Builtin* builtin;
  Arguments arguments;
  std::string label;
};

// A function whose parameters all have fallbacks needs no entry of its own.
std::vector<SampleCall> sample_calls(const Builtin& builtin);

struct SampleFunction {
  FunctionPtr function;
  std::string label;
};

// The distinct functions inside all those calls' forms, and the semidefinite cone.
const std::vector<SampleFunction>& sample_functions();

// Of mixed signs, positive, negative, with ties, with zeros, all equal and all zero.
std::vector<Numbers> awkward_points(Dice& dice, Index size, double scale);
// A point of unit size, well inside the domain.
Numbers inner_point(Dice& dice, const Function& f);

Numbers mixed(double a, const Numbers& x, double b, const Numbers& y);
double inner(const Numbers& x, const Numbers& y);
double length(const Numbers& x);
double distance(const Numbers& x, const Numbers& y);
Numbers image_of(const Operator& map, const Numbers& x);
Numbers form_values(const Form& form, Numbers inputs);
Numbers prox_of(const Function& f, const Numbers& v, double step);
Numbers gradient_of(const Function& f, const Numbers& z);

}  // namespace prox
