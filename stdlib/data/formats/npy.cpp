#include "stdlib/data/formats/npy.hpp"

#include <bit>
#include <charconv>

#include "stdlib/data/formats/formats.hpp"
#include "stdlib/data/text/encoding.hpp"

namespace prox::data {
namespace {

// What follows `'key':` in the header, which is a Python dictionary.
std::string_view value_of(const Input& input, std::string_view header, std::string_view key) {
  const std::size_t start =
      header.find_first_not_of(": ", header.find(':', header.find(fmt::format("'{}':", key))));
  if (start == std::string_view::npos) input.fail(fmt::format("is damaged: its header has no {}", key));
  return header.substr(start);
}

Elements parse_type(const Input& input, std::string_view type) {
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

// Python escapes a backslash, and an apostrophe in a name that also holds a double quote.
std::string field_name(std::string_view written) {
  std::string name;
  for (std::size_t k = 0; k < written.size(); ++k) {
    const std::string_view pair = written.substr(k, 2);
    if (pair == "\\\\" || pair == "\\'") ++k;
    name += written[k];
  }
  return to_utf8(name);
}

// The type of records: [('x', '<f8'), ('n', '<i4')].
void parse_fields(const Input& input, std::string_view list, NpyArray& array) {
  array.elements = {input, 'V', 0};
  while (list.starts_with("[(") || list.starts_with(", (")) {
    list.remove_prefix(list.find('(') + 1);
    if (!list.starts_with('\'') && !list.starts_with('"')) break;
    const std::string after_name = list[0] + std::string(", '");
    list.remove_prefix(1);
    const std::size_t name_end = list.find(after_name);
    const std::size_t end = list.find(')', name_end);
    if (end == std::string_view::npos || list[end - 1] != '\'') break;
    const Elements type = parse_type(input, list.substr(name_end + 3, end - name_end - 3));
    array.fields.emplace_back(field_name(list.substr(0, name_end)), type);
    input.checked_size({Index{array.elements.width} + type.width, 1});
    array.elements.width += type.width;
    list.remove_prefix(end + 1);
  }
  if (!list.starts_with(']') || array.fields.empty()) {
    input.fail("holds records whose fields are not single numbers", "save them as the columns of a matrix");
  }
}

Table read_records(const Input& input, const NpyArray& array) {
  Table table{.parts = {{input.path}}};
  const Index rows = array.elements.count();
  const auto values = allocate<double>(input, input.checked_size({rows, std::ssize(array.fields)}));
  const char* first = array.elements.source.bytes.data();
  for (const auto& [name, type] : array.fields) {
    if (!name.empty()) {  // a field with no name is padding
      type.gather(first, array.elements.width, Span(values.get() + rows * table.column_names.size(), rows));
      table.column_names.push_back(name);
      table.booleans.push_back(type.kind == 'b');
    }
    if (rows > 0) first += type.width;
  }
  table.numbers =
      Matrix::dense_view({rows, std::ssize(table.column_names)}, values.get(), Order::by_column, values);
  return table;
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

  NpyArray array;
  const std::string_view type = value_of(input, header, "descr");
  if (type.starts_with('[')) {
    parse_fields(input, type, array);
  } else {
    array.elements = parse_type(input, type);
  }
  array.dimensions = parse_dimensions(input, value_of(input, header, "shape"));
  if (value_of(input, header, "fortran_order").starts_with('T')) array.order = Order::by_column;
  double needed = array.elements.width;  // a double cannot overflow, and is exact at any file's size
  for (const Index size : array.dimensions) needed *= static_cast<double>(size);
  if (!(needed <= static_cast<double>(body.size()))) {
    input.fail(fmt::format("is cut short: its header promises {:.0f} bytes of data, and {} follow", needed,
                           body.size()));
  }
  array.elements.source.bytes = body.substr(0, static_cast<std::size_t>(needed));
  return array;
}

Table read_npy(const Input& input) {
  NpyArray array = parse_npy(input);
  if (!array.fields.empty()) return read_records(input, array);
  std::vector<Index>& sizes = array.dimensions;
  if (sizes.size() > 2) std::erase(sizes, 1);
  if (sizes.size() > 2) {
    input.fail(fmt::format("holds an array of {} dimensions", sizes.size()), "reshape it to a matrix first");
  }
  sizes.resize(2, 1);
  const Shape shape{sizes[0], sizes[1]};
  if (array.elements.count() == 0) input.checked_size(shape);
  const auto values = array.elements.as_doubles();
  const Order order = shape.cols == 1 ? Order::by_column : array.order;
  return {.numbers = Matrix::dense_view(shape, values.get(), order, values),
          .parts = {{input.path}},
          .booleans = std::vector(array.elements.kind == 'b' ? 1 : 0, true)};
}

}  // namespace prox::data
