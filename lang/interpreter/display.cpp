#include "lang/interpreter/display.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "lang/embed/report/phrases.hpp"
#include "lang/embed/wording.hpp"
#include "lang/interpreter/terminal.hpp"
#include "solver/linalg/matrix_algebra.hpp"

namespace prox::cli {
namespace {

constexpr Index most_entries = 20;
constexpr Index most_rows = 10;
constexpr Index most_columns = 8;
constexpr Index gap = -1;  // in a list of positions, stands for those left out

std::string status_text(Status status) {
  constexpr std::string_view remarks[] = {"",
                                          " (the model is not proven convex, so a better point may exist)",
                                          "",
                                          "",
                                          " (this is the best point so far; --max-iter sets the limit)",
                                          " (this is the best point so far; --time-limit sets the limit)",
                                          " (this is the best point so far)",
                                          " (this is the best point found; it does not meet --tol)"};
  const Style style = status <= Status::stationary  ? Style::green
                      : status <= Status::unbounded ? Style::red
                                                    : Style::yellow;
  return styled(status_name(status), style).append(remarks[static_cast<int>(status)]);
}

std::string summary_text(const Outcome& result) {
  std::string text;
  const auto line = [&text](std::string_view label, const std::string& value) {
    text += fmt::format("{:<11}{}\n", label, value);
  };
  line("status", status_text(*result.status));
  if (result.status != Status::infeasible && result.status != Status::unbounded) {
    line("objective", number_text(result.objective, 10));
    line("bound", std::isnan(result.bound)
                      ? "none proven"
                      : fmt::format("{} (gap {})", number_text(result.bound, 10), gap_text(result)));
    if (result.status == Status::optimal) line("proof", std::string(proof_name(result.status, result.bound)));
    if (result.violation != 0) line("violation", number_text(result.violation, 2));
  }
  line("method", fmt::format("{}, {}", result.method, counted(result.iterations, "iteration")));
  line("time", times_text(result.seconds));
  return text;
}

// Keeps both ends of a list that is too long.
std::vector<Index> abridged(std::vector<Index> positions, Index most) {
  if (std::ssize(positions) <= most) return positions;
  const Index tail = most / 4;
  const auto cut = positions.erase(positions.begin() + most / 2, positions.end() - tail - 1);
  *cut = gap;
  return positions;
}

std::vector<Index> all_positions(Index count) {
  std::vector<Index> positions(count);
  std::iota(positions.begin(), positions.end(), 0);
  return positions;
}

std::string label(const Names& names, Index position) {
  if (position == gap) return "...";
  return names ? (*names)[position] : std::to_string(position + 1);
}

// Of a long vector that is mostly zeros, the entries of interest are the others.
std::string vector_text(const NamedValue& vector, const std::string& title, bool whole) {
  const Index size = vector.value.rows();
  const Index nonzeros = count_nonzeros(vector.value);
  const bool hide_zeros = !whole && size > most_entries && 2 * nonzeros < size;
  std::vector<Index> positions = all_positions(size);
  if (hide_zeros) std::erase_if(positions, [&](Index i) { return vector.value(i, 0) == 0; });
  Grid grid;
  for (const Index i : abridged(std::move(positions), whole ? size : most_entries)) {
    grid.rows.push_back({label(vector.row_names, i), i == gap ? "" : number_text(vector.value(i, 0))});
  }
  const std::string note =
      nonzeros == size ? ""
                       : fmt::format("  {} nonzero{}", nonzeros, hide_zeros ? "; zeros are not shown" : "");
  return fmt::format("{}[{}]{}\n{}", title, size, note, grid.render("  "));
}

std::string matrix_text(const NamedValue& matrix, const std::string& title, bool whole) {
  const auto [rows, cols] = matrix.value.shape();
  const std::vector<Index> columns = abridged(all_positions(cols), whole ? cols : most_columns);
  Grid grid{.rows = {{""}}, .has_header = true};
  for (const Index j : columns) grid.rows[0].push_back(label(matrix.col_names, j));
  for (const Index i : abridged(all_positions(rows), whole ? rows : most_rows)) {
    auto& row = grid.rows.emplace_back(1, label(matrix.row_names, i));
    for (const Index j : columns)
      row.push_back(i == gap || j == gap ? "..." : number_text(matrix.value(i, j)));
  }
  return fmt::format("{}[{}, {}]\n{}", title, rows, cols, grid.render("  "));
}

std::string section_text(std::string_view heading, const std::vector<NamedValue>& values, bool whole) {
  if (values.empty()) return {};
  std::string text = "\n" + styled(heading, Style::bold) + "\n";
  for (const NamedValue& each : values) {
    if (each.dimensions == 0) {
      text += fmt::format("{} = {}\n", each.name, number_text(each.value(0, 0)));
    } else {
      text += (each.value.cols() == 1 ? vector_text : matrix_text)(each, each.name, whole);
    }
  }
  return text;
}

// A list becomes a matrix with a row for each part. One whose parts differ in size is only in the JSON.
std::vector<NamedValue> as_values(const std::vector<Dual>& duals) {
  std::vector<NamedValue> values;
  for (const auto& [name, parts, is_list] : duals) {
    if (parts.empty()) continue;
    const Index size = parts[0].shape().size();
    if (std::ranges::any_of(parts, [size](const Matrix& part) { return part.shape().size() != size; }))
      continue;
    std::vector<double> entries;
    for (std::size_t k = 0; k < parts.size() && is_list; ++k) {
      const Matrix dense = to_dense(parts[k]);
      entries.insert(entries.end(), dense.values().begin(), dense.values().end());
    }
    const Matrix value =
        is_list ? Matrix::dense({std::ssize(parts), size}, std::move(entries), Order::by_row) : parts[0];
    values.push_back({name, value, value.shape().is_scalar() ? 0 : 2});
  }
  return values;
}

}  // namespace

std::string result_text(const Outcome& result, bool whole) {
  if (!result.status) return {};
  std::vector<NamedValue> params = result.params;
  std::erase_if(params, [whole](const NamedValue& each) { return !whole && each.dimensions > 0; });
  return summary_text(result) + section_text("Parameters", params, whole) +
         section_text("Variables", result.variables, whole) + section_text("Outputs", result.outputs, whole) +
         section_text("Multipliers", as_values(result.duals), whole);
}

std::string sweep_text(const SweepTable& table) {
  Grid grid{.rows = table.cells(), .left_aligned = 2, .has_header = true};
  for (const auto& [solve, note] : table.notes()) grid.notes[solve + 1] = note;
  return fmt::format("{}\n{} in {}\n", grid.render(), counted(std::ssize(table.values()), "solve"),
                     times_text(table.seconds()));
}

}  // namespace prox::cli
