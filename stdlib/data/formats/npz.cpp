// NumPy's archives, and the sparse matrices that SciPy keeps in them.
#include "stdlib/data/formats/formats.hpp"
#include "stdlib/data/formats/npy.hpp"
#include "stdlib/data/zip.hpp"

namespace prox::data {
namespace {

// True that is listed twice is still true, and not 2.
Matrix as_booleans(const Matrix& sums) {
  const auto owner = std::make_shared<std::pair<Matrix, std::vector<double>>>(sums, std::vector<double>());
  for (const double sum : sums.values()) owner->second.push_back(sum != 0 ? 1 : 0);
  return Matrix::sparse_view(sums.shape(), sums.order(), sums.starts(), sums.indices(), owner->second.data(),
                             owner);
}

class SparseArchive {
 public:
  SparseArchive(const Input& input, ZipArchive& archive) : input_(input), archive_(archive) {
    const Elements sizes = member("shape");
    if (sizes.count() != 1 && sizes.count() != 2) input.fail("holds a sparse array that is not a matrix");
    const auto size = sizes.as_indices();
    is_vector_ = sizes.count() == 1;
    shape_ = is_vector_ ? Shape{1, *size} : Shape{size.get()[0], size.get()[1]};
  }

  Table read() {
    std::string format(member("format").source.bytes);
    std::erase(format, '\0');  // it may be in UTF-32
    const Input data = archive_.read("data.npy");
    const bool is_boolean = parse_npy(data).elements.kind == 'b';
    const Matrix matrix = is_boolean ? as_booleans(read_as(format, data)) : read_as(format, data);
    return {.numbers = is_vector_ ? matrix.transposed() : matrix,
            .parts = {{input_.path}},
            .booleans = std::vector(is_boolean ? 1 : 0, true)};
  }

 private:
  NpyArray array(const std::string& name) { return parse_npy(archive_.read(name + ".npy")); }
  Elements member(const std::string& name) { return array(name).elements; }

  Matrix read_as(const std::string& format, const Input& data) {
    if (format == "csr" || format == "csc") {
      return compressed_matrix(shape_, format == "csr" ? Order::by_row : Order::by_column, member("indptr"),
                               member("indices"), parse_npy(data).elements);
    }
    if (format == "coo") return read_coordinates(parse_npy(data).elements);
    if (format == "dia") return read_diagonals(read_npy(data).numbers);
    input_.fail("holds a sparse matrix in the format " + quote(format), "save matrix.tocsr() in its place");
  }

  // `coords` has a row of indices for each dimension.
  Matrix read_coordinates(const Elements& values) {
    if (!archive_.contains("coords.npy"))
      return coordinate_matrix(shape_, member("row"), member("col"), values);
    const NpyArray coords = array("coords");
    const Index count = values.count();
    const Index axes = is_vector_ ? 1 : 2;
    if (coords.elements.count() != axes * count)
      input_.fail("is damaged: its sparse arrays do not fit together");
    const auto all = coords.elements.as_indices();
    const auto along = [&](Index axis) {
      const auto indices = allocate<SparseIndex>(input_, count);
      for (Index k = 0; k < count; ++k) {
        indices.get()[k] =
            axis < 0 ? 0 : all.get()[coords.order == Order::by_row ? axis * count + k : k * axes + axis];
      }
      const std::string_view bytes(reinterpret_cast<const char*>(indices.get()), count * sizeof(SparseIndex));
      return Elements{{input_.path, bytes, indices}, 'i', sizeof(SparseIndex)};
    };
    return coordinate_matrix(shape_, along(axes - 2), along(axes - 1), values);
  }

  Matrix read_diagonals(const Matrix& bands) {
    const Elements offsets = member("offsets");
    if (bands.rows() != offsets.count()) input_.fail("is damaged: its sparse arrays do not fit together");
    input_.check_sparse_size(shape_, Order::by_column, bands.stored());
    const auto offset = offsets.as_indices();
    std::vector<Triplet> entries;
    for (Index band = 0; band < bands.rows(); ++band) {
      for (Index col = 0; col < std::min(bands.cols(), shape_.cols); ++col) {
        const Index row = col - offset.get()[band];
        const double value = bands(band, col);
        if (row >= 0 && row < shape_.rows && value != 0) entries.push_back({row, col, value});
      }
    }
    return Matrix::from_triplets(shape_, entries);
  }

  const Input& input_;
  ZipArchive& archive_;
  Shape shape_;
  bool is_vector_ = false;
};

}  // namespace

Table read_npz(const Input& input, const LoadOptions& options) {
  ZipArchive archive(input);
  const bool named = options.name && archive.contains(*options.name + ".npy");
  if (!named && archive.contains("format.npy") && archive.contains("shape.npy")) {
    return SparseArchive(input, archive).read();
  }
  std::vector<std::string> names;
  for (const std::string& name : archive.names()) {
    if (name.ends_with(".npy")) names.push_back(name.substr(0, name.size() - 4));
  }
  return read_npy(archive.read(names[pick_array(input, names, options.name)] + ".npy"));
}

}  // namespace prox::data
