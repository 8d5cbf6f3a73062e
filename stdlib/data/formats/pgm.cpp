// Netpbm's grey images, in text (P2) or in bytes (P5).
#include <charconv>

#include "stdlib/data/formats/formats.hpp"

namespace prox::data {
namespace {

Index next_number(const Input& input, std::string_view& rest) {
  const auto skip_to = [&](std::size_t place) { rest.remove_prefix(std::min(place, rest.size())); };
  skip_to(rest.find_first_not_of(" \t\r\n"));
  while (rest.starts_with('#')) {
    skip_to(rest.find_first_of("\r\n"));
    skip_to(rest.find_first_not_of(" \t\r\n"));
  }
  if (rest.empty()) input.fail("is cut short");
  Index number = -1;
  const char* end = std::from_chars(rest.data(), rest.data() + rest.size(), number).ptr;
  if (number < 0)
    input.fail(fmt::format("is damaged: {} stands where a number should", quote(rest.substr(0, 8))));
  skip_to(end - rest.data());
  return number;
}

Index next_sample(std::string_view& rest, Index width) {
  Index level = 0;
  for (Index k = 0; k < width; ++k) level = level * 256 + static_cast<unsigned char>(rest[k]);
  rest.remove_prefix(width);
  return level;
}

}  // namespace

Matrix read_pgm(const Input& input) {
  const bool binary = input.bytes.starts_with("P5");
  if (!binary && !input.bytes.starts_with("P2"))
    input.fail("is not a PGM image: it starts with neither P2 nor P5");
  std::string_view rest = input.bytes.substr(2);
  Shape shape;
  shape.cols = next_number(input, rest);
  shape.rows = next_number(input, rest);
  const Index white = next_number(input, rest);
  if (white < 1 || white > 65535) input.fail("is damaged: its level for white is not from 1 to 65535");
  const Index pixels = input.checked_size(shape);
  const Index width = binary && white < 256 ? 1 : 2;  // in text, a digit and a space at the least
  if (binary && rest.starts_with('#')) {
    // Netpbm wants a space after a comment's line end. Some programs take that end for the space.
    rest.remove_prefix(std::min(rest.find_first_of("\r\n"), rest.size()));
    if (std::ssize(rest) > pixels * width + 1) rest.remove_prefix(1);
  }
  if (binary && rest.starts_with("\r\n") && std::ssize(rest) == pixels * width + 2) rest.remove_prefix(1);
  if (binary && !rest.empty()) rest.remove_prefix(1);
  if (pixels * width > std::ssize(rest)) {
    input.fail(fmt::format("is cut short: its header promises {}×{} pixels", shape.rows, shape.cols));
  }
  const auto values = allocate<double>(input, pixels);
  for (Index k = 0; k < pixels; ++k) {
    const Index level = binary ? next_sample(rest, width) : next_number(input, rest);
    if (level > white) input.fail(fmt::format("is damaged: a pixel is {}, and white is {}", level, white));
    values.get()[k] = static_cast<double>(level) / static_cast<double>(white);
  }
  return Matrix::dense_view(shape, values.get(), Order::by_row, values);
}

}  // namespace prox::data
