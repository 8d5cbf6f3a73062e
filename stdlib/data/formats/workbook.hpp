// What the sheets of an Excel workbook share.
#pragma once

#include "stdlib/data/zip.hpp"

namespace prox::data {

struct Workbook {
  struct Sheet {
    std::string name;
    std::string member;  // of the archive
    bool hidden = false;
  };

  std::vector<Sheet> sheets;
  std::vector<std::string> strings;
  std::vector<bool> date_styles;
  bool counts_from_1904 = false;
  bool asks_for_calculation = false;  // as programs do that write formulas but cannot evaluate them

  // A date's serial number in the form of ISO 8601; nothing if it is out of range.
  std::optional<std::string> date_text(double serial) const;
};

// The member that lists the sheets; empty if the archive is no workbook.
std::string workbook_member(ZipArchive& archive);
Workbook read_workbook(const Input& input, ZipArchive& archive);

// Undoes Excel's _x000D_ for control characters.
std::string unescape_cell(std::string_view text);

}  // namespace prox::data
