// Tells titles, the header and a row of units from the data.
#include <set>

#include "stdlib/data/text/encoding.hpp"
#include "stdlib/data/text/layout.hpp"
#include "stdlib/data/text/words.hpp"

namespace prox::data {
namespace {

constexpr Index most_titles = 40;

bool starts_like_a_number(const Field& field) {
  const std::size_t first = field.raw.find_first_not_of("+-.");
  return first != std::string_view::npos && is_digit(field.raw[first]);
}

class HeaderFinder {
 public:
  HeaderFinder(const Input& input, const Sample& sample, std::vector<std::string>& warnings)
      : input_(input), sample_(sample), warnings_(warnings), numeric_(sample.width) {
    std::vector<Index> numbers(sample.width);
    std::vector<Index> texts(sample.width);
    for (Index k = sample.size() / 2; k < sample.size(); ++k) {
      for (Index j = 0; j < std::min(sample.width, record(k).size()); ++j) {
        numbers[j] += is_number(sample.kinds[k][j]) ? 1 : 0;
        texts[j] += sample.kinds[k][j] == CellKind::text ? 1 : 0;
      }
    }
    for (Index j = 0; j < sample.width; ++j) numeric_[j] = numbers[j] > 0 && 2 * numbers[j] >= texts[j];
    numeric_columns_ = std::count(numeric_.begin(), numeric_.end(), true);
    judge_first_numbers();
  }

  Header find(const LoadOptions& options) {
    const Index top = options.skip && options.header ? 0 : first_of_full_width();
    if (options.header == false) return {{}, top};
    Index best = -1;
    for (Index k = 0; k < std::min(sample_.size(), most_titles); ++k) {
      if (!is_header_like(k) || (best >= 0 && !is_better(k, best))) continue;
      if (all_titles_before(k)) best = k;
    }
    if (options.header == true && (best < 0 || options.skip)) return {record(top), top + 1};
    if (best < 0) return without_header(top);
    if (!options.skip) warn_of_skipped_rows(best);
    if (!options.header) warn_if_doubtful(best);
    warn_of_skipped_numbers(best);
    Index first_row = best + 1;
    if (first_row + 1 < sample_.size() && is_units(first_row)) {
      warn(first_row++, "is left out as a row of units, since it holds no number");
    }
    return {record(best), first_row};
  }

 private:
  const Record& record(Index k) const { return sample_.records[k]; }
  bool starts_with_number(Index k) const { return is_number(sample_.kinds[k][0]); }
  Index numbers_in(Index k) const {
    return std::count_if(sample_.kinds[k].begin(), sample_.kinds[k].end(), is_number);
  }
  bool follows_gap(Index k) const { return k > 0 && record(k).line > record(k - 1).line + 1; }

  void warn(Index k, std::string_view what) {
    warnings_.push_back(fmt::format("{}, line {} {}", input_.path, record(k).line, what));
  }

  // The first row of numbers may name the columns, unless a row above it does.
  void judge_first_numbers() {
    for (Index k = 0; k < std::min(sample_.size(), most_titles); ++k) {
      if (record(k).size() + 1 < sample_.width) continue;
      if (record(k).size() == sample_.width && numbers_in(k) > 0 && 2 * numbers_in(k) >= numeric_columns_) {
        first_numbers_ = k;
        numbers_are_names_ = numbers_name_columns(sample_, k);
        return;
      }
      if (2 * names_in(k) > sample_.width) return;
    }
  }

  bool is_judged(Index k, Likelihood least) const {
    return k == first_numbers_ && numbers_are_names_ >= least;
  }

  Index first_of_full_width() const {
    Index k = 0;
    while (k + 1 < sample_.size() && record(k).size() != sample_.width && !starts_with_number(k)) ++k;
    return k;
  }

  // Words where the rows below have numbers. R leaves out the name over its row labels.
  // With `or_typos`, a word may start with a digit.
  Index words_over_numbers(Index k, bool or_typos) const {
    const Index shift = record(k).size() + 1 == sample_.width ? 1 : 0;
    Index count = 0;
    for (Index j = 0; j < record(k).size() && j + shift < sample_.width; ++j) {
      const bool is_word =
          sample_.kinds[k][j] == CellKind::text && (or_typos || !starts_like_a_number(record(k).fields[j]));
      count += numeric_[j + shift] && is_word ? 1 : 0;
    }
    return count;
  }

  bool is_header_like(Index k) const {
    if (record(k).size() + 1 < sample_.width) return false;
    if (is_judged(k, Likelihood::likely)) return true;
    const bool only_words = numbers_in(k) == 0;
    if (numeric_columns_ == 0) return only_words && !is_all_truth_values(k);
    if (record(k).filled() == 1 && record(k).size() > 1 && numeric_columns_ > 1) return false;  // a title
    const Index words = words_over_numbers(k, only_words);
    return words > numbers_in(k) || (words > 0 && numbers_ascend(k)) || is_numbered_header(k);
  }

  // Numbers that name columns are whole and ascend. Beside others, a word is likelier a typo.
  bool numbers_ascend(Index k) const {
    Index last = -1;
    for (Index j = 0; j < record(k).size(); ++j) {
      if (!is_number(sample_.kinds[k][j])) continue;
      const Index number = whole_number(record(k).fields[j].raw).value_or(-1);
      if (number <= last) return false;
      last = number;
    }
    return true;
  }

  bool is_all_truth_values(Index k) const {
    return std::all_of(record(k).fields.begin(), record(k).fields.end(), [](const Field& field) {
      const std::string word = lower_case(field.raw);
      return word == "true" || word == "false" || word == "yes" || word == "no";
    });
  }

  // The first of the whole numbers that count up by one from field `from` to the end.
  std::optional<Index> counts_from(Index k, Index from) const {
    const Index end = record(k).filled();
    const auto first = from < end ? whole_number(record(k).fields[from].raw) : std::nullopt;
    if (!first || *first < 0 || *first > max_entries) return {};
    for (Index j = from; j < end; ++j) {
      if (whole_number(record(k).fields[j].raw) != *first + j - from) return {};
    }
    return first;
  }

  // Names that are numbers: years, or pandas' ",0,1,2", or in quotes over numbers without.
  bool is_numbered_header(Index k) const {
    if (is_judged(k, Likelihood::likely)) return true;
    if (k + 1 >= sample_.size() || record(k).size() != sample_.width) return false;
    const auto& fields = record(k).fields;
    const auto all_quoted = [](const Record& row) {
      return std::all_of(row.fields.begin(), row.fields.end(),
                         [](const Field& field) { return field.quoted || field.raw.empty(); });
    };
    if (numbers_in(k) > 1 && all_quoted(record(k)) && !all_quoted(record(k + 1)) &&
        sample_.kinds[k].back() == CellKind::number) {
      return true;
    }
    const auto first_number = std::find_if(sample_.kinds[k].begin(), sample_.kinds[k].end(), is_number);
    const Index from = first_number - sample_.kinds[k].begin();
    const auto first = counts_from(k, from);
    if (from == 0 || !first) return false;
    if (fields[0].raw.empty() && *first == 0) return from == 1 && record(k + 1).fields[0].raw == "0";
    const auto is_year = [](double value) { return value >= 1800 && value <= 2100; };
    const auto below =
        from < record(k + 1).size() ? plain_number(record(k + 1).fields[from].raw) : std::nullopt;
    return record(k).filled() - from >= 2 && is_year(static_cast<double>(*first)) &&
           !is_year(below.value_or(0));
  }

  // How many columns a record names. A group's name, repeated over its columns, counts once.
  Index names_in(Index k) const {
    std::set<std::string_view> distinct;
    Index count = 0;
    for (const Field& field : record(k).fields) {
      if (field.raw.empty()) continue;
      distinct.insert(field.raw);
      ++count;
    }
    if (2 * std::ssize(distinct) <= count) return std::ssize(distinct);
    const bool lacks_only_corner = count > 1 && count + 1 == sample_.width && record(k).fields[0].raw.empty();
    return lacks_only_corner ? sample_.width : count;
  }

  // Titles and rows of group names name fewer columns than the header, or have a gap below them.
  bool is_better(Index later, Index earlier) const {
    const auto misfit = [&](Index k) { return record(k).filled() > sample_.width; };
    if (misfit(later) != misfit(earlier)) return misfit(earlier) && numeric_columns_ > 0;
    if (numbers_in(later) > 0 && !is_numbered_header(later)) return 2 * names_in(earlier) <= sample_.width;
    if (record(earlier).starts_with_hash() && record(earlier).fields[0].raw.size() > 1 &&
        later == earlier + 1) {
      return numeric_columns_ > 0;
    }
    if (numeric_columns_ == 0) return record(earlier).filled() == 1 && names_in(later) > 2;
    const Index gain = names_in(later) - names_in(earlier);
    return gain > 0 || (gain == 0 && follows_gap(later));
  }

  // Details of an export, such as "Rows,6", look like data but for their shortness or the gap below them.
  bool all_titles_before(Index header) const {
    Index like_data = 0;
    for (Index k = 0; k < header; ++k) {
      if (starts_with_number(k) && record(k).filled() == sample_.width) return false;
      if (numbers_in(k) == 0 || record(k).size() != sample_.width) continue;
      if (numbers_in(header) > 0 && !is_numbered_header(header)) return false;
      if (record(k).filled() > 2 || record(k).filled() >= record(header).filled()) ++like_data;
    }
    return like_data == 0 || (follows_gap(header) && 2 * like_data <= header);
  }

  // A dash may mean no unit, but beside a row's label it is a cell of data.
  bool is_units(Index k) const {
    const auto& fields = record(k).fields;
    const Index words = words_over_numbers(k, false);
    const Index marks = words + std::ranges::count_if(fields, is_dash, &Field::text);
    const Index cells =
        std::count_if(fields.begin(), fields.end(), [](const Field& field) { return !field.raw.empty(); });
    return numbers_in(k) == 0 && (words >= 2 || (words > 0 && marks >= 2 && marks == cells)) &&
           !shares_a_word(k);
  }

  // With a row below, as data does whose numbers are withheld.
  bool shares_a_word(Index k) const {
    for (Index below = k + 1; below < sample_.size(); ++below) {
      for (Index j = 0; j < std::min(record(k).size(), record(below).size()); ++j) {
        if (sample_.kinds[k][j] == CellKind::text && record(k).fields[j].raw == record(below).fields[j].raw)
          return true;
      }
    }
    return false;
  }

  void warn_if_doubtful(Index k) {
    const auto& fields = record(k).fields;
    if (is_judged(k, Likelihood::certain) || fields[0].raw.empty()) return;
    if (numbers_in(k) > 0 || std::all_of(fields.begin(), fields.end(), starts_like_a_number)) {
      warn(k, "is taken for the header, though it may be data; `header = true` or `false` settles it");
    }
  }

  // Two lines in a row that fill every column may be the true header and its first row.
  void warn_of_skipped_rows(Index header) {
    const auto is_full = [&](Index k) { return names_in(k) == sample_.width && numbers_in(k) == 0; };
    for (Index k = 1; k < header; ++k) {
      if (is_full(k - 1) && is_full(k) && !follows_gap(k) && !record(k).starts_with_hash())
        return warn(
            header,
            "is taken for the header, and the lines above for a title; `skip` says where the table starts");
    }
  }

  void warn_of_skipped_numbers(Index first_kept) {
    for (Index k = 0; k < first_kept; ++k) {
      if (numbers_in(k) > 0)
        return warn(k, "is left out as part of a title; `skip` says where the table starts");
    }
  }

  Header without_header(Index top) {
    // A title that a spreadsheet has padded with separators.
    while (top + 1 < sample_.size() && sample_.width > 1 && numeric_[0] && record(top).filled() == 1 &&
           sample_.kinds[top][0] == CellKind::text && !starts_like_a_number(record(top).fields[0])) {
      ++top;
    }
    for (Index k = 0; k < top; ++k) {
      if (numbers_in(k) > 0 && !follows_gap(top)) return {{}, k};  // a ragged row, not a title
    }
    if (top > 0 && !follows_gap(top) && !record(top - 1).starts_with_hash()) {
      warn(top - 1, "is left out as a title; `header`, `sep` and `skip` override that");
    } else {
      warn_of_skipped_numbers(top);
    }
    // NumPy's savetxt writes its header as a comment.
    const auto& comment = sample_.last_comment;
    const bool names_columns =
        comment && comment->size() == sample_.width && comment->line + 1 == record(top).line &&
        std::all_of(comment->fields.begin(), comment->fields.end(),
                    [](const Field& field) { return classify(field.text()) == CellKind::text; });
    if (!names_columns && is_judged(top, Likelihood::doubtful))
      warn(top, "is taken for data, though it may name the columns; `header = true` or `false` settles it");
    return {names_columns ? comment : std::nullopt, top};
  }

  const Input& input_;
  const Sample& sample_;
  std::vector<std::string>& warnings_;
  std::vector<bool> numeric_;  // by column, judged on the later half of the sample
  Index numeric_columns_ = 0;
  Index first_numbers_ = -1;
  Likelihood numbers_are_names_ = Likelihood::none;
};

}  // namespace

Header find_header(const Input& input, const Sample& sample, const LoadOptions& options,
                   std::vector<std::string>& warnings) {
  return HeaderFinder(input, sample, warnings).find(options);
}

}  // namespace prox::data
