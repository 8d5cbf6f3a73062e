// Through libdeflate, which is several times as fast as zlib, also on the way to the limit.
#include <libdeflate.h>

#include "stdlib/data/input.hpp"

namespace prox::data {
namespace {

// A stream's last four bytes give its size, modulo 4 GiB. They may lie, or tell only of the last of
// several streams.
Index declared_size(std::string_view bytes) {
  Index size = 0;
  for (std::size_t k = 1; k <= 4 && k <= bytes.size(); ++k) {
    size = size * 256 + static_cast<unsigned char>(bytes[bytes.size() - k]);
  }
  return size;
}

// Nothing if it does not fit. The buffer's pages cost nothing until they are written.
std::optional<Input> unpack_within(const Input& input, Index capacity) {
  const std::unique_ptr<libdeflate_decompressor, decltype(&libdeflate_free_decompressor)> decompressor(
      libdeflate_alloc_decompressor(), libdeflate_free_decompressor);
  if (!decompressor) throw std::bad_alloc();
  const auto buffer = allocate<char>(input, capacity);
  std::size_t size = 0;
  // One stream may follow another, as after `cat a.gz b.gz`, and zeros may pad the last.
  for (std::string_view rest = input.bytes; rest.find_first_not_of('\0') != std::string_view::npos;) {
    std::size_t used = 0;
    std::size_t made = 0;
    const auto status = libdeflate_gzip_decompress_ex(decompressor.get(), rest.data(), rest.size(),
                                                      buffer.get() + size, capacity - size, &used, &made);
    if (status == LIBDEFLATE_INSUFFICIENT_SPACE) return {};
    if (status != LIBDEFLATE_SUCCESS) input.fail("is damaged or cut short: its gzip stream does not unpack");
    rest.remove_prefix(used);
    size += made;
  }
  return Input{input.path, {buffer.get(), size}, buffer};
}

}  // namespace

std::uint32_t checksum(const Input& input) {
  std::uint32_t sum = 0;
  for (std::size_t at = 0; at < input.bytes.size(); at += release_step) {
    const std::string_view step = input.bytes.substr(at, release_step);
    sum = libdeflate_crc32(sum, step.data(), step.size());
    input.release(step);
  }
  return sum;
}

Input gunzip(const Input& input) {
  const Index most = std::min(max_unpacked_bytes, best_deflate_ratio * std::ssize(input.bytes));
  if (const Index declared = declared_size(input.bytes); declared < std::min(most, max_unpacked_bytes / 2)) {
    if (auto text = unpack_within(input, declared)) return *text;
  }
  if (auto text = unpack_within(input, most)) return *text;
  if (most < max_unpacked_bytes) input.fail("is damaged or cut short: its gzip stream does not unpack");
  input.fail("unpacks to more than the limit of 2 GiB", "unpack it first");
}

}  // namespace prox::data
