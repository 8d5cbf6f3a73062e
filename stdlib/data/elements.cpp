#include "stdlib/data/elements.hpp"

#include <array>
#include <cmath>
#include <cstring>
#include <numeric>
#include <tuple>

namespace prox::data {
namespace {

struct Half {
  std::uint16_t bits;

  explicit operator double() const {
    const int exponent = (bits >> 10) & 31;
    const int fraction = bits & 1023;
    double size = exponent == 0 ? std::ldexp(fraction, -24) : std::ldexp(fraction + 1024, exponent - 25);
    if (exponent == 31) size = fraction == 0 ? infinity : not_a_number;
    return (bits >> 15) != 0 ? -size : size;
  }
};

template <class Stored>
void decode_as(const char* from, Index stride, bool swapped, Span out) {
  for (Index k = 0; k < std::ssize(out); ++k) {
    std::array<char, sizeof(Stored)> raw;
    std::memcpy(raw.data(), from + k * stride, raw.size());
    if (swapped) std::reverse(raw.begin(), raw.end());
    Stored value;
    std::memcpy(&value, raw.data(), raw.size());
    out[k] = static_cast<double>(value);
  }
}

using Decoder = void (*)(const char*, Index, bool, Span);

Decoder decoder_for(const Elements& elements) {
  constexpr std::tuple<char, int, Decoder> decoders[] = {
      {'f', 8, decode_as<double>},        {'f', 4, decode_as<float>},
      {'f', 2, decode_as<Half>},          {'f', sizeof(long double), decode_as<long double>},
      {'i', 1, decode_as<std::int8_t>},   {'i', 2, decode_as<std::int16_t>},
      {'i', 4, decode_as<std::int32_t>},  {'i', 8, decode_as<std::int64_t>},
      {'u', 1, decode_as<std::uint8_t>},  {'u', 2, decode_as<std::uint16_t>},
      {'u', 4, decode_as<std::uint32_t>}, {'u', 8, decode_as<std::uint64_t>},
      {'b', 1, decode_as<std::uint8_t>}};
  for (const auto& [kind, width, decoder] : decoders) {
    if (kind == elements.kind && width == elements.width) return decoder;
  }
  elements.source.fail("holds a type of element that is not a real number");
}

template <class T>
std::shared_ptr<const T> view_as(const Elements& elements, char kind) {
  const Input& source = elements.source;
  if (elements.kind != kind || elements.width != sizeof(T) || elements.swapped || source.bytes.empty() ||
      reinterpret_cast<std::uintptr_t>(source.bytes.data()) % alignof(T) != 0) {
    return nullptr;
  }
  source.touch(source.bytes);
  return {source.owner, reinterpret_cast<const T*>(source.bytes.data())};
}

template <class T, class Convert>
std::shared_ptr<const T> copy_as(const Elements& elements, const Convert& convert) {
  const Decoder decode = decoder_for(elements);
  const Input& source = elements.source;
  const Index count = source.checked_size({elements.count(), 1});
  auto result = allocate<T>(source, count);
  std::vector<double> block(std::min<Index>(count, 1 << 16));
  for (Index done = 0; done < count; done += std::ssize(block)) {
    block.resize(std::min(std::ssize(block), count - done));
    const std::string_view bytes = source.bytes.substr(done * elements.width, block.size() * elements.width);
    decode(bytes.data(), elements.width, elements.swapped, block);
    std::transform(block.begin(), block.end(), result.get() + done, convert);
    source.release(bytes);
  }
  return result;
}

void check_indices(const Input& input, const SparseIndex* indices, Index count, Index limit) {
  if (std::any_of(indices, indices + count, [&](SparseIndex k) { return k < 0 || k >= limit; })) {
    input.fail("is damaged: an entry lies outside its sparse matrix");
  }
}

template <class Starts, class Indices, class Values>
Matrix shared_sparse(Shape shape, Order order, const Starts& starts, const Indices& indices,
                     const Values& values) {
  return Matrix::sparse_view(shape, order, starts.get(), indices.get(), values.get(),
                             std::make_shared<std::tuple<Starts, Indices, Values>>(starts, indices, values));
}

bool strictly_ascending(const SparseIndex* major, const SparseIndex* minor, Index count) {
  for (Index k = 1; k < count; ++k) {
    if (std::tie(major[k - 1], minor[k - 1]) >= std::tie(major[k], minor[k])) return false;
  }
  return true;
}

// Sorts each line and adds its repeats, straight into the new arrays.
Matrix sorted_lines(const Matrix& loose) {
  std::vector<SparseIndex> starts{0};
  std::vector<SparseIndex> indices;
  std::vector<double> values;
  indices.reserve(loose.stored());
  values.reserve(loose.stored());
  std::vector<std::pair<SparseIndex, Index>> places;
  for (Index line = 0; line < loose.lines(); ++line) {
    places.clear();
    for (Index k = loose.starts()[line]; k < loose.starts()[line + 1]; ++k) {
      places.emplace_back(loose.indices()[k], k);
    }
    std::sort(places.begin(), places.end());
    for (const auto& [index, k] : places) {
      if (std::ssize(indices) > starts.back() && indices.back() == index) {
        values.back() += loose.values()[k];
      } else {
        indices.push_back(index);
        values.push_back(loose.values()[k]);
      }
    }
    starts.push_back(static_cast<SparseIndex>(indices.size()));
  }
  return Matrix::sparse(loose.shape(), loose.order(), std::move(starts), std::move(indices),
                        std::move(values));
}

}  // namespace

void Elements::gather(const char* from, Index stride, Span out) const {
  decoder_for (*this)(from, stride, swapped, out);
}

std::shared_ptr<const double> Elements::as_doubles() const {
  if (auto view = view_as<double>(*this, 'f')) return view;
  return copy_as<double>(*this, [](double value) { return value; });
}

std::shared_ptr<const SparseIndex> Elements::as_indices() const {
  if (auto view = view_as<SparseIndex>(*this, 'i')) {
    if (!source.mapped) return view;
    // Indices that were checked must not change with the file.
    const auto copy = allocate<SparseIndex>(source, count());
    std::copy_n(view.get(), count(), copy.get());
    source.release(source.bytes);
    return copy;
  }
  return copy_as<SparseIndex>(*this, [&](double value) {
    if (!(std::abs(value) <= max_entries)) {
      source.fail(fmt::format("holds an index past the limit of {} for a sparse matrix", max_entries));
    }
    return static_cast<SparseIndex>(value);
  });
}

Matrix compressed_matrix(Shape shape, Order order, const Elements& starts, const Elements& indices,
                         const Elements& values) {
  const Input& input = starts.source;
  const auto [lines, length] = order == Order::by_row ? shape : shape.transposed();
  input.check_sparse_size(shape, order, starts.count());
  if (starts.count() != lines + 1) input.fail("is damaged: its sparse arrays do not fit its shape");
  const auto shared_starts = starts.as_indices();
  const SparseIndex* start = shared_starts.get();
  if (start[0] != 0 || !std::is_sorted(start, start + lines + 1) ||
      start[lines] > std::min(indices.count(), values.count())) {
    input.fail("is damaged: its sparse arrays do not fit together");
  }
  Matrix matrix = shared_sparse(shape, order, shared_starts, indices.as_indices(), values.as_doubles());
  check_indices(input, matrix.indices(), matrix.stored(), length);
  for (Index line = 0; line < lines; ++line) {
    const SparseIndex* last = matrix.indices() + start[line + 1];
    if (std::adjacent_find(matrix.indices() + start[line], last, std::greater_equal()) != last) {
      return sorted_lines(matrix);
    }
  }
  return matrix;
}

Matrix coordinate_matrix(Shape shape, const Elements& rows, const Elements& cols, const Elements& values) {
  const Input& input = values.source;
  const Index count = values.count();
  if (rows.count() != count || cols.count() != count) {
    input.fail("is damaged: its sparse arrays do not fit together");
  }
  const auto row = rows.as_indices();
  const auto col = cols.as_indices();
  const auto value = values.as_doubles();
  check_indices(input, row.get(), count, shape.rows);
  check_indices(input, col.get(), count, shape.cols);
  const bool by_column = strictly_ascending(col.get(), row.get(), count);
  const bool by_row = !by_column && strictly_ascending(row.get(), col.get(), count);
  const Order order = by_row ? Order::by_row : Order::by_column;
  input.check_sparse_size(shape, order, count);
  if (!by_row && !by_column) {
    std::vector<Triplet> entries(count);
    for (Index k = 0; k < count; ++k) entries[k] = {row.get()[k], col.get()[k], value.get()[k]};
    return Matrix::from_triplets(shape, entries);
  }
  const Index lines = by_row ? shape.rows : shape.cols;
  const SparseIndex* line_of = by_row ? row.get() : col.get();
  const auto starts = allocate<SparseIndex>(input, lines + 1);
  std::fill_n(starts.get(), lines + 1, 0);
  for (Index k = 0; k < count; ++k) ++starts.get()[line_of[k] + 1];
  std::partial_sum(starts.get(), starts.get() + lines + 1, starts.get());
  return shared_sparse(shape, order, starts, by_row ? col : row, value);
}

}  // namespace prox::data
