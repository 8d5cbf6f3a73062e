#pragma once

#include "stdlib/data/table.hpp"

namespace prox::data {

// One above another. Each has one part, and they must agree on their columns.
Table stack_tables(std::vector<Table> tables);

}  // namespace prox::data
