#include "stdlib/data/formats/npy.hpp"

#include <bit>
#include <charconv>

#include "stdlib/data/formats/formats.hpp"

namespace prox::data {
namespace {

// What follows `'key':` in the header, which is a Python dictionary.
std::string_view value_of(const Input& input, std::string_view header, std::string_view key) {
  const std::size_t start = header.find_first_not_of(": ", header.find(':', header.find(key)));
  if (start == std::string_view::npos) input.fail(fmt::format("is damaged: its header has no {}", key));
  return header.substr(start);
}

Elements parse_type(const Input& input, std::string_view type) {
  if (type.starts_with('[')) {
    input.fail("holds records, not an array of numbers",
               "save the fields as columns of one array, or as CSV");
  }
  Elements elements{input};
  if (type.size() < 4) input.fail("is damaged: its header names no type");
  elements.swapped = type[1] == (std::endian::native == std::endian::little ? '>' : '<');
  elements.kind = type[2];
  if (elements.kind == 'O') input.fail("holds pickled Python objects", "save array.astype(float)");
  if (elements.kind == 'c') input.fail("holds complex numbers", "save the real and imaginary parts apart");
  std::uint16_t width = 0;
  std::from_chars(type.data() + 3, type.data() + type.size(), width);
  if (width == 0) input.fail("is damaged: its header names no type");
  elements.width = elements.kind == 'U' ? 4 * width : width;
  return elements;
}

std::vector<Index> parse_dimensions(const Input& input, std::string_view tuple) {
  std::vector<Index> dimensions;
  constexpr std::string_view filler = "(, L";  // Python 2 wrote 3L
  for (tuple = tuple.substr(0, tuple.find(')')); tuple.find_first_not_of(filler) != std::string_view::npos;) {
    tuple.remove_prefix(tuple.find_first_not_of(filler));
    Index size = -1;
    const char* end = std::from_chars(tuple.data(), tuple.data() + tuple.size(), size).ptr;
    if (size < 0) input.fail("is damaged: its header gives no valid shape");
    dimensions.push_back(size);
    tuple.remove_prefix(end - tuple.data());
  }
  return dimensions;
}

}  // namespace

NpyArray parse_npy(const Input& input) {
  const std::string_view bytes = input.bytes;
  if (!bytes.starts_with("\x93NUMPY")) input.fail("is not a NumPy array: it does not start like one");
  if (bytes.size() < 12) input.fail("is cut short in its header");
  const std::size_t header_start = bytes[6] == 1 ? 10 : 12;
  std::size_t length = 0;
  for (std::size_t k = header_start; k > 8; --k)
    length = length * 256 + static_cast<unsigned char>(bytes[k - 1]);
  if (length > bytes.size() - header_start) input.fail("is cut short in its header");
  const std::string_view header = bytes.substr(header_start, length);
  const std::string_view body = bytes.substr(header_start + length);

  NpyArray array{
      parse_type(input, value_of(input, header, "descr")),
      parse_dimensions(input, value_of(input, header, "shape")),
      value_of(input, header, "fortran_order").starts_with('T') ? Order::by_column : Order::by_row};
  double needed = array.elements.width;  // a double cannot overflow, and is exact at any file's size
  for (const Index size : array.dimensions) needed *= static_cast<double>(size);
  if (!(needed <= static_cast<double>(body.size()))) {
    input.fail(fmt::format("is cut short: its header promises {:.0f} bytes of data, and {} follow", needed,
                           body.size()));
  }
  array.elements.source.bytes = body.substr(0, static_cast<std::size_t>(needed));
  return array;
}

Matrix read_npy(const Input& input) {
  NpyArray array = parse_npy(input);
  std::vector<Index>& sizes = array.dimensions;
  if (sizes.size() > 2) std::erase(sizes, 1);
  if (sizes.size() > 2) {
    input.fail(fmt::format("holds an array of {} dimensions", sizes.size()), "reshape it to a matrix first");
  }
  sizes.resize(2, 1);
  const Shape shape{sizes[0], sizes[1]};
  if (array.elements.count() == 0) input.checked_size(shape);
  const auto values = array.elements.as_doubles();
  return Matrix::dense_view(shape, values.get(), shape.cols == 1 ? Order::by_column : array.order, values);
}

}  // namespace prox::data
