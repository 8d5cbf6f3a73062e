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
// Takes the notes off the records of a whole file, where they could outvote a short table.
void drop_notes(Sample& sample, char separator);

// Returns no_separator for a single column.
char detect_separator(const RecordScanner& start, char decimal, std::vector<std::string>& warnings);

struct Header {
  std::optional<Record> record;
  Index first_row = 0;  // the record of the sample where the data starts
};

// That a row of numbers is the header. A likely one is taken for that and a doubtful one for data, each with
// a warning.
enum class Likelihood { none, doubtful, likely, certain };
Likelihood numbers_name_columns(const Sample& sample, Index row);

Header find_header(const Input& input, const Sample& sample, const LoadOptions& options,
                   std::vector<std::string>& warnings);

// Whether the first column only labels the rows, as R and pandas write it.
enum class RowLabels { none, if_counting, certain };

// What follows the table's last row.
struct Notes {
  const char* start = nullptr;  // the end of the file if there are none
  std::string first_words;
  bool is_plain = false;  // they could not be rows
};

struct Layout {
  Dialect dialect;
  char decimal = 0;  // the mark that was given or that the sample shows; 0 if neither
  bool decimal_given = false;
  bool has_bare_points = false;  // between commas, and so a decimal comma in quotes is odd
  Index width = 0;
  Index required = 0;              // the fields that each row must have
  std::vector<std::string> names;  // empty without a header
  std::vector<bool> padding;       // the columns with no name and, in the sample, no cell
  RowLabels row_labels = RowLabels::none;
  const char* body = nullptr;
  Index body_line = 1;
  bool starts_with_words = false;  // in the sample, the first column is text that starts with no digit
  Notes notes;

  bool fits(const Record& record) const { return record.size() >= required && record.filled() <= width; }
};

// If the caller has told of notes, any last lines of one cell of text are those.
Notes find_notes(const Input& input, const Layout& layout, bool has_numbers, bool is_told);

Layout detect_layout(const Input& input, const LoadOptions& options, bool is_sheet,
                     std::vector<std::string>& warnings);

// Says once that text which is not UTF-8 was taken for Windows-1252.
void warn_of_code_page(const Input& input, Index line, std::vector<std::string>& warnings);

}  // namespace prox::data
