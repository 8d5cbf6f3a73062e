#pragma once

#include "stdlib/data/elements.hpp"

namespace prox::data {

struct NpyArray {
  Elements elements;
  std::vector<Index> dimensions;
  Order order = Order::by_row;
  std::vector<std::pair<std::string, Elements>> fields;  // of records, which are then the elements
};

// Reads the header, and checks that the file holds what it promises.
NpyArray parse_npy(const Input& input);

}  // namespace prox::data
