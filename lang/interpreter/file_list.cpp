// A heading, and then a line for each name. A line that starts with / is the fingerprint of the name above.
#include "lang/interpreter/file_list.hpp"

#include <fmt/core.h>

#include <fstream>

#include "lang/embed/outcome.hpp"
#include "lang/interpreter/commands.hpp"
#include "stdlib/data/input.hpp"

namespace prox::cli {
namespace {

std::string list_heading() { return fmt::format("prox results, format {}", result_format); }

}  // namespace

// A list that was edited may hold anything.
bool is_result_name(const std::string& name) {
  const std::size_t slash = name.find('/');
  if (slash != std::string::npos && (slash == 0 || name.find_first_not_of("0123456789") != slash))
    return false;
  const std::string file = name.substr(slash + 1);
  return !file.empty() && file != "." && file != ".." && file.find('/') == std::string::npos;
}

std::string fingerprint_of(const std::filesystem::path& file) {
  try {
    const data::Input input = data::open_input(file);
    return fmt::format("{} {:08x}", input.bytes.size(), data::checksum(input));
  } catch (const DataError&) {
    return {};
  }
}

FileList read_list(const std::filesystem::path& folder) {
  std::ifstream file(folder / list_name);
  std::string line;
  if (!std::getline(file, line)) return {};
  if (line != list_heading()) {
    fail("cannot-write",
         fmt::format("{} holds results in a format that this version does not know", folder.string()),
         "choose another folder");
  }
  FileList list{{list_name, {}}};
  for (std::string above; std::getline(file, line); above = line) {
    if (is_result_name(line)) list.try_emplace(line);
    if (line.starts_with('/') && list.contains(above)) list[above] = line.substr(1);
  }
  return list;
}

void write_list(const std::filesystem::path& file, const FileList& list) {
  std::ofstream stream(file);
  stream << list_heading() << '\n';
  for (const auto& [name, fingerprint] : list) stream << name << "\n/" << fingerprint << '\n';
  stream.close();
  if (!stream) throw std::filesystem::filesystem_error("", {errno, std::generic_category()});
}

}  // namespace prox::cli
