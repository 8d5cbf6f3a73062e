// Tells a header whose names are numbers, such as years or wavelengths, from a first row of data.
#include <cmath>

#include "stdlib/data/text/layout.hpp"

namespace prox::data {
namespace {

bool is_whole(double x) { return x == std::floor(x); }
bool is_year(double x) { return x >= 1800 && x <= 2100 && is_whole(x); }

// Strictly up or strictly down.
bool is_ordered(ConstSpan x) {
  const auto never = [&](auto wrong) { return std::ranges::adjacent_find(x, wrong) == x.end(); };
  return never(std::greater_equal()) || never(std::less_equal());
}

bool is_evenly_spaced(ConstSpan x) {
  for (std::size_t k = 2; k < x.size(); ++k) {
    if (!(std::abs(x[k] - 2 * x[k - 1] + x[k - 2]) < 1e-3 * std::abs(x[1] - x[0]))) return false;
  }
  return x.size() > 2;
}

class NumberedRow {
 public:
  NumberedRow(const Sample& sample, Index row) : sample_(sample), row_(row) {
    const Record& record = sample.records[row];
    for (Index j = 0; j < record.filled(); ++j) {
      if (is_number(sample.kinds[row][j])) {
        columns_.push_back(j);
        names_.push_back(number_at(row, j));
      } else if (sample.kinds[row][j] == CellKind::text) {
        is_labelled_ = true;
        fits_data_ = fits_data_ || recurs(j);
      } else {
        fits_data_ = fits_data_ || j > 0 || !record.fields[0].raw.empty();
      }
    }
  }

  Likelihood judge() const {
    if (fits_data_ || names_.empty() || sample_.size() == row_ + 1) return Likelihood::none;
    if (field(row_, 0).raw.empty()) return below_empty_corner();
    if (!is_labelled_ && counts_from_zero()) return as_default_names();
    if (std::ranges::all_of(names_, is_year) && !stands_over_years()) return as_years();
    return as_a_scale();
  }

 private:
  Index count() const { return std::ssize(names_); }
  Index rows_below() const { return sample_.size() - row_ - 1; }
  const Field& field(Index k, Index j) const { return sample_.records[k].fields[j]; }
  CellKind kind(Index k, Index j) const {
    return j < sample_.records[k].size() ? sample_.kinds[k][j] : CellKind::missing;
  }

  double number_at(Index k, Index j) const {
    if (!is_number(kind(k, j))) return not_a_number;
    const char decimal = kind(k, j) == CellKind::comma_number ? ',' : '.';
    const auto plain = plain_number(field(k, j).raw, decimal);
    return plain ? *plain : written_number(field(k, j).text(), decimal).value_or(not_a_number);
  }

  std::vector<double> numbers_below(Index j) const {
    std::vector<double> numbers;
    for (Index k = row_ + 1; k < sample_.size(); ++k) {
      if (is_number(kind(k, j))) numbers.push_back(number_at(k, j));
    }
    return numbers;
  }

  template <class Test>
  Index count_below(Index j, const Test& holds) const {
    Index found = 0;
    for (Index k = row_ + 1; k < sample_.size(); ++k)
      found += j < sample_.records[k].size() && holds(field(k, j).raw, kind(k, j)) ? 1 : 0;
    return found;
  }

  bool recurs(Index j) const {
    return count_below(j, [&](std::string_view cell, CellKind) { return cell == field(row_, j).raw; }) > 0;
  }

  bool counts_from_zero() const {
    for (Index j = 0; j < count(); ++j) {
      if (whole_number(field(row_, columns_[j]).raw) != j) return false;
    }
    return true;
  }

  // Whether a name is whole above fractions, or of another size than the numbers below it.
  bool stands_out(Index place) const {
    const std::vector<double> below = numbers_below(columns_[place]);
    if (below.size() < 2) return false;
    const double name = names_[place];
    if (is_whole(name) && 4 * std::ranges::count_if(below, is_whole) < std::ssize(below)) return true;
    const auto [low, high] = std::ranges::minmax(below);
    return (low > 0 && name < low / 5) || std::abs(name) > 5 * std::max(std::abs(low), std::abs(high));
  }

  Index standing_out() const {
    Index found = 0;
    for (Index place = 0; place < count(); ++place) found += stands_out(place) ? 1 : 0;
    return found;
  }

  // Whether most rows below share a pattern, which then says nothing of this one.
  bool is_usual(bool (*pattern)(ConstSpan)) const {
    Index found = 0;
    std::vector<double> numbers(names_.size());
    for (Index k = row_ + 1; k < sample_.size(); ++k) {
      std::ranges::transform(columns_, numbers.begin(), [&](Index j) { return number_at(k, j); });
      found += pattern(numbers) ? 1 : 0;
    }
    return 2 * found > rows_below();
  }

  bool stands_over_years() const {
    Index years = 0, cells = 0;
    for (const Index j : columns_) {
      const std::vector<double> below = numbers_below(j);
      years += std::ranges::count_if(below, is_year);
      cells += std::ssize(below);
    }
    return 2 * years > cells;
  }

  // A table with labels for its rows and its columns, as pandas and pivot tables write it.
  Likelihood below_empty_corner() const {
    const auto of_kind = [&](CellKind wanted) {
      return count_below(0, [&](std::string_view, CellKind found) { return found == wanted; });
    };
    if (of_kind(CellKind::missing) > 0) return Likelihood::none;
    if (counts_from_zero() && of_kind(CellKind::text) + of_kind(CellKind::number) == rows_below())
      return Likelihood::certain;
    const bool is_regular = count() > 1 && is_ordered(names_);
    if (of_kind(CellKind::text) == rows_below()) {
      const bool looks_like_names =
          is_regular ? count() > 2 || standing_out() > 0 : standing_out() == count();
      return looks_like_names ? Likelihood::certain : Likelihood::doubtful;
    }
    return is_regular && standing_out() == count() ? Likelihood::likely : Likelihood::none;
  }

  // 0, 1, 2, ..., as pandas names the columns of an array.
  Likelihood as_default_names() const {
    Index bare = 0, pointed = 0, fractions = 0;
    for (const Index j : columns_) {
      const auto is_text = [](std::string_view, CellKind found) { return found == CellKind::text; };
      if (rows_below() > 1 && count_below(j, is_text) == rows_below()) return Likelihood::likely;
      bare += count_below(j, [](std::string_view cell, CellKind) { return whole_number(cell).has_value(); });
      pointed += count_below(j, [](std::string_view cell, CellKind) { return cell.ends_with(".0"); });
      fractions += count_below(j, [](std::string_view, CellKind found) { return found > CellKind::number; });
    }
    // What writes 2.0 would have written 0.0.
    if (bare == 0 && pointed > 0) return Likelihood::likely;
    std::vector<double> first = numbers_below(0);
    first.insert(first.begin(), 0);
    if (is_evenly_spaced(first) || (count() > 2 && is_usual(is_evenly_spaced))) return Likelihood::none;
    if (count() > 2) {
      if (bare == 0 && fractions > 0) return Likelihood::likely;
      return count() > 3 || standing_out() > 1 ? Likelihood::doubtful : Likelihood::none;
    }
    return !recurs(0) && standing_out() == count() ? Likelihood::doubtful : Likelihood::none;
  }

  Likelihood as_years() const {
    const bool all_stand_out = standing_out() == count();
    if (count() == 1) {
      if (is_labelled_ && all_stand_out) return Likelihood::likely;
      return (is_labelled_ || all_stand_out) && names_[0] >= 1950 ? Likelihood::doubtful : Likelihood::none;
    }
    if (!is_ordered(names_)) return all_stand_out ? Likelihood::likely : Likelihood::doubtful;
    const bool are_close = std::abs(names_.back() - names_[0]) <= 10 * static_cast<double>(count() - 1);
    if (!are_close && !all_stand_out && count() == 2) return Likelihood::doubtful;
    return is_labelled_ && count() > 2 ? Likelihood::certain : Likelihood::likely;
  }

  // Doses, wavelengths, days or codes, in order.
  Likelihood as_a_scale() const {
    constexpr Index seldom_ordered_by_chance = 6;
    if (count() < 2 || !is_ordered(names_)) return Likelihood::none;
    const Index unlike = standing_out();
    if (count() == 2) return is_labelled_ && unlike == 2 ? Likelihood::doubtful : Likelihood::none;
    if (is_evenly_spaced(names_) && !is_usual(is_evenly_spaced)) {
      if (is_labelled_) return 2 * unlike >= count() ? Likelihood::likely : Likelihood::doubtful;
      if (unlike == count() && count() > 3) return Likelihood::likely;
      return 2 * unlike > count() ? Likelihood::doubtful : Likelihood::none;
    }
    const bool is_rare = count() >= seldom_ordered_by_chance && !is_usual(is_ordered);
    if (unlike == count()) return is_rare && is_labelled_ ? Likelihood::likely : Likelihood::doubtful;
    return is_rare && (is_labelled_ || 2 * unlike > count()) ? Likelihood::doubtful : Likelihood::none;
  }

  const Sample& sample_;
  Index row_;
  std::vector<Index> columns_;  // those where the row holds a number
  std::vector<double> names_;   // and those numbers
  bool is_labelled_ = false;    // it also holds a word
  bool fits_data_ = false;      // it misses a cell, or shares a word with a row below
};

}  // namespace

Likelihood numbers_name_columns(const Sample& sample, Index row) { return NumberedRow(sample, row).judge(); }

}  // namespace prox::data
