#include "lang/compile/analysed.hpp"
#include "prox/source.hpp"

namespace prox {
namespace {

TEST_CASE("models that the rules prove convex") {
  for (const std::string statements : {
           "minimize exp(norm1(x)) + pos(sum_squares(x) - 1)^2",
           "maximize log(min(x)) - inv_pos(sqrt(s))",
           "minimize (-sqrt(s) - 1) * -1 * -2",
           "minimize [1, -1]' * [abs(s), log(t)]",
           "minimize [1, 0]' * [abs(s), log(t)]",
           "minimize abs([s, abs(t)][1] - 1)",
           "minimize sum(abs(A) * exp(x))",
           "minimize sum(cumsum(abs(x)))",
           "minimize 0 * sin(s) + t^2",
           "minimize 2 * abs(s) - abs(s)",
           "minimize norm2([s, abs(t), -exp(t), -1])",
           "minimize max(abs(s) - 1, 0.5, t)^2",
           "minimize sum(x .^ 3) subject to x >= 0",
           "minimize sum(x .^ 3) subject to 2 * x - 1 >= 0",
           "minimize sum(x .^ 3) subject to x[i] >= 0 for i in 1:3",
           "minimize sum(x .^ 3) subject to x in simplex",
           "minimize x[2]^3 subject to 0 <= x[2]",
           "minimize -s^3 subject to [s, t] <= 0",
           "minimize (s + 1)^3 subject to abs(s) <= 1",
           "minimize sum((abs(A) * x) .^ 3) subject to x >= 0",
           "minimize S[1, 2]^3 subject to S[2, 1] >= 0",
           "minimize 1 / S[1, 1] subject to S in psd",
           "minimize -1 / s subject to s <= -1",
           "minimize s subject to s^2 + t^2 <= s * t + 1",
           "minimize s subject to x .^ 2 + x .* y + y .^ 2 <= 1",
           "minimize s subject to 2 * abs(s) <= abs(s) + 1",
           "minimize s subject to -inf <= norm2(x) <= 1",
           "minimize s subject to abs(t) <= s <= sqrt(t)",
           "minimize max(s^2 + s * t + t^2, 1)",
           "minimize lambda_max(W[1:2, :] + W[1:2, :]') - log_det(S + Q[1:2, 1:2])",
           "minimize lambda_max(A * diag(x) * A')",
       }) {
    CAPTURE(statements);
    const Analysed model(statements);
    CHECK_EQ(model.message(), "");
    CHECK(model.graph.convex);
  }
}

TEST_CASE("a refusal points at the smallest offender and names the rule") {
  struct Refusal {
    std::string statements, culprit, words;
  };
  const std::vector<Refusal> refusals = {
      {"minimize sum_squares(x) - 2 * norm1(x)", "norm1(x)", "negative weight (-2)"},
      {"minimize [1, -1, 1]' * abs(x)", "abs(x)", "negative weight (-1)"},
      {"minimize sum(A * exp(x))", "exp(x)", "negative weight"},
      {"minimize sum(diff(abs(x)))", "abs(x)", "negative weight"},
      {"minimize s^2 + sqrt(t)", "sqrt(t)", "concave"},
      {"maximize sum(x .* log(x))", "x .* log(x)", "convex term"},
      {"minimize exp(1 + (s * t - 1)^2)", "s * t", "product of variables"},
      {"minimize s^2 + 3 * s * t + t^2", "3 * s * t", "product of variables"},
      {"minimize 1e12 * s^2 + 3 * s * t + 1e-12 * t^2", "3 * s * t", "product of variables"},
      {"minimize s subject to x .^ 2 + d .* x .* y + y .^ 2 <= 1", "d .* x .* y", "product of variables"},
      {"minimize 1 / s", "1 / s", "divides by a variable"},
      {"minimize s^3 subject to s >= -1", "s^3", "at least 0"},
      {"minimize sum(x .^ 3) subject to x[1:2] >= 0", "x .^ 3", "at least 0"},
      {"minimize sum(x .^ 3) subject to sum(x) >= 0", "x .^ 3", "at least 0"},
      {"minimize sum((A * x) .^ 3) subject to x >= 0", "(A * x) .^ 3", "at least 0"},
      {"minimize 1 + (norm2(x) - 1)^2", "(norm2(x) - 1)^2", "not monotone"},
      {"minimize exp(log(s) + sqrt(t))", "exp(log(s) + sqrt(t))", "must be convex"},
      {"minimize sqrt(s^2 - 1)", "sqrt(s^2 - 1)", "must be concave"},
      {"minimize log(exp(s) - 1)", "log(exp(s) - 1)", "must be concave"},
      {"minimize quad_form(x, Q - eye(3))", "quad_form(x, Q - eye(3))", "eigenvalues"},
      {"minimize s subject to norm2(x) == 1", "norm2(x)", "equality"},
      {"minimize s subject to norm2(x) >= 1", "norm2(x)", "larger side"},
      {"minimize s subject to abs(s) >= 1", "abs(s)", "larger side"},
      {"minimize s subject to 1 <= norm2(x) <= 2", "norm2(x)", "chain"},
      {"minimize s subject to exp(x) in simplex", "exp(x)", "affine"},
      {"minimize s subject to nnz(x) <= 1", "nnz(x)", "neither convex nor concave"},
  };
  for (const Refusal& refusal : refusals) {
    CAPTURE(refusal.statements);
    const Analysed model(refusal.statements);
    CHECK_FALSE(model.accepted);
    if (model.accepted) continue;
    CAPTURE(model.message());
    CHECK_EQ(std::string(source_text(model.sources[0], model.diagnostics[0].span)), refusal.culprit);
    CHECK_NE(model.message().find(refusal.words), std::string::npos);
    CHECK_NE(model.diagnostics[0].hint.find("locally"), std::string::npos);

    const Analysed local(
        std::string(refusal.statements).insert(std::string_view("minimize").size(), " locally"));
    CHECK(local.accepted);
    CHECK_FALSE(local.graph.convex);
  }
}

TEST_CASE("each statement that is not convex gets its own error") {
  CHECK_EQ(
      Analysed("minimize s * t\nsubject to\n  x[i]^2 == 1 for i in 1:3\n  abs(t) >= 1").diagnostics.size(),
      3);
}

TEST_CASE("symmetry") {
  for (const std::string matrix :
       {"W[1:2, :]", "S + [[0, 1e-6], [0, 0]]", "1e12 * eye(2) + [[0, s], [t, 0]]", "S * Q[1:2, 1:2]"}) {
    CAPTURE(matrix);
    const Analysed refused("minimize lambda_max(" + matrix + ")");
    CHECK_FALSE(refused.accepted);
    CHECK_NE(refused.message().find("symmetric"), std::string::npos);
    const Analysed warned(fmt::format("minimize lambda_max({0})\nsubject to {0} in psd", matrix));
    CHECK(warned.accepted);
    CHECK_EQ(warned.diagnostics.size(), 1);
  }
  CHECK(Analysed("minimize s\nsubject to S + [[1, 1e-12], [0, 1]] in psd").diagnostics.empty());
}

TEST_CASE("a long chain of shared nodes takes neither the stack nor exponential time") {
  Analysed model("minimize s^3 subject to s >= 0");
  Graph& graph = model.written;
  for (int link = 0; link < 50'000; ++link) {
    const NodeId last = graph.objective;
    graph.objective = static_cast<NodeId>(graph.nodes.size());
    graph.nodes.push_back({.kind = NodeKind::stack, .shape = {2, 1}, .inputs = {last, last}});
    const auto call =
        std::make_shared<Call>(Call{find_builtin("sum"), {{.shape = {2, 1}}, {}}, {graph.objective, -1}});
    graph.nodes.push_back({.kind = NodeKind::call, .inputs = {graph.objective++}, .call = call});
  }
  CHECK(analyse(graph, model.sources, model.diagnostics));
  CHECK_EQ(graph.nodes[graph.objective].curvature, Curvature::convex);
}

}  // namespace
}  // namespace prox
