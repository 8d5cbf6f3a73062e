// `prox fmt`.
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <filesystem>

#include "lang/embed/wording.hpp"
#include "lang/interpreter/commands.hpp"
#include "lang/interpreter/terminal.hpp"
#include "lang/syntax/utf8.hpp"
#include "prox/syntax.hpp"

namespace prox::cli {
namespace {

// Writes to a new file that takes the mode of the `old` one, and closes it. False, with errno, on a fault.
bool write_like(int descriptor, std::string_view text, const struct stat& old) {
  // Only root may give a file away, but its group can often be kept.
  if (fchown(descriptor, old.st_uid, old.st_gid) != 0) {
    std::ignore = fchown(descriptor, static_cast<uid_t>(-1), old.st_gid);
  }
  ssize_t count = 0;
  while (!text.empty() && (count = write(descriptor, text.data(), text.size())) > 0)
    text.remove_prefix(count);
  const bool written = text.empty() && fchmod(descriptor, old.st_mode & 07777) == 0 && fsync(descriptor) == 0;
  return close(descriptor) == 0 && written;
}

// The file holds the old text or the new, whenever the process ends. A link keeps leading to it.
void replace_text(const std::string& path, std::string_view text) {
  const auto refuse = [&](std::string_view reason) {
    fail("cannot-write", fmt::format("cannot write {}: {}", path, reason), "it was left as it was");
  };
  struct stat old{};
  if (stat(path.c_str(), &old) != 0 || access(path.c_str(), W_OK) != 0) refuse(std::strerror(errno));
  if (!S_ISREG(old.st_mode)) refuse("it is not a regular file");
  const std::filesystem::path target = std::filesystem::canonical(path);
  std::string staged = target.parent_path() / ".prox-fmt-XXXXXX";
  const int descriptor = mkstemp(staged.data());
  if (descriptor < 0) refuse(std::strerror(errno));
  if (write_like(descriptor, text, old) && std::rename(staged.c_str(), target.c_str()) == 0) return;
  const int error = errno;
  unlink(staged.c_str());
  refuse(std::strerror(error));
}

// The path itself, or for a folder the .prox files under it that are not hidden.
std::vector<std::string> models_at(const std::string& path) {
  std::error_code failure;
  if (path == "-" || !std::filesystem::is_directory(path, failure)) return {path};
  std::vector<std::string> models;
  for (std::filesystem::recursive_directory_iterator entry(path, failure), end; !failure && entry != end;
       entry.increment(failure)) {
    std::error_code dangling;
    if (entry->path().filename().string().starts_with('.')) {
      entry.disable_recursion_pending();
    } else if (entry->path().extension() == ".prox" && entry->is_regular_file(dangling)) {
      models.push_back(entry->path());
    }
  }
  if (failure)
    fail("cannot-read", fmt::format("cannot read all of the folder {}: {}", path, failure.message()));
  std::ranges::sort(models);
  return models;
}

bool format_model(const std::string& path, bool only_check) {
  const Sources sources{read_source(path)};
  const FormattedFile formatted = format(sources[0].text);
  report(formatted.diagnostics, sources, false);
  if (!formatted.diagnostics.empty()) return false;
  const bool changes = formatted.text != sources[0].text;
  if (only_check) {
    if (changes) print_line(printable(sources[0].path));
    return !changes;
  }
  if (path == "-") {
    print(formatted.text);
  } else if (changes) {
    replace_text(path, formatted.text);
  }
  return true;
}

}  // namespace

ExitCode fmt_command(const Arguments& arguments) {
  if (arguments.operands.size() > 1 && std::ranges::count(arguments.operands, "-") > 0) {
    fail(bad_flag, "- cannot be given together with other paths");
  }
  std::vector<std::string> models;
  for (const std::string& path : arguments.operands)
    std::ranges::move(models_at(path), std::back_inserter(models));
  ExitCode code = success;
  for (const std::string& path : models) {
    try {
      if (!format_model(path, arguments.has("check"))) code = model_fault;
    } catch (const Failure& failure) {
      report({failure.diagnostic}, {}, false);
      code = model_fault;
    }
  }
  return code;
}

}  // namespace prox::cli
