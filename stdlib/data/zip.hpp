#pragma once

#include "stdlib/data/input.hpp"

namespace prox::data {

// Reads a zip archive, which must outlive it.
class ZipArchive {
 public:
  explicit ZipArchive(const Input& input);
  ZipArchive(const ZipArchive&) = delete;
  ZipArchive& operator=(const ZipArchive&) = delete;

  std::vector<std::string> names() const;
  bool contains(const std::string& name) const { return members_.contains(name); }
  // Checks the member's checksum. One that is not compressed is a view of the archive.
  Input read(const std::string& name);

  struct Cursor {
    std::string_view bytes;
    std::size_t at = 0;
  };

 private:
  Input stored_member(const std::string& name, std::size_t size, std::uint32_t checksum);
  Input packed_member(const std::string& name, std::size_t size);
  [[noreturn]] void fail_on(const std::string& name) const;

  const Input& input_;
  Cursor cursor_;
  std::unique_ptr<void, int (*)(void*)> handle_;
  std::map<std::string, std::uint64_t> members_;  // with their places in the directory
};

}  // namespace prox::data
