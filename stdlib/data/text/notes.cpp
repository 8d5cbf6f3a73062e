// Finds the notes below a table: its source, footnotes and the like.
#include "stdlib/data/text/encoding.hpp"
#include "stdlib/data/text/layout.hpp"
#include "stdlib/data/text/words.hpp"

namespace prox::data {
namespace {

// "Source: ...", "Notes" and their kin.
bool starts_with_heading(std::string_view text) {
  constexpr std::string_view headings[] = {
      "source", "sources", "data source",  "note",   "notes",   "footnote",  "footnotes", "n.b.",
      "nb",     "legend",  "last updated", "quelle", "hinweis", "anmerkung", "fuente",    "fonte",
      "nota",   "bron",    "källa",        "注",     "出典",    "资料来源"};
  const std::string start = lower_case(text.substr(0, 20));
  return std::ranges::any_of(headings, [&](std::string_view heading) {
    if (!start.starts_with(heading)) return false;
    const std::string_view rest = std::string_view(start).substr(heading.size());
    return rest.empty() || rest.starts_with(':') || rest.starts_with(" :") || rest.starts_with("：");
  });
}

// "* ...", "(1) ...", "© ...".
bool starts_with_footnote_mark(std::string_view text) {
  for (const std::string_view mark : {"* ", "** ", "†", "©", "(c) ", "Copyright "}) {
    if (text.starts_with(mark)) return true;
  }
  const std::size_t close = text.find_first_of(")]/");
  return close > 0 && close < 4 && text.substr(close + 1).starts_with(' ') && is_digit(text[close - 1]);
}

// What a line holds, as far as it tells a note from a row.
struct TailLine {
  TailLine(const Record& record, char separator) {
    for (const Field& field : record.fields) {
      if (field.raw.empty()) continue;
      const std::string text = field.text();
      const CellKind kind = classify(text);
      has_number = has_number || is_number(kind);
      if (cells++ == 0) starts_with_text = kind == CellKind::text;
      if (cells == 1) first = text;
      if (cells > 1 && separator == runs_of_blanks) first += ' ' + text;
    }
    // A column's name or a row's label may be the bare word.
    has_heading = starts_with_heading(first) &&
                  (cells == 1 || first.find(' ') != std::string::npos || first.ends_with(':'));
    is_marked = has_heading || (!has_number && starts_with_footnote_mark(first));
    is_phrase = starts_with_text && std::ranges::count(first, ' ') >= 2 &&
                (!has_number || separator != runs_of_blanks);
    is_sentence = is_phrase && std::ranges::count(first, ' ') >= 4 && first.ends_with('.');
  }

  std::string first;  // the first cell that is not empty; between spaces, all of them
  Index cells = 0;    // that are not empty
  bool has_number = false;
  bool starts_with_text = false;
  bool has_heading = false;
  bool is_marked = false;
  bool is_phrase = false;
  bool is_sentence = false;  // too long for a label such as "Korea, Dem. People's Rep."
};

// The start of the line that ends just before `end`.
const char* previous_line(const char* first, const char* end) {
  if (end - first > 1 && end[-1] == '\n' && end[-2] == '\r') --end;
  if (end != first && is_line_end(end[-1])) --end;
  while (end != first && !is_line_end(end[-1])) --end;
  return end;
}

}  // namespace

void drop_notes(Sample& sample, char separator) {
  Index first_note = sample.size();
  for (Index k = sample.size() - 1; k > 0; --k) {
    const TailLine line(sample.records[k], separator);
    if (line.has_number && !line.has_heading) {
      sample.records.resize(first_note);
      return;
    }
    if (!line.is_marked && !line.is_phrase && line.cells > 1) return;
    if (line.is_marked || sample.records[k].line > sample.records[k - 1].line + 1) first_note = k;
  }
}

Notes find_notes(const Input& input, const Layout& layout, bool has_numbers, bool is_told) {
  constexpr int most_lines = 200;
  const char* end = input.bytes.data() + input.bytes.size();
  Notes notes{end};
  std::optional<Notes> after_gap;  // the line below, which starts the notes if this one is empty
  bool has_figures = false;        // below this line, which may then be a second table
  for (int seen = 0; end != layout.body && seen < most_lines; ++seen) {
    const char* start = previous_line(layout.body, end);
    const Input text{input.path, {start, static_cast<std::size_t>(end - start)}};
    end = start;
    RecordScanner scanner{text, layout.dialect, start, 0};
    if (scanner.at_comment()) continue;
    Record record;
    scanner.read(record);
    const TailLine line(record, layout.dialect.separator);
    if (line.cells == 0) {
      if (after_gap) notes = *after_gap;
      continue;
    }
    const bool fits = layout.fits(record);
    const bool is_row = has_numbers ? line.has_number : line.cells > 1 || layout.width == 1;
    if (fits && is_row && !line.is_marked) return notes;
    const bool is_lone = line.starts_with_text && line.cells == 1 && layout.width > 1;
    has_figures = has_figures || (line.has_number && !line.is_marked && !line.is_phrase);
    const bool is_plain = line.is_marked && !has_figures;
    const Notes from_here{start, line.first, is_plain};
    if (record.starts_with_hash()) continue;
    after_gap = line.is_marked || line.is_phrase || is_lone ? std::optional(from_here) : std::nullopt;
    const bool is_remark = is_lone && (is_told || (has_numbers && line.is_sentence));
    if (is_remark || (line.is_marked && (has_numbers || !fits)) ||
        (!fits && line.is_phrase && !line.has_number))
      notes = {start, line.first, is_plain && !fits};
  }
  return {input.bytes.data() + input.bytes.size()};
}

}  // namespace prox::data
