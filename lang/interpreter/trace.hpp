#pragma once

#include <cstdio>
#include <string>

#include "solver/driver/options.hpp"

namespace prox::cli {

// The CSV file of --trace. In a sweep, a last column `solve` counts the solves from 1.
class TraceFile {
 public:
  TraceFile(std::string path, bool sweep) : path_(std::move(path)), sweep_(sweep) {}
  TraceFile(const TraceFile&) = delete;
  TraceFile& operator=(const TraceFile&) = delete;
  ~TraceFile();

  // The first call creates the file, so that a model with errors leaves an earlier trace alone.
  // Throws Failure.
  void open();
  void add(const Progress& row, Index solve);
  // Throws Failure if any of it could not be written.
  void close();

 private:
  std::string path_;
  bool sweep_;
  std::FILE* file_ = nullptr;
  int error_ = 0;                          // of the first write that failed
  void (*on_closed_pipe_)(int) = nullptr;  // what SIGPIPE did before
  bool ignores_closed_pipe_ = false;
};

}  // namespace prox::cli
