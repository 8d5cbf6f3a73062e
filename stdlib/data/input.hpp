// A file's bytes, and the memory and the limits that the readers share.
#pragma once

#include <fmt/core.h>

#include <memory>
#include <string>
#include <string_view>

#include "stdlib/data/table.hpp"

namespace prox::data {

// What a gzip stream, a member of an archive, a sheet or an image may unpack to.
inline constexpr Index max_unpacked_bytes = Index{1} << 31;
// No byte of a deflate stream unpacks to more, so a header that claims more is lying.
inline constexpr Index best_deflate_ratio = 1032;
// The entries of an array that is not mapped, and the rows or columns of a sparse one.
inline constexpr Index max_entries = std::numeric_limits<SparseIndex>::max();
// Empty lines of a sparse matrix cost memory that the file does not vouch for.
inline constexpr Index max_empty_lines = 10'000'000;
inline constexpr Index max_table_columns = 10'000'000;

struct Input {
  std::string path;  // as messages name it
  std::string_view bytes;
  std::shared_ptr<const void> owner;
  bool mapped = false;
  bool on_disk = false;  // whether these are the bytes of the file at `path`, and not unpacked ones

  // Gives back the pages of a mapped file that have been read, so that they do not count towards
  // the peak of memory. They can still be read again.
  void release(std::string_view part) const;
  // Brings a mapped part into memory now, so that loading is not billed to the solver.
  void touch(std::string_view part) const;

  // Throws "PATH MESSAGE".
  [[noreturn]] void fail(std::string_view message, std::string hint = {}) const;
  // Throws "PATH, line LINE: MESSAGE".
  [[noreturn]] void fail_at(Index line, std::string_view message, std::string hint = {}) const;

  // rows * cols, if it is within the limit.
  Index checked_size(Shape shape, Index limit = max_entries) const;
  void check_sparse_size(Shape shape, Order order, Index entries) const;
};

// A stretch that is worth one call of Input::release.
inline constexpr std::size_t release_step = std::size_t{4} << 20U;

// Maps a file where that is safe, and otherwise reads it. Unless it is a pipe, `opened` gets its watch.
Input open_input(const std::string& path, std::vector<std::shared_ptr<const FileWatch>>* opened = nullptr);
Input input_from_text(std::string path, std::string bytes);
Input gunzip(const Input& input);
// CRC-32, as in gzip.
std::uint32_t checksum(const Input& input);

// Uninitialised memory, on huge pages where it is large.
std::shared_ptr<void> allocate_bytes(const Input& input, Index bytes);

template <class T>
std::shared_ptr<T> allocate(const Input& input, Index count) {
  return std::static_pointer_cast<T>(allocate_bytes(input, count * Index{sizeof(T)}));
}

// Text from a file, made short and safe for a message, in quotes.
std::string quote(std::string_view text);
std::string quote_all(const std::vector<std::string>& names);

// The place of `wanted` among the arrays of an archive, which may be left out if there is only one.
std::size_t pick_array(const Input& input, const std::vector<std::string>& names,
                       const std::optional<std::string>& wanted);

}  // namespace prox::data
