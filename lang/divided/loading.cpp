// Each process reads its own files, and all agree on the columns.
#include <fmt/core.h>

#include <filesystem>
#include <numeric>

#include "lang/divided/division.hpp"
#include "lang/divided/message.hpp"
#include "solver/linalg/matrix_algebra.hpp"
#include "stdlib/data/paths.hpp"
#include "stdlib/data/stack.hpp"

namespace prox::checking {
namespace {

// Where each process's run of the files starts: at the boundary nearest its share of the bytes.
std::vector<std::size_t> cut_evenly(const std::vector<Index>& sizes, int processes) {
  const auto total = static_cast<double>(std::reduce(sizes.begin(), sizes.end()));
  const std::size_t files = sizes.size();
  std::vector<std::size_t> cuts{0};
  double before = 0;
  for (std::size_t next = 0, left = processes - 1; left > 0; --left) {
    const double wanted = before + (total - before) / static_cast<double>(left + 1);
    const std::size_t first = next;
    const auto takes_next = [&] {
      return next == first || (files - next > left && before + static_cast<double>(sizes[next]) / 2 < wanted);
    };
    while (next < files && takes_next()) before += static_cast<double>(sizes[next++]);
    cuts.push_back(next);
  }
  cuts.push_back(files);
  return cuts;
}

// What the others need to know of a process's files.
struct Sample {
  Table row;  // the first, if there is one
  bool open_ended = false;
  Index rows = 0;
  Index stored = 0;

  // A file of pairs that has a feature 0 says so in a warning, and keeps a column for it.
  bool has_feature_zero() const { return open_ended && !row.warnings.empty(); }
};

std::string sample_of(const data::Parts& own) {
  const Table& table = own.table;
  if (table.parts.empty()) return {};
  const Index count = std::min<Index>(1, table.numbers.rows());
  Message message;
  message.put(Index{own.open_ended})
      .put(table.numbers.rows())
      .put(table.numbers.stored())
      .put(table.parts[0].path);
  message.put(take_rows(table.numbers, std::vector<Index>(count, 0)))
      .put(table.column_names)
      .put(table.warnings)
      .put(table.booleans);
  message.put(std::ssize(table.text));
  for (const auto& [col, text] : table.text)
    message.put(col).put(std::vector(text.cells.begin(), text.cells.begin() + count)).put(text.reason);
  return message.bytes();
}

Sample read_sample(Message message) {
  Sample sample{{}, message.take_index() != 0, message.take_index(), message.take_index()};
  sample.row.parts = {{message.take_text()}};
  sample.row.numbers = message.take_matrix();
  sample.row.column_names = message.take_texts();
  sample.row.warnings = message.take_texts();
  sample.row.booleans = message.take_flags();
  for (Index left = message.take_index(); left > 0; --left) {
    const Index col = message.take_index();
    sample.row.text[col] = {message.take_texts(), message.take_text()};
  }
  return sample;
}

// Gives files of pairs the columns that they would have had if they had been read together.
void widen(const std::vector<Sample>& samples, Matrix& numbers, bool has_feature_zero) {
  const bool any_zero = std::ranges::any_of(samples, &Sample::has_feature_zero);
  Index width = 0;
  for (const Sample& sample : samples)
    width = std::max(width, sample.row.numbers.cols() + (any_zero && !sample.has_feature_zero()));
  if (numbers.cols() == width) return;
  std::vector<Index> columns(numbers.cols());
  std::iota(columns.begin(), columns.end(), 0);
  if (any_zero && !has_feature_zero) columns.insert(columns.begin() + 1, -1);
  columns.resize(width, -1);
  numbers = take_cols(numbers, columns);
}

// The samples, stacked as their files would be, which checks them against each other.
Table common_columns(const std::vector<Sample>& samples, data::Parts& own) {
  const bool open_ended = std::ranges::all_of(samples, &Sample::open_ended);
  std::vector<Table> rows;
  for (const Sample& sample : samples) {
    rows.push_back(sample.row);
    if (open_ended) widen(samples, rows.back().numbers, sample.has_feature_zero());
  }
  if (own.open_ended && open_ended) widen(samples, own.table.numbers, !own.table.warnings.empty());
  Table common = data::stack_tables(std::move(rows));
  if (open_ended) common.warnings.resize(std::min<std::size_t>(1, common.warnings.size()));
  return common;
}

// A column that is text in any process's files is text in all.
Constant with_columns_of(const Table& common, Table own) {
  const auto is_alike = [&](const auto& column) {
    const auto found = own.text.find(column.first);
    return found != own.text.end() && found->second.reason.empty() == column.second.reason.empty();
  };
  if (own.numbers.rows() == 0) return Matrix::dense({0, common.numbers.cols()}, {});
  own.booleans = common.booleans;
  if (std::ranges::all_of(common.text, is_alike)) {
    own.column_names = common.column_names;
    for (auto& [col, text] : own.text) text.reason = common.text.at(col).reason;
    return constants::from_table(std::move(own));
  }
  std::vector<Index> rows(own.numbers.rows());
  std::iota(rows.begin(), rows.end(), common.numbers.rows());
  std::vector<Table> both{common};
  both.push_back(std::move(own));
  return constants::slice(constants::from_table(data::stack_tables(std::move(both))), {std::move(rows)}, {});
}

}  // namespace

// Patterns that match as many files are cut alike, so that X-*.npy and y-*.npy pair off.
std::vector<std::string> Division::own_files(const std::string& pattern) {
  Message listing;
  together([&] {
    if (!team_.leads()) return;
    const std::vector<std::string> found = matching_files(pattern);
    listing.put(found);
    for (const std::string& file : found) {
      std::error_code unreadable;
      const auto size = static_cast<Index>(std::filesystem::file_size(file, unreadable));
      listing.put(unreadable ? 0 : size);
    }
  });
  listing = Message(team_.broadcast(listing.bytes()));
  const std::vector<std::string> files = listing.take_texts();
  std::vector<Index> sizes(files.size());
  for (Index& size : sizes) size = listing.take_index();
  const std::vector<std::size_t>& cuts =
      cuts_.try_emplace(files.size(), cut_evenly(sizes, team_.size())).first->second;
  return {files.begin() + static_cast<Index>(cuts[team_.rank()]),
          files.begin() + static_cast<Index>(cuts[team_.rank() + 1])};
}

LoadedTable Division::load_divided(const std::string& pattern, const LoadOptions& options, SourceSpan span) {
  const std::vector<std::string> files = own_files(pattern);
  data::Parts own;
  together([&] {
    if (!files.empty()) own = data::load_parts(files, options);
  });
  std::vector<Sample> samples;
  std::vector<Index> counts;
  for (std::string& bytes : team_.gather(sample_of(own))) {
    counts.push_back(bytes.empty() ? 0 : samples.emplace_back(read_sample(Message(std::move(bytes)))).rows);
  }
  for (const Sample& sample : samples) entries_ += static_cast<double>(sample.stored);
  LoadedTable loaded{.parts = own.table.parts, .span = span, .viewed = own.table.viewed};
  together([&] {
    Table common = common_columns(samples, own);
    loaded.value = with_columns_of(common, std::move(own.table));
    loaded.warnings = std::move(common.warnings);
  });
  const auto layout = std::make_shared<const Layout>(std::move(counts), team_.rank());
  if (layout->total < 2) {
    loaded.value = stacked(loaded.value);
    return loaded;
  }
  layouts_.push_back(layout);
  patterns_.push_back(pattern);
  const auto [fewest, most] = std::ranges::minmax(layout->counts);
  note(fmt::format("the {} rows of {} are divided among {} processes, from {} to {} each", layout->total,
                   pattern, team_.size(), fewest, most));
  loaded.value = padded(loaded.value, *layout);
  loaded.divided = shared(loaded.value, layout);
  return loaded;
}

LoadedTable Division::load(const std::string& path, const LoadOptions& options, SourceSpan span) {
  if (std::ranges::count(whole_patterns_, path) == 0 &&
      path.find('*', path.rfind('/') + 1) != std::string::npos)
    return load_divided(path, options, span);
  LoadedTable loaded;
  together([&] { loaded = read_table(path, options, span); });
  return loaded;
}

}  // namespace prox::checking
