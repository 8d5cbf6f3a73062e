// LIBSVM and SVMlight: a label, then index:value for each feature that is not zero.
#include <functional>

#include "stdlib/data/formats/formats.hpp"
#include "stdlib/data/text/cells.hpp"
#include "stdlib/data/text/encoding.hpp"
#include "stdlib/data/text/words.hpp"

namespace prox::data {
namespace {

using Feature = std::pair<Index, double>;

std::string_view take_row(std::string_view& text) {
  const std::string_view line = take_line(text);
  return line.substr(0, line.find('#'));
}

std::optional<Feature> parse_feature(std::string_view word) {
  const std::size_t colon = word.find(':');
  if (colon == std::string_view::npos) return {};
  const auto index = whole_number(word.substr(0, colon));
  const auto value = plain_number(word.substr(colon + 1));
  if (!index || *index < 0 || !value) return {};
  return Feature{*index, *value};
}

// Until every file is read, feature k is stored at k + 1, which leaves room for a feature 0.
class LibsvmReader {
 public:
  // Growing the arrays would hold two copies of them at once.
  void reserve_for(std::span<const Input> texts) {
    std::size_t most = 0;
    for (const Input& text : texts) {
      for (std::size_t at = 0; at < text.bytes.size(); at += release_step) {
        const std::string_view step = text.bytes.substr(at, release_step);
        most +=
            1 + std::count_if(step.begin(), step.end(), [](char c) { return c == ':' || is_line_end(c); });
        text.release(step);
      }
    }
    indices_.reserve(most);
    values_.reserve(most);
  }

  void read(const Input& text) {
    TablePart part{text.path, std::ssize(starts_) - 1};
    std::string_view rest = text.bytes;
    PageTrail trail(text, rest.data());
    for (Index number = 1; !rest.empty(); ++number) {
      std::string_view line = take_row(rest);
      const std::string_view label = take_word(line);
      if (label.empty()) continue;
      read_row(text, number, label, line);
      part.lines.push_back(number);
      trail.reach(rest.data());
    }
    if (part.lines.empty()) text.fail("has no rows");
    table_.parts.push_back(std::move(part));
  }

  Table finish() {
    if (table_.warnings.empty()) {
      for (SparseIndex& index : indices_) index -= index > 0 ? 1 : 0;
    }
    const Shape shape{std::ssize(starts_) - 1, last_feature_ + (table_.warnings.empty() ? 1 : 2)};
    table_.numbers =
        Matrix::sparse(shape, Order::by_row, std::move(starts_), std::move(indices_), std::move(values_));
    return std::move(table_);
  }

 private:
  void read_row(const Input& text, Index number, std::string_view label, std::string_view line) {
    const auto label_value = plain_number(label);
    if (!label_value) text.fail_at(number, fmt::format("the label {} is not a number", quote(label)));
    read_features(text, number, line);
    store(0, *label_value);
    for (const auto& [index, value] : features_) store(index + 1, value);
    text.checked_size({std::ssize(values_), 1});
    starts_.push_back(static_cast<SparseIndex>(values_.size()));
    if (features_.empty()) return;
    last_feature_ = std::max(last_feature_, features_.back().first);
    if (features_[0].first == 0 && table_.warnings.empty()) {
      table_.warnings.push_back(
          fmt::format("{}, line {} has a feature 0, so feature k is column k + 2", text.path, number));
    }
  }

  void read_features(const Input& text, Index number, std::string_view line) {
    features_.clear();
    for (std::string_view word = take_word(line); !word.empty(); word = take_word(line)) {
      if (word.starts_with("qid:")) continue;
      const auto feature = parse_feature(word);
      if (!feature) text.fail_at(number, fmt::format("{} is not of the form index:value", quote(word)));
      if (feature->first > max_entries - 2) {
        text.fail_at(number,
                     fmt::format("feature {} is past the limit of {}", feature->first, max_entries - 2));
      }
      features_.push_back(*feature);
    }
    const auto before = [](const Feature& a, const Feature& b) { return a.first < b.first; };
    if (!std::is_sorted(features_.begin(), features_.end(), before)) {
      std::sort(features_.begin(), features_.end(), before);
    }
    const auto twice = std::adjacent_find(features_.begin(), features_.end(), std::not_fn(before));
    if (twice != features_.end())
      text.fail_at(number, fmt::format("feature {} is given twice", twice->first));
  }

  void store(Index column, double value) {
    if (value == 0) return;
    indices_.push_back(static_cast<SparseIndex>(column));
    values_.push_back(value);
  }

  Table table_;  // its one possible warning is that features count from 0
  std::vector<SparseIndex> starts_{0};
  std::vector<SparseIndex> indices_;
  std::vector<double> values_;
  std::vector<Feature> features_;
  Index last_feature_ = 0;
};

}  // namespace

Table read_libsvm(std::span<const Input> inputs) {
  std::vector<Input> texts;
  for (const Input& input : inputs) texts.push_back(decode_text(input));
  LibsvmReader reader;
  reader.reserve_for(texts);
  for (const Input& text : texts) reader.read(text);
  return reader.finish();
}

Index libsvm_features(std::string_view text) {
  constexpr int lines_to_try = 20;
  constexpr Index enough = 8;
  Index most = 0;
  for (int tried = 0; tried < lines_to_try && most < enough && !text.empty(); ++tried) {
    std::string_view line = take_row(text);
    const std::string_view label = take_word(line);
    if (!label.empty() && !plain_number(label)) return 0;
    Index count = 0;
    for (std::string_view word = take_word(line); !word.empty() && count < enough; word = take_word(line)) {
      if (word.starts_with("qid:")) continue;
      if (!parse_feature(word)) return 0;
      ++count;
    }
    most = std::max(most, count);
  }
  return most;
}

}  // namespace prox::data
