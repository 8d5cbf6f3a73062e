#include "stdlib/data/zip.hpp"

#include <minizip/unzip.h>

#include <array>

namespace prox::data {
namespace {

using Cursor = ZipArchive::Cursor;

unzFile open_in_memory(Cursor& cursor) {
  zlib_filefunc64_def calls{};
  calls.opaque = &cursor;
  calls.zopen64_file = [](void* opaque, const void*, int) { return opaque; };
  calls.zread_file = [](void* opaque, void*, void* out, uLong size) -> uLong {
    auto& from = *static_cast<Cursor*>(opaque);
    const std::size_t count = from.bytes.copy(static_cast<char*>(out), size, from.at);
    from.at += count;
    return count;
  };
  calls.ztell64_file = [](void* opaque, void*) -> ZPOS64_T { return static_cast<Cursor*>(opaque)->at; };
  calls.zseek64_file = [](void* opaque, void*, ZPOS64_T offset, int origin) -> long {
    auto& from = *static_cast<Cursor*>(opaque);
    if (origin == ZLIB_FILEFUNC_SEEK_CUR) offset += from.at;
    if (origin == ZLIB_FILEFUNC_SEEK_END) offset += from.bytes.size();
    if (offset > from.bytes.size()) return -1;
    from.at = offset;
    return 0;
  };
  calls.zclose_file = [](void*, void*) { return 0; };
  calls.zerror_file = [](void*, void*) { return 0; };
  return unzOpen2_64("", &calls);
}

}  // namespace

ZipArchive::ZipArchive(const Input& input)
    : input_(input), cursor_{input.bytes}, handle_(open_in_memory(cursor_), unzClose) {
  if (!handle_) input.fail("is cut short, or is not a zip archive");
  for (int status = unzGoToFirstFile(handle_.get()); status == UNZ_OK;
       status = unzGoToNextFile(handle_.get())) {
    std::array<char, 512> name{};
    if (unzGetCurrentFileInfo64(handle_.get(), nullptr, name.data(), name.size() - 1, nullptr, 0, nullptr,
                                0) == UNZ_OK) {
      members_[name.data()] = unzGetOffset64(handle_.get());
    }
  }
}

std::vector<std::string> ZipArchive::names() const {
  std::vector<std::string> result;
  result.reserve(members_.size());
  for (const auto& member : members_) result.push_back(member.first);
  return result;
}

Input ZipArchive::read(const std::string& name) {
  const auto member = members_.find(name);
  if (member == members_.end()) input_.fail("is damaged: it lacks " + quote(name));
  unz_file_info64 info{};
  if (unzSetOffset64(handle_.get(), member->second) != UNZ_OK ||
      unzGetCurrentFileInfo64(handle_.get(), &info, nullptr, 0, nullptr, 0, nullptr, 0) != UNZ_OK) {
    fail_on(name);
  }
  if ((info.flag & 1U) != 0) input_.fail("is protected by a password", "save it without one");
  if (info.compression_method != 0 && info.compression_method != Z_DEFLATED) {
    input_.fail("is compressed by a method other than deflate");
  }
  if (unzOpenCurrentFile(handle_.get()) != UNZ_OK) fail_on(name);
  return info.compression_method == 0 ? stored_member(name, info.uncompressed_size, info.crc)
                                      : packed_member(name, info.uncompressed_size);
}

Input ZipArchive::stored_member(const std::string& name, std::size_t size, std::uint32_t checksum) {
  const std::size_t start = unzGetCurrentFileZStreamPos64(handle_.get());
  if (start > input_.bytes.size() || size > input_.bytes.size() - start) fail_on(name);
  Input member = input_;
  member.bytes = input_.bytes.substr(start, size);
  if (data::checksum(member) != checksum) fail_on(name);
  return member;
}

Input ZipArchive::packed_member(const std::string& name, std::size_t size) {
  if (size > max_unpacked_bytes) {
    input_.fail("unpacks to more than the limit of 2 GiB", "save it without compression");
  }
  if (size / best_deflate_ratio > input_.bytes.size()) fail_on(name);
  const auto buffer = allocate<char>(input_, static_cast<Index>(size));
  for (std::size_t done = 0; done < size;) {
    const int count =
        unzReadCurrentFile(handle_.get(), buffer.get() + done, std::min(size - done, release_step));
    if (count <= 0) fail_on(name);
    done += count;
    input_.release(input_.bytes.substr(0, cursor_.at));
  }
  if (unzCloseCurrentFile(handle_.get()) != UNZ_OK) fail_on(name);
  return {input_.path, {buffer.get(), size}, buffer};
}

void ZipArchive::fail_on(const std::string& name) const {
  input_.fail(fmt::format("is damaged: {} does not unpack", quote(name)));
}

}  // namespace prox::data
