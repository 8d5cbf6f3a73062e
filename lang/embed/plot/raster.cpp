#include "lang/embed/plot/raster.hpp"

#include <fmt/core.h>

#include <cmath>

#include "lang/embed/plot/markup.hpp"
#include "stdlib/constants/constant.hpp"
#include "stdlib/data/write.hpp"

namespace prox {
namespace {

using Bytes = std::vector<std::uint8_t>;

constexpr int top_level = 254;  // the palette's place after it is for what is missing
constexpr int middle_level = top_level / 2;

struct Box {
  double x, y, width, height;
};

std::string base64(std::string_view bytes) {
  constexpr std::string_view digits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::string text;
  for (std::size_t first = 0; first < bytes.size(); first += 3) {
    const std::size_t count = std::min<std::size_t>(3, bytes.size() - first);
    unsigned group = 0;
    for (std::size_t k = 0; k < 3; ++k)
      group = group << 8U | (k < count ? static_cast<unsigned char>(bytes[first + k]) : 0U);
    for (std::size_t k = 0; k < 4; ++k) text += k <= count ? digits[group >> (18 - 6 * k) & 63U] : '=';
  }
  return text;
}

Index blocks_of(Index length, Index block) { return (length + block - 1) / block; }

// One entry for each block, by row: the mean, or else the entry of largest size. NaN where none is finite.
Matrix reduced(const Matrix& values, Shape block, bool mean) {
  const Shape shape{blocks_of(values.rows(), block.rows), blocks_of(values.cols(), block.cols)};
  std::vector<double> cells(shape.size());
  std::vector<Index> missing(shape.size());
  constants::for_each_stored(values, [&](Index row, Index col, double value) {
    const Index k = row / block.rows * shape.cols + col / block.cols;
    if (!std::isfinite(value)) {
      ++missing[k];
    } else if (mean || std::abs(value) > std::abs(cells[k])) {
      cells[k] = mean ? cells[k] + value : value;
    }
  });
  for (Index k = 0; k < shape.size(); ++k) {
    const Index known = std::min(block.rows, values.rows() - k / shape.cols * block.rows) *
                            std::min(block.cols, values.cols() - k % shape.cols * block.cols) -
                        missing[k];
    cells[k] = known == 0 ? not_a_number : mean ? cells[k] / static_cast<double>(known) : cells[k];
  }
  return Matrix::dense(shape, std::move(cells), Order::by_row);
}

// `level` takes a number to its place in the palette.
template <class Level>
std::string embedded_png(const Matrix& by_row, const Level& level, const Bytes& palette, Box box) {
  Bytes pixels;
  for (const double value : by_row.values()) {
    const double place = level(value);
    pixels.push_back(std::isnan(place) ? top_level + 1
                                       : std::lround(std::clamp<double>(place, 0, top_level)));
  }
  const bool enlarged = box.width >= 2.0 * by_row.cols() || box.height >= 2.0 * by_row.rows();
  return fmt::format(
      "<image x=\"{:.1f}\" y=\"{:.1f}\" width=\"{:.1f}\" height=\"{:.1f}\" preserveAspectRatio=\"none\"{} "
      "href=\"data:image/png;base64,{}\"/>\n",
      box.x, box.y, box.width, box.height, enlarged ? R"( style="image-rendering:pixelated")" : "",
      base64(encode_png(by_row.shape(), pixels, palette)));
}

void add_colour(Bytes& palette, std::initializer_list<int> channels) {
  for (const int channel : channels) palette.push_back(channel);
}

Bytes grey_palette() {
  Bytes palette;
  for (int level = 0; level <= top_level; ++level) {
    const int grey = level * 255 / top_level;
    add_colour(palette, {grey, grey, grey, 255});
  }
  add_colour(palette, {213, 94, 0, 110});
  return palette;
}

Bytes heat_palette() {
  Bytes palette;
  for (int level = 0; level <= top_level; ++level) {
    const int opacity = level == middle_level ? 0 : 22 + 233 * std::abs(level - middle_level) / middle_level;
    level > middle_level ? add_colour(palette, {40, 134, 212, opacity})
                         : add_colour(palette, {222, 104, 20, opacity});
  }
  add_colour(palette, {128, 128, 128, 90});
  return palette;
}

std::string heat_png(const Matrix& by_row, Interval range, Box box) {
  // Where all entries lie on one side of zero, the colours start from the nearest.
  const double origin = range.low < range.high ? range.clamp(0) : 0;
  const double reach = std::max({range.high - origin, origin - range.low, 1e-300});
  const auto level = [&](double value) {
    const double steps = (value - origin) / reach * middle_level;
    const bool is_zero = std::abs(value) <= 1e-6 * reach;
    return middle_level + (is_zero ? 0 : std::copysign(std::max(std::abs(steps), 1.0), value));
  };
  return embedded_png(by_row, level, heat_palette(), box) +
         svg_grid(
             fmt::format("M{0:.1f} {1:.1f}h{2:.1f}v{3:.1f}H{0:.1f}z", box.x, box.y, box.width, box.height));
}

std::string key_label(double value) { return fmt::format("{:.3g}", value + 0.0); }

std::string colour_key(Interval range, Box box) {
  constexpr int steps = 64;
  std::vector<double> ramp(steps);
  for (int k = 0; k < steps; ++k) ramp[k] = std::lerp(range.high, range.low, k / (steps - 1.0));
  const auto label = [&](double y, double value) {
    return svg_text(box.x + box.width + 5, y, Anchor::start, key_label(value));
  };
  const double zero = box.height * range.high / (range.high - range.low);
  return heat_png(Matrix::dense({steps, 1}, std::move(ramp), Order::by_row), range, box) +
         label(box.y + 9, range.high) + label(box.y + box.height, range.low) +
         (zero > 18 && zero < box.height - 18 ? label(box.y + zero + 4, 0) : "");
}

// The labels along one side: all the names if there is room, and else some positions.
struct Side {
  std::vector<std::pair<Index, std::string>> labels;
  double widest = 0;

  Side(Index count, const std::vector<std::string>* names, Index most_names, Index most_numbers) {
    const bool named = names != nullptr && count <= most_names;
    Index stride = 1;
    for (int k = 0; !named && count > stride * most_numbers; ++k)
      stride = k % 3 == 1 ? stride * 5 / 2 : stride * 2;
    for (Index i = stride - 1; i < count; i += stride) {
      labels.emplace_back(i, named ? shortened((*names)[i], 22) : std::to_string(i + 1));
      widest = std::max(widest, text_width(labels.back().second));
    }
  }
};

std::string cell_numbers(const Matrix& values, Box box) {
  const double width = box.width / values.cols(), height = box.height / values.rows();
  std::string out;
  if (width < 48 || height < 16) return out;
  constants::for_each_stored(values, [&](Index i, Index j, double value) {
    if (value == 0 || std::isnan(value)) return;
    const bool tiny = std::abs(value) < 0.01 || std::abs(value) >= 1000;
    out += svg_text(box.x + (j + 0.5) * width, box.y + (i + 0.5) * height + 4, Anchor::middle,
                    fmt::format("{:.{}g}", value, tiny ? 2 : 3), R"(font-size="11")");
  });
  return out;
}

}  // namespace

std::string image_element(std::string_view title, const Matrix& values, Interval range, int width) {
  const Index longest = std::max(values.rows(), values.cols());
  const Index block = blocks_of(longest, 512);
  const double zoom = static_cast<double>(width) / longest;
  const Box box{0, 0, std::max(16.0, zoom * values.cols()), std::max(16.0, zoom * values.rows())};
  const auto level = [&](double value) {
    return top_level * (value - range.low) / std::max(range.high - range.low, 1e-300);
  };
  return svg_element(box.width, box.height, title,
                     embedded_png(reduced(values, {block, block}, true), level, grey_palette(), box));
}

std::string heat_map_element(const HeatMap& map, int width) {
  const double room_for_key =
      32 + std::max(text_width(key_label(map.range.low)), text_width(key_label(map.range.high)));
  constexpr Index most_cells = 256;  // along a side
  const auto [rows, cols] = map.values.shape();
  const Side down(rows, map.row_names, 40, 12), across(cols, map.col_names, width / 24, width / 56);
  const double left = down.widest + 12;
  const double room = width - left - room_for_key;
  const double height = std::ssize(down.labels) == rows ? rows * std::clamp(room / cols, 16.0, 30.0)
                                                        : std::clamp(room * rows / cols, 200.0, 320.0);
  const double breadth = std::min(
      room,
      std::max(std::min(cols * 58.0, std::ssize(across.labels) == cols ? room : 0.0), height * cols / rows));
  Box box{left, 22, std::max(breadth, std::min(room, 40.0 * std::ssize(across.labels))), height};
  const bool upright = across.widest + 4 > box.width / std::ssize(across.labels);
  if (upright) box.y = across.widest + 12;

  const Shape block{blocks_of(rows, most_cells), blocks_of(cols, most_cells)};
  std::string body = heat_png(reduced(map.values, block, false), map.range, box) +
                     cell_numbers(map.values, box) +
                     colour_key(map.range, {box.x + box.width + 14, box.y, 10, std::min(box.height, 160.0)});
  for (const auto& [i, label] : down.labels) {
    body += svg_text(left - 6, box.y + (i + 0.5) * box.height / rows + 4, Anchor::end, label);
  }
  for (const auto& [j, label] : across.labels) {
    const double x = box.x + (j + 0.5) * box.width / cols;
    body += upright ? svg_text(6 - box.y, x + 4, Anchor::start, label, "transform=\"rotate(-90)\"")
                    : svg_text(x, box.y - 7, Anchor::middle, label);
  }
  return svg_element(box.x + box.width + room_for_key, box.y + box.height + 8, map.title, body);
}

}  // namespace prox
