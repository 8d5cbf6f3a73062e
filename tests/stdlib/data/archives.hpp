// Builds binary files in memory, for the tests and the fuzzers.
#pragma once

#include <zlib.h>

#include <string>
#include <utility>
#include <vector>

namespace prox::testing {

inline std::string little_endian(std::size_t value, int bytes) {
  std::string result;
  for (int k = 0; k < bytes; ++k, value /= 256) result += static_cast<char>(value % 256);
  return result;
}

inline std::string gzip(std::string bytes) {
  z_stream stream{};
  deflateInit2(&stream, 1, Z_DEFLATED, MAX_WBITS + 16, 8, Z_DEFAULT_STRATEGY);
  std::string packed(deflateBound(&stream, bytes.size()), '\0');
  stream.next_in = reinterpret_cast<Bytef*>(bytes.data());
  stream.avail_in = bytes.size();
  stream.next_out = reinterpret_cast<Bytef*>(packed.data());
  stream.avail_out = packed.size();
  deflate(&stream, Z_FINISH);
  packed.resize(stream.total_out);
  deflateEnd(&stream);
  return packed;
}

using Members = std::vector<std::pair<std::string, std::string>>;

inline std::string zip(const Members& members, bool compressed = false) {
  std::string files;
  std::string directory;
  for (const auto& [name, bytes] : members) {
    std::string stored = compressed ? gzip(bytes) : bytes;
    if (compressed) stored = stored.substr(10, stored.size() - 18);  // without gzip's header and trailer
    const uLong checksum = crc32_z(0, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
    const std::string common = little_endian(20, 4) + little_endian(compressed ? Z_DEFLATED : 0, 6) +
                               little_endian(checksum, 4) + little_endian(stored.size(), 4) +
                               little_endian(bytes.size(), 4) + little_endian(name.size(), 4);
    directory.append("PK\1\2").append(little_endian(20, 2)).append(common).append(10, '\0');
    directory.append(little_endian(files.size(), 4)).append(name);
    files.append("PK\3\4").append(common).append(name).append(stored);
  }
  const std::string count = little_endian(members.size(), 2);
  return files + directory + "PK\5\6" + little_endian(0, 4) + count + count +
         little_endian(directory.size(), 4) + little_endian(files.size(), 6);
}

}  // namespace prox::testing
