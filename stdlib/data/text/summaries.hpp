// Finds the rows of a table that only sum up others: totals, subtotals and means.
#pragma once

#include "stdlib/data/table.hpp"

namespace prox::data {

struct Summary {
  Index row = 0;
  std::string finding;  // as in: is labelled "Total" and sums the rows above
  bool is_sure = false;
};

// In the order of their rows. `numbers` is NaN in the columns of `text`.
std::vector<Summary> find_summaries(const Matrix& numbers, const std::map<Index, TextColumn>& text,
                                    bool has_header);

}  // namespace prox::data
