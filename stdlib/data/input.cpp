#include "stdlib/data/input.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <system_error>

#include "stdlib/data/file_watch.hpp"
#include "stdlib/data/text/encoding.hpp"

namespace prox::data {
namespace {

struct Descriptor {
  int number;
  ~Descriptor() {
    if (number >= 0) close(number);
  }
};

[[noreturn]] void fail_to_read(const std::string& path, int error) {
  throw DataError(fmt::format("cannot read {}: {}", path, std::generic_category().message(error)));
}

// A large block grows by realloc without being copied, which a string would be.
Input read_stream(const std::string& path, int file) {
  const auto block = std::make_shared<std::unique_ptr<char, decltype(&std::free)>>(nullptr, std::free);
  Index size = 0;
  for (Index capacity = 0;;) {
    if (size > max_unpacked_bytes)
      throw DataError(path + " passes the limit of 2 GiB for a stream", "save it to a file first");
    if (size == capacity) {
      capacity = std::min(2 * capacity + (1 << 16), max_unpacked_bytes + 1);
      char* old = block->release();
      char* larger = static_cast<char*>(std::realloc(old, capacity));
      block->reset(larger ? larger : old);
      if (!larger) fail_to_read(path, ENOMEM);
    }
    const ssize_t count = read(file, block->get() + size, capacity - size);
    if (count == 0) return {path, {block->get(), static_cast<std::size_t>(size)}, block};
    if (count < 0 && errno != EINTR) fail_to_read(path, errno);
    size += std::max<ssize_t>(count, 0);
  }
}

std::size_t page_size() { return sysconf(_SC_PAGESIZE); }

// The bytes keep `watch` alive, as mapped ones do.
std::shared_ptr<const void> copy_file(const Input& input, int file, std::size_t size,
                                      const std::shared_ptr<FileWatch>& watch) {
  const auto bytes = allocate<char>(input, static_cast<Index>(size));
  for (std::size_t done = 0; done < size;) {
    const ssize_t count = read(file, bytes.get() + done, size - done);
    if (count == 0) throw watch->error();
    if (count < 0 && errno != EINTR) fail_to_read(input.path, errno);
    done += std::max<ssize_t>(count, 0);
  }
  return {bytes.get(), [bytes, watch](const void*) {}};
}

}  // namespace

void Input::release(std::string_view part) const {
  if (!mapped) return;
  const std::size_t into_page = reinterpret_cast<std::uintptr_t>(part.data()) % page_size();
  madvise(const_cast<char*>(part.data()) - into_page, part.size() + into_page, MADV_DONTNEED);
}

void Input::touch(std::string_view part) const {
  if (!mapped) return;
  const volatile char* first = part.data();
  const std::size_t step = page_size();
  for (std::size_t at = 0; at < part.size(); at += step) static_cast<void>(first[at]);
}

void Input::fail(std::string_view message, std::string hint) const {
  throw DataError(fmt::format("{} {}", path, message), std::move(hint));
}

void Input::fail_at(Index line, std::string_view message, std::string hint) const {
  throw DataError(fmt::format("{}, line {}: {}", path, line, message), std::move(hint));
}

Index Input::checked_size(Shape shape, Index limit) const {
  if (shape.rows < 0 || shape.cols < 0) fail("is damaged: it gives a negative size");
  if (shape.rows > limit || shape.cols > limit || (shape.cols > 0 && shape.rows > limit / shape.cols)) {
    fail(fmt::format("describes a {}×{} array, past the limit of {} entries", shape.rows, shape.cols, limit));
  }
  return shape.size();
}

void Input::check_sparse_size(Shape shape, Order order, Index entries) const {
  if (std::min({shape.rows, shape.cols, entries}) < 0) fail("is damaged: it gives a negative size");
  if (std::max({shape.rows, shape.cols, entries}) > max_entries) {
    fail(fmt::format("describes a {}×{} sparse matrix with {} entries; the limit for each is {}", shape.rows,
                     shape.cols, entries, max_entries));
  }
  const bool by_row = order == Order::by_row;
  if ((by_row ? shape.rows : shape.cols) - entries > max_empty_lines) {
    fail(fmt::format("describes a {}×{} sparse matrix with only {} entries, past the limit of {} empty {}",
                     shape.rows, shape.cols, entries, max_empty_lines, by_row ? "rows" : "columns"));
  }
}

Input open_input(const std::string& path, std::vector<std::shared_ptr<const FileWatch>>* opened) {
  const Descriptor file{open(path.c_str(), O_RDONLY | O_CLOEXEC)};
  struct stat status{};
  if (file.number < 0 || fstat(file.number, &status) != 0) fail_to_read(path, errno);
  if (S_ISDIR(status.st_mode)) {
    throw DataError(path + " is a folder, not a file", "a * loads several files, as in \"folder/*.csv\"");
  }
  if (!S_ISREG(status.st_mode) || status.st_size == 0) return read_stream(path, file.number);
  const std::size_t size = status.st_size;
  const auto watch = std::make_shared<FileWatch>(path, status);
  if (opened) opened->push_back(watch);
  const bool too_large_to_copy = size / page_size() > static_cast<std::size_t>(sysconf(_SC_PHYS_PAGES)) / 4;
  Input input{.path = path, .mapped = FileWatch::maps_safely() || too_large_to_copy, .on_disk = true};
  input.owner =
      input.mapped ? FileWatch::map(watch, file.number) : copy_file(input, file.number, size, watch);
  if (!input.owner) fail_to_read(path, errno);
  input.bytes = {static_cast<const char*>(input.owner.get()), size};
  return input;
}

Input input_from_text(std::string path, std::string bytes) {
  const auto owner = std::make_shared<const std::string>(std::move(bytes));
  return {std::move(path), *owner, owner};
}

std::shared_ptr<void> allocate_bytes(const Input& input, Index bytes) {
  constexpr Index huge_page = Index{2} << 20;
  const bool large = bytes >= 8 * huge_page;
  void* memory = nullptr;
  if (posix_memalign(&memory, large ? huge_page : 64, std::max<Index>(bytes, 1)) != 0) {
    input.fail(fmt::format("needs {} MB of memory, which is more than is free", bytes / 1'000'000));
  }
#ifdef MADV_HUGEPAGE
  if (large) madvise(memory, bytes, MADV_HUGEPAGE);
#endif
  return {memory, std::free};
}

std::string quote(std::string_view text) {
  constexpr std::size_t longest = 40;
  std::size_t length = std::min(text.size(), longest);
  while (length > 0 && length < text.size() && (text[length] & 0xC0) == 0x80) --length;
  std::string shown = to_utf8(text.substr(0, length));
  for (char& c : shown) {
    if (static_cast<unsigned char>(c) < ' ' || c == '\x7F') c = ' ';
  }
  return fmt::format("\"{}{}\"", shown, length < text.size() ? "..." : "");
}

std::string quote_all(const std::vector<std::string>& names) {
  constexpr std::size_t most = 20;
  std::string list;
  for (std::size_t k = 0; k < std::min(names.size(), most); ++k) list += (k ? ", " : "") + quote(names[k]);
  return names.size() > most ? list + ", ..." : list;
}

std::size_t pick_array(const Input& input, const std::vector<std::string>& names,
                       const std::optional<std::string>& wanted) {
  if (names.empty()) input.fail("holds no arrays");
  if (!wanted && names.size() == 1) return 0;
  if (!wanted) {
    input.fail("holds several arrays: " + quote_all(names), "pick one, as in name = " + quote(names[0]));
  }
  const auto found = std::find(names.begin(), names.end(), *wanted);
  if (found == names.end())
    input.fail("holds no array named " + quote(*wanted), "it holds " + quote_all(names));
  return found - names.begin();
}

}  // namespace prox::data
