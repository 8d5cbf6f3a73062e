#pragma once

#include <set>
#include <string>

#include "lang/interpreter/file_list.hpp"
#include "prox/source.hpp"

namespace prox::cli {

// Replaces all our files in a folder at one instant, and destroys no other file there. A hidden list in
// the folder says which files are ours, and what they held. Everything here throws Failure.
//
// No system call renames several files at once. So the new files are written to a hidden folder, each
// old name briefly becomes a symbolic link that leads through one more link to the old contents, and
// that one link is then turned to the new. Last, the files themselves replace the links. A process
// killed at any point leaves one whole result, and the next update tidies up.
class FolderUpdate {
 public:
  // Creates the folder if need be, and waits for any other update of it.
  explicit FolderUpdate(std::string folder);
  FolderUpdate(const FolderUpdate&) = delete;
  FolderUpdate& operator=(const FolderUpdate&) = delete;
  ~FolderUpdate();  // without a commit, all is as it was

  // Those of these files that are ours will stay.
  void spare(const std::vector<std::string>& inputs);
  // Fails if `name` ("w.csv" or "3/w.csv") is in the folder and may not be replaced.
  void require_free(const std::string& name, bool may_be_edited) const;
  // The path at which to write the new file of this name.
  std::string stage(const std::string& name);
  // The work is done by now, so what is in the way is renamed, with a warning.
  Diagnostics commit();

 private:
  bool is_edited(const std::string& name) const;
  Diagnostic set_aside(const std::string& name) const;
  Diagnostics clear_the_way(FileList& list);
  bool redirect(const std::set<std::string>& names) const;
  void settle() const;

  std::string folder_;
  std::string work_;
  bool created_ = false;
  int lock_ = -1;
  FileList listed_;
  std::set<std::string> spared_;
  std::set<std::string> old_names_;  // that go
  std::set<std::string> new_names_;
};

}  // namespace prox::cli
