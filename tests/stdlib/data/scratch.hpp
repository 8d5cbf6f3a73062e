// Files for a test to load, and tables as text to compare.
#pragma once

#include <doctest/doctest.h>
#include <fmt/core.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>

#include "stdlib/data/table.hpp"

namespace prox::testing {

class Scratch {
 public:
  Scratch() {
    const char* temporary = std::getenv("TMPDIR");
    folder_ = std::string(temporary ? temporary : "/tmp") + "/prox-test-XXXXXX";
    REQUIRE(mkdtemp(folder_.data()) != nullptr);
  }
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch() {
    for (const std::string& file : files_) unlink(file.c_str());
    rmdir(folder_.c_str());
  }

  std::string path(const std::string& name) { return files_.emplace_back(folder_ + "/" + name); }

  std::string write(const std::string& name, std::string_view bytes) {
    std::string file = path(name);
    FILE* stream = std::fopen(file.c_str(), "wb");
    REQUIRE(stream != nullptr);
    REQUIRE(std::fwrite(bytes.data(), 1, bytes.size(), stream) == bytes.size());
    REQUIRE(std::fclose(stream) == 0);
    return file;
  }

 private:
  std::string folder_;
  std::vector<std::string> files_;
};

// As "a b: 1 <text>; 2 nan".
inline std::string show(const Table& table) {
  std::string shown;
  for (const std::string& name : table.column_names)
    shown += (shown.empty() ? "" : " ") + (name.empty() ? "_" : name);
  if (!shown.empty()) shown += ": ";
  for (Index i = 0; i < table.numbers.rows(); ++i) {
    for (Index j = 0; j < table.numbers.cols(); ++j) {
      if (i + j > 0) shown += j > 0 ? " " : "; ";
      const auto text = table.text.find(j);
      const bool is_text = text != table.text.end() && !text->second.reason.empty();
      shown += is_text ? "<" + text->second.cells[i] + ">" : fmt::format("{}", table.numbers(i, j));
    }
  }
  return shown;
}

struct FileCase {
  std::string name;
  std::string bytes;
  std::string expected;  // the table as shown, or a part of the error
  LoadOptions options;
  std::string warning;  // a part of it; there must be none if this is empty
};

inline void check_loads(std::initializer_list<FileCase> cases) {
  Scratch scratch;
  for (const FileCase& file : cases) {
    INFO(file.name);
    Table table;
    CHECK_NOTHROW(table = load_table(scratch.write(file.name, file.bytes), file.options));
    CHECK(show(table) == file.expected);
    std::string warnings;
    for (const std::string& warning : table.warnings) warnings += warning;
    INFO(warnings);
    CHECK((file.warning.empty() ? warnings.empty() : warnings.find(file.warning) != std::string::npos));
  }
}

// The error and its hint, or else why the first text column is not numbers.
inline std::string complaint(const std::string& path, const LoadOptions& options = {}) {
  try {
    const Table table = load_table(path, options);
    return table.text.empty() ? "" : table.text.begin()->second.reason;
  } catch (const DataError& error) {
    return error.what() + (" | " + error.hint);
  }
}

inline void check_refuses(std::initializer_list<FileCase> cases) {
  Scratch scratch;
  for (const FileCase& file : cases) {
    const std::string message = complaint(scratch.write(file.name, file.bytes), file.options);
    INFO(file.name, ": ", message);
    CHECK(message.find(file.name) != std::string::npos);
    CHECK(message.find(file.expected) != std::string::npos);
  }
}

}  // namespace prox::testing
