// Matrices as pictures: an <svg> element that holds a PNG. A large one is reduced, so the text stays short.
#pragma once

#include <string>
#include <vector>

#include "solver/linalg/matrix.hpp"

namespace prox {

// In grey, from black to white over `range`. The matrix is not empty and has no low-rank part.
std::string image_element(std::string_view title, const Matrix& values, Interval range, int width);

struct HeatMap {
  std::string title;
  Matrix values;   // as for an image
  Interval range;  // of the colours
  const std::vector<std::string>* row_names = nullptr;
  const std::vector<std::string>* col_names = nullptr;
};

// Blue above zero and orange below, with a key. Zero shows the paper, whatever its colour.
std::string heat_map_element(const HeatMap& map, int width);

}  // namespace prox
