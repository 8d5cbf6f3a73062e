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
  Index rows = 0;
  bool overran = false;  // its last record has a line break in quotes, and ends in the next part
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
  BodyReader(const Input& input, const Layout& layout)
      : input_(input), layout_(layout), decimal_(plain_decimal(layout)) {}

  // Fails if a part does not start at a record, which one part alone always does.
  bool read_numbers(int part_count) {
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
    }
    return std::move(body_);
  }

 private:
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
    const char* end = input_.bytes.data() + input_.bytes.size();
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
      rows += std::min(part.line_ends, std::ssize(part.text) / layout_.required + 1);
    }
    ++rows;  // the last line may have no end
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
      double* values = body_.values.get() + row * layout_.width;
      const Index line = scanner.line;
      if (!read_plain_row(scanner, values)) {
        if (!read_record(scanner, record)) continue;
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

  // Whether the next record is a row, not a comment or a gap.
  bool read_record(RecordScanner& scanner, Record& record) const {
    if (scanner.at_comment()) {
      scanner.skip_line();
      return false;
    }
    scanner.read(record);
    if (record.open_quote >= 0) {
      input_.fail_at(record.line,
                     fmt::format("the quote that opens column {} is never closed", record.open_quote + 1),
                     "is the file cut short? Inside quotes, a quote is written twice");
    }
    const Index filled = record.filled();
    if (filled == 0) return layout_.width == 1 && record.fields[0].quoted;
    const bool fits = record.size() >= layout_.required && filled <= layout_.width;
    if (record.starts_with_hash() && (!fits || layout_.width == 1) && !is_placeholder(record.fields[0].raw)) {
      return false;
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
    if (is_short) hint = is_last ? "is the file cut short?" : "a missing cell still needs its separator";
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
      } else if (!is_missing(cell)) {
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
    for (Index row = part.first_row; row < part.first_row + part.rows && scanner.at < stop;
         trail.reach(scanner.at)) {
      if (!read_record(scanner, record)) continue;
      for (auto& [column, cells] : body_.irregular) {
        if (column >= record.size()) continue;
        cells[row] = record.fields[column].text();
        if (part.line_not_utf8 == 0 && !is_utf8(record.fields[column].raw)) part.line_not_utf8 = record.line;
      }
      ++row;
    }
  }

  const Input& input_;
  const Layout& layout_;
  char decimal_;
  std::vector<Part> parts_;
  Body body_;
};

}  // namespace

Body read_body(const Input& input, const Layout& layout, std::vector<std::string>& warnings) {
  BodyReader reader(input, layout);
  const int parts = layout.dialect.is_sheet ? 1 : threads_for(static_cast<double>(input.bytes.size()) / 8);
  if (!reader.read_numbers(parts)) reader.read_numbers(1);
  return reader.finish(warnings);
}

Table read_delimited(const Input& text, const LoadOptions& options, bool is_sheet) {
  std::vector<std::string> warnings;
  const Layout layout = detect_layout(text, options, is_sheet, warnings);
  Body body = read_body(text, layout, warnings);
  if (body.lines.empty()) text.fail("has no rows");
  return make_table(text, layout, std::move(body), std::move(warnings));
}

}  // namespace prox::data
