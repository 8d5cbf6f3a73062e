// A sheet is rewritten as CSV, a row to a record, so that titles, headers and columns follow the same rules.
#include "stdlib/data/formats/formats.hpp"
#include "stdlib/data/formats/workbook.hpp"
#include "stdlib/data/text/body.hpp"
#include "stdlib/data/text/encoding.hpp"
#include "stdlib/data/xml.hpp"

namespace prox::data {
namespace {

constexpr Shape largest_sheet{1'048'576, 16'384};
constexpr std::string_view unevaluated_formula = "formula with no saved value: =";

std::string in_quotes(std::string_view text) {
  std::string result = "\"";
  for (const char c : text) result.append(c == '"' ? 2 : 1, c);
  return result + " \"";  // the space, which reading trims, keeps a last backslash from the quote
}

class SheetReader {
 public:
  SheetReader(const Input& input, const Workbook& book, bool decimal_comma, bool trusts_formulas)
      : input_(input), book_(book), decimal_comma_(decimal_comma), trusts_formulas_(trusts_formulas) {}

  // Empty if the sheet is.
  std::string read(const Input& xml) {
    parse_xml(
        xml, [&](const XmlTag& tag) { open(tag); },
        [&](std::string_view name, const std::string& text) { close(name, text); });
    input_.checked_size({std::ssize(rows_), width_}, max_unpacked_bytes / 8);
    std::string csv;
    Index line = 1;
    for (Row& row : rows_) {
      csv.append(row.number - line, '\n').append(row.text).append(width_ - row.width, ',');
      line = row.number;
      row.text = {};
    }
    return csv;
  }

  bool has_numbers() const { return has_numbers_; }
  // XlsxWriter saves 0 for each formula, and leaves the calculation to Excel.
  bool has_unevaluated_formulas() const {
    return book_.asks_for_calculation && zero_formulas_ > 0 && zero_formulas_ == formulas_;
  }

 private:
  struct Row {
    Index number;
    Index width = 1;
    std::string text;
  };
  struct Cell {
    std::string type;
    bool is_date = false;
    std::string value;
    std::optional<std::string> formula;
    bool has_value = false;  // an empty text is one
  };

  [[noreturn]] void fail() const {
    input_.fail(fmt::format("is damaged at row {}, column {}", row_, column_));
  }

  void open(const XmlTag& tag) {
    if (tag.name == "rPh") phonetic_ = true;
    if (tag.name == "row") {
      row_ = whole_number(tag["r"]).value_or(row_ + 1);
      column_ = 0;
      if (row_ < 1 || row_ > largest_sheet.rows) fail();
    }
    if (tag.name != "c") return;
    Index column = 0;
    for (const char letter : tag["r"].substr(0, 4)) {
      if (letter >= 'A' && letter <= 'Z') column = column * 26 + (letter - 'A' + 1);
    }
    column_ = column > 0 ? column : column_ + 1;
    if (row_ < 1 || column_ > largest_sheet.cols) fail();
    const auto style = static_cast<std::size_t>(whole_number(tag["s"]).value_or(0));
    cell_ = {std::string(tag["t"]), style < book_.date_styles.size() && book_.date_styles[style]};
  }

  void close(std::string_view name, const std::string& text) {
    if (name == "rPh") phonetic_ = false;
    if (name == "v") cell_.value = text;
    if (name == "v") cell_.has_value = true;
    if (name == "v" && (cell_.type.empty() || cell_.type == "n") && !cell_.is_date) has_numbers_ = true;
    if (name == "t" && !phonetic_) cell_.value += text;
    if (name == "f") cell_.formula = text;
    if (name != "c") return;
    formulas_ += cell_.formula ? 1 : 0;
    zero_formulas_ += cell_.formula && cell_.value == "0" ? 1 : 0;
    append(field());
  }

  std::string field() const {
    const std::string& value = cell_.value;
    const bool is_saved = trusts_formulas_ && (!value.empty() || (cell_.type == "str" && cell_.has_value));
    if (cell_.formula && !is_saved) return in_quotes(std::string(unevaluated_formula) + *cell_.formula);
    if (value.empty()) return "";
    if (cell_.type == "b") return value == "0" || value == "false" ? "FALSE" : "TRUE";
    if (cell_.type == "d") {
      const std::size_t midnight = value.find("T00:00:00");
      const bool is_day =
          midnight != std::string::npos && value.find_first_not_of("T0:.Z", midnight) == std::string::npos;
      return in_quotes(is_day ? value.substr(0, midnight) : value);
    }
    if (cell_.type.empty() || cell_.type == "n") return number_field();
    if (cell_.type != "s") return text_field(unescape_cell(value));
    const auto index = static_cast<std::size_t>(whole_number(value).value_or(-1));
    if (index >= book_.strings.size()) fail();
    return text_field(book_.strings[index]);
  }

  static std::string text_field(const std::string& text) {
    return text.find_first_not_of(' ') == std::string::npos ? "" : in_quotes(text);
  }

  std::string number_field() const {
    const auto number = plain_number(cell_.value);
    if (!number) return in_quotes(cell_.value);
    if (cell_.is_date) {
      if (auto date = book_.date_text(*number)) return *date;
    }
    std::string text = fmt::format("{}", *number);
    const std::size_t point = text.find('.');
    if (point == std::string::npos) return text;
    if (point + 4 == text.size()) text += '0';  // 1.234 could be taken for a thousand
    return decimal_comma_ ? in_quotes(text.replace(point, 1, ",")) : text;
  }

  void append(const std::string& field) {
    if (field.empty()) return;
    const bool starts_row = rows_.empty() || rows_.back().number < row_;
    if (starts_row) rows_.push_back({row_});
    Row& row = rows_.back();
    if (row.number != row_ || column_ < row.width + (starts_row ? 0 : 1) || row_ < 1) fail();
    bytes_ += column_ - row.width + std::ssize(field);
    if (bytes_ > max_unpacked_bytes) input_.fail("unpacks to more than the limit of 2 GiB");
    row.text.append(column_ - row.width, ',').append(field);
    row.width = column_;
    width_ = std::max(width_, column_);
  }

  const Input& input_;
  const Workbook& book_;
  bool decimal_comma_;
  bool trusts_formulas_;
  Index formulas_ = 0;
  Index zero_formulas_ = 0;
  std::vector<Row> rows_;
  Index width_ = 0;
  Index bytes_ = 0;
  Index row_ = 0;
  Index column_ = 0;
  Cell cell_;
  bool phonetic_ = false;
  bool has_numbers_ = false;
};

std::vector<std::string> names_of(const std::vector<Workbook::Sheet>& sheets) {
  std::vector<std::string> names;
  names.reserve(sheets.size());
  for (const auto& sheet : sheets) names.push_back(sheet.name);
  return names;
}

// The sheet that is wanted, by name or else by number; otherwise all that are not hidden.
std::vector<Workbook::Sheet> sheets_to_try(const Input& input, std::vector<Workbook::Sheet> sheets,
                                           const std::optional<std::string>& wanted) {
  if (!wanted) {
    std::erase_if(sheets, [](const auto& sheet) { return sheet.hidden; });
    return sheets;
  }
  for (const auto& sheet : sheets) {
    if (lower_case(sheet.name) == lower_case(to_utf8(*wanted))) return {sheet};
  }
  const Index number = whole_number(*wanted).value_or(0);
  if (number < 1 || number > std::ssize(sheets)) {
    input.fail("has no sheet " + quote(*wanted), "its sheets are " + quote_all(names_of(sheets)));
  }
  return {sheets[number - 1]};
}

}  // namespace

Table read_xlsx(const Input& input, const LoadOptions& options) {
  ZipArchive archive(input);
  const Workbook book = read_workbook(input, archive);
  const auto sheets = sheets_to_try(input, book.sheets, options.sheet);
  const std::string choice = fmt::format("`sheet` picks one of {}", quote_all(names_of(sheets)));
  std::string name;
  std::string csv;
  // The first sheet with a number, since notes often come first; failing that, the first with anything.
  for (const auto& sheet : sheets) {
    const Input xml = archive.read(sheet.member);
    SheetReader reader(input, book, options.decimal == ",", true);
    std::string text = reader.read(xml);
    if (reader.has_unevaluated_formulas())
      text = SheetReader(input, book, options.decimal == ",", false).read(xml);
    if (csv.empty() || reader.has_numbers())
      std::tie(name, csv) = std::pair(quote(sheet.name), std::move(text));
    if (reader.has_numbers()) break;
  }
  const bool lacks_values = csv.find(unevaluated_formula) != std::string::npos;
  try {
    Table table = read_delimited(input_from_text(input.path, std::move(csv)), options, true);
    if (lacks_values) {
      table.warnings.push_back(input.path +
                               " has formulas that were never evaluated, which are read as text; "
                               "open it in a spreadsheet program, recalculate it and save it");
    }
    if (sheets.size() > 1)
      table.warnings.push_back(fmt::format("{}: the sheet {} is read; {}", input.path, name, choice));
    return table;
  } catch (const DataError& error) {
    if (sheets.size() <= 1) throw;
    throw DataError(fmt::format("{} (in the sheet {})", error.what(), name), choice);
  }
}

}  // namespace prox::data
