#include "stdlib/data/text/encoding.hpp"
#include "stdlib/data/text/layout.hpp"

namespace prox::data {
namespace {

// Enough to see past a title and to tell the columns' kinds, at a cost that no large file feels.
constexpr Index most_records = 100;
constexpr Index fewest_records = 12;
constexpr Index most_bytes = 1 << 16;

void find_width(Sample& sample) {
  std::map<Index, Index> counts;
  for (const Record& record : sample.records) {
    // The later record wins a tie, since titles come first.
    if (const Index count = ++counts[record.size()]; count >= sample.agreeing) {
      sample.width = record.size();
      sample.agreeing = count;
    }
  }
}

Sample scan_sample(RecordScanner scanner) {
  Sample sample;
  Record record;
  for (Index bytes = 0; scanner.at != scanner.end() && sample.size() < most_records &&
                        (sample.size() < fewest_records || bytes < most_bytes);) {
    if (scanner.at_comment()) {
      if (sample.records.empty()) sample.last_comment = Record{{}, scanner.at, scanner.line};
      scanner.skip_line();
      continue;
    }
    scanner.read(record);
    if (record.filled() == 0) continue;
    bytes += scanner.at - record.start;
    sample.records.push_back(record);
  }
  find_width(sample);
  if (scanner.at == scanner.end() && sample.agreeing < sample.size()) {
    drop_notes(sample, scanner.dialect.separator);
    sample.agreeing = 0;
    find_width(sample);
  }
  return sample;
}

void classify_fields(Sample& sample, const Dialect& dialect) {
  for (const Record& record : sample.records) {
    auto& kinds = sample.kinds.emplace_back();
    for (const Field& field : record.fields) {
      const std::string text = field.text();
      kinds.push_back(dialect.marks_missing(text) ? CellKind::missing : classify(text));
    }
  }
}

Sample scan_with(RecordScanner scanner, char separator) {
  scanner.dialect.separator = separator;
  return scan_sample(scanner);
}

// The sample as one separator splits it.
struct Split {
  char separator = no_separator;
  Sample sample;
  double numbers = 0;  // the share of numbers and missing cells in each record of the usual width, summed
  double score = 0;

  // A separator is likelier the more records it splits alike, and the more of their fields are numbers.
  Split(const RecordScanner& start, char mark) : separator(mark), sample(scan_with(start, mark)) {
    if (sample.width < 2) return;
    classify_fields(sample, start.dialect);
    bool quoted = false, has_values = false;
    for (Index k = 0; k < sample.size(); ++k) {
      if (sample.records[k].size() != sample.width) continue;
      numbers += static_cast<double>(sample.width - words_in(k)) / static_cast<double>(sample.width);
      quoted = quoted || sample.records[k].fields[0].quoted;
      has_values = has_values || words_in(k) + symbols_in(k) < sample.width;
    }
    const bool is_phrases = mark == runs_of_blanks && !has_values && !quoted;
    if (!is_phrases) score = static_cast<double>(sample.agreeing) + numbers;
  }

  Index words_in(Index k) const { return std::ranges::count(sample.kinds[k], CellKind::text); }

  // A dash or a star between words is no missing cell.
  Index symbols_in(Index k) const {
    return std::ranges::count_if(sample.records[k].fields, is_missing_symbol, &Field::raw);
  }

  Index first_of_full_width() const {
    return std::ranges::find(sample.records, sample.width, &Record::size) - sample.records.begin();
  }

  bool has_header() const { return score > 0 && words_in(first_of_full_width()) == sample.width; }

  // Whether most records have a word that holds the mark, or for a tab any word.
  bool has_words_with(char mark) const {
    Index count = 0;
    for (Index k = 0; k < sample.size(); ++k) {
      bool found = false;
      for (Index j = 0; j < sample.records[k].size(); ++j) {
        const Field& field = sample.records[k].fields[j];
        found = found || (sample.kinds[k][j] == CellKind::text && !field.quoted &&
                          (mark == '\t' || field.raw.find(mark) != std::string_view::npos));
      }
      count += found ? 1 : 0;
    }
    return 2 * count > sample.size();
  }
};

// A label such as "Zone 2" or a list such as 3|4|5 makes a false separator look good, by the numbers that it
// cuts out.
bool cuts_cells_of(const Split& best, const Split& other) {
  if (other.score == 0 || other.separator == runs_of_blanks) return false;
  // Between bars, "1,3" is seldom a number.
  if (best.separator != '|' && !best.has_words_with(other.separator)) return false;
  if (best.separator != runs_of_blanks) {
    return other.has_header() && other.sample.agreeing == other.sample.size() &&
           best.first_of_full_width() > 0 && best.sample.records[0].size() == 1;
  }
  const Index titles = other.has_header() ? other.first_of_full_width() : 0;
  const bool is_aligned = other.separator == '\t' && !other.has_header();
  return !is_aligned && other.sample.agreeing + titles >= best.sample.agreeing;
}

// A .csv file that has one name above rows such as "Zone 2" has one column.
bool is_one_column(const Input& input, const Split& blanks) {
  const Sample& sample = blanks.sample;
  const std::string path = lower_case(input.path);
  return (path.ends_with(".csv") || path.ends_with(".csv.gz")) && sample.size() > 2 &&
         sample.records[0].size() == 1 && !sample.records[0].fields[0].quoted && blanks.words_in(0) == 1 &&
         !blanks.has_header() && blanks.has_words_with('\t');
}

// Decides where each whole line could be one number, as 1,5 and 1 234 can. It is one only under a header
// that lacks the mark.
std::optional<char> separator_among_numbers(const RecordScanner& start, char decimal,
                                            std::vector<std::string>& warnings) {
  Sample lines = scan_with(start, no_separator);
  classify_fields(lines, start.dialect);
  Index first = lines.size();
  while (first > 0 && lines.kinds[first - 1][0] != CellKind::text) --first;
  if (first == lines.size() || first > std::max<Index>(1, lines.size() / 2)) return {};
  const Field header = first > 0 ? lines.records[first - 1].fields[0] : Field{", "};
  const Record* splittable = nullptr;
  for (Index k = first; k < lines.size(); ++k) {
    const Field& field = lines.records[k].fields[0];
    for (const char mark : {',', ' '}) {
      if (field.quoted || mark == decimal || field.raw.find(mark) == std::string_view::npos) continue;
      if (!header.quoted && header.raw.find(mark) != std::string_view::npos) return mark;
      if (!splittable) splittable = &lines.records[k];
    }
  }
  if (splittable) {
    warnings.push_back(fmt::format(
        "{}, line {}: {} is read as one number, since the header has one name; `sep` or `decimal` settles it",
        start.input.path, splittable->line, quote(splittable->fields[0].raw)));
  }
  return no_separator;
}

}  // namespace

Sample take_sample(RecordScanner scanner) {
  Sample sample = scan_sample(scanner);
  classify_fields(sample, scanner.dialect);
  if (sample.last_comment) {
    // Only the comment's own line is split, so that a quote in it cannot run on.
    scanner.at = sample.last_comment->start;
    scanner.skip_line();
    std::string_view line(sample.last_comment->start, scanner.at - sample.last_comment->start);
    if (!line.starts_with("# of ")) line.remove_prefix(std::min(line.size(), line.find_first_not_of("#% ")));
    const Input comment{scanner.input.path, line};
    RecordScanner{comment, scanner.dialect, line.data(), sample.last_comment->line}.read(
        *sample.last_comment);
    if (line.starts_with('`')) sample.last_comment.reset();
  }
  return sample;
}

char detect_separator(const RecordScanner& start, char decimal, std::vector<std::string>& warnings) {
  std::vector<Split> splits;
  for (const char separator : {'\t', ';', '|', ',', runs_of_blanks}) splits.emplace_back(start, separator);
  std::ranges::stable_sort(splits, std::greater(), &Split::score);
  char best = splits[0].score > 0 ? splits[0].separator : no_separator;
  const auto better = std::find_if(splits.begin() + 1, splits.end(),
                                   [&](const Split& other) { return cuts_cells_of(splits[0], other); });
  if (better != splits.end()) best = better->separator;
  if (best != ',' && best != runs_of_blanks && best != no_separator) return best;
  if (best == runs_of_blanks && is_one_column(start.input, splits[0])) best = no_separator;
  return separator_among_numbers(start, decimal, warnings).value_or(best);
}

}  // namespace prox::data
