// The functions that only measure or rearrange, and so take variables as well as constants.
#pragma once

#include "lang/check/values/graph_builder.hpp"

namespace prox::checking {

struct Structural {
  std::string_view name;
  std::vector<Parameter> parameters;
  std::string_view formula;
  std::string_view summary;
  Value (*apply)(GraphBuilder&, std::span<const Value>) = nullptr;  // throws CallError or GapError
  bool variadic = false;
  bool measures = false;  // the result depends on the argument's shape alone
};

const std::vector<Structural>& structural_functions();

}  // namespace prox::checking
