#pragma once

#include "stdlib/data/table.hpp"

namespace prox::data {

// One above another. Each has one part, and they must agree on their columns.
Table stack_tables(std::vector<Table> tables);

// Files, read and stacked.
struct Parts {
  Table table;
  bool open_ended = false;  // the format leaves out columns of zeros at the right, as libsvm does
};
Parts load_parts(const std::vector<std::string>& paths, const LoadOptions& options);

}  // namespace prox::data
