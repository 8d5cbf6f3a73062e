#include "stdlib/data/text/layout.hpp"

#include <set>

#include "stdlib/data/text/encoding.hpp"
#include "stdlib/data/text/words.hpp"

namespace prox::data {
namespace {

char given_separator(const Input& input, const std::string& sep) {
  if (sep == "\\t" || sep == "tab") return '\t';
  if (sep == "\\s+" || sep == "space") return runs_of_blanks;
  if (sep.size() != 1 || std::string_view("\"\r\n.+-").find(sep[0]) != std::string_view::npos ||
      is_digit(sep[0])) {
    input.fail(fmt::format("cannot be split at sep = {}", quote(sep)),
               R"(give one character, such as ";" or "\t", or " " for runs of spaces)");
  }
  return sep[0];
}

char given_decimal(const Input& input, const std::string& decimal) {
  if (decimal != "." && decimal != ",") {
    input.fail(fmt::format("cannot be read with decimal = {}", quote(decimal)), R"(give "." or ",")");
  }
  return decimal[0];
}

// Excel's "sep=;" on the first line.
std::optional<char> declared_separator(std::string_view text) {
  std::string_view line = take_line(text = text.substr(0, 16));
  if (line.starts_with('"') && line.ends_with('"')) line = line.substr(1, line.size() - 2);
  if (line.size() != 5 || lower_case(line.substr(0, 4)) != "sep=") return {};
  return line[4];
}

// The mark of most cells that can be read only one way.
char decimal_shown(const Sample& sample, Index first_row) {
  Index lead = 0;
  for (Index k = first_row; k < sample.size(); ++k) {
    lead += std::count(sample.kinds[k].begin(), sample.kinds[k].end(), CellKind::point_number) -
            std::count(sample.kinds[k].begin(), sample.kinds[k].end(), CellKind::comma_number);
  }
  if (lead == 0) return 0;
  return lead > 0 ? '.' : ',';
}

bool has_distinct_labels(std::span<const Record> rows) {
  std::set<std::string_view> labels;
  for (const Record& row : rows) labels.insert(row.fields[0].raw);
  return labels.size() == rows.size() && !labels.contains("");
}

void take_names(const Input& input, const Record& header, std::span<const Record> rows, Layout& layout,
                std::vector<std::string>& warnings) {
  if (header.open_quote >= 0) input.fail_at(header.line, "a quote is never closed", "is the file cut short?");
  for (const Field& field : header.fields) {
    if (!is_utf8(field.raw)) warn_of_code_page(input, header.line, warnings);
    remove_text_mark(layout.names.emplace_back(field.text()));
  }
  std::string& first = layout.names[0];
  if (header.starts_with_hash() && first.size() > 1 && first[1] != ' ') first.erase(0, 1);

  const bool one_name_short =
      header.size() + 1 == layout.width &&
      std::all_of(rows.begin(), rows.end(), [&](const Record& row) { return row.size() > header.size(); }) &&
      std::any_of(rows.begin(), rows.end(), [&](const Record& row) { return row.filled() == layout.width; });
  if (one_name_short && has_distinct_labels(rows) &&
      (rows[0].fields[0].quoted || classify(rows[0].fields[0].text()) <= CellKind::number)) {
    if (!rows[0].fields[0].quoted) {
      warnings.push_back(
          fmt::format("{}, line {} has a name too few, so the first column is taken for row labels",
                      input.path, header.line));
    }
    layout.names.emplace(layout.names.begin());
    layout.row_labels = RowLabels::certain;
  } else {
    layout.width = std::clamp(layout.width, header.filled(), header.size());
    const bool from_r = header.fields[0].quoted && rows[0].fields[0].quoted;
    if (first.empty()) layout.row_labels = from_r ? RowLabels::certain : RowLabels::if_counting;
    if (first == "Unnamed: 0") layout.row_labels = RowLabels::if_counting;  // pandas has read its own back
  }
  layout.names.resize(layout.width);
}

void find_padding(std::span<const Record> rows, Layout& layout) {
  layout.padding.assign(layout.width, true);
  for (Index j = 0; j < std::ssize(layout.names); ++j) layout.padding[j] = layout.names[j].empty();
  for (const Record& row : rows) {
    for (Index j = 0; j < std::min(row.size(), layout.width); ++j) {
      if (!row.fields[j].raw.empty()) layout.padding[j] = false;
    }
  }
  layout.required = std::max<Index>(1, layout.width - (layout.padding.back() ? 1 : 0));
}

// What the rows of the sample show of the kinds of cells. Gives whether any is a number.
bool survey_cells(const Sample& sample, Index first_row, Layout& layout) {
  bool has_numbers = false;
  Index words = 0;
  for (Index k = first_row; k < sample.size(); ++k) {
    const std::vector<Field>& fields = sample.records[k].fields;
    words += sample.kinds[k][0] == CellKind::text && !is_digit(fields[0].raw[0]) ? 1 : 0;
    for (std::size_t j = 0; j < fields.size(); ++j) {
      has_numbers = has_numbers || is_number(sample.kinds[k][j]);
      if (sample.kinds[k][j] == CellKind::point_number && !fields[j].quoted) layout.has_bare_points = true;
    }
  }
  if (layout.dialect.separator != ',' || layout.dialect.is_sheet || layout.decimal_given)
    layout.has_bare_points = false;
  layout.starts_with_words = 2 * words > sample.size() - first_row;
  return has_numbers;
}

}  // namespace

Layout detect_layout(const Input& input, const LoadOptions& options, bool is_sheet,
                     std::vector<std::string>& warnings) {
  Layout layout;
  layout.decimal_given = options.decimal.has_value();
  if (options.decimal) layout.decimal = given_decimal(input, *options.decimal);
  if (options.skip.value_or(0) < 0) input.fail("cannot be read with a negative `skip`");

  RecordScanner scanner{
      input, {',', is_sheet, options.comments != false, options.missing}, input.bytes.data(), 1};
  std::optional<char> separator = is_sheet ? ',' : declared_separator(input.bytes);
  const Index skipped = std::max<Index>(options.skip.value_or(0), separator && !is_sheet ? 1 : 0);
  for (Record row; scanner.line <= skipped && scanner.at != scanner.end();) {
    is_sheet ? scanner.read(row) : scanner.skip_line();
  }
  if (options.sep && !is_sheet) separator = given_separator(input, *options.sep);
  scanner.dialect.separator = separator ? *separator : detect_separator(scanner, layout.decimal, warnings);
  layout.dialect = scanner.dialect;

  const Sample sample = take_sample(scanner);
  if (sample.records.empty()) input.fail(skipped > 0 ? "has no rows after the lines skipped" : "has no rows");
  const Header header = find_header(input, sample, options, warnings);
  const auto rows = std::span(sample.records).subspan(header.first_row);
  if (rows.empty()) input.fail("has a header but no rows", "if that line is data, add header = false");
  layout.width =
      header.record ? sample.width : std::max(rows[0].filled(), std::min(sample.width, rows[0].size()));
  if (header.record) take_names(input, *header.record, rows, layout, warnings);
  find_padding(rows, layout);
  if (!layout.decimal_given) layout.decimal = decimal_shown(sample, header.first_row);
  // The body starts right below the header: what the sample passed over may be a missing cell in quotes.
  if (header.first_row > 0) {
    Record above = sample.records[header.first_row - 1];
    scanner.at = above.start;
    scanner.line = above.line;
    scanner.read(above);
  }
  layout.body = scanner.at;
  layout.body_line = scanner.line;
  const bool has_numbers = survey_cells(sample, header.first_row, layout);
  layout.notes = options.notes == false ? Notes{scanner.end()}
                                        : find_notes(input, layout, has_numbers, options.notes.has_value());
  return layout;
}

void warn_of_code_page(const Input& input, Index line, std::vector<std::string>& warnings) {
  constexpr std::string_view ending = "is not UTF-8, so it is read as Windows-1252; `encoding` names another";
  if (std::none_of(warnings.begin(), warnings.end(),
                   [&](const auto& text) { return text.ends_with(ending); })) {
    warnings.push_back(fmt::format("{}, line {} {}", input.path, line, ending));
  }
}

}  // namespace prox::data
