#include "lang/interpreter/results_folder.hpp"

#include <fmt/core.h>
#include <malloc.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstring>
#include <numeric>

#include "lang/embed/json.hpp"
#include "lang/embed/stopwatch.hpp"
#include "lang/interpreter/commands.hpp"
#include "solver/linalg/matrix_algebra.hpp"
#include "stdlib/data/input.hpp"
#include "stdlib/data/text/cells.hpp"
#include "stdlib/data/write.hpp"

namespace prox::cli {
namespace {

constexpr const char* summary_name = "result.json";
constexpr const char* state_name = ".prox-state.npy";

bool exists(const std::string& path) { return access(path.c_str(), F_OK) == 0; }

void write_line(const std::string& path, const std::string& text) {
  std::FILE* file = std::fopen(path.c_str(), "w");
  const bool written = file != nullptr && std::fputs(text.c_str(), file) >= 0 && std::fputc('\n', file) >= 0;
  if (file == nullptr || std::fclose(file) != 0 || !written) {
    fail("cannot-write", fmt::format("cannot write {}: {}", summary_name, std::strerror(errno)));
  }
}

std::vector<std::string> names_or_none(const Names& names) {
  return names ? *names : std::vector<std::string>();
}

// Beside named rows, the columns get a header too, so that no reader takes the first row for one.
std::vector<std::string> header_of(const NamedValue& value) {
  if (value.col_names || !value.row_names) return names_or_none(value.col_names);
  if (value.value.cols() == 1) return {value.name};
  std::vector<std::string> names(value.value.cols());
  for (std::size_t j = 0; j < names.size(); ++j) names[j] = fmt::format("{}_{}", value.name, j + 1);
  return names;
}

// The state is as large as x and the duals together, so it fits none of the holes that a solve leaves in the
// heap.
void make_room_for_state([[maybe_unused]] const Outcome& result) {
#ifdef __GLIBC__
  const auto is_large = [](const NamedValue& each) { return each.value.stored() > 250'000; };
  if (std::ranges::any_of(result.variables, is_large)) malloc_trim(0);
#endif
}

// Without the column of row names. Every row is one of the value's, and a header starts with a word or
// nothing.
Matrix read_value(const std::string& path) {
  LoadOptions options;
  if (path.ends_with(".csv")) {
    options = {.sep = ",", .decimal = ".", .totals = false};
    const data::Input file = data::open_input(path);
    if (data::plain_number(file.bytes.substr(0, file.bytes.find_first_of(",\r\n")))) options.header = false;
  }
  const Table table = load_table(path, options);
  if (table.row_names.empty() && !table.text.contains(0)) return table.numbers;
  std::vector<Index> columns(table.numbers.cols() - 1);
  std::iota(columns.begin(), columns.end(), 1);
  return take_cols(table.numbers, columns);
}

// A picture keeps only 8 bits of an entry, so for that format the state alone is read.
std::string start_file(const std::string& folder, const std::string& variable) {
  for (const char* format : {"npy", "csv"}) {
    std::string path = fmt::format("{}/{}.{}", folder, variable, format);
    if (exists(path)) return path;
  }
  return {};
}

}  // namespace

ResultsFolder::ResultsFolder(const std::string& folder, std::string format, const Pipeline& model, bool sweep)
    : update_(folder), format_(std::move(format)), model_(model), sweep_(sweep) {}

void ResultsFolder::require_free(Index solves, bool is_start) const {
  update_.require_free(list_name, false);
  update_.require_free(summary_name, false);
  for (Index solve = 1; solve <= solves; ++solve) {
    const std::string place = sweep_ ? fmt::format("{}/", solve) : "";
    if (sweep_) update_.require_free(place + summary_name, false);
    for (const std::string& name : model_.variable_names())
      update_.require_free(fmt::format("{}{}.{}", place, name, format_), is_start);
    for (const std::string& name : model_.output_names())
      update_.require_free(fmt::format("{}{}.{}", place, name, format_), false);
  }
}

std::string ResultsFolder::prefix() const { return sweep_ ? fmt::format("{}/", written_ + 1) : ""; }

void ResultsFolder::write_value(const NamedValue& value, Diagnostics& diagnostics) {
  const bool is_no_picture = format_ == "png" && !fits_png(value.value.shape());
  const std::string format = is_no_picture ? "csv" : format_;
  if (is_no_picture) {
    diagnostics.push_back({Severity::warning, "not-a-picture",
                           fmt::format("`{}` is {}×{}, which a PNG image cannot be, so it is written as CSV",
                                       value.name, value.value.rows(), value.value.cols()),
                           "", value.span});
  }
  const std::string path = update_.stage(prefix() + value.name + "." + format);
  if (format == "npy") return write_npy(path, value.value, value.dimensions);
  if (format == "png") return write_png(path, value.value);
  write_csv(path, value.value, names_or_none(value.row_names), header_of(value));
}

void ResultsFolder::add(Outcome& result) {
  const Stopwatch watch;
  for (const NamedValue& value : result.variables) write_value(value, result.diagnostics);
  for (const NamedValue& value : result.outputs) write_value(value, result.diagnostics);
  make_room_for_state(result);
  if (!result.variables.empty()) write_npy(update_.stage(prefix() + state_name), model_.state(), 1);
  result.seconds.write = watch.seconds();
  write_line(update_.stage(prefix() + summary_name), result_json(result, model_.sources(), false));
  result.seconds.write = watch.seconds();
  ++written_;
}

void ResultsFolder::add_summary(const std::string& json) { write_line(update_.stage(summary_name), json); }

std::vector<std::string> start_files(const std::string& folder, const Pipeline& model) {
  std::vector<std::string> files{folder + "/" + state_name};
  for (const std::string& name : model.variable_names()) files.push_back(start_file(folder, name));
  return files;
}

Start read_start(const std::string& folder, const Pipeline& model) {
  Start start;
  for (const std::string& name : model.variable_names()) {
    if (const std::string path = start_file(folder, name); !path.empty())
      start.variables[name] = read_value(path);
  }
  const std::string state = folder + "/" + state_name;
  if (exists(state)) {
    start.state = load_table(state).numbers;
  } else if (start.variables.empty()) {
    fail("bad-start", fmt::format("{} holds no result to start from", folder),
         exists(folder + "/1") ? fmt::format("for a sweep, name one of its solves: --start {}/1", folder)
                               : "name a folder that --out wrote");
  }
  return start;
}

}  // namespace prox::cli
