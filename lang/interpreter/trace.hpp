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
};

}  // namespace prox::cli
