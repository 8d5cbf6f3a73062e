// Works out from its first records how a table is written.
#pragma once

#include "stdlib/data/text/cells.hpp"
#include "stdlib/data/text/records.hpp"

namespace prox::data {

// The first records that are neither empty nor plainly comments.
struct Sample {
  std::vector<Record> records;
  std::vector<std::vector<CellKind>> kinds;  // of their fields
  std::optional<Record> last_comment;        // before the first record
  Index width = 0;                           // the commonest number of fields
  Index agreeing = 0;                        // how many records have that number

  Index size() const { return std::ssize(records); }
};

Sample take_sample(RecordScanner scanner);

// Returns no_separator for a single column.
char detect_separator(const RecordScanner& start, char decimal, std::vector<std::string>& warnings);

struct Header {
  std::optional<Record> record;
  Index first_row = 0;  // the record of the sample where the data starts
};

Header find_header(const Input& input, const Sample& sample, const LoadOptions& options,
                   std::vector<std::string>& warnings);

// Whether the first column only labels the rows, as R and pandas write it.
enum class RowLabels { none, if_counting, certain };

struct Layout {
  Dialect dialect;
  char decimal = 0;  // the mark that was given or that the sample shows; 0 if neither
  bool decimal_given = false;
  Index width = 0;
  Index required = 0;              // the fields that each row must have
  std::vector<std::string> names;  // empty without a header
  std::vector<bool> padding;       // the columns with no name and, in the sample, no cell
  RowLabels row_labels = RowLabels::none;
  const char* body = nullptr;
  Index body_line = 1;
};

Layout detect_layout(const Input& input, const LoadOptions& options, bool is_sheet,
                     std::vector<std::string>& warnings);

// Says once that text which is not UTF-8 was taken for Windows-1252.
void warn_of_code_page(const Input& input, Index line, std::vector<std::string>& warnings);

}  // namespace prox::data
