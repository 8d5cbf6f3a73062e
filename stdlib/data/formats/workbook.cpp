#include "stdlib/data/formats/workbook.hpp"

#include <array>
#include <charconv>
#include <cmath>
#include <ctime>
#include <filesystem>

#include "stdlib/data/text/cells.hpp"
#include "stdlib/data/text/encoding.hpp"
#include "stdlib/data/xml.hpp"

namespace prox::data {
namespace {

struct Relation {
  std::string kind;  // such as "worksheet"
  std::string member;
};

// A target is relative to the folder of the member that names it.
std::string member_at(const std::string& folder, std::string_view target) {
  const std::filesystem::path path = std::filesystem::path("/" + folder) / target;
  return path.lexically_normal().relative_path().string();
}

// Those of a member, or with an empty name those of the whole package.
std::map<std::string, Relation> read_relations(ZipArchive& archive, const std::string& member) {
  const std::string folder = member.substr(0, member.rfind('/') + 1);
  std::map<std::string, Relation> relations;
  parse_xml(archive.read(folder + "_rels/" + member.substr(folder.size()) + ".rels"), [&](const XmlTag& tag) {
    if (tag.name != "Relationship") return;
    const std::string_view type = tag["Type"];
    relations[std::string(tag["Id"])] = {std::string(type.substr(type.rfind('/') + 1)),
                                         member_at(folder, tag["Target"])};
  });
  return relations;
}

bool is_true(std::string_view attribute) { return attribute == "1" || attribute == "true"; }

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

// Time that has passed, as in [h]:mm, is a number of days and no date.
bool is_duration_format(std::string_view code) {
  const std::string lower = lower_case(code);
  return std::ranges::any_of(std::array{"[h]", "[hh]", "[m]", "[mm]", "[s]", "[ss]"},
                             [&](const char* unit) { return lower.find(unit) != std::string::npos; });
}

// Whether a format has a day, month, year, hour or second outside its literal text and brackets.
bool is_date_format(std::string_view code) {
  if (is_duration_format(code)) return false;
  for (std::size_t k = 0; k < code.size(); ++k) {
    const char c = code[k];
    if (std::string_view("dmyhsDMYHS").find(c) != std::string_view::npos) return true;
    if (c == '\\' || c == '_' || c == '*') ++k;
    if (c == '"' || c == '[') k = std::min(code.find(c == '[' ? ']' : '"', k + 1), code.size());
  }
  return false;
}

// 46 is [h]:mm:ss.
bool is_built_in_date(Index id) {
  return (id >= 14 && id <= 22) || (id >= 27 && id <= 36) || id == 45 || id == 47 || (id >= 50 && id <= 58);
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

std::string workbook_member(ZipArchive& archive) {
  if (archive.contains("_rels/.rels")) {
    for (const auto& [id, relation] : read_relations(archive, "")) {
      if (relation.kind == "officeDocument" && archive.contains(relation.member)) return relation.member;
    }
  }
  return archive.contains("xl/workbook.xml") ? "xl/workbook.xml" : "";
}

Workbook read_workbook(const Input& input, ZipArchive& archive) {
  const auto refuse = [&] {
    input.fail("is not an .xlsx workbook with a sheet", "save it as .xlsx or .csv");
  };
  const std::string member = workbook_member(archive);
  if (member.empty() || member.ends_with(".bin")) refuse();
  auto relations = read_relations(archive, member);
  Workbook book;
  parse_xml(archive.read(member), [&](const XmlTag& tag) {
    if (is_true(tag["date1904"])) book.counts_from_1904 = true;
    if (is_true(tag["fullCalcOnLoad"])) book.asks_for_calculation = true;
    if (tag.name != "sheet") return;
    const Relation& relation = relations[std::string(tag["id"])];
    if (relation.kind != "worksheet") return;
    book.sheets.push_back({to_utf8(tag["name"]), relation.member, tag["state"].ends_with("idden")});
  });
  if (book.sheets.empty()) refuse();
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
  const std::time_t milliseconds = std::llround(serial * day * 1000);  // Excel keeps no more
  const std::time_t seconds = milliseconds / 1000 - days_to_1970 * day;
  std::tm time{};
  gmtime_r(&seconds, &time);
  std::string clock = fmt::format("{:02}:{:02}:{:02}", time.tm_hour, time.tm_min, time.tm_sec);
  if (milliseconds % 1000 != 0) clock += fmt::format(".{:03}", milliseconds % 1000);
  if (serial < 1) return clock;
  return fmt::format("{}-{:02}-{:02}{}", time.tm_year + 1900, time.tm_mon + 1, time.tm_mday,
                     milliseconds % (1000 * day) == 0 ? "" : " " + clock);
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
