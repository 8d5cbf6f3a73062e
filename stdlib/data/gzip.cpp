#define ZLIB_CONST
#include <zlib.h>

#include "stdlib/data/input.hpp"

namespace prox::data {
namespace {

// A stream's last four bytes give its size, modulo 4 GiB. They may lie, so this only sizes a first
// buffer, whose pages cost nothing until they are written.
Index likely_size(std::string_view bytes) {
  constexpr Index best_ratio = 1032;
  Index size = 0;
  for (std::size_t k = 1; k <= 4 && k <= bytes.size(); ++k) {
    size = size * 256 + static_cast<unsigned char>(bytes[bytes.size() - k]);
  }
  return std::min(size, best_ratio * std::ssize(bytes));
}

class Inflater {
 public:
  explicit Inflater(const Input& input) : input_(input), rest_(input.bytes) {
    constexpr int gzip_only = 16;
    if (inflateInit2(&stream_, MAX_WBITS + gzip_only) != Z_OK) throw std::bad_alloc();
  }
  Inflater(const Inflater&) = delete;
  Inflater& operator=(const Inflater&) = delete;
  ~Inflater() { inflateEnd(&stream_); }

  bool finished() const { return finished_; }

  // Unpacks a step's worth, at most `room` bytes, and returns how many.
  Index unpack(char* out, Index room) {
    stream_.next_in = reinterpret_cast<const Bytef*>(rest_.data());
    stream_.avail_in = std::min(rest_.size(), release_step);
    stream_.next_out = reinterpret_cast<Bytef*>(out);
    stream_.avail_out = std::min<Index>(room, release_step);
    const int status = inflate(&stream_, Z_NO_FLUSH);
    const std::size_t used = reinterpret_cast<const char*>(stream_.next_in) - rest_.data();
    input_.release(rest_.substr(0, used));
    rest_.remove_prefix(used);
    if (status == Z_BUF_ERROR) input_.fail("is cut short: its gzip stream has no end");
    if (status != Z_OK && status != Z_STREAM_END) input_.fail("is damaged: its gzip stream does not unpack");
    if (status == Z_STREAM_END) {  // another may follow, as after `cat a.gz b.gz`
      finished_ = rest_.find_first_not_of('\0') == std::string_view::npos;
      inflateReset(&stream_);
    }
    return reinterpret_cast<char*>(stream_.next_out) - out;
  }

 private:
  const Input& input_;
  std::string_view rest_;
  z_stream stream_{};
  bool finished_ = false;
};

// Counts without keeping, so that a stream past the limit is refused before it takes any more memory.
Index size_of_rest(const Input& input, Inflater& inflater, Index size) {
  std::vector<char> scratch(1U << 18U);
  while (!inflater.finished() && size <= max_unpacked_bytes) {
    size += inflater.unpack(scratch.data(), std::ssize(scratch));
  }
  if (size > max_unpacked_bytes) input.fail("unpacks to more than the limit of 2 GiB", "unpack it first");
  return size;
}

}  // namespace

Input gunzip(const Input& input) {
  Index capacity = likely_size(input.bytes) + 1;
  if (capacity > max_unpacked_bytes) capacity = 0;
  for (int attempt = 0; attempt < 2; ++attempt) {
    const auto buffer = allocate<char>(input, capacity);
    Inflater inflater(input);
    Index size = 0;
    while (!inflater.finished() && size < capacity)
      size += inflater.unpack(buffer.get() + size, capacity - size);
    if (inflater.finished()) return {input.path, {buffer.get(), static_cast<std::size_t>(size)}, buffer};
    capacity = size_of_rest(input, inflater, size) + 1;
  }
  input.fail("changed while it was read");
}

}  // namespace prox::data
