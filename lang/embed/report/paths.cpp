#include "lang/embed/report/paths.hpp"

#include <fmt/core.h>

#include <cmath>

#include "lang/embed/plot/markup.hpp"
#include "lang/embed/report/figures.hpp"
#include "lang/embed/report/phrases.hpp"
#include "stdlib/constants/constant.hpp"

namespace prox {
namespace {

constexpr std::size_t most_followed = 1000;
constexpr std::size_t most_paths = 60;
constexpr std::size_t most_labelled_paths = 11;

// Whether the values crowd towards the low end, as those of `geomspace` do.
bool suits_logarithm(std::vector<double> values) {
  std::erase_if(values, [](double value) { return !std::isfinite(value); });
  std::ranges::sort(values);
  if (values.size() < 3 || values[0] <= 0 || values.back() < 20 * values[0]) return false;
  return values[(values.size() - 1) / 2] < 0.3 * values.back();
}

}  // namespace

std::vector<std::size_t> spread_positions(std::size_t count, std::size_t most) {
  std::vector<std::size_t> positions(std::min(count, most));
  for (std::size_t k = 1; k < positions.size(); ++k) positions[k] = k * (count - 1) / (positions.size() - 1);
  return positions;
}

Paths::Paths(const NamedValue& first) : kind_(first), shape_(first.value.shape()) {
  kind_.value = {};
  if (shape_.size() > static_cast<Index>(most_followed)) return;
  for (Index entry = 0; entry < shape_.size(); ++entry) paths_.push_back({entry});
}

// While there is room every entry that leaves zero is followed, so a newcomer's earlier values were zero.
void Paths::follow_new_entries(const Matrix& value) {
  const std::size_t room = std::min<std::size_t>(most_followed, shape_.size()) - paths_.size();
  if (room == 0) return;
  std::vector<std::pair<double, Index>> fresh;
  constants::for_each_stored(stored_whole(value), [&](Index i, Index j, double entry) {
    if (std::abs(entry) > 0 && !followed_.contains(i + j * shape_.rows))
      fresh.emplace_back(-std::abs(entry), i + j * shape_.rows);
  });
  const std::size_t taken = std::min(room, fresh.size());
  std::ranges::partial_sort(fresh, fresh.begin() + taken);
  for (const auto& [size, entry] : std::span(fresh).first(taken)) {
    followed_.insert(entry);
    paths_.push_back({entry, std::vector<double>(solves_.size())});
  }
}

void Paths::add(std::size_t solve, const Matrix& value) {
  keeps_shape_ = keeps_shape_ && value.shape() == shape_;
  if (!keeps_shape_) return;
  follow_new_entries(value);
  solves_.push_back(solve);
  for (Path& path : paths_) {
    path.values.push_back(value(path.entry % shape_.rows, path.entry / shape_.rows));
    path.peak = std::max(path.peak, std::abs(path.values.back()));
  }
}

Html Paths::plot(const SweepTable& sweep) const {
  if (!keeps_shape_ || paths_.empty()) return {};
  std::vector<const Path*> drawn;
  for (const Path& path : paths_) drawn.push_back(&path);
  std::ranges::stable_sort(drawn, std::greater(), &Path::peak);
  drawn.resize(std::min(drawn.size(), most_paths));

  Chart chart{.x = {sweep.parameter(), suits_logarithm(sweep.values())}};
  const std::vector<std::size_t> sampled =
      spread_positions(solves_.size(), is_scalar() ? solves_.size() : 250);
  for (std::size_t rank = 0; rank < drawn.size(); ++rank) {
    Series& series = chart.series.emplace_back(
        Series{.colour = muted_colour, .mark = is_scalar() ? Mark::beaded_line : Mark::line});
    for (const std::size_t k : sampled)
      series.points.push_back({sweep.values()[solves_[k]], drawn[rank]->values[k]});
    std::erase_if(series.points, [](ChartPoint point) { return !std::isfinite(point.x); });
    std::ranges::stable_sort(series.points, {}, &ChartPoint::x);
    if (rank >= most_labelled_paths || (rank > 0 && drawn[rank]->peak == 0)) continue;
    series.colour = static_cast<int>(rank) + (rank >= muted_colour ? 1 : 0);
    const std::string label = entry_label(shape_, kind_.row_names, kind_.col_names, drawn[rank]->entry);
    if (!is_scalar())
      series.label =
          shortened(kind_.row_names || kind_.col_names ? label : fmt::format("{}[{}]", name(), label), 24);
  }
  // The grey paths go underneath.
  std::ranges::stable_partition(chart.series,
                                [](const Series& series) { return series.colour == muted_colour; });
  const std::vector<SweepTable::Extreme> turns = sweep.turns();
  if (!is_scalar()) {
    if (!turns.empty()) chart.ringed.push_back({sweep.values()[turns[0].solve], not_a_number});
    const std::string part = std::ssize(drawn) < shape_.size()
                                 ? fmt::format(": {} of the largest among {}", drawn.size(), shape_.size())
                                 : "";
    return card(name(), "the path of each entry" + part, wide_plot(chart_element(chart, full_width, 340)));
  }
  std::string remark;
  for (const SweepTable::Extreme& turn : turns) {
    if (turn.output != name()) continue;
    chart.ringed.push_back({sweep.values()[turn.solve], turn.value});
    remark += fmt::format("{}{} at {}", remark.empty() ? "" : ", ", turn.word(),
                          number_text(sweep.values()[turn.solve]));
  }
  return card(name(), remark, Html::trusted(chart_element(chart, half_width, 240)));
}

}  // namespace prox
