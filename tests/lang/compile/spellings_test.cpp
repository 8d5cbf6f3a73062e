#include <set>

#include "lang/check/tape.hpp"
#include "lang/compile/analysed.hpp"
#include "lang/compile/normalise.hpp"

namespace prox {
namespace {

struct Spelling {
  std::string written;
  std::string named;
};

// With no rewriting, if the graph is the one as written.
double objective_at(Graph graph, int seed) {
  for (Node& node : graph.nodes) {
    if (!node.call || node.call->form) continue;
    node.call = std::make_shared<Call>(*node.call);
    node.call->form = node.call->builtin->form(node.call->arguments);
  }
  Tape tape(graph.nodes, {graph.objective});
  for (const Tape::Leaf& leaf : tape.leaves()) {
    std::ranges::copy(sample_point(std::ssize(leaf.value), seed + static_cast<int>(leaf.variable)),
                      leaf.value.begin());
  }
  tape.forward();
  return tape.value(0)[0];
}

// The size of x, and each term's function and size.
std::string normal_form(const Graph& graph) {
  const Problem problem = normalise(graph, Nesting::epigraph).problem;
  std::multiset<std::string> terms;
  for (const Term& term : problem.terms)
    terms.insert(term.function->name() + " of " + std::to_string(term.size()));
  std::string text = std::to_string(problem.size);
  for (const std::string& term : terms) text += "; " + term;
  return text;
}

// Both are convex with one normal form, and rewriting changes the value of neither.
void check_objectives(const std::vector<Spelling>& spellings, const std::string& constraints = "") {
  for (const Spelling& spelling : spellings) {
    CAPTURE(spelling.written);
    const Analysed written("minimize " + spelling.written + constraints);
    const Analysed named("minimize " + spelling.named + constraints);
    CHECK_EQ(written.message(), "");
    CHECK_EQ(named.message(), "");
    if (!written.accepted || !named.accepted) continue;
    CHECK_EQ(normal_form(written.graph), normal_form(named.graph));
    for (int seed = 0; seed < 3; ++seed) {
      const auto expected = doctest::Approx(objective_at(written.written, seed)).epsilon(1e-12);
      CHECK_EQ(objective_at(written.graph, seed), expected);
      CHECK_EQ(objective_at(named.graph, seed), expected);
    }
  }
}

TEST_CASE("squares") {
  check_objectives({
      {"norm2(r)^2", "sum_squares(r)"},
      {"norm(r)^2 / 2", "0.5 * sum_squares(r)"},
      {"(3 * norm2(r))^2", "9 * sum_squares(r)"},
      {"norm2(r) * norm2(r)", "sum_squares(r)"},
      {"norm_fro(W)^2", "sum_squares(W)"},
      {"sum(r .^ 2)", "sum_squares(r)"},
      {"sum(abs(r) .^ 2)", "sum_squares(r)"},
      {"r' * r", "sum_squares(r)"},
      {"(A * x - b)' * (A * x - b)", "sum_squares(r)"},
      {"(b - A * x)' * (-b + A * x) * -1", "sum_squares(r)"},
      {"dot(r, r)", "sum_squares(r)"},
      {"0.5 * x' * x", "0.5 * sum_squares(x)"},
      {"sum(x .* x)", "sum_squares(x)"},
      {"sum(x .* d .* x)", "sum(d .* square(x))"},
      {"x' * (d .* x)", "sum(d .* square(x))"},
      {"x' * diag(d) * x", "sum(d .* square(x))"},
      {"(2 * s + 3) * (2 * s + 3)", "square(2 * s + 3)"},
      {"-s * (1 - s)", "square(s) - s"},
      {"-sum(x .* (d - x))", "sum_squares(x) - d' * x"},
      {"W[1, :] * W[1, :]'", "sum_squares(W[1, :])"},
      {"trace(W' * W)", "sum_squares(W)"},
      {"trace(W * W')", "sum_squares(W)"},
      {"x' * A' * A * x", "sum_squares(A * x)"},
      {"sum(norm2(W, by = \"row\") .^ 2)", "sum_squares(W)"},
      {"sum(max(0, 1 - r) .^ 2)", "sum_squares(hinge(r))"},
  });
}

TEST_CASE("quadratic forms") {
  check_objectives({
      {"x' * Q * x", "quad_form(x, Q)"},
      {"x' * (Q * x) / 2", "0.5 * quad_form(x, Q)"},
      {"(Q * x)' * x", "quad_form(x, Q)"},
      {"dot(x, Q * x)", "quad_form(x, Q)"},
      {"sum(x .* (Q * x))", "quad_form(x, Q)"},
      {"(x - d)' * Q * (x - d)", "quad_form(x - d, Q)"},
      {"(x' - d') * Q * (x - d)", "quad_form(x - d, Q)"},
      {"W[:, 2]' * Q * W[:, 2]", "quad_form(W[:, 2], Q)"},
      {"sum(W[:, k]' * Q * W[:, k] for k in 1:2)", "sum(quad_form(W[:, k], Q) for k in 1:2)"},
      {"trace(W' * Q * W)", "sum_squares(chol(Q)' * W)"},
      {"trace(W * Q[1:2, 1:2] * W')", "sum_squares(W * chol(Q[1:2, 1:2]))"},
      {"s^2 + s * t + t^2", "quad_form([s, t], [[1, 0.5], [0.5, 1]])"},
      {"s^2 - 2 * s * t + t^2", "quad_form([s, t], [[1, -1], [-1, 1]])"},
      {"x' * (Q + eye(3)) * x + x' * (-eye(3)) * x", "quad_form(x, Q)"},
      {"3 * sum_squares(x) - sum(x)^2 / 2", "quad_form(x, 3 * eye(3) - ones(3, 3) / 2)"},
      {"(s + 1)^2 + (s - 2) * t + t^2 + abs(s)",
       "quad_form([s, t], [[1, 0.5], [0.5, 1]]) + 2 * s - 2 * t + 1 + abs(s)"},
  });
}

TEST_CASE("norms") {
  check_objectives({
      {"sum(abs(r))", "norm1(r)"},
      {"norm(r, 1)", "norm1(r)"},
      {"max(abs(r))", "norm_inf(r)"},
      {"norm(r, inf)", "norm_inf(r)"},
      {"norm1(diff(x))", "tv(x)"},
      {"sum(abs(x[2:3] - x[1:2]))", "tv(x)"},
      {"sum(abs(x[i + 1] - x[i]) for i in 1:2)", "tv(x)"},
      {"sqrt(sum(r .^ 2))", "norm2(r)"},
      {"sqrt(4 * r' * r)", "2 * norm2(r)"},
      {"mean(r .^ 2)^0.5", "norm2(r) / 2"},
      {"sqrt(s^2 + t^2)", "norm2([s, t])"},
      {"sqrt(s^2 + 4)", "norm2([s, 2])"},
      {"sqrt(s^2)", "abs(s)"},
      {"sum(sqrt(sum(W[i, k]^2 for k in 1:2)) for i in 1:3)", "sum(norm2(W, by = \"row\"))"},
      {"sum(sqrt(W .^ 2 * ones(2)))", "sum(norm2(W, by = \"row\"))"},
      {"sum(sqrt(diag(W' * W)))", "sum(norm2(W, by = \"col\"))"},
      {"sum(sqrt(sum(W .* (Q * W), by = \"col\")))", "sum(norm2(chol(Q)' * W, by = \"col\"))"},
      {"sqrt(sum(pos(r) .^ 2))", "norm2(pos(r))"},
      {"sqrt(x' * Q * x)", "norm2(chol(Q)' * x)"},
      {"sqrt(s^2 + s * t + t^2)", "norm2(chol([[1, 0.5], [0.5, 1]])' * [s, t])"},
      {"sqrt(d' * x .^ 2)", "norm2(sqrt(d) .* x)"},
      {"sqrt(s^2 + norm1(x)^2)", "norm2([abs(s), norm1(x)])"},
      {"sum(sqrt(x .^ 2 + y .^ 2))", "sum(norm2(hcat(x, y), by = \"row\"))"},
      {"sum(sqrt(x .^ 2 + s^2 + d))", "sum(norm2(hcat(x, s * ones(3), sqrt(d)), by = \"row\"))"},
      {"sum(sqrt(sum(W .^ 2, by = \"row\")))", "sum(norm2(W, by = \"row\"))"},
      {"sum(sqrt(sum(W .^ 2, by = \"col\")))", "sum(norm2(W, by = \"col\"))"},
      {"sum(norm2(W[i, :]) for i in 1:3)", "sum(norm2(W, by = \"row\"))"},
      {"sum(abs(r) .^ 3)^(1 / 3)", "norm(r, 3)"},
      {"sum(max(r, -r))", "norm1(r)"},
      {"sum(max(0.3 * r, -0.7 * r))", "sum(pinball(r, 0.3))"},
      {"sum(max(0, 1 - r))", "sum(hinge(r))"},
      {"sum(max(r, 0))", "sum(pos(r))"},
      {"sum(max(x, d))", "sum(pos(x - d)) + sum(d)"},
      {"-sum(min(x, 0.5))", "sum(pos(0.5 - x)) - 1.5"},
  });
}

TEST_CASE("logarithms") {
  check_objectives({
      {"sum(log(1 + exp(r)))", "sum(logistic(r))"},
      {"sum(log(exp(r) + 1))", "sum(logistic(r))"},
      {"sum(log1p(exp(r)))", "sum(logistic(r))"},
      {"sum(log2(2 + 3 * exp(r)))", "sum(logistic(r + log(1.5))) / log(2) + 4"},
      {"-sum(log(sigmoid(r)))", "sum(logistic(-r))"},
      {"-sum(log(1 - sigmoid(r)))", "sum(logistic(r))"},
      {"-sum(log(1 ./ (1 + exp(-r))))", "sum(logistic(-r))"},
      {"-sum(log(1 - 1 ./ (1 + exp(-r))))", "sum(logistic(r))"},
      {"-sum(log(exp(r) ./ (1 + exp(r))))", "sum(logistic(r) - r)"},
      {"log(sum(exp(r)))", "log_sum_exp(r)"},
      {"log(mean(exp(r)))", "log_sum_exp(r) - log(4)"},
      {"log(d' * exp(x))", "log_sum_exp(x + log(d))"},
      {"log(exp(s) + exp(t) + 2)", "log_sum_exp([s, t, log(2)])"},
      {"-log(exp(x[1]) / sum(exp(x)))", "log_sum_exp(x) - x[1]"},
      {"sum(log(exp(x) + exp(y)))", "sum(log_sum_exp(hcat(x, y), by = \"row\"))"},
      {"sum(log(sum(exp(W), by = \"row\")))", "sum(log_sum_exp(W, by = \"row\"))"},
      {"sum(log(sum(exp(W), by = \"col\")))", "sum(log_sum_exp(W, by = \"col\"))"},
      {"sum(log(sum(exp(W[i, k]) for k in 1:2)) for i in 1:3)", "sum(log_sum_exp(W, by = \"row\"))"},
      {"d' * log(cumsum(exp(x)))", "d' * log([exp(x[1]), exp(x[1]) + exp(x[2]), sum(exp(x))])"},
      {"exp(s) * exp(t)", "exp(s + t)"},
      {"sum(2 .^ x)", "sum(exp(log(2) * x))"},
  });
}

TEST_CASE("entropies") {
  check_objectives({
      {"sum(x .* log(x))", "-sum(entr(x))"},
      {"sum(log(x) .* d .* x)", "-d' * entr(x)"},
      {"sum(x' .* log(x)')", "-sum(entr(x))"},
      {"sum(x[i] * log(x)[i] for i in 1:2)", "-sum(entr(x[1:2]))"},
      {"x' * log(x)", "-sum(entr(x))"},
      {"dot(log2(x), x)", "-sum(entr(x)) / log(2)"},
      {"sum((1 - x) .* log(1 - x))", "-sum(entr(1 - x))"},
      {"-sum((x - 1) .* log(1 - x))", "-sum(entr(1 - x))"},
      {"sum(x .* (log(x) - 1))", "-sum(entr(x) + x)"},
      {"sum(x .* log(d .* x))", "sum(rel_entr(x, 1 ./ d))"},
      {"sum(x .* log(x ./ d))", "sum(rel_entr(x, d))"},
      {"sum(x .* log(x ./ y))", "sum(rel_entr(x, y))"},
      {"sum(x .* log(x / s))", "sum(rel_entr(x, s))"},
      {"-sum(x .* log(y ./ x))", "sum(rel_entr(x, y))"},
      {"-sum(x .* log(d ./ x))", "sum(rel_entr(x, d))"},
      {"x' * (log(x) - log(y))", "sum(rel_entr(x, y))"},
      {"sum(x .^ 2 ./ y)", "sum(quad_over_lin(x, y, by = \"row\"))"},
      {"sum(x .* (x ./ y))", "sum(quad_over_lin(x, y, by = \"row\"))"},
      {"sum_squares(r) / (2 * t)", "quad_over_lin(r, t) / 2"},
      {"(s^2 + 1) / t", "quad_over_lin([s, 1], t)"},
  });
}

TEST_CASE("spellings that need a sign") {
  check_objectives(
      {
          {"sum(1 ./ x)", "sum(inv_pos(x))"},
          {"sum(d ./ x)", "d' * inv_pos(x)"},
          {"3 / t", "3 * inv_pos(t)"},
          {"1 / t^2", "t^-2"},
          {"t * sqrt(t)", "t^1.5"},
          {"t * t * t", "t^3"},
          {"t / (2 - t)", "2 * inv_pos(2 - t) - 1"},
          {"-sqrt(s * t)", "-geo_mean([s, t])"},
          {"1 / (s * t)", "geo_mean([s, t])^-2"},
          {"-log(s * t)", "-sum(log([s, t]))"},
          {"sum(x .* log(x ./ y))", "sum(rel_entr(x, y))"},
          {"-sum(x .* log(1 ./ x))", "-sum(entr(x))"},
      },
      "\nsubject to x >= 0, y >= 0, s >= 0, 0 <= t <= 1");
}

TEST_CASE("constraints") {
  const std::vector<Spelling> spellings = {
      {"sum(abs(x)) <= t", "norm1(x) <= t"},
      {"sum_squares(r) <= 4", "norm2(r) <= 2"},
      {"4 >= r' * r", "norm2(r) <= 2"},
      {"s^2 + t^2 - 1 <= 0", "norm2([s, t]) <= 1"},
      {"x' * Q * x <= 4", "norm2(chol(Q)' * x) <= 2"},
      {"abs(r) <= 1", "-1 <= r <= 1"},
      {"2 * norm_inf(x) - 1 <= 1", "-1 <= x <= 1"},
      {"x .^ 2 <= d", "-sqrt(d) <= x <= sqrt(d)"},
      {"max(r) <= 1", "r <= 1"},
      {"min(x) >= 0.1", "x >= 0.1"},
      {"sum(x) == 1, x >= 0", "x in simplex"},
  };
  for (const Spelling& spelling : spellings) {
    CAPTURE(spelling.written);
    const Analysed written("minimize sum(exp(y))\nsubject to " + spelling.written);
    const Analysed named("minimize sum(exp(y))\nsubject to " + spelling.named);
    REQUIRE(written.accepted);
    CHECK_EQ(normal_form(written.graph), normal_form(named.graph));
  }
}

TEST_CASE("a named constraint keeps the function that its multiplier belongs to") {
  const Analysed model("minimize s\nsubject to size: sum_squares(x) <= 4");
  CHECK(is_call(model.graph.nodes[model.graph.constraints[0].relations[0].middle], "sum_squares"));
}

TEST_CASE("a rewrite is noted once") {
  const Analysed model("minimize sum(x[1:k]' * x[1:k] for k in 2:3)");
  REQUIRE_EQ(model.graph.rewrites.size(), 1);
  CHECK_EQ(model.graph.rewrites[0], "`x[1:k]' * x[1:k]` is read as sum_squares");
}

}  // namespace
}  // namespace prox
