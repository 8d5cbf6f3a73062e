// The functions that only constants and outputs may use.
#pragma once

#include "stdlib/constants/doubts.hpp"

namespace prox::constants {

// One for each parameter, in order. What a call left out, with an empty text as its fallback, is "".
struct Inputs : std::span<const Constant> {
  std::vector<Doubt>* doubts = nullptr;  // for what the caller should be warned of

  void raise(std::optional<Doubt> doubt) const {
    if (doubt && doubts) doubts->push_back(std::move(*doubt));
  }
};

inline bool is_unsaid(const Constant& value) { return value.as_string() && value.as_string()->empty(); }

struct Function {
  // What can be said of the result's shape before the numbers are in hand.
  enum class Result { unknown, entrywise, like_first, reduced };

  std::string_view name;
  std::vector<Parameter> parameters;
  std::string_view formula;  // one line of plain text
  std::string_view summary;
  Constant (*value)(Inputs) = nullptr;  // throws CallError
  Result result = Result::unknown;
};

const std::vector<Function>& functions();
const Function* find_function(std::string_view name);

// The shape that `by` leaves of `shape`. Throws CallError unless `by` is "", "all", "row" or "col".
Shape reduced_shape(Shape shape, std::string_view by);

// For the files that define functions.
inline Parameter required(std::string_view name) { return {name, Parameter::Kind::constant, {}}; }
inline Parameter optional(std::string_view name, double fallback) {
  return {name, Parameter::Kind::constant, fallback};
}
inline Parameter unsaid(std::string_view name) {
  return {name, Parameter::Kind::constant, std::string_view()};
}
inline Parameter by_parameter() { return {"by", Parameter::Kind::text, std::string_view()}; }

Constant onehot(Inputs in);

std::vector<Function> building_functions();
std::vector<Function> table_functions();
std::vector<Function> date_functions();
std::vector<Function> statistics_functions();
std::vector<Function> rounding_functions();
std::vector<Function> ordering_functions();
std::vector<Function> matrix_functions();

}  // namespace prox::constants
