#include "lang/interpreter/grid.hpp"

#include <algorithm>

#include "lang/interpreter/terminal.hpp"
#include "lang/syntax/utf8.hpp"

namespace prox::cli {

std::string Grid::render(std::string_view indent) const {
  std::vector<std::size_t> widths;
  for (const auto& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t j = 0; j < row.size(); ++j) widths[j] = std::max(widths[j], display_width(row[j]));
  }
  std::string text;
  for (const auto& row : rows) {
    std::string line;
    for (std::size_t j = 0; j < row.size(); ++j) {
      if (widths[j] == 0) continue;
      const std::string padding(widths[j] - display_width(row[j]), ' ');
      line += (j < left_aligned ? printable(row[j]) + padding : padding + printable(row[j])) + "  ";
    }
    line.erase(line.find_last_not_of(' ') + 1);
    if (const auto note = notes.find(&row - rows.data()); note != notes.end()) {
      line = styled(line.append("  <- ").append(printable(note->second)), Style::green);
    }
    text.append(indent)
        .append(has_header && &row == rows.data() ? styled(line, Style::bold) : line)
        .push_back('\n');
  }
  return text;
}

}  // namespace prox::cli
