#include "stdlib/data/text/layout.hpp"

namespace prox::data {
namespace {

// Enough to see past a title and to tell the columns' kinds, at a cost that no large file feels.
constexpr Index most_records = 100;
constexpr Index fewest_records = 12;
constexpr Index most_bytes = 1 << 16;

Sample scan_sample(RecordScanner scanner) {
  Sample sample;
  std::map<Index, Index> counts;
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
    // The later record wins a tie, since titles come first.
    if (const Index count = ++counts[record.size()]; count >= sample.agreeing) {
      sample.width = record.size();
      sample.agreeing = count;
    }
  }
  return sample;
}

void classify_fields(Sample& sample) {
  for (const Record& record : sample.records) {
    auto& kinds = sample.kinds.emplace_back();
    for (const Field& field : record.fields) kinds.push_back(classify(field.text()));
  }
}

Sample scan_with(RecordScanner scanner, char separator) {
  scanner.dialect.separator = separator;
  return scan_sample(scanner);
}

// A separator is likelier the more records it splits alike, and the more of their fields are numbers.
double score(Sample sample, char separator) {
  if (sample.width < 2) return 0;
  classify_fields(sample);
  double numbers = 0;
  bool quoted = false;
  for (Index k = 0; k < sample.size(); ++k) {
    if (sample.records[k].size() != sample.width) continue;
    numbers += static_cast<double>(
        sample.width - std::count(sample.kinds[k].begin(), sample.kinds[k].end(), CellKind::text));
    quoted = quoted || sample.records[k].fields[0].quoted;
  }
  if (separator == runs_of_blanks && numbers == 0 && !quoted) return 0;  // one column of phrases
  return static_cast<double>(sample.agreeing) + numbers / static_cast<double>(sample.width);
}

// Decides where each whole line could be one number, as 1,5 and 1 234 can. It is one only under a header
// that lacks the mark.
std::optional<char> separator_among_numbers(const Input& input, Sample lines, char decimal,
                                            std::vector<std::string>& warnings) {
  classify_fields(lines);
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
        input.path, splittable->line, quote(splittable->fields[0].raw)));
  }
  return no_separator;
}

}  // namespace

Sample take_sample(RecordScanner scanner) {
  Sample sample = scan_sample(scanner);
  classify_fields(sample);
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
  char best = no_separator;
  double best_score = 0;
  for (const char separator : {'\t', ';', '|', ',', runs_of_blanks}) {
    const double value = score(scan_with(start, separator), separator);
    if (value > best_score) std::tie(best, best_score) = std::pair(separator, value);
  }
  if (best != ',' && best != runs_of_blanks && best != no_separator) return best;
  return separator_among_numbers(start.input, scan_with(start, no_separator), decimal, warnings)
      .value_or(best);
}

}  // namespace prox::data
