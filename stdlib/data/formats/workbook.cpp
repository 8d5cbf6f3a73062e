#include "stdlib/data/formats/workbook.hpp"

#include <charconv>
#include <cmath>
#include <ctime>

#include "stdlib/data/text/cells.hpp"
#include "stdlib/data/text/encoding.hpp"
#include "stdlib/data/xml.hpp"

namespace prox::data {
namespace {

struct Relation {
  std::string kind;  // such as "worksheet"
  std::string member;
};

std::map<std::string, Relation> read_relations(ZipArchive& archive) {
  std::map<std::string, Relation> relations;
  parse_xml(archive.read("xl/_rels/workbook.xml.rels"), [&](const XmlTag& tag) {
    if (tag.name != "Relationship") return;
    const std::string_view type = tag["Type"];
    const std::string target(tag["Target"]);
    relations[std::string(tag["Id"])] = {std::string(type.substr(type.rfind('/') + 1)),
                                         target.starts_with('/') ? target.substr(1) : "xl/" + target};
  });
  return relations;
}

std::vector<std::string> read_strings(const Input& xml) {
  std::vector<std::string> strings;
  bool phonetic = false;  // a reading aid above Japanese text, not part of it
  parse_xml(
      xml,
      [&](const XmlTag& tag) {
        if (tag.name == "si") strings.emplace_back();
        if (tag.name == "rPh") phonetic = true;
      },
      [&](std::string_view name, const std::string& text) {
        if (name == "rPh") phonetic = false;
        if (name == "t" && !phonetic && !strings.empty()) strings.back() += unescape_cell(text);
      });
  return strings;
}

// Whether a format has a day, month, year, hour or second outside its literal text and brackets.
bool is_date_format(std::string_view code) {
  for (std::size_t k = 0; k < code.size(); ++k) {
    const char c = code[k];
    if (std::string_view("dmyhsDMYHS").find(c) != std::string_view::npos) return true;
    if (c == '\\' || c == '_' || c == '*') ++k;
    if (c == '"' || c == '[') k = std::min(code.find(c == '[' ? ']' : '"', k + 1), code.size());
  }
  return false;
}

bool is_built_in_date(Index id) {
  return (id >= 14 && id <= 22) || (id >= 27 && id <= 36) || (id >= 45 && id <= 47) || (id >= 50 && id <= 58);
}

std::vector<bool> read_date_styles(const Input& xml) {
  std::map<Index, bool> custom;
  std::vector<bool> styles;
  bool in_cell_styles = false;
  parse_xml(
      xml,
      [&](const XmlTag& tag) {
        const Index id = whole_number(tag["numFmtId"]).value_or(0);
        if (tag.name == "numFmt") custom[id] = is_date_format(tag["formatCode"]);
        if (tag.name == "cellXfs") in_cell_styles = true;
        if (tag.name == "xf" && in_cell_styles)
          styles.push_back(custom.contains(id) ? custom[id] : is_built_in_date(id));
      },
      [&](std::string_view name, const std::string&) {
        in_cell_styles = in_cell_styles && name != "cellXfs";
      });
  return styles;
}

}  // namespace

Workbook read_workbook(const Input& input, ZipArchive& archive) {
  if (!archive.contains("xl/workbook.xml"))
    input.fail("is not an Excel workbook", "save it as .xlsx or .csv");
  auto relations = read_relations(archive);
  Workbook book;
  parse_xml(archive.read("xl/workbook.xml"), [&](const XmlTag& tag) {
    if (tag["date1904"] == "1" || tag["date1904"] == "true") book.counts_from_1904 = true;
    if (tag.name != "sheet") return;
    const Relation& relation = relations[std::string(tag["id"])];
    if (relation.kind != "worksheet") return;
    book.sheets.push_back({to_utf8(tag["name"]), relation.member, tag["state"].ends_with("idden")});
  });
  const auto member_of_kind = [&](std::string_view kind) -> std::optional<Input> {
    for (const auto& [id, relation] : relations) {
      if (relation.kind == kind && archive.contains(relation.member)) return archive.read(relation.member);
    }
    return {};
  };
  if (const auto xml = member_of_kind("sharedStrings")) book.strings = read_strings(*xml);
  if (const auto xml = member_of_kind("styles")) book.date_styles = read_date_styles(*xml);
  return book;
}

std::optional<std::string> Workbook::date_text(double serial) const {
  constexpr double year_10000 = 2958466;
  constexpr std::time_t day = 86400;
  if (!(serial >= 0 && serial < year_10000)) return {};
  // Excel counts a 29 February 1900, which never was, as day 60.
  const std::time_t days_to_1970 = counts_from_1904 ? 24107 : 25569 - (serial < 60 ? 1 : 0);
  const std::time_t seconds = std::llround(serial * day) - days_to_1970 * day;
  std::tm time{};
  gmtime_r(&seconds, &time);
  std::string clock = fmt::format("{:02}:{:02}:{:02}", time.tm_hour, time.tm_min, time.tm_sec);
  if (serial < 1) return clock;
  return fmt::format("{}-{:02}-{:02}{}", time.tm_year + 1900, time.tm_mon + 1, time.tm_mday,
                     seconds % day == 0 ? "" : " " + clock);
}

std::string unescape_cell(std::string_view text) {
  std::string result;
  for (std::size_t k = 0; k < text.size(); ++k) {
    const std::string_view escape = text.substr(k, 7);
    unsigned code = 0;
    const bool escaped = escape.size() == 7 && escape.starts_with("_x00") && escape.ends_with('_') &&
                         std::from_chars(&escape[4], &escape[6], code, 16).ptr == &escape[6] && code < 0x80;
    result += escaped ? static_cast<char>(code) : text[k];
    if (escaped) k += 6;
  }
  return result;
}

}  // namespace prox::data
