#include "lang/interpreter/trace.hpp"

#include <fmt/core.h>

#include <cerrno>
#include <cmath>
#include <cstring>
#include <utility>

#include "lang/interpreter/commands.hpp"

namespace prox::cli {
namespace {

[[noreturn]] void fail_to_write(const std::string& path) {
  fail("cannot-write", fmt::format("cannot write the trace {}: {}", path, std::strerror(errno)));
}

}  // namespace

TraceFile::~TraceFile() {
  if (file_ != nullptr) std::fclose(file_);
}

void TraceFile::open() {
  if (file_ != nullptr) return;
  file_ = std::fopen(path_.c_str(), "w");
  if (file_ == nullptr) fail_to_write(path_);
  std::fputs("iteration,seconds,objective,step,gradient_mapping,bound,violation,prox_calls,method", file_);
  std::fputs(sweep_ ? ",solve\n" : "\n", file_);
}

void TraceFile::add(const Progress& row, Index solve) {
  std::string line = std::to_string(row.iteration);
  const double bound = std::isfinite(row.bound) ? row.bound : not_a_number;
  for (const double value :
       {row.seconds, row.objective, row.step, row.gradient_mapping, bound, row.violation}) {
    line += std::isnan(value) ? ",NaN" : fmt::format(",{}", value);
  }
  line += fmt::format(",{},{}{}\n", row.prox_calls, row.method, sweep_ ? fmt::format(",{}", solve) : "");
  std::fputs(line.c_str(), file_);
}

void TraceFile::close() {
  if (file_ == nullptr) return;
  const bool failed = std::ferror(file_) != 0;
  if (std::fclose(std::exchange(file_, nullptr)) != 0 || failed) fail_to_write(path_);
}

}  // namespace prox::cli
