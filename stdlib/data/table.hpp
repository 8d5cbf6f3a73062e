#pragma once

#include <map>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "solver/linalg/matrix.hpp"

namespace prox {

class FileWatch;

struct TextColumn {
  std::vector<std::string> cells;  // empty where missing
  // Why it is not numbers, for the error when it is used as such: "a.csv, line 5, column 2 holds "1O"".
  std::string reason;
};

// The file that a run of rows came from.
struct TablePart {
  std::string path;
  Index first_row = 0;
  std::vector<Index> lines;  // each row's line in the file; empty if the format has no lines
};

// What a file loads as.
struct Table {
  Matrix numbers;                         // NaN where a cell is missing or its column is text
  std::vector<std::string> column_names;  // empty without a header
  std::vector<std::string> row_names;     // empty unless the rows are named
  std::map<Index, TextColumn> text;       // by column; a yes/no column is here and in `numbers` too
  std::vector<TablePart> parts;
  std::vector<std::string> warnings;
  // Whether each column holds booleans, and so is a mask. One entry speaks for all columns, and none denies
  // it.
  std::vector<bool> booleans;
  std::vector<std::shared_ptr<const FileWatch>> viewed;  // the files whose bytes `numbers` still points into
};

// A fault in a file. The message names the file, and the line and column where there are such.
struct DataError : std::runtime_error {
  explicit DataError(const std::string& message, std::string hint_text = {})
      : std::runtime_error(message), hint(std::move(hint_text)) {}
  std::string hint;
};

struct LoadOptions {
  std::optional<std::string> name;  // of an array in an archive
  std::optional<std::string> sheet;
  std::optional<bool> header;
  std::optional<std::string> sep;
  std::optional<std::string> decimal;
  std::optional<std::string> encoding;
  std::optional<Index> skip;
  std::vector<std::string> missing;  // further marks of a missing cell
  // Whether the table has each of these, which are then left out. Unless it is said, that is detected.
  std::optional<bool> index;  // a first column of row numbers
  std::optional<bool> totals;
  std::optional<bool> notes;  // below it
  std::optional<bool> comments;
  std::optional<bool> spacers;  // empty rows that are no data
};

// Reads a file, or those that a `*` in the last part of the path matches. Throws DataError.
Table load_table(const std::string& path, const LoadOptions& options = {});

}  // namespace prox
