#include "lang/check/expressions/tracer.hpp"

#include <fmt/core.h>

#include <bit>
#include <cmath>

#include "stdlib/constants/entrywise.hpp"

namespace prox::checking {
namespace {

// A quiet NaN has 51 bits to spare: the origin's number, from 1, and then the cell's place.
constexpr std::uint64_t quiet_nan = 0x7ff8'0000'0000'0000;
constexpr int place_bits = 42;
constexpr std::uint64_t most_origins = (1 << 9) - 1;
constexpr std::uint64_t last_place = (std::uint64_t{1} << place_bits) - 1;

std::uint64_t origin_of(double value) {
  return std::isnan(value) ? (std::bit_cast<std::uint64_t>(value) >> place_bits) & most_origins : 0;
}

}  // namespace

Constant Tracer::tag(const Constant& value, const std::vector<TablePart>& parts, std::string_view label) {
  const Matrix& a = value.matrix;
  const auto is_followed = [this](double x) { return infinite_ ? std::isinf(x) : std::isnan(x); };
  if (origins_.size() == most_origins || a.low_rank() ||
      static_cast<std::uint64_t>(a.shape().size()) > last_place ||
      std::ranges::none_of(a.values(), is_followed)) {
    return value;
  }
  origins_.push_back(
      {parts.empty() ? std::vector<TablePart>{{std::string(label)}} : parts, value.col_names, a.rows()});
  const std::uint64_t origin = quiet_nan | origins_.size() << place_bits;
  Constant result = value;
  result.matrix = constants::map_stored(a, [&](Index i, Index j, double x) {
    return is_followed(x) ? std::bit_cast<double>(origin | static_cast<std::uint64_t>(i + j * a.rows())) : x;
  });
  return result;
}

void Tracer::carry(Value& result, std::span<const Value> arguments) const {
  if (!result.is_constant() || result.data.text || result.data.matrix.low_rank()) return;
  for (const Value& argument : arguments) {
    if (!argument.is_constant()) continue;
    const Matrix& source = argument.data.matrix;
    const auto tagged = std::ranges::find_if(source.values(), [](double x) { return origin_of(x) != 0; });
    if (tagged == source.values().end()) continue;
    result.data.matrix = constants::map_stored(result.data.matrix, [&](Index i, Index j, double x) {
      if (!std::isnan(x) || origin_of(x) != 0) return x;
      return source.shape() == result.shape && origin_of(source(i, j)) != 0 ? source(i, j) : *tagged;
    });
  }
}

std::string Tracer::locate(double value) const {
  const std::uint64_t number = origin_of(value);
  if (number == 0 || number > origins_.size()) return {};
  const Origin& origin = origins_[number - 1];
  const auto place = static_cast<Index>(std::bit_cast<std::uint64_t>(value) & last_place);
  const Index col = place / origin.rows;
  if (origin.columns && col >= std::ssize(*origin.columns)) return {};
  const TablePart* part = origin.parts.data();
  for (const TablePart& later : origin.parts) {
    if (later.first_row <= place % origin.rows) part = &later;
  }
  const Index row = place % origin.rows - part->first_row;
  return fmt::format("{}, {}, column {}{}", part->path,
                     row < std::ssize(part->lines) ? fmt::format("line {}", part->lines[row])
                                                   : fmt::format("row {}", row + 1),
                     col + 1, origin.columns ? fmt::format(" (\"{}\")", (*origin.columns)[col]) : "");
}

}  // namespace prox::checking
