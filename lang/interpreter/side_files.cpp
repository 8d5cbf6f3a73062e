#include "lang/interpreter/side_files.hpp"

#include <fmt/core.h>

#include <filesystem>

#include "lang/embed/wording.hpp"
#include "stdlib/data/paths.hpp"

namespace prox::cli {

std::vector<std::string> input_files(const Pipeline& model) {
  const std::string& own = model.sources()[0].path;
  std::vector<std::string> files{own == "<stdin>" ? "/dev/stdin" : own};
  for (const std::string& path : model.checker().input_paths()) {
    try {
      std::ranges::move(matching_files(path), std::back_inserter(files));
    } catch (const DataError&) {  // NOLINT(bugprone-empty-catch): the check has reported it
    }
  }
  return files;
}

void require_spared(const Arguments& arguments, const std::vector<std::string>& inputs) {
  namespace fs = std::filesystem;
  std::map<fs::path, std::string> written;
  for (const std::string flag : {"trace", "report", "plot"}) {
    std::error_code absent;
    const fs::path path = arguments.value(flag);
    if (path.empty() || (fs::exists(path, absent) && !fs::is_regular_file(path, absent))) continue;
    const auto is_this_file = [&](const std::string& input) { return fs::equivalent(path, input, absent); };
    if (std::ranges::any_of(inputs, is_this_file) ||
        (path.extension() == ".prox" && fs::exists(path, absent))) {
      fail("cannot-write",
           fmt::format("--{} would replace {}, which {}", flag, path.string(),
                       path.extension() == ".prox" ? "is a model" : "this run reads"),
           "name another file");
    }
    const auto [earlier, is_new] =
        written.try_emplace(fs::weakly_canonical(fs::absolute(path, absent), absent), flag);
    if (!is_new) fail(bad_flag, fmt::format("--{} and --{} need different files", earlier->second, flag));
  }
}

bool try_to_write(Diagnostics& diagnostics, const std::function<void()>& write) {
  try {
    write();
    return true;
  } catch (const std::exception&) {
    diagnostics.push_back(current_failure());
    return false;
  }
}

}  // namespace prox::cli
