#include "lang/interpreter/trace.hpp"

#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cmath>
#include <csignal>
#include <cstring>
#include <utility>

#include "lang/interpreter/commands.hpp"

namespace prox::cli {
namespace {

[[noreturn]] void fail_to_write(const std::string& path, int error) {
  fail("cannot-write", fmt::format("cannot write the trace {}: {}", path, std::strerror(error)));
}

bool is_pipe_of_its_own(std::FILE* file) {
  struct stat own{}, output{};
  return fstat(fileno(file), &own) == 0 && S_ISFIFO(own.st_mode) &&
         (fstat(STDOUT_FILENO, &output) != 0 || output.st_ino != own.st_ino);
}

}  // namespace

TraceFile::~TraceFile() {
  if (file_ != nullptr) std::fclose(file_);
}

void TraceFile::open() {
  if (file_ != nullptr) return;
  file_ = std::fopen(path_.c_str(), "w");
  if (file_ == nullptr) fail_to_write(path_, errno);
  // A reader that leaves early must not end the solve.
  ignores_closed_pipe_ = is_pipe_of_its_own(file_);
  if (ignores_closed_pipe_) on_closed_pipe_ = std::signal(SIGPIPE, SIG_IGN);
  std::fputs("iteration,seconds,objective,step,gradient_mapping,bound,violation,prox_calls,method", file_);
  std::fputs(sweep_ ? ",solve\n" : "\n", file_);
}

void TraceFile::add(const Progress& row, Index solve) {
  if (error_ != 0) return;
  std::string line = std::to_string(row.iteration);
  const double bound = std::isfinite(row.bound) ? row.bound : not_a_number;
  for (const double value :
       {row.seconds, row.objective, row.step, row.gradient_mapping, bound, row.violation}) {
    line += std::isnan(value) ? ",NaN" : fmt::format(",{}", value);
  }
  line += fmt::format(",{},{}{}\n", row.prox_calls, row.method, sweep_ ? fmt::format(",{}", solve) : "");
  if (std::fputs(line.c_str(), file_) < 0) error_ = errno;
}

void TraceFile::close() {
  if (file_ == nullptr) return;
  if (std::fclose(std::exchange(file_, nullptr)) != 0 && error_ == 0) error_ = errno;
  if (ignores_closed_pipe_) std::signal(SIGPIPE, on_closed_pipe_);
  if (error_ != 0) fail_to_write(path_, error_);
}

}  // namespace prox::cli
