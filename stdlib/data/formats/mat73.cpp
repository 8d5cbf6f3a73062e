// MATLAB's version 7.3, straight through HDF5: matio misreads a class whose name is padded, as Python writes
// it, and opens no file that was unpacked in memory.
#include <hdf5.h>

#include <array>

#include "stdlib/data/elements.hpp"
#include "stdlib/data/formats/mat.hpp"

// Calls the function of this name in the HDF5 that was opened with matio.
#define PROX_HDF5(function) reinterpret_cast<decltype(&(function))>(matio_symbol(#function))

namespace prox::data {
namespace {

hid_t hdf5_constant(const char* name) { return *static_cast<const hid_t*>(matio_symbol(name)); }

// Any open thing of HDF5's, or a negative number if it could not be opened.
class Handle {
 public:
  explicit Handle(hid_t id) : id_(id) {}
  Handle(const Handle&) = delete;
  Handle& operator=(const Handle&) = delete;
  ~Handle() {
    if (id_ >= 0) release_(id_);
  }
  operator hid_t() const { return id_; }

 private:
  decltype(&H5Idec_ref) release_ = PROX_HDF5(H5Idec_ref);
  hid_t id_;
};

hid_t open_hdf5(const Input& input) {
  PROX_HDF5(H5open)();
  PROX_HDF5(H5Eset_auto2)(H5E_DEFAULT, nullptr, nullptr);  // or it prints its errors
  constexpr unsigned read_only = 0;                        // its macro would link HDF5
  if (input.on_disk) return PROX_HDF5(H5Fopen)(input.path.c_str(), read_only, H5P_DEFAULT);
  const Handle access(PROX_HDF5(H5Pcreate)(hdf5_constant("H5P_CLS_FILE_ACCESS_ID_g")));
  PROX_HDF5(H5Pset_fapl_core)(access, 1 << 20, false);
  PROX_HDF5(H5Pset_file_image)(access, const_cast<char*>(input.bytes.data()), input.bytes.size());
  return PROX_HDF5(H5Fopen)("/dev/null/image", read_only, access);  // a name that no file may have
}

// Those that start with # hold the contents of cells and objects.
std::vector<std::string> variable_names(hid_t file) {
  std::vector<std::string> names;
  const auto name_at = PROX_HDF5(H5Lget_name_by_idx);
  std::array<char, 256> name{};
  for (hsize_t k = 0;
       name_at(file, ".", H5_INDEX_NAME, H5_ITER_INC, k, name.data(), name.size(), H5P_DEFAULT) > 0; ++k) {
    if (name[0] != '#') names.emplace_back(name.data());
  }
  return names;
}

class VariableReader {
 public:
  VariableReader(const Input& input, hid_t file, std::string name)
      : input_(input),
        name_(std::move(name)),
        variable_(PROX_HDF5(H5Oopen)(file, name_.c_str(), H5P_DEFAULT)) {
    if (variable_ < 0) fail();
  }

  Table read() const {
    const std::string kind = class_name();
    const bool holds_numbers = kind.empty() || kind == "double" || kind == "single" || kind == "logical" ||
                               kind.starts_with("int") || kind.starts_with("uint");
    const std::optional<Index> sparse_rows = count_attribute("MATLAB_sparse");
    const bool is_group = PROX_HDF5(H5Iget_type)(variable_) == H5I_GROUP;
    if (!holds_numbers || is_group != sparse_rows.has_value()) fail_on_class(input_, name_);
    Table table{.numbers = sparse_rows ? read_sparse(*sparse_rows) : read_dense(), .parts = {{input_.path}}};
    if (kind == "logical") table.booleans = {true};
    return table;
  }

 private:
  [[noreturn]] void fail() const { input_.fail(fmt::format("is damaged: {} cannot be read", quote(name_))); }

  // False unless it is there, and holds one value.
  bool is_single(hid_t attribute) const {
    return attribute >= 0 &&
           PROX_HDF5(H5Sget_simple_extent_npoints)(Handle(PROX_HDF5(H5Aget_space)(attribute))) == 1;
  }

  std::string class_name() const {
    const Handle attribute(PROX_HDF5(H5Aopen)(variable_, "MATLAB_class", H5P_DEFAULT));
    if (!is_single(attribute)) return {};
    const Handle type(PROX_HDF5(H5Aget_type)(attribute));
    if (PROX_HDF5(H5Tis_variable_str)(type) > 0) {
      char* text = nullptr;
      if (PROX_HDF5(H5Aread)(attribute, type, static_cast<void*>(&text)) < 0 || !text) fail();
      return std::unique_ptr<char, decltype(&H5free_memory)>(text, PROX_HDF5(H5free_memory)).get();
    }
    std::array<char, 256> text{};
    if (PROX_HDF5(H5Tget_class)(type) != H5T_STRING || PROX_HDF5(H5Tget_size)(type) >= text.size() ||
        PROX_HDF5(H5Aread)(attribute, type, text.data()) < 0) {
      fail();
    }
    const std::string padded = text.data();
    return padded.substr(0, padded.find(' '));
  }

  std::optional<Index> count_attribute(const char* name) const {
    const Handle attribute(PROX_HDF5(H5Aopen)(variable_, name, H5P_DEFAULT));
    if (!is_single(attribute)) return {};
    std::int64_t count = 0;
    if (PROX_HDF5(H5Aread)(attribute, hdf5_constant("H5T_NATIVE_INT64_g"), &count) < 0) fail();
    return count;
  }

  // HDF5 lists the dimensions the other way round.
  Shape shape_of(hid_t dataset) const {
    const Handle space(PROX_HDF5(H5Dget_space)(dataset));
    std::array<hsize_t, H5S_MAX_RANK> sizes{};
    const int rank = PROX_HDF5(H5Sget_simple_extent_dims)(space, sizes.data(), nullptr);
    if (rank < 0) fail();
    if (rank > 2) fail_on_rank(input_, name_, rank);
    return {rank > 0 ? static_cast<Index>(sizes[rank - 1]) : 1, rank > 1 ? static_cast<Index>(sizes[0]) : 1};
  }

  // HDF5 converts them to doubles or to sparse indices.
  template <class T>
  Elements elements_of(hid_t dataset) const {
    constexpr bool is_index = std::is_same_v<T, SparseIndex>;
    Elements elements{{input_.path}, is_index ? 'i' : 'f', sizeof(T)};
    if (dataset < 0) return elements;  // a sparse matrix of zeros has no entries to list
    const H5T_class_t kind = PROX_HDF5(H5Tget_class)(Handle(PROX_HDF5(H5Dget_type)(dataset)));
    if (kind == H5T_COMPOUND) input_.fail(fmt::format("holds {} as complex numbers", quote(name_)));
    if (kind != H5T_FLOAT && kind != H5T_INTEGER && kind != H5T_ENUM) fail_on_class(input_, name_);
    const Index count = checked_mat_size(input_, shape_of(dataset));
    const auto values = allocate<T>(input_, count);
    std::fill_n(values.get(), count, 0);  // HDF5 may leave alone what was never written
    const hid_t type = hdf5_constant(is_index ? "H5T_NATIVE_INT32_g" : "H5T_NATIVE_DOUBLE_g");
    if (PROX_HDF5(H5Dread)(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values.get()) < 0) fail();
    elements.source = {input_.path, {reinterpret_cast<const char*>(values.get()), count * sizeof(T)}, values};
    return elements;
  }

  Matrix read_dense() const {
    if (count_attribute("MATLAB_empty").value_or(0) == 0) {
      const auto values = elements_of<double>(variable_).as_doubles();
      return Matrix::dense_view(shape_of(variable_), values.get(), Order::by_column, values);
    }
    const Elements sizes = elements_of<SparseIndex>(variable_);  // which stand in the place of its entries
    if (sizes.count() != 2) fail_on_rank(input_, name_, static_cast<int>(sizes.count()));
    const auto size = sizes.as_indices();
    const Shape shape{size.get()[0], size.get()[1]};
    if (input_.checked_size(shape) != 0) fail();
    return Matrix::dense(shape, {});
  }

  Matrix read_sparse(Index rows) const {
    const auto member = [&](const char* name) { return PROX_HDF5(H5Dopen2)(variable_, name, H5P_DEFAULT); };
    const Elements starts = elements_of<SparseIndex>(Handle(member("jc")));
    return compressed_matrix({rows, starts.count() - 1}, Order::by_column, starts,
                             elements_of<SparseIndex>(Handle(member("ir"))),
                             elements_of<double>(Handle(member("data"))));
  }

  const Input& input_;
  std::string name_;
  Handle variable_;
};

}  // namespace

Table read_mat73(const Input& input, const LoadOptions& options) {
  const Handle file(open_hdf5(input));
  if (file < 0) input.fail("is damaged or cut short, or another program is writing it");
  const std::vector<std::string> names = variable_names(file);
  return VariableReader(input, file, names[pick_array(input, names, options.name)]).read();
}

}  // namespace prox::data

#undef PROX_HDF5
