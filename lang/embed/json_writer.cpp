#include "lang/embed/json_writer.hpp"

#include <fmt/core.h>

#include <charconv>
#include <cmath>

#include "lang/syntax/utf8.hpp"
#include "solver/linalg/matrix_algebra.hpp"

namespace prox {

void JsonWriter::separate() {
  if (after_value_) out_ += ", ";
  after_value_ = true;
}

JsonWriter& JsonWriter::raw(std::string_view json) {
  separate();
  out_ += json;
  return *this;
}

JsonWriter& JsonWriter::open(char bracket) {
  raw({&bracket, 1});
  after_value_ = false;
  return *this;
}

JsonWriter& JsonWriter::close(char bracket) {
  out_ += bracket;
  after_value_ = true;
  return *this;
}

JsonWriter& JsonWriter::key(std::string_view name) {
  text(name);
  out_ += ": ";
  after_value_ = false;
  return *this;
}

JsonWriter& JsonWriter::text(std::string_view value) {
  raw("\"");
  while (!value.empty()) {
    const auto [code, bytes] = first_character(value);
    if (code == '"' || code == '\\') out_ += '\\';
    if (code < ' ' || code == replacement_character) {
      out_ += fmt::format("\\u{:04x}", static_cast<unsigned>(code));
    } else {
      out_ += value.substr(0, bytes);
    }
    value.remove_prefix(bytes);
  }
  out_ += '"';
  return *this;
}

JsonWriter& JsonWriter::number(double value) {
  if (!std::isfinite(value)) return raw("null");
  if (value == 0) return raw("0.0");
  char digits[32];
  const std::string_view shortest(digits, std::to_chars(digits, std::end(digits), value).ptr);
  raw(shortest);
  // Readers that tell integers from reals should find a real.
  if (value == std::trunc(value) && shortest.find('e') == std::string_view::npos) out_ += ".0";
  return *this;
}

JsonWriter& JsonWriter::matrix(const Matrix& value, int dimensions) {
  if (dimensions == 0) return number(value(0, 0));
  const Matrix rows = to_dense(value, Order::by_row);
  const ConstSpan entries = rows.values();
  const auto list = [this](ConstSpan numbers) {
    open('[');
    for (const double each : numbers) number(each);
    close(']');
  };
  if (dimensions == 1) {
    list(entries);
    return *this;
  }
  open('[');
  for (Index i = 0; i < rows.rows(); ++i) list(entries.subspan(i * rows.cols(), rows.cols()));
  return close(']');
}

}  // namespace prox
