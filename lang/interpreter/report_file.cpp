#include "lang/interpreter/report_file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <climits>
#include <cstdlib>
#include <cstring>

#include "lang/interpreter/commands.hpp"

namespace prox::cli {
namespace {

// A slip such as `--report lasso.prox` must not cost a model or its data.
bool may_hold_a_page(const std::string& path) {
  const char* extension = path.c_str() + std::min(path.rfind('.'), path.size());
  if (strcasecmp(extension, ".html") == 0 || strcasecmp(extension, ".htm") == 0) return true;
  constexpr std::string_view opening = "<!DOCTYPE html>";
  std::string start(opening.size(), '\0');
  const int file = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (file < 0) return false;
  const ssize_t count = read(file, start.data(), start.size());
  close(file);
  return count == 0 || start == opening;
}

// Closes the file. Gives errno, or 0.
int write_and_close(int file, std::string_view text, bool sync) {
  if (file < 0) return errno;
  int error = 0;
  while (!text.empty() && error == 0) {
    const ssize_t count = ::write(file, text.data(), text.size());
    if (count < 0 && errno != EINTR) error = errno;
    text.remove_prefix(std::max<ssize_t>(count, 0));
  }
  if (error == 0 && sync && fsync(file) != 0 && errno != EINVAL) error = errno;
  return close(file) != 0 && error == 0 ? errno : error;
}

int create_draft(const std::string& path) {
  unlink(path.c_str());  // left by a killed process with our number
  return open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
}

}  // namespace

ReportFile::ReportFile(std::string path) : path_(std::move(path)), target_(path_) {
  struct stat found{};
  if (stat(path_.c_str(), &found) == 0) {
    if (S_ISDIR(found.st_mode)) fail_with(EISDIR);
    if (access(path_.c_str(), W_OK) != 0) fail_with(errno);
    is_stream_ = !S_ISREG(found.st_mode);
    if (is_stream_) return;
    if (!may_hold_a_page(path_)) {
      fail("cannot-write", fmt::format("the report would replace {}, which is not a web page", path_),
           "name a file that ends in .html");
    }
    if (std::array<char, PATH_MAX> resolved{}; realpath(path_.c_str(), resolved.data()) != nullptr)
      target_ = resolved.data();
  } else if (errno != ENOENT || path_.empty()) {
    fail_with(errno);
  }
  const int error = write_and_close(create_draft(draft_path()), "", false);
  unlink(draft_path().c_str());
  if (error != 0) fail_with(error);
}

void ReportFile::write(const std::string& page, bool has_result) const {
  if (is_stream_) {
    const int error = write_and_close(open(path_.c_str(), O_WRONLY | O_CLOEXEC), page, false);
    if (error != 0) fail_with(error);
    return;
  }
  struct stat earlier{};
  const bool replaces = stat(target_.c_str(), &earlier) == 0;
  if (replaces && earlier.st_size > 0 && !has_result) return;
  const std::string draft = draft_path();
  const int file = create_draft(draft);
  if (file >= 0 && replaces) fchmod(file, earlier.st_mode & 0777);
  int error = write_and_close(file, page, true);
  if (error == 0 && rename(draft.c_str(), target_.c_str()) != 0) error = errno;
  if (error == 0) return;
  unlink(draft.c_str());
  fail_with(error);
}

void ReportFile::fail_with(int error) const {
  fail("cannot-write", fmt::format("cannot write the report {}: {}", path_, std::strerror(error)));
}

// Beside the target, because a rename cannot leave its file system.
std::string ReportFile::draft_path() const {
  return fmt::format("{}.prox-report-{}", target_.substr(0, target_.find_last_of('/') + 1), getpid());
}

}  // namespace prox::cli
