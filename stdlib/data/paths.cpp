#include "stdlib/data/paths.hpp"

#include <dirent.h>
#include <fnmatch.h>
#include <sys/stat.h>

#include "stdlib/data/text/words.hpp"

namespace prox {
namespace {

// Without its leading zeros.
std::string_view take_number(std::string_view& text) {
  std::string_view digits = text.substr(0, text.find_first_not_of("0123456789"));
  text.remove_prefix(digits.size());
  while (digits.starts_with('0')) digits.remove_prefix(1);
  return digits;
}

// Only * is special, since brackets are common in names.
std::string only_stars(std::string_view name) {
  std::string pattern;
  for (const char c : name) {
    if (c == '[' || c == '?' || c == '\\') pattern += '\\';
    pattern += c;
  }
  return pattern;
}

}  // namespace

bool naturally_before(std::string_view a, std::string_view b) {
  const bool plainly_before = a < b;
  while (!a.empty() && !b.empty()) {
    if (data::is_digit(a[0]) && data::is_digit(b[0])) {
      const std::string_view x = take_number(a);
      const std::string_view y = take_number(b);
      if (x != y) return std::pair(x.size(), x) < std::pair(y.size(), y);
    } else {
      if (a[0] != b[0]) return a < b;
      a.remove_prefix(1);
      b.remove_prefix(1);
    }
  }
  return a == b ? plainly_before : a.empty();
}

std::vector<std::string> matching_files(const std::string& path) {
  const std::string folder = path.substr(0, path.rfind('/') + 1);
  if (path.find('*', folder.size()) == std::string::npos) return {path};
  const std::string pattern = only_stars(path.substr(folder.size()));
  std::vector<std::string> files;
  const std::unique_ptr<DIR, int (*)(DIR*)> listing(opendir(folder.empty() ? "." : folder.c_str()), closedir);
  while (const dirent* entry = listing ? readdir(listing.get()) : nullptr) {
    if (fnmatch(pattern.c_str(), entry->d_name, FNM_PERIOD) != 0) continue;
    std::string file = folder + entry->d_name;
    struct stat status{};
    if (stat(file.c_str(), &status) != 0 || !S_ISDIR(status.st_mode)) files.push_back(std::move(file));
  }
  if (files.empty()) throw DataError("no file matches " + path);
  std::sort(files.begin(), files.end(), naturally_before);
  return files;
}

}  // namespace prox
