#include <unistd.h>

#include <filesystem>
#include <fstream>

#include "support.hpp"

namespace prox::testing {
namespace {

using Indices = std::vector<std::int32_t>;

TEST_CASE("every layout of one matrix gives one answer") {
  // [[1, 2], [0, 1], [0, 0]] x = [5, 2, 3] leaves 3² at x = (1, 2).
  const Numbers by_column{1, 0, 0, 2, 1, 0}, by_row{1, 2, 0, 1, 0, 0}, stored{1, 2, 1}, mixed{1, 1, 0.5, 1.5};
  const Indices columns{0, 1, 3}, in_columns{0, 0, 1}, rows{0, 2, 3, 3}, in_rows{0, 1, 1};
  const Indices mixed_columns{0, 1, 4}, unsorted{0, 1, 0, 0};
  const Numbers b{5, 2, 3};
  Model model(least_squares);
  model.bind("b", b);
  for (const ArrayView& a :
       {ArrayView::dense(by_column, 3, 2), ArrayView::dense(by_row, 3, 2, ArrayLayout::by_row),
        ArrayView::sparse(columns, in_columns, stored, 3, 2),
        ArrayView::sparse(rows, in_rows, stored, 3, 2, ArrayLayout::by_row),
        ArrayView::sparse(mixed_columns, unsorted, mixed, 3, 2)}) {
    model.bind("A", a);
    const Result result = model.solve({.tol = 1e-10});
    CHECK(reaches(result, 9));
    CHECK(distance(result.variable("x").values, {1, 2}) < 1e-4);
  }
}

TEST_CASE("a bad array is a diagnostic, until its name is bound again") {
  const Numbers two{1, 1};
  const Indices starts{0, 1, 2}, falling{0, 3, 2}, indices{0, 1}, stray{0, 2}, negative{-1, 0};
  const std::pair<ArrayView, const char*> cases[] = {
      {ArrayView::dense(two, 2, 2), "has 2 values"},
      {ArrayView::dense(two, -2, -1), "each size"},
      {ArrayView::dense(two, 1L << 62, 4), "each size"},
      {ArrayView::dense({static_cast<const double*>(nullptr), 4}, 2, 2), "null pointer"},
      {ArrayView::sparse({}, indices, two, 2, 2), "needs 3 starts"},
      {ArrayView::sparse(starts, starts, two, 2, 2), "3 indices"},
      {ArrayView::sparse(falling, indices, two, 2, 2), "must ascend"},
      {ArrayView::sparse(starts, stray, two, 2, 2), "index 2"},
      {ArrayView::sparse(starts, negative, two, 2, 2), "index -1"},
      {{.rows = 2, .cols = 1, .values = two, .column_names = {"a", "b"}}, "names do not match"},
      {ArrayView::dense(two, 1, 2), "declared as"}};
  Model model(least_squares);
  model.bind("b", two);
  for (const auto& [array, words] : cases) {
    model.bind("A", array);
    CHECK(fails_with(model.solve(), words));
    CHECK(fails_with(model.solve(), words));
    model.bind("A", ArrayView::sparse(starts, indices, two, 2, 2));
    CHECK(reaches(model.solve(), 0));
  }
}

TEST_CASE("data that changes in place is seen, whether it was copied or lent") {
  for (const int rows : {6, 6000}) {
    // Each column is c on half of the rows, so each entry of x minimises rows/4 (c x - y)² + |x|.
    Numbers a(2 * rows), b(rows);
    Model model(
        "data A[m, n]\ndata b[m]\nlet C = 1 * A\nvar x[n]\nminimize sum_squares(A * x - b) / 4 + "
        "sum_squares(C * x - b) / 4 + norm1(x)");
    model.bind("A", ArrayView::dense(a, rows, 2));
    model.bind("b", b);
    for (const auto& [c, y] : {std::pair(1.0, 2.0), {3, 2}, {3, 4}, {3, 5}, {3, 6}, {0.5, 6}, {1, 2}}) {
      for (int i = 0; i < rows; ++i) a[i % 2 * rows + i] = c;
      std::ranges::fill(b, y);
      CHECK(reaches(model.solve(), 2 * (y / c - 1 / (rows * c * c))));
    }
    a[1] = NAN;
    CHECK(fails_with(model.solve(), "missing"));
  }
}

TEST_CASE("an array may be freed once its name is bound again, and a result outlives its model") {
  Result result;
  {
    const Numbers b(5000, 6);
    Model model(std::string(least_squares) + " + 1\noutput same = A");
    model.bind("b", b);
    for (const double c : {1.0, 2.0, 3.0}) {
      const auto a = std::make_shared<Numbers>(2 * b.size());
      for (std::size_t i = 0; i < b.size(); ++i) (*a)[i % 2 * b.size() + i] = c;
      ArrayView view = ArrayView::dense(*a, 5000, 2);
      view.owner = a;
      model.bind("A", view);
      result = model.solve();
      CHECK(distance(result.variable("x").values, {6 / c, 6 / c}) < 1e-4);
    }
  }
  CHECK(result.output("same")(4999, 1) == 3);
  CHECK(std::isnan(result.output("same")(5000, 1)));
  CHECK(result.variable("none").values.empty());
}

TEST_CASE("a table's names and text reach the model, and come back") {
  const Numbers cells{NAN, NAN, 1, 0, 0, 1};
  Model model(
      "data T\nlet X[m, n] = drop(T, \"kind\")\nvar w[n]\nminimize sum_squares(X * w - 4 * (T[:, \"kind\"] "
      "== \"b\"))\n"
      "subject to cap: w <= 3");
  model.bind("T", {.rows = 2,
                   .cols = 3,
                   .values = cells,
                   .column_names = {"kind", "age", "size"},
                   .text_columns = {{0, {"a", "b"}}}});
  const Result result = model.solve();
  REQUIRE(reaches(result, 1));
  CHECK(result.variable("w").row_names == std::vector<std::string>{"age", "size"});
  CHECK(distance(result.duals.at(0).parts.at(0).values, {0, 2}) < 1e-4);
  CHECK(result.json().starts_with(R"({"format": 1, "status": "optimal")"));
}

TEST_CASE("faults are placed, and misuse is answered") {
  Model broken("var x\nminimize abs(y)", "m.prox");
  const LocatedDiagnostic fault = broken.check().at(0);
  CHECK(std::tuple(fault.code, fault.file, fault.line, fault.column) ==
        std::tuple("unknown-name", "m.prox", 2, 14));
  CHECK(broken.solve().json().find(R"("line": 2, "column": 14)") != std::string::npos);
  CHECK(fails_with(Model::from_file("no/such.prox").solve(), "cannot read"));
  CHECK(fails_with(Model::from_file("/").solve(), "cannot read"));
  CHECK(Model(least_squares).check().empty());

  Model model("param c = 2\nvar x\nminimize abs(x) + c");
  CHECK(model.explain().find(R"("convex": true)") != std::string::npos);
  CHECK(fails_with(model.solve({.tol = -1}), "tol cannot be"));
  CHECK(fails_with(model.solve({.settings = {{"tool", 1.0}}}), "no option"));
  model.set("d", 1);
  CHECK(fails_with(model.solve(), "no param named"));
  model.unbind("d");
  Model other = std::move(model);
  model.set("c", 1);  // NOLINT(bugprone-use-after-move)
  CHECK(fails_with(model.solve(), "moved from"));
  CHECK(reaches(other.solve(), 2));
}

TEST_CASE("a sweep solves for each value, and leaves the parameter as it was") {
  Model model("param c = 7\nvar x\nminimize (x - c)^2 + c");
  for (const std::vector<Result>& results :
       {model.sweep("c", Numbers{1, 2, 3, 4}), model.sweep_expression("c", "1:4")}) {
    REQUIRE(results.size() == 4);
    for (int k = 0; k < 4; ++k) {
      CHECK(reaches(results[k], k + 1));
      CHECK(results[k].params.at(0)() == k + 1);
    }
  }
  CHECK(fails_with(model.sweep_expression("c", "1:").at(0), "error"));
  CHECK(reaches(model.solve(), 7));
  model.set_expression("c", "2 * 4");
  CHECK(reaches(model.solve(), 8));
}

TEST_CASE("a callback can watch, cancel, throw or misbehave") {
  const char* const text =
      "var x[20]\nminimize sum(x) + 100\nsubject to norm2(randn(30, 20) * x) <= 1, norm1(x) <= 1";
  Model model(text);
  int calls = 0;
  SolveOptions options{.method = "admm", .warm_start = false};
  options.on_progress = [&](const SolveProgress&) { return ++calls < 1; };
  CHECK(model.solve(options).status == SolveStatus::interrupted);
  CHECK(calls == 1);
  CHECK(model.solve({.warm_start = false, .cancelled = [] { return true; }}).status ==
        SolveStatus::interrupted);

  options.on_progress = [](const SolveProgress&) -> bool { throw std::range_error("too far"); };
  const Result thrown = model.solve(options);
  CHECK(fails_with(thrown, "too far"));
  CHECK_THROWS_AS(std::rethrow_exception(thrown.exception), std::range_error);

  options.on_progress = [&](const SolveProgress&) { return model.solve().status == SolveStatus::error; };
  CHECK(fails_with(model.solve(options), "during one of its own calls"));
  options.on_progress = [&](const SolveProgress&) {
    model = Model(text);
    return true;
  };
  CHECK(model.solve(options).status == SolveStatus::optimal);
  CHECK(model.solve().status == SolveStatus::optimal);
}

TEST_CASE("files can be forbidden, or confined to a folder") {
  namespace fs = std::filesystem;
  const fs::path top = fs::temp_directory_path() / ("prox-confine-" + std::to_string(getpid()));
  const fs::path inside = top / "in";
  fs::create_directories(inside / "sub");
  fs::create_directories(top / "in2");
  for (const fs::path& folder : {top, inside, top / "in2"}) {
    std::ofstream(folder / "c.csv") << "3\n";
    std::ofstream(folder / "f.prox") << "def f(x) = abs(x) + 3\n";
  }
  fs::create_symlink(top / "c.csv", inside / "link.csv");
  fs::create_directory_symlink(top / "in2", inside / "away");
  const auto loading = [&](const std::string& path) {
    return Model(path.ends_with(".prox") ? "import \"" + path + "\"\nvar x\nminimize f(x)"
                                         : "var x\nminimize abs(x) + load(\"" + path + "\")",
                 inside / "m.prox");
  };
  for (const std::string& path : std::vector<std::string>{
           "../c.csv", "../in2/c.csv", "link.csv", "li*.csv", "away/c.csv", "away/../c.csv", "away/*.csv",
           "sub/../../c.csv", "../f.prox", "away/f.prox", top / "c.csv"}) {
    INFO(path);
    Model model = loading(path);
    CHECK(reaches(model.solve(), 3));
    model.confine_files(inside);
    CHECK(fails_with(model.solve(), "is outside"));
  }
  for (const std::string path : {"c.csv", "sub/../c.csv", "c*.csv", "f.prox"}) {
    Model model = loading(path);
    model.confine_files(inside / "");
    CHECK(reaches(model.solve(), 3));
    model.forbid_files();
    CHECK(fails_with(model.solve(), "may not read"));
  }
  Model bound("data c\nvar x\nminimize abs(x) + c");
  bound.forbid_files();
  for (const int value : {4, 5}) {
    std::ofstream(top / "c.csv") << value << '\n';
    bound.bind_file("c", top / "c.csv");
    CHECK(reaches(bound.solve(), value));
  }
  fs::remove_all(top);
}

}  // namespace
}  // namespace prox::testing
