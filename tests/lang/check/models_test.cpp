// Runs every model under tests/lang/models. Its expectations are comments:
//
//   minimize f(x)  #= 1.5           the optimum
//   var x[2]       #= [1, 2]        the solution, for the line's first variable
//   output y = ... #= [[1, 2]]      to 1e-12 if the model has no variable; `nan` is a missing entry
//   let a = b      #! unknown `b`   an error on this line, whose message or hint holds each word
//   let c = a + d  #? orders        the same for a warning
//
// An error that no line expects fails the test, and so does a warning in a model that expects any. Files
// whose names start with `_` are only imported.
#include <doctest/doctest.h>

#include <cmath>
#include <filesystem>
#include <fstream>
#include <sstream>

#include "lang/embed/pipeline.hpp"
#include "prox/source.hpp"

namespace prox {
namespace {

struct Expectations {
  std::map<int, std::string> values, errors, warnings;  // by line
};

Expectations read_expectations(const std::string& text) {
  Expectations found;
  std::istringstream lines(text);
  int number = 1;
  for (std::string line; std::getline(lines, line); ++number) {
    if (const auto at = line.find("#= "); at != std::string::npos) found.values[number] = line.substr(at + 3);
    if (const auto at = line.find("#! "); at != std::string::npos) found.errors[number] = line.substr(at + 3);
    if (const auto at = line.find("#? "); at != std::string::npos)
      found.warnings[number] = line.substr(at + 3);
  }
  return found;
}

// A number, a vector or a list of rows, read without the language's own parser.
Matrix read_matrix(std::string text) {
  const Index brackets = std::ranges::count(text, '[');
  std::ranges::replace_if(text, [](char c) { return c == '[' || c == ']' || c == ','; }, ' ');
  std::vector<double> entries;
  std::istringstream words(text);
  for (std::string word; words >> word;) entries.push_back(std::stod(word));
  if (brackets < 2) return Matrix::column(entries);
  return Matrix::dense({brackets - 1, std::ssize(entries) / (brackets - 1)}, entries, Order::by_row);
}

void check_value(const Matrix& actual, const Matrix& expected, double tolerance) {
  CHECK(actual.rows() == expected.rows());
  CHECK(actual.cols() == expected.cols());
  if (actual.shape() != expected.shape()) return;
  for (Index k = 0; k < expected.shape().size(); ++k) {
    const double got = actual(k % actual.rows(), k / actual.rows());
    const double want = expected(k % actual.rows(), k / actual.rows());
    INFO("entry ", k + 1, " is ", got, " and should be ", want);
    const bool agrees =
        std::isnan(want) ? std::isnan(got) : std::abs(got - want) <= tolerance * (1 + std::abs(want));
    CHECK(agrees);
  }
}

void check_diagnostics(const Outcome& result, const Sources& sources, Severity severity,
                       std::map<int, std::string> expected) {
  for (const Diagnostic& diagnostic : result.diagnostics) {
    if (diagnostic.severity != severity) continue;
    INFO(render(diagnostic, sources));
    const int line = diagnostic.span.file == 0 ? locate(sources[0].text, diagnostic.span.begin).line : 0;
    CHECK_MESSAGE(expected.contains(line), "no line expects this");
    std::istringstream words(expected[line]);
    for (std::string word; words >> word;) {
      CHECK_MESSAGE((diagnostic.message + diagnostic.hint).find(word) != std::string::npos, "it lacks ",
                    word);
    }
    expected.erase(line);
  }
  for (const auto& error : expected) FAIL_CHECK("nothing is said of line ", error.first, ": ", error.second);
}

void check_values(const Outcome& result, const std::string& text,
                  const std::map<int, std::string>& expected) {
  std::map<int, Matrix> actual;
  for (const auto* list : {&result.variables, &result.outputs}) {
    for (const NamedValue& each : *list) actual.try_emplace(locate(text, each.span.begin).line, each.value);
  }
  const std::size_t objective = std::min(text.find("\nminimize"), text.find("\nmaximize"));
  const int objective_line = locate(text, objective + 1).line;
  actual[objective_line] = Matrix::scalar(result.objective);
  for (const auto& entry : expected) {
    const int line = entry.first;
    INFO("line ", line);
    CHECK(actual.contains(line));
    const double tolerance = result.variables.empty() ? 1e-12 : line == objective_line ? 2e-6 : 1e-3;
    check_value(actual[line], read_matrix(entry.second), tolerance);
  }
}

void run_model(const std::filesystem::path& path) {
  INFO(path.string());
  std::ostringstream contents;
  contents << std::ifstream(path).rdbuf();
  const std::string text = contents.str();
  const Expectations expected = read_expectations(text);
  CHECK(expected.values.size() + expected.errors.size() + expected.warnings.size() > 0);
  Pipeline model({path.string(), text});
  const Outcome result = model.solve();
  check_diagnostics(result, model.sources(), Severity::error, expected.errors);
  if (!expected.warnings.empty())
    check_diagnostics(result, model.sources(), Severity::warning, expected.warnings);
  if (!expected.errors.empty()) return;
  CHECK(std::string(status_name(result.status)) == "optimal");
  if (result.status) check_values(result, text, expected.values);
}

TEST_CASE("each model meets the expectations beside its lines") {
  int count = 0;
  for (const auto& entry :
       std::filesystem::recursive_directory_iterator(PROX_SOURCE_DIR "/tests/lang/models")) {
    if (entry.path().extension() != ".prox" || entry.path().filename().string().starts_with('_')) continue;
    run_model(entry.path());
    ++count;
  }
  CHECK(count > 0);
}

}  // namespace
}  // namespace prox
