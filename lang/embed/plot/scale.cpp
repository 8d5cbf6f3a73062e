#include "lang/embed/plot/scale.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace prox {
namespace {

// The least of 1, 2 and 5 times a power of ten that is at least `least`.
double round_spacing(double least) {
  const double power = std::pow(10, std::floor(std::log10(least)));
  for (const double factor : {1.0, 2.0, 5.0}) {
    if (factor * power >= least) return factor * power;
  }
  return 10 * power;
}

}  // namespace

double Scale::transformed(double value) const {
  // Halved, so that the distance between two finite numbers is finite.
  return logarithmic_ ? std::log10(value) : value / 2;
}

Scale::Scale(const Chart& chart, double ChartPoint::* coordinate, int most_ticks)
    : logarithmic_((coordinate == &ChartPoint::x ? chart.x : chart.y).logarithmic) {
  double low = HUGE_VAL, high = -HUGE_VAL;
  for (const Series& series : chart.series) {
    for (const ChartPoint& point : series.points) {
      const double value = transformed(point.*coordinate);
      if (!std::isfinite(value) || (series.dashed && &point != &series.points.back())) continue;
      const double foot = series.mark == Mark::stems && coordinate == &ChartPoint::y ? 0 : value;
      low = std::min({low, value, foot});
      high = std::max({high, value, foot});
    }
  }
  if (low > high) low = high = 0;
  const bool counts = !logarithmic_ && (coordinate == &ChartPoint::x ? chart.x : chart.y).counts;
  if (counts) high = std::max(high, low + transformed(1));
  if (high - low <= 1e-10 * std::abs(high) + 1e-300) {
    high = low + (logarithmic_ || std::abs(low) < 1e-300 ? 1 : std::abs(low) / 10);
  }
  const double least = (high - low) / std::max(most_ticks - 1, 1);
  spacing_ = logarithmic_ ? std::ceil(least) : round_spacing(2 * least) / 2;
  if (counts) spacing_ = std::max(spacing_, transformed(1));
  // Across, two decades are sure of two ticks without reaching for round numbers.
  const double decade = coordinate == &ChartPoint::x && high - low >= 2 ? 0.125 : 1;
  const double margin = logarithmic_ ? decade : counts ? transformed(1) : spacing_;
  low_ = margin * std::floor(low / margin);
  high_ = margin * std::ceil(high / margin);
}

std::vector<Scale::Tick> Scale::ticks() const {
  std::vector<Tick> ticks;
  const double first = std::ceil(low_ / spacing_ - 1e-9);
  // Enough to tell neighbours apart, and to spell out a million.
  const int digits =
      logarithmic_ ? 0 : std::max(7, 2 + static_cast<int>(std::log10(std::max(-low_, high_) / spacing_)));
  for (int k = 0; k < 50 && (first + k) * spacing_ <= high_ + 1e-9 * spacing_; ++k) {
    const double value = (first + k) * spacing_ + 0.0;  // the sum turns -0 into 0
    std::string label = !logarithmic_          ? fmt::format("{:.{}g}", 2 * value, digits)
                        : std::abs(value) <= 2 ? fmt::format("{:g}", std::pow(10, value))
                                               : fmt::format("1e{:.0f}", value);
    ticks.push_back({(value - low_) / (high_ - low_), std::move(label)});
  }
  return ticks;
}

}  // namespace prox
