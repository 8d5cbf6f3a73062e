// Binary arrays, as NumPy and MATLAB store them.
#pragma once

#include "stdlib/data/input.hpp"

namespace prox::data {

// A run of numbers of one type, which fills `source.bytes`.
struct Elements {
  Input source;
  char kind = 'f';  // as in NumPy: b, i, u or f
  int width = 8;    // in bytes
  bool swapped = false;

  Index count() const { return std::ssize(source.bytes) / width; }
  // Reads numbers of this type that lie `stride` bytes apart, the first at `from`.
  void gather(const char* from, Index stride, Span out) const;
  // Each is a view where the type and the alignment allow, and otherwise the only copy in memory.
  std::shared_ptr<const double> as_doubles() const;
  std::shared_ptr<const SparseIndex> as_indices() const;
};

// Checks compressed lines, and sorts them if need be.
Matrix compressed_matrix(Shape shape, Order order, const Elements& starts, const Elements& indices,
                         const Elements& values);

// Keeps the order that the entries are sorted in, if there is one. Repeated entries are added.
Matrix coordinate_matrix(Shape shape, const Elements& rows, const Elements& cols, const Elements& values);

}  // namespace prox::data
