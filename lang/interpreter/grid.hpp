#pragma once

#include <map>
#include <string>
#include <vector>

namespace prox::cli {

// Text in aligned columns.
struct Grid {
  std::vector<std::vector<std::string>> rows;
  std::size_t left_aligned = 1;  // this many columns; the rest are aligned right
  bool has_header = false;
  std::map<std::size_t, std::string> notes;  // beside some rows, to catch the eye

  std::string render(std::string_view indent = "") const;
};

}  // namespace prox::cli
