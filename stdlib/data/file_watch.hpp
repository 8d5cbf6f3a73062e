// Files that another program may save again while they are read.
#pragma once

#include <sys/stat.h>

#include <atomic>
#include <memory>
#include <string>

#include "stdlib/data/table.hpp"

namespace prox {

// Lets files be mapped from now on. Reading a page that has been cut off a mapped file raises SIGBUS, so this
// takes that signal: such a page then reads as zeros, and its file counts as changed. Any other SIGBUS goes
// to the handler that was there before. Without it, files are copied into memory.
void guard_mapped_files();

// Tells whether a file still is what it was when it was opened.
class FileWatch {
 public:
  FileWatch(std::string path, const struct stat& status);

  // Whether this very file was written. One that another has replaced under its name is still whole.
  bool changed() const;
  bool is_mapped() const { return mapped_; }
  DataError error() const;
  // Waits until a write would get a later time than the last one has: a tick of the clock at most.
  void let_clock_advance() const;

  static bool maps_safely();
  // The whole of the open file, read-only; null if it cannot be mapped. The pages keep `watch` alive.
  static std::shared_ptr<const void> map(const std::shared_ptr<FileWatch>& watch, int descriptor);

 private:
  std::string path_;
  std::string absolute_path_;  // the working directory may change
  struct stat status_;
  bool mapped_ = false;
  std::atomic<bool> lost_pages_ = false;
};

}  // namespace prox
