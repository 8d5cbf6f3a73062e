#include "stdlib/constants/doubts.hpp"

#include <cmath>
#include <set>
#include <unordered_map>
#include <unordered_set>

#include "stdlib/constants/nearest.hpp"
#include "stdlib/data/input.hpp"
#include "stdlib/data/text/encoding.hpp"

namespace prox::constants {
namespace {

using Labels = std::span<const std::string>;
using data::quote;
using data::without_case_or_spaces;

// Whether `b` is `a` moved on by some places, as two slices of a series are.
bool is_shifted(Labels a, Labels b) {
  const auto shift = static_cast<std::size_t>(std::ranges::find(a, b[0]) - a.begin());
  if (shift == 0 || shift == a.size() || !std::ranges::equal(a.subspan(shift), b.first(a.size() - shift)))
    return false;
  const std::unordered_set<std::string_view> passed(a.begin(), a.begin() + static_cast<Index>(shift));
  return std::ranges::none_of(b.last(shift), [&](const std::string& name) { return passed.contains(name); });
}

// In a stack, a line that has no name among named ones goes by its number.
std::vector<bool> unnamed_places(Labels names) {
  const auto is_word = [](const std::string& name) {
    return name.find_first_not_of("0123456789") != std::string::npos;
  };
  std::vector<bool> unnamed(names.size());
  if (std::ranges::none_of(names, is_word)) return unnamed;
  for (std::size_t k = 0; k < names.size(); ++k)
    unnamed[k] = !is_word(names[k]) && names[k] == std::to_string(k + 1);
  return unnamed;
}

// "city=" of "city=Oslo".
std::string_view column_of_level(std::string_view name) { return name.substr(0, name.find('=') + 1); }

std::string column_called(const Constant& column) {
  return column.col_names ? "the column " + quote(column.col_names->front()) : "this column";
}

// Turns most cells away without a copy.
bool may_be_alike(std::string_view cell, std::string_view folded) {
  const auto first = static_cast<unsigned char>(cell[0]);
  return first <= ' ' || first >= 0x80 || folded.empty() ||
         (first | 0x20U) == (static_cast<unsigned char>(folded[0]) | 0x20U);
}

}  // namespace

std::optional<Doubt> doubt_of_names(const Names& a, const Names& b, std::string_view place) {
  if (!a || !b || a == b || a->size() != b->size() || a->size() < 2 || *a == *b) return {};
  // Levels are in no series, so a shift among them is an accident.
  const bool are_levels = names_levels(a) && names_levels(b);
  if (!are_levels && (is_shifted(*a, *b) || is_shifted(*b, *a))) return {};
  const std::vector<bool> unnamed_a = unnamed_places(*a), unnamed_b = unnamed_places(*b);
  std::unordered_set<std::string_view> distinct_a, distinct_b;
  std::unordered_set<std::string> left, right;
  std::optional<std::size_t> first;
  for (std::size_t k = 0; k < a->size(); ++k) {
    if (!distinct_a.insert((*a)[k]).second || !distinct_b.insert((*b)[k]).second) return {};
    std::string x = without_case_or_spaces((*a)[k]), y = without_case_or_spaces((*b)[k]);
    const bool are_named = !unnamed_a[k] && !unnamed_b[k];
    if (!first && are_named && x != y) first = k;
    if (!unnamed_a[k]) left.insert(std::move(x));
    if (!unnamed_b[k]) right.insert(std::move(y));
  }
  // A name may also stand opposite a line that has none, while its own twin stands elsewhere.
  for (std::size_t k = 0; !first && k < a->size(); ++k) {
    if (unnamed_a[k] != unnamed_b[k] &&
        (unnamed_a[k] ? left : right).contains(without_case_or_spaces((unnamed_a[k] ? *b : *a)[k])))
      first = k;
  }
  const auto shared =
      std::ranges::count_if(left, [&](const std::string& name) { return right.contains(name); });
  const std::string_view column = column_of_level(a->front());
  const bool of_one_column = are_levels && !column.empty() && column == column_of_level(b->front());
  if (!first || (shared == 0 && !of_one_column)) return {};
  const std::string x = quote((*a)[*first]), y = quote((*b)[*first]);
  const bool is_one_set = shared == std::ssize(left) && shared == std::ssize(right);
  std::string hint = "work goes by position: put one side in the order of the other with align(x, like)";
  if (!is_one_set && (are_levels || x.find('=') != std::string::npos))
    hint += ", or fix the levels with onehot(new, like = old)";
  return Doubt{
      "names-differ",
      fmt::format("the two sides of {} have {}: {} is paired with {}, at position {}", place,
                  is_one_set ? "the same names in different orders" : "different names", x, y, *first + 1),
      std::move(hint), std::min(x, y) + std::max(x, y)};
}

std::optional<Doubt> doubt_of_label(const Constant& column, const std::string& label) {
  const std::vector<std::string>& cells = column.text_column(0)->cells;
  const std::string folded = without_case_or_spaces(label);
  bool is_matched = false, has_cells = false;
  const std::string* variant = nullptr;
  for (const std::string& cell : cells) {
    has_cells = has_cells || !cell.empty();
    if (cell == label) {
      is_matched = !cell.empty();
    } else if (!variant && !cell.empty() && may_be_alike(cell, folded) &&
               without_case_or_spaces(cell) == folded) {
      variant = &cell;
    }
  }
  if (!has_cells || (!variant && (is_matched || cells.size() < 2))) return {};
  const std::string cause = column_called(column) + label;
  if (is_matched) {
    return Doubt{
        "label-variants",
        fmt::format("{} also holds {}, which differs from {} only in case or spaces and does not match it",
                    column_called(column), quote(*variant), quote(label)),
        "mend the data, or join both comparisons with `or`", cause};
  }
  constexpr std::size_t most_offered = 200;
  std::set<std::string> distinct;
  for (auto cell = cells.begin(); cell != cells.end() && distinct.size() < most_offered; ++cell)
    distinct.insert(*cell);
  distinct.erase("");
  const std::vector<std::string> labels(distinct.begin(), distinct.end());
  const std::string nearest = variant ? *variant : nearest_word(label, labels);
  return Doubt{"no-match", fmt::format("no row of {} is {}", column_called(column), quote(label)),
               nearest.empty() ? "it holds " + data::quote_all(labels)
                               : fmt::format("did you mean {}?", quote(nearest)),
               cause};
}

std::optional<Doubt> doubt_of_code(const Constant& column, double code) {
  constexpr std::size_t most_codes = 10;
  if (!column.col_names || column.matrix.is_sparse()) return {};
  std::set<double> codes;
  for (const double x : column.matrix.values()) {
    if (std::isnan(x)) continue;
    if (x == code || x != std::floor(x) || (codes.insert(x).second && codes.size() > most_codes)) return {};
  }
  if (codes.size() < 2 || std::ssize(codes) == column.shape().rows) return {};
  std::string list;
  for (const double x : codes) list += fmt::format("{}{}", list.empty() ? "" : ", ", x);
  const std::string message = fmt::format("no row of {} is {}", column_called(column), code);
  return Doubt{"no-match", message, "it holds " + list, message};
}

std::optional<Doubt> doubt_of_levels(const std::vector<std::string>& levels) {
  std::unordered_map<std::string, const std::string*> seen;
  for (const std::string& level : levels) {
    const auto [earlier, is_new] = seen.try_emplace(without_case_or_spaces(level), &level);
    if (is_new) continue;
    const std::string message =
        fmt::format("{} and {} differ only in case or spaces, and count as two levels",
                    quote(*earlier->second), quote(level));
    return Doubt{"label-variants", message, "if they mean the same, mend the data", message};
  }
  return {};
}

}  // namespace prox::constants
