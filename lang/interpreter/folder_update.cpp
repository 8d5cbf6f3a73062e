#include "lang/interpreter/folder_update.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>

#include "lang/embed/outcome.hpp"
#include "lang/interpreter/commands.hpp"

namespace prox::cli {
namespace {

namespace fs = std::filesystem;

constexpr const char* list_name = ".prox-files";
constexpr const char* work_name = ".prox-update";

std::string list_heading() { return fmt::format("prox results, format {}", result_format); }

// A file of the folder, or of a numbered folder in it. A list that was edited may hold anything.
bool is_result_name(const std::string& name) {
  const std::size_t slash = name.find('/');
  if (slash != std::string::npos && (slash == 0 || name.find_first_not_of("0123456789") != slash))
    return false;
  const std::string file = name.substr(slash + 1);
  return !file.empty() && file != "." && file != ".." && file.find('/') == std::string::npos;
}

std::set<std::string> read_list(const fs::path& folder) {
  std::ifstream file(folder / list_name);
  std::string line;
  if (!std::getline(file, line)) return {};
  if (line != list_heading()) {
    fail("cannot-write",
         fmt::format("{} holds results in a format that this version does not know", folder.string()),
         "choose another folder");
  }
  std::set<std::string> names{list_name};
  while (std::getline(file, line)) {
    if (is_result_name(line)) names.insert(line);
  }
  return names;
}

fs::path link_target(const std::string& name) {
  return fs::path(name.find('/') == std::string::npos ? "" : "..") / work_name / "current" / name;
}

void flush_to_disk(const fs::path& path) {
  const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  const int error = descriptor < 0 || fsync(descriptor) != 0 ? errno : 0;
  if (descriptor >= 0) close(descriptor);
  if (error != 0 && error != EINVAL) throw fs::filesystem_error("", path, {error, std::generic_category()});
}

void replace_by_link(const fs::path& path, const fs::path& target, const fs::path& work) {
  fs::create_symlink(target, work / "link");
  fs::rename(work / "link", path);
}

void move_file(const fs::path& from, const fs::path& to) {
  fs::create_directories(to.parent_path());
  fs::rename(from, to);
}

// And its numbered folder, if that is then empty.
void remove_file(const fs::path& folder, const std::string& name) {
  fs::remove(folder / name);
  if (name.find('/') != std::string::npos) rmdir((folder / name).parent_path().c_str());
}

template <class Work>
auto guarded(const std::string& folder, const Work& work) {
  try {
    return work();
  } catch (const fs::filesystem_error& error) {
    fail("cannot-write", fmt::format("cannot write to {}: {}", folder, error.code().message()));
  }
}

}  // namespace

FolderUpdate::FolderUpdate(std::string folder)
    : folder_(std::move(folder)), work_(fs::path(folder_) / work_name) {
  guarded(folder_, [&] {
    created_ = fs::create_directories(folder_);
    lock_ = open(folder_.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    flock(lock_, LOCK_EX);  // some network file systems have no locks; one update at a time still works there
    settle();
    old_names_ = read_list(folder_);
    fs::create_directories(fs::path(work_) / "new");
  });
}

FolderUpdate::~FolderUpdate() {
  try {
    settle();
  } catch (const fs::filesystem_error&) {  // NOLINT(bugprone-empty-catch): the next update settles it
  }
  if (created_) rmdir(folder_.c_str());  // only if it is empty
  close(lock_);
}

void FolderUpdate::require_ours(const std::string& name) const {
  const fs::path path = fs::path(folder_) / name;
  std::error_code absent;
  const fs::file_status file = fs::symlink_status(path, absent);
  const fs::file_status parent = fs::symlink_status(path.parent_path(), absent);
  const bool bad_parent =
      name.find('/') != std::string::npos && fs::exists(parent) && !fs::is_directory(parent);
  if (!bad_parent && (!fs::exists(file) || (old_names_.contains(name) && fs::is_regular_file(file)))) return;
  fail("cannot-write",
       fmt::format("{} is in the way, and prox did not write it",
                   (bad_parent ? path.parent_path() : path).string()),
       "move it, or choose another folder for --out");
}

std::string FolderUpdate::stage(const std::string& name) {
  require_ours(name);
  const fs::path path = fs::path(work_) / "new" / name;
  return guarded(folder_, [&] {
    if (fs::exists(path)) {
      fail("cannot-write", fmt::format("two results would share the file {}", name),
           "this file system takes names that differ only in case for the same; rename one");
    }
    fs::create_directories(path.parent_path());
    new_names_.insert(name);
    return path.string();
  });
}

void FolderUpdate::write_list() {
  std::ofstream file(stage(list_name));
  file << list_heading() << '\n';
  for (const std::string& name : new_names_) file << name << '\n';
  file.close();
  if (!file) throw fs::filesystem_error("", {errno, std::generic_category()});
}

// Makes each name a link to its old contents. False if the file system has no links.
bool FolderUpdate::redirect(const std::set<std::string>& names) const {
  const fs::path folder = folder_;
  const fs::path work = work_;
  std::error_code error;
  fs::create_directory(work / "old");
  for (const std::string& name : old_names_) {
    fs::create_directories((work / "old" / name).parent_path());
    if (!error) fs::create_hard_link(folder / name, work / "old" / name, error);
  }
  if (!error) fs::create_symlink("old", work / "current", error);
  if (error == std::errc::operation_not_permitted || error == std::errc::operation_not_supported)
    return false;
  if (error) throw fs::filesystem_error("", error);
  for (const std::string& name : names) {
    fs::create_directories((folder / name).parent_path());
    replace_by_link(folder / name, link_target(name), work);
  }
  return true;
}

void FolderUpdate::commit() {
  guarded(folder_, [&] {
    const fs::path folder = folder_;
    const fs::path work = work_;
    write_list();
    // What the user has since removed, or replaced by something else than a file, is no longer ours.
    std::erase_if(old_names_, [&](const std::string& name) {
      return !fs::is_regular_file(fs::symlink_status(folder / name)) ||
             (name.find('/') != std::string::npos && fs::is_symlink((folder / name).parent_path()));
    });
    std::set<std::string> names = old_names_;
    for (const std::string& name : new_names_) {
      require_ours(name);
      names.insert(name);
      if (!old_names_.empty()) flush_to_disk(work / "new" / name);  // else a power cut has nothing to spoil
    }
    if (redirect(names)) {
      replace_by_link(work / "current", "new", work);
      return settle();
    }
    for (const std::string& name : names) {
      new_names_.contains(name) ? move_file(work / "new" / name, folder / name) : remove_file(folder, name);
    }
  });
}

// Puts in each link's place the file that it leads to, and removes the hidden folder.
void FolderUpdate::settle() const {
  const fs::path folder = folder_;
  const fs::path work = work_;
  if (fs::is_symlink(work / "current")) {
    std::set<std::string> links;
    const auto collect = [&](const fs::directory_entry& entry, const std::string& name) {
      if (entry.is_symlink() && fs::read_symlink(entry) == link_target(name)) links.insert(name);
    };
    for (const fs::directory_entry& entry : fs::directory_iterator(folder)) {
      const std::string name = entry.path().filename();
      collect(entry, name);
      if (entry.is_symlink() || !entry.is_directory() || !is_result_name(name + "/file")) continue;
      for (const auto& inner : fs::directory_iterator(entry, fs::directory_options::skip_permission_denied)) {
        collect(inner, name + "/" + inner.path().filename().string());
      }
    }
    for (const std::string& name : links) {
      fs::exists(folder / name) ? move_file(work / "current" / name, folder / name)
                                : remove_file(folder, name);
    }
  }
  fs::remove_all(work);
}

}  // namespace prox::cli
