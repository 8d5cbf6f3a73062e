#pragma once

#include <string>
#include <string_view>

#include "solver/linalg/matrix.hpp"

namespace prox {

// Writes JSON straight into a string. A tree of values would take several times the memory of a large
// solution, and longer than the solve.
class JsonWriter {
 public:
  JsonWriter& open(char bracket);
  JsonWriter& close(char bracket);
  JsonWriter& key(std::string_view name);

  JsonWriter& text(std::string_view value);  // invalid UTF-8 is replaced
  JsonWriter& text_or_null(std::string_view value) { return value.empty() ? raw("null") : text(value); }
  JsonWriter& number(double value);  // round-trips; null unless finite
  JsonWriter& integer(Index value) { return raw(std::to_string(value)); }
  JsonWriter& boolean(bool value) { return raw(value ? "true" : "false"); }
  // A number, a list or a list of rows, for 0, 1 or 2 dimensions.
  JsonWriter& matrix(const Matrix& value, int dimensions);
  JsonWriter& raw(std::string_view json);

  std::string take() { return std::move(out_); }

 private:
  void separate();

  std::string out_;
  bool after_value_ = false;
};

}  // namespace prox
