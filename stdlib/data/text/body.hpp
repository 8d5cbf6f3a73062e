// Reads the rows of a table, on all threads.
#pragma once

#include "stdlib/data/text/layout.hpp"

namespace prox::data {

struct Body {
  std::shared_ptr<double> values;  // by row, Layout::width to a row
  std::vector<Index> lines;        // one for each row
  // The columns with a cell that is neither a plain number nor missing. Their values are yet to be set.
  std::map<Index, std::vector<std::string>> irregular;
  std::vector<Index> spacers;  // the lines of the empty rows that were left out
};

// Gives the irregular columns their meaning, and leaves out what is not data.
Table make_table(const Input& input, const Layout& layout, const LoadOptions& options, Body body,
                 std::vector<std::string> warnings);

// Names the rows by the first column, if that is distinct text.
void name_rows(Table& table);

// The whole of it: the layout, the body and the table.
Table read_delimited(const Input& text, const LoadOptions& options, bool is_sheet);

}  // namespace prox::data
