#pragma once

#include <string>

namespace prox::cli {

// The file of --report. Everything here throws Failure.
class ReportFile {
 public:
  // Fails at once if the file could not be written, or holds something other than a page.
  explicit ReportFile(std::string path);

  // All or nothing. A page of errors, with no result, leaves an earlier page alone.
  void write(const std::string& page, bool has_result) const;

 private:
  [[noreturn]] void fail_with(int error) const;
  std::string draft_path() const;

  std::string path_;
  std::string target_;  // where its links lead
  bool is_stream_ = false;
};

}  // namespace prox::cli
