#include <png.h>

#include <csetjmp>

#include "stdlib/data/formats/formats.hpp"

namespace prox::data {
namespace {

// libpng reports a fault by longjmp, so the functions that call it hold nothing that needs destroying.
class PngReader {
 public:
  explicit PngReader(std::string_view bytes) : rest_(bytes) {
    const auto on_error = [](png_structp png, const char*) { png_longjmp(png, 1); };
    png_ = png_create_read_struct(PNG_LIBPNG_VER_STRING, nullptr, on_error, [](png_structp, const char*) {});
    info_ = png_create_info_struct(png_);
  }
  PngReader(const PngReader&) = delete;
  PngReader& operator=(const PngReader&) = delete;
  ~PngReader() { png_destroy_read_struct(&png_, &info_, nullptr); }

  bool read_header() {
    if (!info_) return false;
    if (setjmp(png_jmpbuf(png_)) != 0) return false;
    png_set_read_fn(png_, &rest_, [](png_structp png, png_bytep out, std::size_t size) {
      auto& rest = *static_cast<std::string_view*>(png_get_io_ptr(png));
      if (rest.size() < size) png_error(png, "cut short");
      rest.remove_prefix(rest.copy(reinterpret_cast<char*>(out), size));
    });
    png_set_keep_unknown_chunks(png_, PNG_HANDLE_CHUNK_NEVER, nullptr, -1);  // text and colour profiles
    png_set_user_limits(png_, longest_side, longest_side);
    png_read_info(png_, info_);
    png_set_expand(png_);
    png_set_strip_alpha(png_);
    png_set_interlace_handling(png_);
    png_read_update_info(png_, info_);
    return true;
  }

  bool read_rows(png_bytepp rows) {
    if (setjmp(png_jmpbuf(png_)) != 0) return false;
    png_read_image(png_, rows);
    return true;
  }

  Shape shape() const { return {png_get_image_height(png_, info_), png_get_image_width(png_, info_)}; }
  Index channels() const { return png_get_channels(png_, info_); }
  Index sample_bytes() const { return png_get_bit_depth(png_, info_) / 8; }

 private:
  // libpng's own limit is a million. It allocates a row before the image's size can be checked.
  static constexpr png_uint_32 longest_side = 1U << 26U;

  std::string_view rest_;
  png_structp png_;
  png_infop info_;
};

// Colour becomes the luma of ITU-R BT.601, in whole levels.
std::uint64_t grey_level(const png_byte* pixel, Index channels, Index sample_bytes) {
  const auto sample = [&](Index k) -> std::uint64_t {
    return sample_bytes == 1 ? pixel[k] : pixel[2 * k] * 256 + pixel[2 * k + 1];
  };
  return channels == 1 ? sample(0)
                       : (19595 * sample(0) + 38470 * sample(1) + 7471 * sample(2) + 32768) / 65536;
}

}  // namespace

Matrix read_png(const Input& input) {
  PngReader reader(input.bytes);
  if (!reader.read_header()) input.fail("is damaged, or is not a PNG image");
  const Shape shape = reader.shape();
  const Index pixels = input.checked_size(shape, max_unpacked_bytes / 8);
  constexpr Index most_pixels_in_a_byte = 8 * best_deflate_ratio;
  if (pixels / most_pixels_in_a_byte > std::ssize(input.bytes)) input.fail("is damaged or cut short");

  const Index channels = reader.channels();
  const Index sample_bytes = reader.sample_bytes();
  const Index pixel_bytes = channels * sample_bytes;
  const auto samples = allocate<png_byte>(input, pixels * pixel_bytes);
  std::vector<png_bytep> rows(shape.rows);
  for (Index i = 0; i < shape.rows; ++i) rows[i] = samples.get() + i * shape.cols * pixel_bytes;
  if (!reader.read_rows(rows.data())) input.fail("is damaged or cut short");

  const double white = sample_bytes == 1 ? 255 : 65535;
  const auto values = allocate<double>(input, pixels);
  for (Index k = 0; k < pixels; ++k) {
    values.get()[k] =
        static_cast<double>(grey_level(samples.get() + k * pixel_bytes, channels, sample_bytes)) / white;
  }
  return Matrix::dense_view(shape, values.get(), Order::by_row, values);
}

}  // namespace prox::data
