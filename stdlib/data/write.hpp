// Writes matrices in formats that load_table reads back. Each writer replaces the file at `path`, and
// throws DataError if it cannot be written whole. None syncs it to the disk.
#pragma once

#include <cstdint>
#include <span>
#include <string>

#include "stdlib/data/table.hpp"

namespace prox {

// Every digit round-trips. Column names make a header; row names make a first column, whose own header
// is empty. A name that a spreadsheet would run as a formula gets an apostrophe, which loading removes.
void write_csv(const std::string& path, const Matrix& values, std::span<const std::string> row_names = {},
               std::span<const std::string> column_names = {});

// `dimensions` is 0 (for a scalar), 1 (for a vector) or 2.
void write_npy(const std::string& path, const Matrix& values, int dimensions = 2);

// It must have a pixel, and libpng writes at most a million to a side.
inline bool fits_png(Shape shape) {
  return shape.size() > 0 && std::max(shape.rows, shape.cols) <= 1'000'000;
}

// An 8-bit grey image: 0 and below, and NaN, are black; 1 and above are white.
void write_png(const std::string& path, const Matrix& values);

// The bytes of a PNG file, or none if the format cannot hold this shape. The pixels go row by row. Each is a
// grey level or, given a palette of red, green, blue and opacity, a place in that.
std::string encode_png(Shape shape, std::span<const std::uint8_t> pixels,
                       std::span<const std::uint8_t> palette = {});

}  // namespace prox
