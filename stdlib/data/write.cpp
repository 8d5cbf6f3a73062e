#include "stdlib/data/write.hpp"

#include <png.h>

#include <array>
#include <bit>
#include <cassert>
#include <cerrno>
#include <charconv>
#include <cmath>
#include <cstdio>
#include <system_error>

#include "solver/linalg/matrix_algebra.hpp"
#include "stdlib/data/input.hpp"
#include "stdlib/data/text/cells.hpp"

namespace prox {
namespace {

class OutputFile {
 public:
  explicit OutputFile(const std::string& path)
      : path_(path), file_(std::fopen(path.c_str(), "wbe"), std::fclose) {
    if (!file_) fail();
  }

  void write(std::string_view bytes) {
    if (!bytes.empty() && std::fwrite(bytes.data(), 1, bytes.size(), file_.get()) != bytes.size()) fail();
  }

  // A full disk may show only here.
  void close() {
    if (std::fclose(file_.release()) != 0) fail();
  }

 private:
  [[noreturn]] void fail() const {
    throw DataError(fmt::format("cannot write {}: {}", path_, std::generic_category().message(errno)));
  }

  const std::string& path_;
  std::unique_ptr<FILE, int (*)(FILE*)> file_;
};

void append_name(std::string& line, const std::string& name) {
  const bool needs_quotes = name.find_first_of(",;|\"\\# \t\r\n`") != std::string::npos;
  if (needs_quotes) line += '"';
  if (data::needs_text_mark(name)) line += '\'';
  for (const char c : name) line.append(c == '"' ? 2 : 1, c);
  if (needs_quotes) line += '"';
}

void append_number(std::string& line, double value) {
  std::array<char, 32> digits;
  if (std::isnan(value)) {
    line += "NaN";
  } else {
    line.append(digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), value).ptr);
  }
}

std::string npy_header(const Matrix& values, int dimensions) {
  std::string shape;
  if (dimensions == 1) shape = fmt::format("{},", values.shape().size());
  if (dimensions == 2) shape = fmt::format("{}, {}", values.rows(), values.cols());
  const bool fortran = values.order() == Order::by_column && !values.shape().is_line();
  std::string header =
      fmt::format("{{'descr': '{}f8', 'fortran_order': {}, 'shape': ({}), }}",
                  std::endian::native == std::endian::little ? '<' : '>', fortran ? "True" : "False", shape);
  constexpr std::size_t length = 118;  // so that the numbers start at byte 128
  header.resize(length - 1, ' ');
  return std::string("\x93NUMPY\1\0", 8) + static_cast<char>(length) + '\0' + header + '\n';
}

}  // namespace

void write_csv(const std::string& path, const Matrix& values, std::span<const std::string> row_names,
               std::span<const std::string> column_names) {
  assert(row_names.empty() || std::ssize(row_names) == values.rows());
  assert(column_names.empty() || std::ssize(column_names) == values.cols());
  OutputFile file(path);
  std::string line;
  for (std::size_t j = 0; j < column_names.size(); ++j) {
    if (j > 0 || !row_names.empty()) line += ',';
    append_name(line, column_names[j]);
  }
  if (!column_names.empty()) file.write(line += '\n');
  for (Index i = 0; i < values.rows(); ++i) {
    line.clear();
    if (!row_names.empty()) append_name(line, row_names[i]);
    for (Index j = 0; j < values.cols(); ++j) {
      if (j > 0 || !row_names.empty()) line += ',';
      append_number(line, values(i, j));
      // A first row of 0, 1, 2, ... could be taken for the header that pandas makes up.
      if (i == 0 && line == "0" && column_names.empty() && values.rows() > 1) line += ".0";
    }
    file.write(line += '\n');
  }
  file.close();
}

void write_npy(const std::string& path, const Matrix& values, int dimensions) {
  assert(dimensions == 2 || (dimensions == 1 && values.shape().is_line()) || values.shape().is_scalar());
  const Matrix dense = to_dense(values, values.order());
  OutputFile file(path);
  file.write(npy_header(dense, dimensions));
  file.write({reinterpret_cast<const char*>(dense.values().data()), dense.values().size_bytes()});
  file.close();
}

void write_png(const std::string& path, const Matrix& values) {
  std::vector<png_byte> pixels;
  pixels.reserve(values.shape().size());
  for (Index i = 0; i < values.rows(); ++i) {
    for (Index j = 0; j < values.cols(); ++j) {
      const double value = values(i, j);
      pixels.push_back(value > 0 ? std::lround(255 * std::min(value, 1.0)) : 0);
    }
  }
  const std::string bytes = encode_png(values.shape(), pixels);
  if (bytes.empty()) {
    throw DataError(
        fmt::format("cannot write {}: a PNG image cannot be {}×{}", path, values.rows(), values.cols()));
  }
  OutputFile file(path);
  file.write(bytes);
  file.close();
}

std::string encode_png(Shape shape, std::span<const std::uint8_t> pixels,
                       std::span<const std::uint8_t> palette) {
  png_image image{};
  image.version = PNG_IMAGE_VERSION;
  image.width = shape.cols;
  image.height = shape.rows;
  image.format = palette.empty() ? PNG_FORMAT_GRAY : PNG_FORMAT_RGBA_COLORMAP;
  image.colormap_entries = palette.size() / 4;
  png_alloc_size_t size = PNG_IMAGE_PNG_SIZE_MAX(image);
  std::string bytes(size, '\0');
  const bool encoded = !pixels.empty() && png_image_write_to_memory(&image, bytes.data(), &size, 0,
                                                                    pixels.data(), 0, palette.data()) != 0;
  bytes.resize(encoded ? size : 0);
  return bytes;
}

}  // namespace prox
