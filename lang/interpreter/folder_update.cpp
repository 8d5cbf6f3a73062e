#include "lang/interpreter/folder_update.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <unistd.h>

#include <filesystem>

#include "lang/embed/wording.hpp"
#include "lang/interpreter/commands.hpp"
#include "lang/interpreter/terminal.hpp"

namespace prox::cli {
namespace {

namespace fs = std::filesystem;

constexpr const char* work_name = ".prox-update";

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
    // Some network file systems have no locks; one update at a time still works there.
    if (flock(lock_, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
      print_error(fmt::format("waiting for another run that writes to {}\n", folder_));
      flock(lock_, LOCK_EX);
    }
    settle();
    listed_ = read_list(folder_);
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

// An older list has no fingerprints, but was written after its files.
bool FolderUpdate::is_edited(const std::string& name) const {
  const fs::path folder = folder_;
  const std::string& written = listed_.at(name);
  if (name == list_name) return false;
  if (!written.empty()) return fingerprint_of(folder / name) != written;
  std::error_code absent;
  return fs::last_write_time(folder / name, absent) >
         fs::last_write_time(folder / list_name, absent) + std::chrono::seconds(2);
}

void FolderUpdate::spare(const std::vector<std::string>& inputs) {
  std::error_code absent;
  const fs::path folder = fs::weakly_canonical(folder_, absent);
  for (const std::string& input : inputs) {
    const std::string name = fs::weakly_canonical(input, absent).lexically_relative(folder);
    if (listed_.contains(name)) spared_.insert(name);
  }
}

void FolderUpdate::require_free(const std::string& name, bool may_be_edited) const {
  const fs::path path = fs::path(folder_) / name;
  std::error_code absent;
  const fs::file_status file = fs::symlink_status(path, absent);
  const fs::file_status parent = fs::symlink_status(path.parent_path(), absent);
  const auto refuse = [](const fs::path& obstacle, const char* why) {
    fail("cannot-write", fmt::format("{} is in the way, and {}", obstacle.string(), why),
         "move it, or choose another folder for the results");
  };
  if (name.find('/') != std::string::npos && fs::exists(parent) && !fs::is_directory(parent))
    refuse(path.parent_path(), "prox did not write it");
  if (!fs::exists(file)) return;
  if (!listed_.contains(name) || !fs::is_regular_file(file)) refuse(path, "prox did not write it");
  if (spared_.contains(name)) refuse(path, "the model loads it");
  // The times of an older folder may only show that it was copied, which is no reason to refuse.
  if (!may_be_edited && !listed_.at(name).empty() && is_edited(name))
    refuse(path, "was edited after prox wrote it");
}

std::string FolderUpdate::stage(const std::string& name) {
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

// As w.kept.csv, or w.kept-2.csv if that is taken.
Diagnostic FolderUpdate::set_aside(const std::string& name) const {
  const fs::path path = fs::path(folder_) / name;
  fs::path aside;
  for (int copy = 1; aside.empty() || fs::exists(fs::symlink_status(aside)); ++copy) {
    aside = fs::path(path).replace_extension(
        fmt::format("kept{}{}", copy > 1 ? fmt::format("-{}", copy) : "", path.extension().string()));
  }
  fs::rename(path, aside);
  return {Severity::warning, "set-aside",
          fmt::format("{} was in the way of the new result, and is now {}", path.string(), aside.string()),
          "", nowhere};
}

// Chooses the old files that go, and moves away what else has the name of a new one.
Diagnostics FolderUpdate::clear_the_way(FileList& list) {
  const fs::path folder = folder_;
  for (const auto& [name, fingerprint] : listed_) {
    // What the user has since removed, edited or replaced by something else is no longer ours.
    const bool is_ours =
        fs::is_regular_file(fs::symlink_status(folder / name)) &&
        (name.find('/') == std::string::npos || !fs::is_symlink((folder / name).parent_path())) &&
        !is_edited(name);
    if (is_ours && !spared_.contains(name)) old_names_.insert(name);
    if (is_ours && spared_.contains(name)) list.try_emplace(name, fingerprint_of(folder / name));
  }
  Diagnostics warnings;
  for (const std::string& name : new_names_) {
    if (name.find('/') != std::string::npos) {
      const fs::file_status parent = fs::symlink_status((folder / name).parent_path());
      if (fs::exists(parent) && !fs::is_directory(parent))
        warnings.push_back(set_aside(name.substr(0, name.find('/'))));
    }
    if (!old_names_.contains(name) && fs::exists(fs::symlink_status(folder / name)))
      warnings.push_back(set_aside(name));
  }
  return warnings;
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

Diagnostics FolderUpdate::commit() {
  Diagnostics warnings;
  guarded(folder_, [&] {
    const fs::path folder = folder_;
    const fs::path work = work_;
    FileList list;
    for (const std::string& name : new_names_) list[name] = fingerprint_of(work / "new" / name);
    const std::string list_path = stage(list_name);
    warnings = clear_the_way(list);
    write_list(list_path, list);
    std::set<std::string> names = old_names_;
    for (const std::string& name : new_names_) {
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
  return warnings;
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
