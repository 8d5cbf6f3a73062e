#include "lang/embed/api/arrays.hpp"

#include <fmt/core.h>

#include <utility>

#include "solver/linalg/threads.hpp"
#include "stdlib/constants/constant.hpp"

namespace prox::api {
namespace {

constexpr std::size_t most_entries_to_copy = 4096;

Order order_of(const ArrayView& view) {
  return view.layout == ArrayLayout::by_row ? Order::by_row : Order::by_column;
}

Index lines_of(const ArrayView& view) { return view.layout == ArrayLayout::by_row ? view.rows : view.cols; }

template <class T>
bool is_null(std::span<const T> array) {
  return !array.empty() && array.data() == nullptr;
}

template <class T>
std::vector<T> to_vector(std::span<const T> array) {
  return {array.begin(), array.end()};
}

bool indices_ascend(const ArrayView& view) {
  for (Index line = 0; line < lines_of(view); ++line) {
    const auto run = view.indices.subspan(view.starts[line], view.starts[line + 1] - view.starts[line]);
    if (std::ranges::adjacent_find(run, std::greater_equal()) != run.end()) return false;
  }
  return true;
}

Matrix sorted_copy(const ArrayView& view) {
  const bool by_row = view.layout == ArrayLayout::by_row;
  std::vector<Triplet> entries;
  entries.reserve(view.values.size());
  for (Index line = 0; line < lines_of(view); ++line) {
    for (Index k = view.starts[line]; k < view.starts[line + 1]; ++k) {
      const Index place = view.indices[k];
      entries.push_back({by_row ? line : place, by_row ? place : line, view.values[k]});
    }
  }
  return Matrix::from_triplets({view.rows, view.cols}, entries, order_of(view));
}

// The checker remembers only storage that has an owner, and so the matrix gets one that owns nothing.
Matrix lent_matrix(const ArrayView& view) {
  const Shape shape{view.rows, view.cols};
  const auto token = std::make_shared<const char>();
  return view.is_sparse ? Matrix::sparse_view(shape, order_of(view), view.starts.data(), view.indices.data(),
                                              view.values.data(), token)
                        : Matrix::dense_view(shape, view.values.data(), order_of(view), token);
}

template <class T>
std::size_t hash_of(std::span<const T> array) {
  constexpr std::size_t block = 1 << 18;
  const std::string_view bytes(reinterpret_cast<const char*>(array.data()), array.size_bytes());
  if (bytes.size() <= block) return std::hash<std::string_view>()(bytes);
  std::vector<std::size_t> hashes((bytes.size() + block - 1) / block);
  parallel_for(std::ssize(hashes), static_cast<double>(array.size()), [&](Index first, Index end) {
    for (Index k = first; k < end; ++k)
      hashes[k] = std::hash<std::string_view>()(bytes.substr(k * block, block));
  });
  return hash_of(std::span<const std::size_t>(hashes));
}

std::size_t fingerprint_of(const ArrayView& view) {
  if (!view.is_sparse) return hash_of(view.values);
  const std::size_t parts[] = {hash_of(view.values), hash_of(view.starts), hash_of(view.indices)};
  return hash_of(std::span<const std::size_t>(parts));
}

bool same_view(const ArrayView& a, const ArrayView& b) {
  const auto outline = [](const ArrayView& view) {
    return std::tuple(view.rows, view.cols, view.layout, view.is_sparse, view.values.data(),
                      view.values.size(), view.starts.data(), view.indices.data());
  };
  return outline(a) == outline(b) && a.row_names == b.row_names && a.column_names == b.column_names &&
         a.text_columns == b.text_columns;
}

}  // namespace

std::string outline_fault(const ArrayView& view) {
  if (std::min(view.rows, view.cols) < 0 || std::max(view.rows, view.cols) > constants::max_entries) {
    return fmt::format("it is {}×{}, and each size must be from 0 to {}", view.rows, view.cols,
                       constants::max_entries);
  }
  if (is_null(view.values) || is_null(view.starts) || is_null(view.indices)) return "it has a null pointer";
  if (!view.is_sparse) {
    if (std::ssize(view.values) == view.rows * view.cols) return {};
    return fmt::format("it is {}×{}, but has {} values", view.rows, view.cols, view.values.size());
  }
  if (std::ssize(view.starts) != lines_of(view) + 1) {
    return fmt::format("it needs {} starts, one more than it has {}, but has {}", lines_of(view) + 1,
                       view.layout == ArrayLayout::by_row ? "rows" : "columns", view.starts.size());
  }
  if (view.indices.size() == view.values.size()) return {};
  return fmt::format("it has {} values, but {} indices", view.values.size(), view.indices.size());
}

std::string index_fault(const ArrayView& view) {
  if (!view.is_sparse) return {};
  if (view.starts.front() != 0 || view.starts.back() != std::ssize(view.values) ||
      !std::ranges::is_sorted(view.starts)) {
    return fmt::format("its starts must ascend from 0 to the number of values, {}", view.values.size());
  }
  const Index length = view.layout == ArrayLayout::by_row ? view.cols : view.rows;
  const auto stray = std::ranges::find_if(view.indices, [&](Index i) { return i < 0 || i >= length; });
  if (stray == view.indices.end()) return {};
  return fmt::format("it has the index {}, which is not from 0 to {}", *stray, length - 1);
}

Matrix copied_matrix(const ArrayView& view) {
  const Shape shape{view.rows, view.cols};
  if (!view.is_sparse) return Matrix::dense(shape, to_vector(view.values), order_of(view));
  if (!indices_ascend(view)) return sorted_copy(view);
  return Matrix::sparse(shape, order_of(view), to_vector(view.starts), to_vector(view.indices),
                        to_vector(view.values));
}

Table table_of(Matrix numbers, const ArrayView& view, std::vector<bool> booleans) {
  Table table{.numbers = std::move(numbers),
              .column_names = view.column_names,
              .row_names = view.row_names,
              .booleans = std::move(booleans)};
  for (const auto& [col, cells] : view.text_columns) table.text[col] = {cells, "it was bound as text"};
  return table;
}

bool is_plain(const ArrayView& view, const std::vector<bool>& booleans) {
  return view.row_names.empty() && view.column_names.empty() && view.text_columns.empty() && booleans.empty();
}

void WatchedArray::watch(ArrayView view, std::vector<bool> booleans) {
  if (!same_view(view, view_) || booleans != booleans_) fingerprint_.reset();
  booleans_ = std::move(booleans);
  view_ = std::move(view);
}

std::optional<WatchedArray::Change> WatchedArray::look() {
  const std::size_t now = fingerprint_of(view_);
  if (fingerprint_ == now) return std::nullopt;
  fingerprint_.reset();
  if (std::string fault = index_fault(view_); !fault.empty()) return Change{std::move(fault)};
  const bool lend = view_.values.size() > most_entries_to_copy && std::min(view_.rows, view_.cols) > 1 &&
                    (!view_.is_sparse || indices_ascend(view_));
  const Matrix numbers = lend ? lent_matrix(view_) : copied_matrix(view_);
  Change change{{}, numbers, lent_};
  if (!is_plain(view_, booleans_)) change.binding = table_of(numbers, view_, booleans_);
  lent_ = lend;
  fingerprint_ = now;
  return change;
}

}  // namespace prox::api
