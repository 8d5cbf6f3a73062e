// A sum is believed by its evidence: the number of its digits that chance would have had to get right, less
// what the search for it allows. A label such as "Total" lowers the evidence that is needed.
#include "stdlib/data/text/summaries.hpp"

#include <cmath>
#include <numeric>

#include "stdlib/data/input.hpp"
#include "stdlib/data/text/encoding.hpp"

namespace prox::data {
namespace {

// In digits: enough to warn, and enough to leave a row out.
constexpr double doubtful_evidence = 2.5;
constexpr double sure_evidence = 4;
// So that the search is not felt beside the reading.
constexpr Index most_columns_summed = 12;
constexpr Index most_rows_with_subtotals = 2000;

enum class Label { other, blank, like_total, total, mean, statistic };

Label kind_of_label(std::string_view cell) {
  constexpr std::string_view totals[] = {
      "total",   "totals",        "grand total",   "subtotal",  "sub-total",      "sum",    "all",
      "overall", "summe",         "gesamt",        "insgesamt", "gesamtergebnis", "totale", "totaal",
      "totalt",  "total general", "total général", "suma",      "razem",          "celkem", "toplam",
      "Итого",   "Всего",         "合計",          "総計",      "合计",           "总计",   "합계"};
  constexpr std::string_view means[] = {"average",      "mean",    "avg",   "avg.",     "mittelwert",
                                        "durchschnitt", "moyenne", "media", "promedio", "平均"};
  constexpr std::string_view statistics[] = {
      "median", "min", "max",   "minimum", "maximum",           "count",
      "sd",     "std", "stdev", "std dev", "standard deviation"};
  if (cell.empty()) return Label::blank;
  std::string label = lower_case(cell.substr(0, 64));
  if (label.ends_with(':')) label.pop_back();
  const auto is_among = [&](const auto& words) { return std::ranges::count(words, label) > 0; };
  if (is_among(totals)) return Label::total;
  if (is_among(means)) return Label::mean;
  if (is_among(statistics)) return Label::statistic;
  for (const std::string_view part : {"total", "summe", "gesamt", "ergebnis", "sum of", "小計", "小计"}) {
    if (label.find(part) != std::string::npos) return Label::like_total;
  }
  return label.starts_with("all ") ? Label::like_total : Label::other;
}

// Three rows in a row with one label are a group of the data, such as the patients with "ALL".
bool is_in_a_run(const std::vector<std::string>& labels, Index row) {
  const auto first = labels.begin() + std::max<Index>(row - 2, 0);
  const auto last = labels.begin() + std::min(row + 3, std::ssize(labels));
  return std::search_n(first, last, 3, labels[row]) != last;
}

// The largest power of ten, up to `unit`, of which x is a multiple.
double last_place(double x, double unit) {
  while (unit > 1e-10 * std::abs(x) &&
         std::abs(x / unit - std::round(x / unit)) > 1e-6 * std::min(1.0, std::abs(x / unit)))
    unit /= 10;
  return unit;
}

struct Agreement {
  Index compared = 0;  // the columns that could tell
  Index matched = 0;
  double evidence = 0;
  bool towers = false;  // a sum is well above all of its terms, as no term of a sequence is
};

class SummaryFinder {
 public:
  SummaryFinder(const Matrix& numbers, const std::map<Index, TextColumn>& text, bool has_header)
      : numbers_(numbers), text_(text), is_bare_(text.empty() && !has_header) {
    for (Index j = 0; j < numbers.cols() && std::ssize(columns_) < most_columns_summed; ++j) {
      if (!text.contains(j)) columns_.push_back(j);
    }
  }

  std::vector<Summary> find() {
    const Index count = numbers_.rows();
    Index first = 0, end = count;
    while (end > 1 && count - end < 8 && label(end - 1) >= Label::total) --end;
    if (end > 1 && label(0) >= Label::total) ++first;
    const auto may_sum = [&](Index row) {
      return count <= most_rows_with_subtotals || looks_like_a_sum(row);
    };
    if (first == 0 && end == count && !may_sum(0) && !may_sum(count - 1)) return {};
    rows_.resize(end - first);
    std::iota(rows_.begin(), rows_.end(), first);

    if (count <= most_rows_with_subtotals && !text_.empty()) find_subtotals(end);
    if (end == count && rows_.size() > 2 && may_sum(rows_.back()) &&
        judge_sum(rows_.back(), std::span(rows_).first(rows_.size() - 1), 0)) {
      rows_.pop_back();
    }
    if (first == 0 && rows_.size() > 2 && may_sum(rows_[0]))
      judge_sum(rows_[0], std::span(rows_).subspan(1), 0);
    if (first > 0) judge_labelled(0);
    for (Index row = end; row < count; ++row) judge_labelled(row);
    // A minimum or a count is taken at its word beside a total or a mean.
    const bool has_block =
        std::ranges::any_of(found_, [&](const Summary& each) { return each.row >= end && each.is_sure; });
    for (Index row = end; has_block && row < count; ++row) {
      if (label(row) == Label::statistic) add(row, "stands among the rows that sum up the table", true);
    }
    std::ranges::sort(found_, {}, &Summary::row);
    return std::move(found_);
  }

 private:
  double at(Index row, Index column) const { return numbers_.values()[row * numbers_.cols() + column]; }

  // The cell of text that says most of the row.
  std::pair<Label, const std::vector<std::string>*> labelled_by(Index row) const {
    std::pair<Label, const std::vector<std::string>*> best{Label::other, nullptr};
    int seen = 0;
    for (const auto& [column, text] : text_) {
      if (text.reason.empty()) continue;
      Label kind = kind_of_label(text.cells[row]);
      if (kind == Label::blank && (seen > 0 || text.cells[row == 0 ? text.cells.size() / 2 : 0].empty()))
        kind = Label::other;
      if (kind > Label::blank && is_in_a_run(text.cells, row)) kind = Label::other;
      if (!best.second || kind > best.first) best = {kind, &text.cells};
      if (++seen == 3) break;
    }
    if (!best.second && row > 0 && std::isnan(at(row, 0)) && !std::isnan(at(row - 1, 0)))
      best.first = Label::blank;
    return best;
  }

  Label label(Index row) const { return labelled_by(row).first; }

  bool has_own_label(Index row) const {
    const std::vector<std::string>* cells = labelled_by(row).second;
    return !cells || (*cells)[row].empty() || std::ranges::count(*cells, (*cells)[row]) == 1;
  }

  void add(Index row, std::string_view finding, bool is_sure, std::string_view link = " and") {
    const std::vector<std::string>* cells = labelled_by(row).second;
    const bool is_labelled = cells && !(*cells)[row].empty();
    found_.push_back({row,
                      is_labelled ? fmt::format("is labelled {}{} {}", quote((*cells)[row]), link, finding)
                                  : std::string(finding),
                      is_sure});
  }

  // The sum of thousands of rows is far larger than a sample of them.
  bool looks_like_a_sum(Index row) const {
    constexpr Index sampled = 100;
    return std::ranges::any_of(columns_, [&](Index j) {
      double largest = 0;
      for (Index k = 1; k < sampled; ++k)
        largest = std::max(largest, std::abs(at(numbers_.rows() * k / sampled, j)));
      return std::abs(at(row, j)) > 4 * largest;
    });
  }

  // Of a row with the sums of others, or with their means. Each of them may have been rounded.
  Agreement compare(Index row, std::span<const Index> others, bool with_means, double slack) const {
    Agreement agreement;
    for (const Index j : columns_) {
      const double value = at(row, j);
      double sum = 0, largest = 0, count = 0, nonzeros = 0;
      for (const Index other : others) {
        const double x = at(other, j);
        if (std::isnan(x)) continue;
        sum += x;
        largest = std::max(largest, std::abs(x));
        count += 1;
        nonzeros += x != 0 ? 1 : 0;
      }
      if (!std::isfinite(value) || value == 0 || nonzeros == 0) continue;
      ++agreement.compared;
      const double size = std::abs(value), miss = std::abs(value - (with_means ? sum / count : sum));
      if (!(miss <= (with_means ? 0.05 : 0.005) * size)) continue;
      double unit = last_place(value, 1e9);
      for (std::size_t k = 0; !with_means && k < std::min<std::size_t>(others.size(), 100); ++k)
        unit = last_place(at(others[k], j), unit);
      if (miss >
          std::max(slack * size, std::min(unit, 1.0) * (with_means ? 0.5001 : 0.5 + 0.6 * std::sqrt(count))))
        continue;
      ++agreement.matched;
      if (nonzeros > 1) agreement.evidence += std::log10(size / std::max(unit, 2 * miss));
      agreement.towers = agreement.towers || size > 2.2 * largest;
    }
    for (Index k = 0; k < agreement.matched; ++k)
      agreement.evidence -=
          std::log10(static_cast<double>(agreement.compared - k) / static_cast<double>(k + 1));
    return agreement;
  }

  // Adds the row if it may be the sum of `others`, and gives whether it may.
  bool judge_sum(Index row, std::span<const Index> others, double discount) {
    constexpr double worth_of_a_hint = 1.5;
    const Label kind = label(row);
    const bool is_named = kind == Label::total || kind == Label::like_total;
    const Agreement agreement = compare(row, others, false, kind == Label::total ? 1e-3 : 1e-9);
    if (agreement.matched == 0 || numbers_.rows() < 3) return false;
    bool is_sure = true;
    if (others.size() == 1) {
      if (!is_named || agreement.matched < agreement.compared) return false;
    } else if (kind != Label::total && !(is_named && agreement.evidence >= 1)) {
      const bool is_hinted = kind != Label::other;
      const double evidence = agreement.evidence - discount + (is_hinted ? worth_of_a_hint : 0) +
                              (agreement.towers && others.size() > 4 ? worth_of_a_hint : 0);
      // One row is often the sum of two by design, as revenue is of cost and profit.
      const bool is_weak = is_bare_ || (others.size() == 2 && !is_hinted);
      if (evidence < (is_weak ? sure_evidence : doubtful_evidence)) return false;
      if (agreement.matched == 1 && !agreement.towers && !is_hinted) return false;
      is_sure = evidence >= sure_evidence && !is_weak;
    }
    add(row, others[0] < row ? "sums the rows above" : "sums the rows below", is_sure);
    return true;
  }

  void judge_labelled(Index row) {
    const Label kind = label(row);
    if (kind == Label::statistic || (kind == Label::total && judge_sum(row, rows_, 0))) return;
    const Agreement agreement = compare(row, rows_, true, 1e-3);
    const char* side = row == 0 ? "below" : "above";
    if (rows_.size() > 1 && agreement.matched > 0 && 2 * agreement.matched >= agreement.compared) {
      if (has_own_label(row))
        add(row, fmt::format("averages the rows {}", side), rows_.size() > 2 && agreement.evidence >= 1);
    } else if (row > 0 && has_own_label(row) && !columns_.empty()) {
      add(row, fmt::format("does not {} the rows above", kind == Label::total ? "sum" : "average"), false,
          ", but");
    } else if (kind == Label::total && rows_.size() > 1 && has_own_label(row) && !columns_.empty()) {
      add(row, "does not sum the rows below", false, ", but");
    }
  }

  // Takes out of `rows_` each row that sums those before it, back to the last such row.
  void take_subtotals() {
    std::vector<Index> kept;
    std::vector<double> sums(columns_.size());
    std::size_t block = 0;  // where its rows start, among those kept
    for (const Index row : rows_) {
      bool is_near = false;
      for (std::size_t k = 0; k < columns_.size(); ++k) {
        const double x = at(row, columns_[k]);
        is_near = is_near || std::abs(x - sums[k]) < 0.005 * std::abs(x);
        sums[k] += std::isnan(x) ? 0 : x;
      }
      const bool is_grand_total = block == 0 && row == rows_.back();
      if (is_near && !is_grand_total &&
          judge_sum(row, std::span(kept).subspan(block), std::log10(static_cast<double>(rows_.size())))) {
        block = kept.size();
        std::ranges::fill(sums, 0);
      } else {
        kept.push_back(row);
      }
    }
    rows_ = std::move(kept);
  }

  // Groups may end in their totals, or start with them. The last group's may be the row `end`, which then
  // moves on.
  void find_subtotals(Index& end) {
    take_subtotals();
    if (!found_.empty()) {
      const std::span<const Index> group(std::ranges::upper_bound(rows_, found_.back().row), rows_.end());
      if (end < numbers_.rows() && label(end) == Label::total && judge_sum(end, group, 0)) ++end;
    } else {
      std::ranges::reverse(rows_);
      take_subtotals();
      std::ranges::reverse(rows_);
    }
    for (Summary& each : found_) {
      const auto [kind, cells] = labelled_by(each.row);
      // A label that each group has may be a category, which a model picks by that name.
      const bool is_category = !has_own_label(each.row) && !lower_case((*cells)[each.row]).starts_with("sub");
      each.is_sure = each.is_sure && !is_category && (kind != Label::other || found_.size() > 1);
    }
  }

  const Matrix& numbers_;
  const std::map<Index, TextColumn>& text_;
  bool is_bare_;                // a matrix without a word, whose rows may well depend on each other
  std::vector<Index> columns_;  // that are summed
  std::vector<Index> rows_;     // that are taken for data
  std::vector<Summary> found_;
};

}  // namespace

std::vector<Summary> find_summaries(const Matrix& numbers, const std::map<Index, TextColumn>& text,
                                    bool has_header) {
  return SummaryFinder(numbers, text, has_header).find();
}

}  // namespace prox::data
