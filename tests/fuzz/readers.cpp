#include <cmath>

#include "../stdlib/data/archives.hpp"
#include "stdlib/data/formats/formats.hpp"
#include "stdlib/data/text/encoding.hpp"
#include "targets.hpp"

namespace prox::fuzz {
namespace {

using data::Input;

void check(const Matrix& matrix) {
  promise(matrix.rows() >= 0 && matrix.cols() >= 0, "a size is negative");
  volatile double last = 0;  // reads every value, for the sanitizer to see
  for (const double value : matrix.values()) last = value;
  static_cast<void>(last);
  for (Index line = 0; matrix.is_sparse() && line < std::min<Index>(matrix.lines(), 10'000); ++line) {
    Index before = -1;
    for (Index k = matrix.starts()[line]; k < matrix.starts()[line + 1]; before = matrix.indices()[k++]) {
      promise(before < matrix.indices()[k] && matrix.indices()[k] < matrix.line_length(),
              "an index is astray");
    }
  }
}

void check(const Table& table) {
  const auto [rows, cols] = table.numbers.shape();
  check(table.numbers);
  promise(table.parts.at(0).lines.empty() || std::ssize(table.parts[0].lines) == rows, "a row has no line");
  promise(table.column_names.empty() || std::ssize(table.column_names) == cols, "a column has no name");
  promise(table.row_names.empty() || std::ssize(table.row_names) == rows, "a row has no name");
  for (const std::string& name : table.column_names) promise(data::is_utf8(name), "a name is not UTF-8");
  for (const std::string& warning : table.warnings) promise(data::is_utf8(warning), "a warning is not UTF-8");
  for (const auto& [column, text] : table.text) {
    promise(column >= 0 && column < cols && std::ssize(text.cells) == rows, "a text column does not fit");
    promise(text.reason.empty() || std::isnan(table.numbers(0, column)), "text has a value");
    for (const std::string& cell : text.cells) promise(data::is_utf8(cell), "a cell is not UTF-8");
  }
}

template <class Reader>
void attempt(std::string_view bytes, const Reader& read) {
  // A copy of exactly this size, so that a read past its end is caught.
  const auto copy = std::make_shared<std::vector<char>>(bytes.begin(), bytes.end());
  const Input input{"fuzzed", {copy->data(), copy->size()}, copy};
  try {
    check(read(bytes.starts_with("\x1F\x8B") ? data::gunzip(input) : input));
  } catch (const DataError& error) {
    promise(std::string_view(error.what()).starts_with("fuzzed"), "an error does not name the file");
    promise(data::is_utf8(error.what()) && data::is_utf8(error.hint), "an error is not UTF-8");
  }
}

// A checksum would stop nearly every mutation at the door. So unless the input is an archive already, it
// is a list of members, each "@@name\ncontent", which are packed here.
std::string as_archive(std::string_view bytes) {
  if (!bytes.starts_with("@@")) return std::string(bytes);
  testing::Members members;
  while (!bytes.empty()) {
    bytes.remove_prefix(2);
    const std::string_view member = bytes.substr(0, bytes.find("@@"));
    bytes.remove_prefix(member.size());
    members.emplace_back(member.substr(0, member.find('\n')), member.substr(member.find('\n') + 1));
  }
  return testing::zip(members);
}

// The length picks the options, so that every input is also an ordinary file.
LoadOptions options_for(std::size_t length) {
  LoadOptions options;
  if (length % 5 == 1) options.header = length % 2 == 0;
  if (length % 7 == 1) options.decimal = length % 2 == 0 ? "," : ".";
  if (length % 11 == 1) options.sep = std::string(1, ",; \t"[length % 4]);
  if (length % 13 == 1) options.skip = length % 3;
  if (length % 17 == 1) options.sheet = "2";
  if (length % 3 == 1) options.name = "data";
  return options;
}

}  // namespace

void csv(std::string_view bytes) {
  attempt(bytes, [&](const Input& input) { return data::read_csv(input, options_for(bytes.size())); });
}

void npy(std::string_view bytes) { attempt(bytes, data::read_npy); }

void npz(std::string_view bytes) {
  attempt(as_archive(bytes),
          [&](const Input& input) { return data::read_npz(input, options_for(bytes.size())); });
}

void xlsx(std::string_view bytes) {
  attempt(as_archive(bytes),
          [&](const Input& input) { return data::read_xlsx(input, options_for(bytes.size())); });
}

void matrix_market(std::string_view bytes) { attempt(bytes, data::read_matrix_market); }

void libsvm(std::string_view bytes) {
  promise(data::libsvm_features(bytes) <= std::count(bytes.begin(), bytes.end(), ':'),
          "a feature is made up");
  attempt(bytes, [](const Input& input) { return data::read_libsvm({&input, 1}); });
}

void image(std::string_view bytes) {
  attempt(bytes, [](const Input& input) {
    Matrix grey = input.bytes.starts_with('P') ? data::read_pgm(input) : data::read_png(input);
    for (const double level : grey.values())
      promise(level >= 0 && level <= 1, "a grey level is out of range");
    return grey;
  });
}

}  // namespace prox::fuzz
