// Splits delimited text into records and fields.
#pragma once

#include "stdlib/data/input.hpp"

namespace prox::data {

inline constexpr char runs_of_blanks = ' ';
inline constexpr char no_separator = '\n';

struct Field {
  std::string_view raw;  // without its quotes and the blanks round it
  bool quoted = false;
  bool escaped = false;  // a quote in it is written \" as R does, and not ""

  // In UTF-8, with plain line breaks and quotes, and without padding.
  std::string text() const;
};

struct Record {
  std::vector<Field> fields;
  const char* start = nullptr;
  Index line = 0;
  Index open_quote = -1;  // the field whose quote is never closed, if any

  Index size() const { return std::ssize(fields); }
  // The number of fields up to the last that is not empty.
  Index filled() const;
  bool starts_with_hash() const { return !fields[0].quoted && fields[0].raw.starts_with('#'); }
};

struct Dialect {
  char separator = ',';
  // In a sheet a record is a row, however many line breaks its cells hold.
  bool is_sheet = false;
  bool has_comments = true;
  std::span<const std::string> missing;  // the caller's own marks of a missing cell

  bool marks_missing(std::string_view cell) const { return std::ranges::count(missing, cell) > 0; }
};

struct RecordScanner {
  const Input& input;
  Dialect dialect;
  const char* at;
  Index line;

  const char* end() const { return input.bytes.data() + input.bytes.size(); }
  // Whether the next line is plainly a comment: # and a blank, ##, a Markdown fence, or among blanks MATLAB's
  // %.
  bool at_comment() const;
  void skip_line();
  void read(Record& record);

 private:
  void skip_blanks();
  bool at_field_end(const char* place) const;
  Field read_bare(const char* start);
  Field read_quoted(Record& record);
  const char* closing_quote(const char* open, bool escaped) const;
  bool closes_field(const char* quote) const;
};

}  // namespace prox::data
