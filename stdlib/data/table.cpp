// Chooses a file's reader.
#include "stdlib/data/table.hpp"

#include "stdlib/data/formats/formats.hpp"
#include "stdlib/data/paths.hpp"
#include "stdlib/data/stack.hpp"
#include "stdlib/data/text/encoding.hpp"
#include "stdlib/data/zip.hpp"

namespace prox {
namespace data {
namespace {

enum class Format { csv, xlsx, npy, npz, mat, matrix_market, libsvm, png, pgm };

Input open_unpacked(const std::string& path) {
  Input input = open_input(path);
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
}

// A format that marks itself is believed before its extension.
std::optional<Format> marked_format(const Input& input) {
  const std::string_view bytes = input.bytes;
  if (bytes.starts_with("\x93NUMPY")) return Format::npy;
  if (bytes.starts_with("\x89PNG")) return Format::png;
  if (bytes.starts_with("MATLAB 5.0 MAT") || bytes.starts_with("MATLAB 7.3 MAT")) return Format::mat;
  if (!bytes.starts_with("PK\3\4")) return {};
  const ZipArchive archive(input);
  if (archive.contains("xl/workbook.xml")) return Format::xlsx;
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
      return table_of(read_mat(input, options));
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

}  // namespace

Parts load_parts(const std::vector<std::string>& paths, const LoadOptions& options) {
  std::vector<Table> tables;
  for (const std::string& path : paths) {
    const Input input = open_unpacked(path);
    const Format format = format_of(input, options);
    if (format == Format::libsvm && tables.empty()) {
      std::vector<Input> inputs{input};
      std::transform(paths.begin() + 1, paths.end(), std::back_inserter(inputs), open_unpacked);
      return {read_libsvm(inputs), true};
    }
    tables.push_back(read_as(format, input, options));
  }
  return {tables.size() == 1 ? std::move(tables[0]) : stack_tables(std::move(tables))};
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
