// NumPy's archives, and the sparse matrices that SciPy keeps in them.
#include "stdlib/data/formats/formats.hpp"
#include "stdlib/data/formats/npy.hpp"
#include "stdlib/data/zip.hpp"

namespace prox::data {
namespace {

class SparseArchive {
 public:
  SparseArchive(const Input& input, ZipArchive& archive) : input_(input), archive_(archive) {
    const Elements sizes = member("shape");
    if (sizes.count() != 1 && sizes.count() != 2) input.fail("holds a sparse array that is not a matrix");
    const auto size = sizes.as_indices();
    is_vector_ = sizes.count() == 1;
    shape_ = is_vector_ ? Shape{1, *size} : Shape{size.get()[0], size.get()[1]};
  }

  Matrix read() {
    std::string format(member("format").source.bytes);
    std::erase(format, '\0');  // it may be in UTF-32
    const Matrix matrix = read_as(format);
    return is_vector_ ? matrix.transposed() : matrix;
  }

 private:
  NpyArray array(const std::string& name) { return parse_npy(archive_.read(name + ".npy")); }
  Elements member(const std::string& name) { return array(name).elements; }

  Matrix read_as(const std::string& format) {
    if (format == "csr" || format == "csc") {
      return compressed_matrix(shape_, format == "csr" ? Order::by_row : Order::by_column, member("indptr"),
                               member("indices"), member("data"));
    }
    if (format == "coo") return coordinate_matrix(shape_, member("row"), member("col"), member("data"));
    if (format == "dia") return read_diagonals();
    input_.fail("holds a sparse matrix in the format " + quote(format), "save matrix.tocsr() in its place");
  }

  Matrix read_diagonals() {
    const Elements offsets = member("offsets");
    const Matrix bands = read_npy(archive_.read("data.npy")).numbers;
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
    return {.numbers = SparseArchive(input, archive).read(), .parts = {{input.path}}};
  }
  std::vector<std::string> names;
  for (const std::string& name : archive.names()) {
    if (name.ends_with(".npy")) names.push_back(name.substr(0, name.size() - 4));
  }
  return read_npy(archive.read(names[pick_array(input, names, options.name)] + ".npy"));
}

}  // namespace prox::data
