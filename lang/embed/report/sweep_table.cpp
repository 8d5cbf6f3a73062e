#include "lang/embed/report/sweep_table.hpp"

#include <fmt/core.h>

#include <cmath>

#include "lang/embed/report/phrases.hpp"

namespace prox {

void SweepTable::add(double value, const Outcome& result) {
  values_.push_back(value);
  Cells cells{{parameter_, number_text(value)},
              {"status", std::string(status_name(result.status))},
              {"objective", std::isnan(result.objective) ? "-" : number_text(result.objective, 8)},
              {"gap", gap_text(result)},
              {"iterations", std::to_string(result.iterations)}};
  for (const NamedValue& each : result.variables) {
    if (each.dimensions == 0) {
      cells.emplace_back(each.name, number_text(each.value(0, 0)));
    } else {
      cells.emplace_back(fmt::format("nnz({})", each.name), std::to_string(count_nonzeros(each.value)));
    }
  }
  for (const NamedValue& each : result.outputs) {
    if (each.dimensions != 0) continue;
    cells.emplace_back(each.name, number_text(each.value(0, 0)));
    if (std::isfinite(each.value(0, 0))) track(each.name, each.value(0, 0));
  }
  rows_.push_back(std::move(cells));
  seconds_ = {seconds_.load + result.seconds.load, seconds_.compile + result.seconds.compile,
              seconds_.solve + result.seconds.solve, seconds_.write + result.seconds.write};
}

void SweepTable::track(const std::string& output, double value) {
  const Extreme least{output, true, values_.size() - 1, value}, greatest{output, false, least.solve, value};
  const std::pair point(values_.back(), value);
  const auto known =
      std::ranges::find_if(tracks_, [&](const Track& each) { return each.least.output == output; });
  if (known == tracks_.end()) return tracks_.push_back({least, greatest, point, point});
  if (value < known->least.value) known->least = least;
  if (value > known->greatest.value) known->greatest = greatest;
  known->first = std::min(known->first, point);
  known->last = std::max(known->last, point);
}

std::vector<std::vector<std::string>> SweepTable::cells() const {
  // A failed solve lacks some cells, so the fullest row gives the columns.
  const Cells& fullest = *std::ranges::max_element(rows_, {}, &Cells::size);
  std::vector<std::vector<std::string>> table(1);
  for (const auto& [heading, cell] : fullest) table[0].push_back(heading);
  for (const Cells& cells : rows_) {
    auto& row = table.emplace_back();
    auto next = cells.begin();
    for (const auto& [heading, cell] : fullest) {
      row.push_back(next != cells.end() && next->first == heading ? (next++)->second : "-");
    }
  }
  return table;
}

std::vector<SweepTable::Extreme> SweepTable::extremes() const {
  std::vector<Extreme> all;
  for (const Track& each : tracks_) all.insert(all.end(), {each.least, each.greatest});
  return all;
}

std::vector<SweepTable::Extreme> SweepTable::turns() const {
  std::vector<Extreme> found;
  for (const auto& [least, greatest, first, last] : tracks_) {
    const double noise = 1e-6 * std::max(std::abs(least.value), std::abs(greatest.value));
    if (least.value < std::min(first.second, last.second) - noise) found.push_back(least);
    if (greatest.value > std::max(first.second, last.second) + noise) found.push_back(greatest);
  }
  return found;
}

std::map<std::size_t, std::string> SweepTable::notes() const {
  std::map<std::size_t, std::string> notes;
  for (const Extreme& turn : turns()) {
    std::string& note = notes[turn.solve];
    note += fmt::format("{}{} {}", note.empty() ? "" : ", ", turn.word(), turn.output);
  }
  return notes;
}

}  // namespace prox
