// A model that is solved again skips most of the pipeline, and must still agree with one that is compiled
// afresh and solved by another method.
#include "support.hpp"

namespace prox::testing {
namespace {

constexpr const char* cart = R"(
  let A = [[1, 0.2], [0, 1]]
  let B = [0.02, 0.2]
  var x[2, 13], u[12]
  output first = u[1] + p[2]
)";

void check_agreement(const Result& again, const Result& fresh, bool is_unique) {
  REQUIRE(to_string(again.status) == to_string(fresh.status));
  CHECK(again.params.at(0).values == fresh.params.at(0).values);
  if (fresh.status != SolveStatus::optimal) return;
  CHECK(reaches(again, fresh.objective));
  CHECK(again.violation < 1e-6);
  CHECK_FALSE(again.bound > fresh.objective + 1e-7 * std::abs(fresh.objective) + 1e-9);
  if (!is_unique) return;
  CHECK(distance(again.output("first").values, fresh.output("first").values) < 2e-3);
  for (std::size_t k = 0; k < fresh.duals.size(); ++k)
    CHECK(distance(again.duals.at(k).parts.at(0).values, fresh.duals[k].parts.at(0).values) < 1e-2);
}

TEST_CASE("solving again agrees with solving afresh") {
  const std::string plant = "\nsubject to x[:, t + 1] == A * x[:, t] + B * u[t] for t in 1:12\n";
  const struct {
    std::string rest;
    bool walks;  // whether most solves should come from the active set
    bool is_unique;
  } cases[] = {
      {"minimize sum_squares(x) + sum_squares(u)" + plant + "begin: x[:, 1] == p\nforce: -1 <= u <= 1", true,
       true},
      {"minimize 1e6 * (sum_squares(x) + norm1(u))" + plant + "x[:, 1] == A * p\nx[2, :] >= -0.7", true,
       false},
      {"minimize sum((x[1, t] - p[1])^2 for t in 1:13) + sum_squares(u) + 3 * p[2]" + plant +
           "x[:, 1] == 0\nforce: -1 - p[2] / 2 <= u <= 1 + p[2]\nslew: -0.5 <= diff(u) <= 0.5",
       true, false},
      {"minimize norm1(x) + norm1(u - p[2])" + plant + "x[:, 1] == p\n-1 <= u <= 1", false, false},
      {"maximize -quad_form(x[:, 13] - p, [[2, 1], [1, 2]]) - sum_squares(u)" + plant +
           "begin: p == 2 * x[:, 1]",
       false, true},
      {"minimize sum_squares(x) + p[1]^2 * sum_squares(u) + sum_squares(u)" + plant +
           "x[:, 1] == [2, 0]\n-1 <= u <= 1",
       true, true},
      {"minimize sum_squares(x - 1) + sum_squares(u) + norm1(u - p[1]) + norm1(u - p[2])", false, true},
      {"minimize sum_squares(x - 1) + sum_squares(u - 1)\nsubject to room: p[2] <= u <= p[1]", false, true},
      {"minimize sum_squares(x - 1) + sum_squares(u - 1)\nsubject to norm2(u - p[2]) <= p[1] + 2.1, p[1] <= "
       "1.5",
       false, true},
      {"minimize sum_squares(x) + exp(max(u) - p[1]) + sum_squares(u - p[2])", false, true}};
  for (const auto& [rest, walks, is_unique] : cases) {
    const std::string text = "param p[2]" + std::string(cart) + rest;
    Model model(text);
    int walked = 0;
    constexpr int steps = 16;
    for (int step = 0; step < steps; ++step) {
      const Numbers p{step == 1 ? 0.3 : 2 * std::cos(0.3 * step),
                      step == 1 ? 0.3 : 0.5 * std::sin(0.7 * step)};
      INFO(rest, "\nstep ", step);
      Model fresh(text);
      fresh.set("p", p);
      model.set("p", p);
      const Result again = model.solve({.tol = 1e-8});
      check_agreement(again, fresh.solve({.method = "interior-point", .tol = 1e-8}), is_unique);
      walked += again.method == "active-set";
    }
    INFO(rest);
    if (walks) CHECK(walked > steps / 2);
  }
}

TEST_CASE("whatever else changes, a prepared model follows") {
  Model model("param p\nparam c = 1\nvar x[2]\nminimize c * sum_squares(x - 3)\nsubject to x <= p");
  for (const double p : {0.5, 1.0, 0.1, 0.7}) {
    model.set("p", p);
    const Result result = model.solve();
    CHECK(reaches(result, 2 * (3 - p) * (3 - p)));
    CHECK(result.variable("x").values == Numbers{p, p});
  }
  const auto settle = [&] {
    for (const double p : {0.0, 2.0, 1.0}) {
      model.set("p", p);
      model.solve();
    }
  };
  model.set("c", 2);
  CHECK(reaches(model.solve(), 4 * 2.3 * 2.3));
  settle();
  model.unbind("c");
  CHECK(reaches(model.solve(), 8));
  for (const double none : {1e20, double{INFINITY}}) {
    settle();
    model.set("p", none);
    CHECK(reaches(model.solve(), 0));
  }
  settle();
  model.set("p", {1, 2});
  CHECK(reaches(model.solve(), 5));
  settle();
  CHECK(model.solve({.method = "fista"}).method == "fista");
  CHECK(fails_with(model.solve({.tol = 2}), "tol cannot be"));
  settle();
  model.set("p", NAN);
  CHECK(fails_with(model.solve(), "missing"));
}

TEST_CASE("an input may pass through a long recurrence") {
  std::string text = "param s0[2]\n";
  for (int k = 0; k < 60; ++k) {
    const std::string last = "s" + std::to_string(k);
    text += "let s" + std::to_string(k + 1) + " = " + last;
    text += " + [[0.01, 0], [0, 0.01]] * " + last + "\n";
  }
  Model model(text + "var x[2]\nminimize sum_squares(x - s60) + sum_squares(x)");
  for (const double p : {1.0, 2.0, 3.0, 4.0}) {
    model.set("s0", {p, p});
    CHECK(reaches(model.solve(), std::pow(p * std::pow(1.01, 60), 2)));
  }
}

TEST_CASE("a model that is convex only for some inputs is judged for each") {
  Model model("param p\nvar x\nminimize x^3 - x\nsubject to x >= p");
  for (const double p : {1.0, 2.0, 3.0}) {
    model.set("p", p);
    CHECK(reaches(model.solve(), p * p * p - p));
  }
  model.set("p", -1);
  CHECK(fails_with(model.solve(), "convex"));
}

}  // namespace
}  // namespace prox::testing
