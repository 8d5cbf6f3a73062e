#include <array>
#include <cmath>

#include "stdlib/data/formats/formats.hpp"
#include "stdlib/data/text/cells.hpp"
#include "stdlib/data/text/encoding.hpp"
#include "stdlib/data/text/words.hpp"

namespace prox::data {
namespace {

class MatrixMarketReader {
 public:
  explicit MatrixMarketReader(const Input& input)
      : input_(input), rest_(input.bytes), trail_(input, rest_.data()) {}

  Table read() {
    read_banner();
    if (!next_line()) input_.fail("is cut short: it gives no size");
    shape_.rows = take_count("the number of rows");
    shape_.cols = is_vector_ ? 1 : take_count("the number of columns");
    if (mirror_ != 0 && shape_.rows != shape_.cols) fail("a symmetric matrix must be square");
    Matrix matrix = is_sparse_ ? read_coordinates() : read_array();
    if (!take_word(line_).empty() || next_line()) fail("there are more entries than the header promises");
    return {.numbers = std::move(matrix), .parts = {{input_.path}}, .warnings = std::move(warnings_)};
  }

 private:
  [[noreturn]] void fail(std::string_view message, std::string hint = {}) const {
    input_.fail_at(line_number_, message, std::move(hint));
  }

  void read_banner() {
    std::string_view word;
    for (; word.empty() && !rest_.empty(); ++line_number_) word = take_word(line_ = take_line(rest_));
    if (!lower_case(word).ends_with("%matrixmarket")) {
      input_.fail("is not a Matrix Market file: it does not start with %%MatrixMarket");
    }
    is_vector_ = take_choice({"matrix", "vector"}) == "vector";
    is_sparse_ = take_choice({"coordinate", "array"}) == "coordinate";
    const auto field = take_choice({"real", "double", "integer", "unsigned-integer", "pattern", "complex"});
    if (field == "complex") fail("the matrix is complex", "save the real and imaginary parts apart");
    is_pattern_ = field == "pattern";
    if (is_pattern_ && !is_sparse_) fail("an array cannot be a pattern");
    const auto symmetry = take_choice({"general", "symmetric", "skew-symmetric", "hermitian", ""});
    if (symmetry == "symmetric" || symmetry == "hermitian") mirror_ = 1;
    if (symmetry == "skew-symmetric") mirror_ = -1;
  }

  std::string take_choice(std::initializer_list<std::string_view> choices) {
    std::string word = lower_case(take_word(line_));
    if (std::find(choices.begin(), choices.end(), word) == choices.end()) {
      fail(fmt::format("the banner has {} where a word such as \"{}\" should stand", quote(word),
                       *choices.begin()));
    }
    return word;
  }

  // Moves to the next line that is neither empty nor a comment.
  bool next_line() {
    trail_.reach(rest_.data());
    while (!rest_.empty()) {
      line_ = take_line(rest_);
      ++line_number_;
      const std::size_t first = line_.find_first_not_of(" \t");
      if (first != std::string_view::npos && line_[first] != '%') return true;
    }
    return false;
  }

  double take_number(std::string_view what) {
    const std::string_view word = take_word(line_);
    if (word.empty()) fail(fmt::format("{} is missing", what));
    auto value = plain_number(word);
    if (!value && word.find(',') == std::string_view::npos) value = written_number(to_utf8(word), '.');
    if (!value) fail(fmt::format("{} is {}, which is not a number", what, quote(word)));
    return *value;
  }

  Index take_count(std::string_view what) {
    const double value = take_number(what);
    if (!(value >= 0 && value < 1e18) || value != std::floor(value)) {
      fail(fmt::format("{} is {}, which is not a count", what, value));
    }
    return static_cast<Index>(value);
  }

  // Each entry takes at least a digit and a line end.
  void check_room_for(Index entries) const {
    if (entries > (std::ssize(rest_) + 1) / 2) {
      input_.fail(fmt::format("is cut short: line {} promises {} entries", line_number_, entries));
    }
  }

  void end_line() {
    const std::string_view word = take_word(line_);
    if (!word.empty() && word[0] != '%') fail(fmt::format("{} is one value too many", quote(word)));
    line_ = {};
  }

  void next_entry(Index done, Index promised) {
    if (!next_line()) fail(fmt::format("the file is cut short after {} of its {} entries", done, promised));
  }

  Matrix read_coordinates() {
    const Index count = take_count("the number of entries");
    end_line();
    check_room_for(count);
    const Index most = mirror_ != 0 ? 2 * count : count;
    input_.check_sparse_size(shape_, Order::by_column, most);
    std::vector<Triplet> entries;
    entries.reserve(most);
    std::array<bool, 2> triangles{};
    for (Index k = 0; k < count; ++k) {
      next_entry(k, count);
      const Triplet entry = take_entry();
      entries.push_back(entry);
      if (mirror_ == 0 || entry.row == entry.col) continue;
      entries.push_back({entry.col, entry.row, mirror_ * entry.value});
      triangles[entry.row < entry.col ? 1 : 0] = true;
    }
    if (triangles[0] && triangles[1]) check_not_mirrored_twice(entries);
    return Matrix::from_triplets(shape_, entries);
  }

  Triplet take_entry() {
    const Index row = take_count("the row");
    const Index col = is_vector_ ? 1 : take_count("the column");
    if (row < 1 || row > shape_.rows || col < 1 || col > shape_.cols) {
      fail(
          fmt::format("the entry ({}, {}) lies outside the {}×{} matrix", row, col, shape_.rows, shape_.cols),
          row == 0 || col == 0 ? "rows and columns count from 1" : "");
    }
    const double value = is_pattern_ ? 1 : take_number("the value");
    if (mirror_ < 0 && row == col && value != 0 && warnings_.empty()) {
      warnings_.push_back(
          fmt::format("{}, line {} is on the diagonal of a skew-symmetric matrix, and is kept", input_.path,
                      line_number_));
    }
    end_line();
    return {row - 1, col - 1, value};
  }

  // A file that lists both triangles would be doubled. In `entries` each mirror follows its original.
  void check_not_mirrored_twice(const std::vector<Triplet>& entries) const {
    std::vector<std::pair<Index, Index>> listed;
    for (std::size_t k = 0; k < entries.size(); k += entries[k].row == entries[k].col ? 1 : 2) {
      listed.emplace_back(entries[k].row, entries[k].col);
    }
    std::sort(listed.begin(), listed.end());
    for (const auto& [row, col] : listed) {
      if (row < col && std::binary_search(listed.begin(), listed.end(), std::pair(col, row))) {
        input_.fail(
            fmt::format("is marked symmetric, yet lists both ({0}, {1}) and ({1}, {0})", row + 1, col + 1),
            "list one triangle, or mark it general");
      }
    }
  }

  Matrix read_array() {
    end_line();
    const Index size = input_.checked_size(shape_);
    const Index count = mirror_ == 0 ? size : (size + mirror_ * shape_.rows) / 2;
    check_room_for(count);
    std::vector<double> values(size);
    for (Index col = 0, done = 0; done < count; ++col) {
      const Index first_row = mirror_ == 0 ? 0 : col + (mirror_ < 0 ? 1 : 0);
      for (Index row = first_row; row < shape_.rows; ++row, ++done) {
        next_entry(done, count);
        const double value = take_number("the value");
        end_line();
        if (mirror_ != 0) values[row * shape_.rows + col] = mirror_ * value;
        values[col * shape_.rows + row] = value;
      }
    }
    return Matrix::dense(shape_, std::move(values));
  }

  const Input& input_;
  std::string_view rest_;
  std::string_view line_;
  Index line_number_ = 0;
  PageTrail trail_;
  std::vector<std::string> warnings_;
  Shape shape_;
  bool is_vector_ = false;
  bool is_sparse_ = false;
  bool is_pattern_ = false;
  int mirror_ = 0;  // the factor from an entry to its transpose; 0 if the file lists both
};

}  // namespace

Table read_matrix_market(const Input& input) {
  const Input text = decode_text(input);
  return MatrixMarketReader(text).read();
}

}  // namespace prox::data
