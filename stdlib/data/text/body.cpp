#include "stdlib/data/text/body.hpp"

#include <fast_float/fast_float.h>

#include <cstring>
#include <exception>

#include "solver/linalg/threads.hpp"
#include "stdlib/data/text/encoding.hpp"
#include "stdlib/data/text/words.hpp"

namespace prox::data {
namespace {

// A stretch of whole lines, which one thread reads.
struct Part {
  std::string_view text;
  Index line_ends = 0;
  Index first_line = 0;
  Index first_row = 0;
  Index room = 0;  // in rows
  Index rows = 0;
  std::vector<Index> spacers;
  Index hash_row = 0;      // the first line that starts with # and is read as a row
  Index hash_comment = 0;  // and the first that is left out, though it fits
  bool overran = false;    // its last record has a line break in quotes, and ends in the next part
  std::vector<bool> irregular;
  Index line_not_utf8 = 0;
  std::exception_ptr fault;
};

Index count_line_ends(const Input& input, std::string_view text) {
  constexpr std::size_t block = 128;  // a fixed count in one byte, so that the compiler vectorises it
  const auto ends_line = [](char c, char next) {
    return int{c == '\n'} | (int{c == '\r'} & int{next != '\n'});
  };
  PageTrail trail(input, text.data());
  Index count = 0;
  for (; text.size() > block; text.remove_prefix(block)) {
    std::uint8_t in_block = 0;
    for (std::size_t k = 0; k < block; ++k) in_block += ends_line(text[k], text[k + 1]);
    count += in_block;
    trail.reach(text.data());
  }
  for (std::size_t k = 0; k < text.size(); ++k)
    count += ends_line(text[k], k + 1 < text.size() ? text[k + 1] : '\0');
  return count;
}

// Until the mark is known, 1.234 between semicolons may be a thousand, so only whole numbers are plain.
char plain_decimal(const Layout& layout) {
  if (layout.decimal == 0) return layout.dialect.separator == ';' ? '0' : '.';  // a digit is never a mark
  return layout.decimal;
}

class BodyReader {
 public:
  BodyReader(const Input& input, const Layout& layout, const LoadOptions& options)
      : input_(input), layout_(layout), options_(options), decimal_(plain_decimal(layout)) {}

  // Reads the rows before `end`. Fails if a part does not end with a record.
  bool read_numbers(int part_count, const char* end) {
    end_ = last_filled_ = end;
    while (last_filled_ != layout_.body && (is_line_end(last_filled_[-1]) || is_blank(last_filled_[-1])))
      --last_filled_;
    divide(part_count);
    for_each_part([&](Part& part) { read_part(part); });
    for (const Part& part : parts_) {
      if (part.fault) std::rethrow_exception(part.fault);
      if (part.overran) return false;
    }
    close_gaps();
    return true;
  }

  Body finish(std::vector<std::string>& warnings) {
    for (const Part& part : parts_) {
      for (Index j = 0; j < layout_.width; ++j) {
        if (part.irregular[j]) body_.irregular[j].resize(body_.lines.size());
      }
    }
    if (!body_.irregular.empty()) for_each_part([&](Part& part) { collect_cells(part); });
    for (const Part& part : parts_) {
      if (part.fault) std::rethrow_exception(part.fault);
      if (part.line_not_utf8 > 0) warn_of_code_page(input_, part.line_not_utf8, warnings);
      body_.spacers.insert(body_.spacers.end(), part.spacers.begin(), part.spacers.end());
    }
    warn_of_first(&Part::hash_row, "starts with #, but is read as a row; `comments = true` leaves it out",
                  warnings);
    warn_of_first(&Part::hash_comment,
                  "is left out as a comment, though it fits the table; `comments = false` reads it as a row",
                  warnings);
    if (end_ != input_.bytes.data() + input_.bytes.size() && !layout_.notes.is_plain && !options_.notes) {
      warnings.push_back(fmt::format(
          "{}, line {} ({}) and all below it are left out as notes; `notes = true` or `false` settles it",
          input_.path, parts_.back().first_line + parts_.back().line_ends, quote(layout_.notes.first_words)));
    }
    return std::move(body_);
  }

 private:
  void warn_of_first(Index Part::* line, std::string_view what, std::vector<std::string>& warnings) const {
    const auto first = std::ranges::find_if(parts_, [&](const Part& part) { return part.*line > 0; });
    if (first != parts_.end() && !options_.comments)
      warnings.push_back(fmt::format("{}, line {} {}", input_.path, (*first).*line, what));
  }

  template <class Work>
  void for_each_part(const Work& work) {
    parallel_parts(static_cast<int>(parts_.size()), [&](int k) {
      try {
        work(parts_[k]);
      } catch (...) {
        parts_[k].fault = std::current_exception();
      }
    });
  }

  // Counting lines first lets each part write straight into its rows of the one matrix.
  void divide(int part_count) {
    const char* start = layout_.body;
    const char* end = end_;
    parts_.assign(part_count, {});
    for (int k = 0; k < part_count; ++k) {
      const char* stop =
          after_line_end(std::find_if(start + (end - start) / (part_count - k), end, is_line_end), end);
      parts_[k].text = {start, static_cast<std::size_t>(stop - start)};
      start = stop;
    }
    for_each_part([&](Part& part) { part.line_ends = count_line_ends(input_, part.text); });
    Index line = layout_.body_line;
    Index rows = 0;
    for (Part& part : parts_) {
      part.first_line = line;
      part.first_row = rows;
      line += part.line_ends;
      // A row takes a byte for each field, which bounds what a wide header over empty lines can claim.
      const Index least_bytes = options_.spacers == false ? 1 : layout_.required;
      part.room = std::min(part.line_ends, std::ssize(part.text) / least_bytes + 1);
      if (!part.text.empty() && !is_line_end(part.text.back())) ++part.room;
      rows += part.room;
    }
    body_ = {};
    body_.values = allocate<double>(input_, input_.checked_size({rows, layout_.width}));
    body_.lines.resize(rows);
  }

  void read_part(Part& part) {
    part.irregular.assign(layout_.width, false);
    RecordScanner scanner{input_, layout_.dialect, part.text.data(), part.first_line};
    PageTrail trail(input_, scanner.at);
    const char* stop = part.text.data() + part.text.size();
    Record record;
    Index row = part.first_row;
    for (; scanner.at < stop; trail.reach(scanner.at)) {
      // Only a file that is being written can have more lines than were counted.
      if (row == part.first_row + part.room) input_.fail("was changed while it was read");
      double* values = body_.values.get() + row * layout_.width;
      const Index line = scanner.line;
      if (!read_plain_row(scanner, values)) {
        if (!read_record(scanner, record, part)) continue;
        convert(record, values, part.irregular);
      }
      body_.lines[row++] = line;
    }
    part.rows = row - part.first_row;
    part.overran = scanner.at != stop;
  }

  // The common case, in one pass: nothing but plain numbers and separators.
  [[gnu::flatten]] bool read_plain_row(RecordScanner& scanner, double* values) const {
    const char separator = layout_.dialect.separator;
    if (decimal_ == separator) return false;
    const fast_float::parse_options format(fast_float::chars_format::general, decimal_);
    const char* at = scanner.at;
    const char* end = scanner.end();
    for (Index j = 0; j < layout_.width; ++j) {
      if (j > 0 && (at == end || *at != separator)) return false;
      if (j > 0) ++at;
      while (at != end && *at == ' ') ++at;
      const auto result = fast_float::from_chars_advanced(at, end, values[j], format);
      if (result.ec != std::errc()) return false;
      at = result.ptr;
    }
    if (at != end && !is_line_end(*at)) return false;
    scanner.at = after_line_end(at, end);
    ++scanner.line;
    return true;
  }

  // "# 2 pencil,3" below labels is a row, whose # means "number". Other lines that fit may have been struck
  // out.
  bool is_row_after_all(const RecordScanner& scanner, Part& part) const {
    if (!layout_.starts_with_words || options_.comments || layout_.dialect.separator == runs_of_blanks)
      return false;
    const Input line{input_.path, {scanner.at, std::find_if(scanner.at, scanner.end(), is_line_end)}};
    Record record;
    RecordScanner{line, layout_.dialect, scanner.at, scanner.line}.read(record);
    const auto holds_number = [](const Field& field) { return is_number(classify(field.text())); };
    if (!record.starts_with_hash() || !layout_.fits(record) ||
        std::ranges::none_of(record.fields, holds_number))
      return false;
    const std::string_view label = record.fields[0].raw;
    const bool is_row = label.starts_with("# of ") || (label.size() > 2 && is_digit(label[2]));
    Index& first = is_row ? part.hash_row : part.hash_comment;
    if (first == 0) first = scanner.line;
    return is_row;
  }

  // Whether an empty record is a row of missing cells.
  bool is_empty_row(const Record& record, Part& part) const {
    if (layout_.width == 1 && record.fields[0].quoted) return true;
    if (record.start >= last_filled_ || (record.size() < layout_.required && !layout_.dialect.is_sheet))
      return false;
    if (options_.spacers == false) return true;
    part.spacers.push_back(record.line);
    return false;
  }

  // Whether the next record is a row, not a comment or a gap.
  bool read_record(RecordScanner& scanner, Record& record, Part& part) const {
    if (scanner.at_comment() && !is_row_after_all(scanner, part)) {
      scanner.skip_line();
      return false;
    }
    scanner.read(record);
    if (record.open_quote >= 0) {
      input_.fail_at(record.line,
                     fmt::format("the quote that opens column {} is never closed", record.open_quote + 1),
                     "is the file cut short? Inside quotes, a quote is written twice");
    }
    if (record.filled() == 0) return is_empty_row(record, part);
    const bool fits = layout_.fits(record);
    if (record.starts_with_hash() && !is_placeholder(record.fields[0].raw)) {
      if (!fits || options_.comments.value_or(layout_.width == 1)) {
        if (fits && layout_.starts_with_words && part.hash_comment == 0) part.hash_comment = record.line;
        return false;
      }
    }
    if (!fits) fail_on_ragged(record, scanner.at == scanner.end());
    return true;
  }

  [[noreturn]] void fail_on_ragged(const Record& record, bool is_last) const {
    const bool is_short = record.size() < layout_.required;
    const Index column = is_short ? record.size() + 1 : layout_.width + 1;
    const Index found = is_short ? record.size() : record.filled();
    std::string hint =
        "put quotes round a cell that holds the separator; `sep`, `decimal` and `skip` override "
        "what was detected";
    if (is_short)
      hint = is_last ? "is the file cut short? If the line is a note, say `notes = true`"
                     : "a missing cell still needs its separator";
    throw DataError(fmt::format("{}, line {}, column {}: the row has {} {}, and the table has {}",
                                input_.path, record.line, column, found, found == 1 ? "column" : "columns",
                                is_short ? layout_.required : layout_.width),
                    std::move(hint));
  }

  void convert(const Record& record, double* values, std::vector<bool>& irregular) const {
    for (Index j = 0; j < layout_.width; ++j) {
      values[j] = not_a_number;
      if (j >= record.size() || irregular[j]) continue;
      const std::string_view cell = record.fields[j].raw;
      if (const auto value = plain_number(cell, decimal_)) {
        values[j] = *value;
      } else if (!is_missing(cell) && !layout_.dialect.marks_missing(cell)) {
        irregular[j] = true;
      }
    }
  }

  // Each part had room for a row on every line.
  void close_gaps() {
    Index rows = 0;
    for (Part& part : parts_) {
      if (part.first_row != rows) {
        std::memmove(body_.values.get() + rows * layout_.width,
                     body_.values.get() + part.first_row * layout_.width,
                     part.rows * layout_.width * sizeof(double));
        std::copy_n(body_.lines.begin() + part.first_row, part.rows, body_.lines.begin() + rows);
      }
      part.first_row = rows;
      rows += part.rows;
    }
    body_.lines.resize(rows);
  }

  void collect_cells(Part& part) {
    RecordScanner scanner{input_, layout_.dialect, part.text.data(), part.first_line};
    PageTrail trail(input_, scanner.at);
    const char* stop = part.text.data() + part.text.size();
    Record record;
    Part again;  // what it meets has been noted
    for (Index row = part.first_row; row < part.first_row + part.rows && scanner.at < stop;
         trail.reach(scanner.at)) {
      if (!read_record(scanner, record, again)) continue;
      for (auto& [column, cells] : body_.irregular) {
        if (column >= record.size()) continue;
        cells[row] = record.fields[column].text();
        if (layout_.dialect.marks_missing(cells[row])) cells[row].clear();
        if (part.line_not_utf8 == 0 && !is_utf8(record.fields[column].raw)) part.line_not_utf8 = record.line;
      }
      ++row;
    }
  }

  const Input& input_;
  const Layout& layout_;
  const LoadOptions& options_;
  char decimal_;
  const char* end_ = nullptr;
  const char* last_filled_ = nullptr;  // only line ends and blanks follow
  std::vector<Part> parts_;
  Body body_;
};

}  // namespace

Table read_delimited(const Input& text, const LoadOptions& options, bool is_sheet) {
  std::vector<std::string> warnings;
  const Layout layout = detect_layout(text, options, is_sheet, warnings);
  BodyReader reader(text, layout, options);
  const int parts = is_sheet ? 1 : threads_for(static_cast<double>(text.bytes.size()) / 8);
  // A line break in quotes may lie where two parts meet, or where the notes seemed to start.
  if (!reader.read_numbers(parts, layout.notes.start) && !reader.read_numbers(1, layout.notes.start))
    reader.read_numbers(1, text.bytes.data() + text.bytes.size());
  Body body = reader.finish(warnings);
  if (body.lines.empty()) text.fail("has no rows");
  return make_table(text, layout, options, std::move(body), std::move(warnings));
}

}  // namespace prox::data
