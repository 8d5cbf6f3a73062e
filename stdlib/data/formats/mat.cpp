// MATLAB's files, through matio.
#include <dlfcn.h>
#include <matio.h>
#include <sys/mman.h>

#include <array>
#include <cstdio>
#include <cstring>
#include <mutex>

#include "stdlib/data/elements.hpp"
#include "stdlib/data/formats/formats.hpp"
#include "stdlib/data/formats/mat.hpp"

namespace prox::data {
namespace {

// matio reports a fault only to its log, and may still return half an array.
thread_local bool fault_logged = false;

struct Matio {
  decltype(&Mat_Open) open = find<decltype(Mat_Open)>("Mat_Open");
  decltype(&Mat_Close) close = find<decltype(Mat_Close)>("Mat_Close");
  decltype(&Mat_VarReadNextInfo) next_info = find<decltype(Mat_VarReadNextInfo)>("Mat_VarReadNextInfo");
  decltype(&Mat_VarReadDataAll) read_data = find<decltype(Mat_VarReadDataAll)>("Mat_VarReadDataAll");
  decltype(&Mat_VarFree) free_variable = find<decltype(Mat_VarFree)>("Mat_VarFree");
  std::mutex turn;  // HDF5 serves one thread at a time

  Matio() {
    find<decltype(Mat_LogInitFunc)>("Mat_LogInitFunc")("prox", [](int level, char*) {
      if (level <= MATIO_LOG_LEVEL_CRITICAL) fault_logged = true;
    });
  }

  template <class Function>
  static Function* find(const char* name) {
    return reinterpret_cast<Function*>(matio_symbol(name));
  }
};

// Walks the elements of a version 5 file, since matio takes a cut for the end.
void check_not_cut_short(const Input& input) {
  constexpr std::size_t header = 128;
  const std::string_view bytes = input.bytes;
  if (!bytes.starts_with("MATLAB 5")) return;
  std::size_t at = header;
  while (at + 8 <= bytes.size()) {
    std::size_t length = 0;
    const bool little_endian = bytes[header - 2] == 'I';
    for (int k = 0; k < 4; ++k) {
      length = length * 256 + static_cast<unsigned char>(bytes[at + (little_endian ? 7 - k : 4 + k)]);
    }
    at += 8 + length;
  }
  if (at > bytes.size()) input.fail("is cut short");
}

Elements elements_of(const Input& input, const std::shared_ptr<matvar_t>& owner, const void* data,
                     Index count, matio_types type) {
  constexpr std::tuple<matio_types, char, int> types[] = {
      {MAT_T_DOUBLE, 'f', 8}, {MAT_T_SINGLE, 'f', 4}, {MAT_T_INT8, 'i', 1},  {MAT_T_UINT8, 'u', 1},
      {MAT_T_INT16, 'i', 2},  {MAT_T_UINT16, 'u', 2}, {MAT_T_INT32, 'i', 4}, {MAT_T_UINT32, 'u', 4},
      {MAT_T_INT64, 'i', 8},  {MAT_T_UINT64, 'u', 8}};
  for (const auto& [known, kind, width] : types) {
    if (known != type && count > 0) continue;
    const std::string_view bytes(static_cast<const char*>(data), data ? count * width : 0);
    return {{input.path, bytes, owner}, kind, width};
  }
  input.fail("holds a type of element that is not a real number");
}

Shape checked_shape(const Input& input, const matvar_t& variable) {
  const std::string name = quote(variable.name);
  if (variable.class_type < MAT_C_SPARSE || variable.class_type > MAT_C_UINT64)
    fail_on_class(input, variable.name);
  if (variable.isComplex != 0) input.fail(fmt::format("holds {} as complex numbers", name));
  if (variable.rank != 2 || !variable.dims) fail_on_rank(input, variable.name, variable.rank);
  const Shape shape{static_cast<Index>(variable.dims[0]), static_cast<Index>(variable.dims[1])};
  if (variable.class_type != MAT_C_SPARSE &&
      checked_mat_size(input, shape) / best_deflate_ratio > std::ssize(input.bytes)) {
    input.fail(fmt::format("is damaged: it is too small to hold {}", name));
  }
  return shape;
}

Matrix to_matrix(const Input& input, const std::shared_ptr<matvar_t>& variable, Shape shape) {
  if (variable->class_type == MAT_C_SPARSE && variable->data) {
    const auto& sparse = *static_cast<const mat_sparse_t*>(variable->data);
    return compressed_matrix(shape, Order::by_column,
                             elements_of(input, variable, sparse.jc, sparse.njc, MAT_T_INT32),
                             elements_of(input, variable, sparse.ir, sparse.nir, MAT_T_INT32),
                             elements_of(input, variable, sparse.data, sparse.ndata, variable->data_type));
  }
  const Elements elements = elements_of(input, variable, variable->data, shape.size(), variable->data_type);
  if (elements.count() != shape.size() || elements.source.bytes.size() > variable->nbytes) {
    input.fail("is damaged: an array is smaller than its shape");
  }
  const auto values = elements.as_doubles();
  return Matrix::dense_view(shape, values.get(), Order::by_column, values);
}

// matio reads only by name, so what was unpacked in memory needs one.
std::shared_ptr<FILE> file_in_memory(const Input& input) {
  FILE* file = fdopen(memfd_create("prox", MFD_CLOEXEC), "w");
  if (!file) input.fail("cannot be unpacked: no temporary file can be made");
  std::shared_ptr<FILE> owner(file, std::fclose);
  if (std::fwrite(input.bytes.data(), 1, input.bytes.size(), file) != input.bytes.size() ||
      std::fflush(file) != 0) {
    throw std::bad_alloc();
  }
  return owner;
}

// Version 4 lists a sparse matrix's entries and then its size, and matio refuses a list of the size alone.
std::optional<Matrix> sparse_zeros_of_version_4(const Input& input, const std::string& name) {
  const std::array<std::int32_t, 5> fields{2, 1, 3, 0, static_cast<std::int32_t>(name.size() + 1)};
  const std::string header =
      std::string(reinterpret_cast<const char*>(fields.data()), sizeof fields) + name + '\0';
  const std::size_t start = input.bytes.find(header);
  std::array<double, 2> sizes{};
  if (start == std::string_view::npos ||
      input.bytes.copy(reinterpret_cast<char*>(sizes.data()), sizeof sizes, start + header.size()) <
          sizeof sizes ||
      !std::ranges::all_of(sizes, [](double size) { return size >= 0 && size <= max_entries; })) {
    return {};
  }
  const Shape shape{static_cast<Index>(sizes[0]), static_cast<Index>(sizes[1])};
  input.check_sparse_size(shape, Order::by_column, 0);
  return Matrix::from_triplets(shape, {});
}

// Not every program words the header as MATLAB does.
bool is_version_73(const Input& input) {
  constexpr std::size_t header = 512;
  return input.bytes.starts_with("MATLAB 7.3") ||
         (input.bytes.size() > header && input.bytes.substr(header).starts_with("\x89HDF\r\n\x1A\n"));
}

}  // namespace

void* matio_symbol(const char* name) {
  static void* const library = dlopen(PROX_MATIO, RTLD_LAZY | RTLD_LOCAL);
  if (!library) throw DataError("reading .mat files needs the library " PROX_MATIO, "install matio");
  void* symbol = dlsym(library, name);
  if (!symbol) throw DataError(fmt::format(PROX_MATIO " lacks {}", name), "install a matio that has HDF5");
  return symbol;
}

void fail_on_class(const Input& input, const std::string& name) {
  input.fail(fmt::format("holds {} as text, a cell array, a struct or an object", quote(name)),
             "save the numbers as a matrix of their own");
}

void fail_on_rank(const Input& input, const std::string& name, int rank) {
  input.fail(fmt::format("holds {} in {} dimensions", quote(name), rank), "reshape it to a matrix first");
}

Index checked_mat_size(const Input& input, Shape shape) {
  return input.checked_size(shape, std::max(max_unpacked_bytes / 8, std::ssize(input.bytes)));
}

Table read_mat(const Input& input, const LoadOptions& options) {
  check_not_cut_short(input);
  static Matio matio;
  const std::lock_guard lock(matio.turn);
  if (is_version_73(input)) return read_mat73(input, options);
  fault_logged = false;
  const auto copy = input.on_disk ? nullptr : file_in_memory(input);
  const std::string path = copy ? fmt::format("/proc/self/fd/{}", fileno(copy.get())) : input.path;
  const std::unique_ptr<mat_t, decltype(matio.close)> file(matio.open(path.c_str(), MAT_ACC_RDONLY),
                                                           matio.close);
  if (!file) input.fail("is not a MATLAB file", "in Octave, save with -v7");

  std::vector<std::shared_ptr<matvar_t>> variables;
  std::vector<std::string> names;
  while (matvar_t* next = matio.next_info(file.get())) {
    std::shared_ptr<matvar_t> variable(next, matio.free_variable);
    if (!next->name || *next->name == '\0') continue;
    names.emplace_back(next->name);
    variables.push_back(std::move(variable));
  }
  if (names.empty() && fault_logged) input.fail("is damaged");
  const auto& variable = variables[pick_array(input, names, options.name)];
  checked_shape(input, *variable);
  fault_logged = false;
  Table table{.parts = {{input.path}}};
  if (variable->isLogical != 0) table.booleans = {true};
  if (matio.read_data(file.get(), variable.get()) == 0 && !fault_logged) {
    // Version 4 gives the shape of a sparse matrix only with its entries.
    table.numbers = to_matrix(input, variable, checked_shape(input, *variable));
  } else if (auto zeros = sparse_zeros_of_version_4(input, variable->name)) {
    table.numbers = std::move(*zeros);
  } else {
    input.fail(fmt::format("is damaged: {} cannot be read", quote(variable->name)));
  }
  return table;
}

}  // namespace prox::data
