// What a model's text cannot show: the graph's size, shared storage, bindings and limits.
#include "lang/check/checker.hpp"

#include <doctest/doctest.h>
#include <fmt/core.h>

#include "lang/check/library.hpp"
#include "prox/syntax.hpp"

namespace prox {
namespace {

const std::string folder = PROX_SOURCE_DIR "/tests/lang/models/data";

Checker checker_of(const std::string& text) {
  ParsedFile parsed = parse(text);
  REQUIRE(parsed.diagnostics.empty());
  return {std::move(parsed.tree), {{folder + "/model.prox", text}}};
}

std::string messages(const Diagnostics& diagnostics) {
  std::string text;
  for (const Diagnostic& each : diagnostics)
    text += fmt::format("{}: {} {}\n", each.code, each.message, each.hint);
  return text;
}

Graph graph_of(const std::string& text, const Bindings& bindings = {}) {
  CheckedModel model = checker_of(text).check(bindings);
  CHECK(messages(model.diagnostics) == "");
  CHECK(model.complete);
  return std::move(model.graph);
}

void check_refused(const std::string& text, const std::string& words, const Bindings& bindings = {}) {
  const CheckedModel model = checker_of(text).check(bindings);
  INFO(messages(model.diagnostics));
  CHECK(model.diagnostics.size() == 1);
  CHECK(messages(model.diagnostics).find(words) != std::string::npos);
  CHECK(!model.complete);
}

std::vector<Matrix> matrices_in(const Graph& graph) {
  std::vector<Matrix> found;
  for (const Node& node : graph.nodes) {
    if (node.kind == NodeKind::constant && !node.shape.is_line()) found.push_back(node.value);
  }
  return found;
}

Matrix counting(Shape shape) {
  std::vector<double> values(shape.size());
  for (Index k = 0; k < shape.size(); ++k) values[k] = static_cast<double>(k % 17);
  return Matrix::dense(shape, std::move(values));
}

TEST_CASE("a loop whose body allows it is a few nodes, however long") {
  const std::string start =
      "let n = 100000\nlet A = rand(n, 3)\nlet c = rand(n)\nvar x[n], w[3], X[n, 3], Y[3, n]\n";
  for (const char* rest : {
           "minimize sum((x[i] - c[i])^2 for i in 1:n)\nsubject to x[i] <= x[i + 1] for i in 1:n - 1",
           "minimize sum(huber(A[i, :] * w - c[i]) for i in 1:n if c[i] > 0.5)",
           "minimize max(norm2(x[g:g + 2]) for g in 1:3:n - 2)",
           "minimize sum(abs(X[i, j] - A[i, j]) for i in 1:n for j in 1:3 if j <= mod(i, 4))",
           "minimize sum_squares([x[i] - i for i in 1:n]) + sum([[X[i, j] * j for j in 1:3] for i in 1:n])",
           "minimize 0\nsubject to sum(A[i, j] * X[i, j] for j in 1:3) == c[i] for i in 1:n",
           "minimize 0\nsubject to sum(x[j] for j in max(1, i - 2):i) <= 1 for i in 1:n",
           "minimize 0\nsubject to Y[:, t + 1] == A[1:3, :] * Y[:, t] + w * x[t] for t in 1:n - 1",
           "def loss(r) = max(r, -2 * r)\nminimize mean(loss(dot(A[i, :]', w) - x[i]) for i in 1:n)",
       }) {
    INFO(std::string(rest));
    const Graph graph = graph_of(start + rest);
    CHECK(graph.nodes.size() < 30);
    for (const Constraint& constraint : graph.constraints) CHECK(constraint.relations.size() == 1);
  }
}

TEST_CASE("so are loops over quadratic forms, blocks, simplices and slices of a few lengths") {
  const std::string start =
      "let n = 10000\nlet A = rand(n, 3)\nlet c = rand(n)\nlet g = ceil(n / 4 * rand(n) .^ 0.5)\n"
      "let Q = A' * A\nvar x[n], w[3], X[n, 3]\n";
  for (const char* rest : {
           "minimize sum(quad_form(X[i, :] - A[i, :], Q) for i in 1:n)",
           "minimize sum(c[i] * (X[i, :] - A[i, :]) * Q * (X[i, :] - A[i, :])' for i in 2:n)",
           "minimize sum(norm2(A[i:i + 1, :] * w - X[i:i + 1, :] * A[i, :]') for i in 1:n - 1)",
           "minimize sum(huber(x[i], c[i]) + x[i]^(2 + 2 * mod(i, 2)) + norm1(diff(X[i, :])) for i in 1:n)",
           "minimize sum(norm2(x[g == k]) for k in 1:n / 4)",
           "minimize 0\nsubject to X[i, :] in simplex for i in 1:n",
           "minimize 0\nsubject to cap: norm2(x[max(1, i - 2):i]) <= 1 for i in 1:n",
           "minimize 0\nsubject to max(x[j] for j in max(1, i - 2):i) <= 1 for i in 1:n",
       }) {
    INFO(std::string(rest));
    CHECK(graph_of(start + rest).nodes.size() < 100);
  }
}

TEST_CASE("what is shared in the text is shared in the graph") {
  std::string lets = "var x\nlet a0 = x\n", defs = "var x\ndef f0(v) = abs(v)\n";
  for (int k = 1; k <= 60; ++k) {
    lets += fmt::format("let a{} = a{} + a{}\n", k, k - 1, k - 1);
    defs += fmt::format("def f{}(v) = f{}(v) + f{}(v)\n", k, k - 1, k - 1);
  }
  CHECK(graph_of(lets + "minimize a60").nodes.size() == 61);
  CHECK(graph_of(defs + "minimize f60(x)").nodes.size() == 62);
  // x, the slice, 1, the difference, the norm and the sum
  CHECK(graph_of("var x[3]\nminimize norm1(x[1:2] - 1) + norm1(x[1:2] - 1)").nodes.size() == 6);
}

TEST_CASE("large data reaches the graph without a copy") {
  const Matrix a = counting({300, 300});
  for (const char* term : {"A * x", "-A * x", "0.5 * A * x", "A / 3 * x", "A' * A * x",
                           "A[:, 1:200] * x[1:200]", "[A[i, :] * x for i in 1:300]", "observed(A * x)"}) {
    INFO(std::string(term));
    const std::vector<Matrix> found =
        matrices_in(graph_of(fmt::format("data A\nvar x[300]\nminimize norm1({})", term), {{{"A", a}}}));
    CHECK(!found.empty());
    for (const Matrix& each : found) CHECK(each.values().data() == a.values().data());
  }
}

TEST_CASE("sparse stays sparse") {
  for (const char* matrix :
       {"S", "2 * S'", "S[n:-1:1, :]", "standardize(S)", "center(S) / 2", "S .* S + eye(n)", "offdiag(S)",
        "diag(ones(n))", "S > 0", "vcat(S, zeros(n, n))", "abs(S) .^ 2", "sign(S)"}) {
    INFO(std::string(matrix));
    const std::vector<Matrix> found = matrices_in(graph_of(fmt::format(
        "let n = 100000\nlet S = sparse(1:n, n:-1:1, 1:n, n, n)\nvar x[n]\nminimize norm1(({}) * x)",
        matrix)));
    REQUIRE(found.size() == 1);
    CHECK(found[0].is_sparse());
  }
}

TEST_CASE("a new parameter leaves alone the constants that do not depend on it") {
  Checker checker = checker_of(R"(data T = load("people.csv")
param c = 1
def fit(v) = sum_squares(standardize(T[:, ["age", "id"]]) * v)
var w[2]
minimize fit(w) + norm1(center(T[1:3, 2:3]) * w) + norm1((c * T[1:2, 2:3]) * w))");
  const CheckedModel first = checker.check();
  const CheckedModel second = checker.check({.params = {{"c", Matrix::scalar(2)}}});
  CHECK(first.load_seconds > 0);
  CHECK(second.load_seconds == 0);
  const std::vector<Matrix> before = matrices_in(first.graph), after = matrices_in(second.graph);
  REQUIRE(before.size() == 3);
  REQUIRE(after.size() == 3);
  CHECK(before[0].same_storage(after[0]));
  CHECK(before[1].same_storage(after[1]));
  CHECK(after[2](1, 1) == 2 * before[2](1, 1));
}

TEST_CASE("new data is seen, also through constants made from it") {
  Checker checker = checker_of("data v\nminimize 0\noutput total = sum(2 * v)");
  for (const double first : {1.0, 5.0}) {
    const CheckedModel model = checker.check({{{"v", Matrix::column({first, 1})}}});
    CHECK(checker.outputs(model, {}).values.at(0).value(0, 0) == 2 * first + 2);
  }
}

TEST_CASE("bindings replace paths and parameters") {
  Checker checker = checker_of(R"(data T = load("absent.csv", skip = 1, header = false)
let n = rows(T)
param k = 1
minimize k)");
  const Bindings bindings{{{"T", folder + "/people.csv"}}, {{"k", "10 * n"}}};
  CHECK(checker.check(bindings).params.at(0).value(0, 0) == 40);
  CHECK(checker.sweep(bindings, "k", "n:5").values == std::vector<double>{4, 5});
  CHECK(checker.sweep(bindings, "k", "eye(2)").diagnostics.at(0).code == "bad-binding");
  check_refused("param lambda = 1\nminimize 0", "did you mean `lambda`?", {.params = {{"lamda", "1"}}});
  check_refused("param a = 1\nlet b = 2\nminimize 0", "bad-binding: unknown name `b`",
                {.params = {{"a", "b"}}});
}

TEST_CASE("names reach the variables and the outputs") {
  Checker checker = checker_of(R"(data T = load("people.csv")
let X[n, p] = hcat(standardize(drop(T, ["name", "city", "score", "member"])), onehot(T[:, "city"]))
var w[p], r[n]
minimize sum_squares(X * w - r)
output part = abs(w[2:3])')");
  const CheckedModel model = checker.check();
  REQUIRE(messages(model.diagnostics) == "");
  using Words = std::vector<std::string>;
  CHECK(*model.graph.variables[0].row_names == Words{"id", "age", "city=Lima", "city=Oslo"});
  CHECK(*model.graph.variables[1].row_names == Words{"Ann", "Bo", "Cy", "Di"});
  const OutputValues outputs = checker.outputs(model, {counting({4, 1}), counting({4, 1})});
  CHECK(*outputs.values.at(0).col_names == Words{"age", "city=Lima"});
  const auto w = std::ranges::find(model.names, "w", &DeclaredName::name);
  CHECK(w->kind == DeclaredName::Kind::var);
  CHECK(w->shape == Shape{4, 1});
}

TEST_CASE("an output that fails at the solution is left out with a warning") {
  Checker checker = checker_of("var x\nminimize x^2\noutput a = inv(x * eye(2))\noutput b = x + 1");
  const OutputValues outputs = checker.outputs(checker.check(), {Matrix::scalar(0)});
  CHECK(outputs.values.size() == 1);
  CHECK(outputs.diagnostics.at(0).severity == Severity::warning);
}

TEST_CASE("the violation is that of the constraints as written") {
  const std::pair<const char*, double> cases[] = {
      {"sum_squares(x) <= 1", 24}, {"0 <= x <= inf", 4},  {"r == 0", 8}, {"x[i] >= i for i in 1:2", 6},
      {"x in simplex", 4},         {"diag(r) in psd", 8}, {"x <= 3", 0}, {"[[1, r[1]], [0, 9]] in psd", 6}};
  for (const auto& each : cases) {
    INFO(std::string(each.first));
    Checker checker =
        checker_of(fmt::format("var x[2]\nlet r = 2 * x\nminimize 0\nsubject to {}", each.first));
    CHECK(checker.violation(checker.check(), {Matrix::column({3, -4})}) == doctest::Approx(each.second));
  }
}

TEST_CASE("without the data, all else is checked") {
  const Bindings none{.require_inputs = false};
  const std::string start = "data A[m, n]\ndata B[2, 3]\nparam c\nvar x[n], y[2]\n";
  const CheckedModel fine =
      checker_of(start + "minimize sum(c * (A[i, :] * x)^2 for i in 1:m) + norm1(B' * y)").check(none);
  CHECK(messages(fine.diagnostics) == "");
  CHECK(!fine.complete);
  check_refused(start + "minimize sum(B * y)", "2×3 by 2×1", none);
  check_refused(start + "minimize sum(x[j] for i in 1:m)", "unknown name `j`", none);
  check_refused(start + "minimize sum(sort(A * x))", "`sort` takes constants", none);
  check_refused(start + "minimize huber(A * x, delta = 1)", "`delta`", none);
}

TEST_CASE("a missing or infinite cell in memory is named by its place") {
  const std::string text = "data v\nvar x\nminimize sum_squares(x - exp(v[2:3]))";
  check_refused(text, "`v`, row 3, column 1", {{{"v", Matrix::column({not_a_number, 1, not_a_number})}}});
  check_refused(text, "infinite value reaches the objective: the data `v`, row 2",
                {{{"v", Matrix::column({0, infinity, 1})}}});
}

TEST_CASE("a file policy forbids or confines load and import") {
  const std::string inside = "data T = load(\"people.csv\")\nminimize 0";
  const std::string outside = "import \"../statements/_losses.prox\"\nminimize 0";
  const Bindings confined{.files = {FilePolicy::Access::confine, folder}};
  const Bindings forbidden{.files = {FilePolicy::Access::forbid}};
  graph_of(outside);
  graph_of(inside, confined);
  check_refused(outside, "is outside", confined);
  check_refused(inside, "may not read files", forbidden);
  Checker checker = checker_of(inside);
  CHECK(checker.check().complete);
  CHECK(!checker.check(forbidden).complete);
}

TEST_CASE("limits hold from both sides") {
  const auto nested = [](int depth) {
    std::string text = "def f0(v) = v\n";
    for (int k = 1; k <= depth; ++k) text += fmt::format("def f{}(v) = f{}(v)\n", k, k - 1);
    return text + fmt::format("minimize f{}(1)", depth);
  };
  graph_of(nested(590));
  check_refused(nested(610), "600 levels");
  graph_of("var X[20000, 25000]\nminimize sum(X)");
  check_refused("var X[20000, 25001]\nminimize sum(X)", "500000000 entries");
  check_refused("minimize sum(i * j for i in 1:10000 for j in 1:10000)", "25000000 passes");
  check_refused("minimize sum(1:1e12)", "too large");
  check_refused("minimize sum(eye(100000) + 1)", "too large");
}

TEST_CASE("every function has a formula and a summary, and one name") {
  for (const LibraryFunction& function : library_functions()) {
    INFO(std::string(function.name));
    CHECK(!function.formula.empty());
    CHECK(!function.summary.empty());
    CHECK(find_library_function(function.name) == &function);
  }
}

}  // namespace
}  // namespace prox
