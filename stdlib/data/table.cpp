// Chooses a file's reader.
#include "stdlib/data/table.hpp"

#include "stdlib/data/file_watch.hpp"
#include "stdlib/data/formats/formats.hpp"
#include "stdlib/data/formats/workbook.hpp"
#include "stdlib/data/paths.hpp"
#include "stdlib/data/stack.hpp"
#include "stdlib/data/text/cells.hpp"
#include "stdlib/data/text/encoding.hpp"
#include "stdlib/data/zip.hpp"

namespace prox {
namespace data {
namespace {

enum class Format { csv, xlsx, npy, npz, mat, matrix_market, libsvm, png, pgm };

using Watches = std::vector<std::shared_ptr<const FileWatch>>;

Input open_unpacked(const std::string& path, Watches& opened) {
  Input input = open_input(path, &opened);
  if (input.bytes.starts_with("\x1F\x8B")) input = gunzip(input);
  if (input.bytes.empty()) input.fail("is empty");
  return input;
}

std::string extension_of(const std::string& path) {
  std::string name = lower_case(path.substr(path.rfind('/') + 1));
  if (name.ends_with(".gz")) name.resize(name.size() - 3);
  const std::size_t dot = name.rfind('.');
  return dot == std::string::npos ? "" : name.substr(dot + 1);
}

void refuse_foreign(const Input& input) {
  constexpr std::string_view unpack = "unpack it, or compress it with gzip";
  constexpr std::string_view foreign[][3] = {
      {"\xD0\xCF\x11\xE0", "an .xls workbook, or one with a password",
       "save it as .xlsx or .csv, without a password"},
      {"BZh91AY", "compressed with bzip2", unpack},
      {"\xFD\x37zXZ", "compressed with xz", unpack},
      {"\x28\xB5\x2F\xFD", "compressed with zstd", unpack},
      {"PAR1\x15", "a Parquet file", "save it as .csv or .npy"},
      {"\x89HDF", "an HDF5 file", "save the array as .npy or .mat"},
      {"\xFF\xD8\xFF", "a JPEG image", "save it as .png"},
      {"<!DOCTYPE", "a web page", "was it saved in place of the data?"},
      {"<!doctype", "a web page", "was it saved in place of the data?"},
      {"version https://git-lfs", "a pointer of Git LFS", "fetch the data with `git lfs pull`"}};
  for (const auto& [mark, what, hint] : foreign) {
    if (input.bytes.starts_with(mark)) input.fail(fmt::format("is {}", what), std::string(hint));
  }
  constexpr std::size_t tar_mark = 257;
  const std::string_view mark = input.bytes.substr(std::min(tar_mark, input.bytes.size()), 8);
  if (mark.starts_with(std::string_view("ustar\0", 6)) || mark == std::string_view("ustar  \0", 8))
    input.fail("is a tar archive", "unpack it with `tar xf`, and load the file that it holds");
}

// A format that marks itself is believed before its extension.
std::optional<Format> marked_format(const Input& input) {
  const std::string_view bytes = input.bytes;
  if (bytes.starts_with("\x93NUMPY")) return Format::npy;
  if (bytes.starts_with("\x89PNG")) return Format::png;
  if (bytes.starts_with("MATLAB 5.0 MAT") || bytes.starts_with("MATLAB 7.3 MAT")) return Format::mat;
  if (!bytes.starts_with("PK\3\4")) return {};
  ZipArchive archive(input);
  if (!workbook_member(archive).empty()) return Format::xlsx;
  for (const std::string& name : archive.names()) {
    if (name.ends_with(".npy")) return Format::npz;
  }
  input.fail("is a zip archive, but neither .xlsx nor .npz", "unpack it, or save it as .xlsx or .csv");
}

Format format_of(const Input& input, const LoadOptions& options) {
  refuse_foreign(input);
  if (const auto format = marked_format(input)) return *format;
  constexpr std::pair<std::string_view, Format> extensions[] = {
      {"csv", Format::csv},    {"tsv", Format::csv},          {"xlsx", Format::xlsx},
      {"npy", Format::npy},    {"npz", Format::npz},          {"mat", Format::mat},
      {"png", Format::png},    {"pgm", Format::pgm},          {"libsvm", Format::libsvm},
      {"svm", Format::libsvm}, {"mtx", Format::matrix_market}};
  const std::string extension = extension_of(input.path);
  for (const auto& [known, format] : extensions) {
    if (extension == known) return format;
  }
  if (options.sep || options.header || options.skip) return Format::csv;
  std::string_view start = input.bytes;
  if (start.starts_with("\xEF\xBB\xBF")) start.remove_prefix(3);
  if (lower_case(start.substr(0, 64)).find("%matrixmarket") != std::string::npos)
    return Format::matrix_market;
  // Under a table's extension, "1 10:30 11:45" is more likely a row with times.
  const bool is_table = extension == "txt" || extension == "dat" || extension == "data";
  if (libsvm_features(start) > (is_table ? 4 : 0)) return Format::libsvm;
  const bool is_pgm =
      start.size() > 2 && (start.starts_with("P5") || start.starts_with("P2")) && start[2] <= ' ';
  return is_pgm && !is_table ? Format::pgm : Format::csv;
}

Table read_as(Format format, const Input& input, const LoadOptions& options) {
  const auto table_of = [&](Matrix numbers) {
    return Table{.numbers = std::move(numbers), .parts = {{input.path}}};
  };
  switch (format) {
    case Format::xlsx:
      return read_xlsx(input, options);
    case Format::npy:
      return read_npy(input);
    case Format::npz:
      return read_npz(input, options);
    case Format::mat:
      return read_mat(input, options);
    case Format::matrix_market:
      return read_matrix_market(input);
    case Format::png:
      return table_of(read_png(input));
    case Format::pgm:
      return table_of(read_pgm(input));
    case Format::libsvm:
      return read_libsvm({&input, 1});
    case Format::csv:
      break;
  }
  return read_csv(input, options);
}

// An array can mark a missing entry only by a number.
void clear_marked_numbers(Matrix& numbers, const std::vector<double>& marks) {
  const auto is_mark = [&](double x) { return std::ranges::count(marks, x) > 0; };
  if (marks.empty() || std::ranges::none_of(numbers.values(), is_mark)) return;
  const auto owner = std::make_shared<std::pair<Matrix, std::vector<double>>>();
  owner->second.assign(numbers.values().begin(), numbers.values().end());
  std::ranges::replace_if(owner->second, is_mark, not_a_number);
  if (numbers.is_sparse()) owner->first = numbers;
  const double* values = owner->second.data();
  numbers = numbers.is_sparse() ? Matrix::sparse_view(numbers.shape(), numbers.order(), numbers.starts(),
                                                      numbers.indices(), values, owner)
                                : Matrix::dense_view(numbers.shape(), values, numbers.order(), owner);
}

Parts read_parts(const std::vector<std::string>& paths, const LoadOptions& options, Watches& opened) {
  std::vector<Table> tables;
  for (const std::string& path : paths) {
    const Input input = open_unpacked(path, opened);
    const Format format = format_of(input, options);
    if (format == Format::libsvm && tables.empty()) {
      std::vector<Input> inputs{input};
      for (const std::string& other : std::span(paths).subspan(1))
        inputs.push_back(open_unpacked(other, opened));
      return {read_libsvm(inputs), true};
    }
    tables.push_back(read_as(format, input, options));
  }
  return {tables.size() == 1 ? std::move(tables[0]) : stack_tables(std::move(tables))};
}

void require_unchanged(const Watches& opened) {
  for (const auto& file : opened) {
    if (file->changed()) throw file->error();
  }
}

}  // namespace

Parts load_parts(const std::vector<std::string>& paths, const LoadOptions& options) {
  Watches opened;
  Parts parts;
  try {
    parts = read_parts(paths, options, opened);
    clear_marked_numbers(parts.table.numbers, numeric_marks(options.missing));
  } catch (const DataError&) {
    require_unchanged(opened);  // which would be the true cause
    throw;
  }
  for (const auto& file : opened) {
    if (file.use_count() == 1) continue;
    file->let_clock_advance();
    parts.table.viewed.push_back(file);
  }
  require_unchanged(opened);
  return parts;
}

}  // namespace data

Table load_table(const std::string& path, const LoadOptions& options) {
  try {
    return data::load_parts(matching_files(path), options).table;
  } catch (const std::bad_alloc&) {
    throw DataError(path + " needs more memory than is free");
  }
}

}  // namespace prox
