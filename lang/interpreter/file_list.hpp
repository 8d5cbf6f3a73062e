// The hidden list of the files that prox wrote to a folder.
#pragma once

#include <filesystem>
#include <map>
#include <string>

namespace prox::cli {

inline constexpr const char* list_name = ".prox-files";

// Each name ("w.csv" or "3/w.csv") with the fingerprint of what was written. That is empty in an older list.
using FileList = std::map<std::string, std::string>;

// A file of the folder, or of a numbered folder in it.
bool is_result_name(const std::string& name);

// The file's length and checksum; empty if it cannot be read.
std::string fingerprint_of(const std::filesystem::path& file);

// It names itself, if there is one. Throws Failure if its format is unknown.
FileList read_list(const std::filesystem::path& folder);
// Throws std::filesystem::filesystem_error.
void write_list(const std::filesystem::path& file, const FileList& list);

}  // namespace prox::cli
