#include "stdlib/constants/functions.hpp"

#include <fmt/core.h>

namespace prox::constants {

const std::vector<Function>& functions() {
  static const std::vector<Function> all = [] {
    std::vector<Function> list;
    for (const auto group : {building_functions, table_functions, date_functions, statistics_functions,
                             rounding_functions, ordering_functions, matrix_functions}) {
      for (Function& function : group()) list.push_back(std::move(function));
    }
    return list;
  }();
  return all;
}

const Function* find_function(std::string_view name) {
  const auto found = std::ranges::find(functions(), name, &Function::name);
  return found == functions().end() ? nullptr : &*found;
}

Shape reduced_shape(Shape shape, std::string_view by) {
  if (by.empty() || by == "all") return {1, 1};
  if (by == "row") return {shape.rows, 1};
  if (by == "col") return {1, shape.cols};
  throw CallError(fmt::format(R"(by must be "row", "col" or "all", but is "{}")", by));
}

}  // namespace prox::constants
