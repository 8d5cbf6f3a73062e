// Smooth and nonconvex models, from text to status, with optima from mathematics or the literature.
#include <doctest/doctest.h>

#include <algorithm>

#include "lang/embed/pipeline.hpp"

namespace prox {
namespace {

Outcome solved_by(const char* method, const std::string& text) {
  return Pipeline({"model.prox", text}).solve({.settings = {{"method", method}}});
}

TEST_CASE("local methods reach known optima") {
  struct Case {
    const char* text;
    double objective;
    std::vector<const char*> methods;
  };
  const std::vector<Case> cases{
      // Hock and Schittkowski's problem 71
      {"var x[4] start [1, 5, 5, 1]\nminimize locally x[1] * x[4] * (x[1] + x[2] + x[3]) + x[3]\n"
       "subject to x[1] * x[2] * x[3] * x[4] >= 25, sum_squares(x) == 40, 1 <= x <= 5",
       17.0140173,
       {"auto"}},
      // The constraint's gradient is zero at the start.
      {"var x, y\nminimize locally x + y\nsubject to x^2 + y^2 == 2", -2, {"auto"}},
      {"var x start -1.2, y start 1\nminimize locally 1 + (1 - x)^2 + 100 * (y - x^2)^2",
       1,
       {"newton", "lbfgs", "apg"}},
      {"var x start -1.2, y start 1\nminimize locally (1 - x)^2 + 100 * (y - x^2)^2\nsubject to x <= 0.5",
       0.25,
       {"newton", "lbfgs", "apg"}},
      // Zero is outside the domain; the three slacks sum to 6, and are equal at the optimum.
      {"var x[2]\nminimize -sum(log([10, 10, -14] - [[1, 0], [0, 1], [-1, -1]] * x))",
       -2.0794415417,
       {"newton", "lbfgs", "apg", "gradient", "fista"}},
      // A full Newton step from 1 would leave the domain; the optimum is at exp(-6).
      {"var x[2] start 1\nminimize 1 - sum(entr(x)) + 5 * sum(x)", 0.9950424956, {"newton", "lbfgs"}}};
  for (const Case& each : cases) {
    for (const char* method : each.methods) {
      INFO(std::string(method), ": ", std::string(each.text));
      const Outcome result = solved_by(method, each.text);
      CHECK((result.status == Status::optimal || result.status == Status::stationary));
      CHECK(result.objective == doctest::Approx(each.objective).epsilon(2e-6));
    }
  }
}

TEST_CASE("separable classes give a warning, whatever the method") {
  const auto warned = [](const char* method, const std::string& labels) {
    const Outcome result = solved_by(method,
                                     "let X = [[1, 0], [2, 0], [-1, 0], [0, 1], [0, 1], [0, 2]]\nvar w[2]\n"
                                     "minimize sum(logistic(-" +
                                         labels + " .* (X * w)))");
    REQUIRE(result.status == Status::optimal);
    return std::ranges::count(result.diagnostics, "not-attained", &Diagnostic::code) == 1;
  };
  for (const char* method : {"auto", "newton", "lbfgs"}) {
    INFO(std::string(method));
    CHECK(warned(method, "[1, 1, -1, 1, 1, 1]"));
    CHECK(warned(method, "[1, 1, -1, 1, -1, 1]"));  // in the first feature only
    CHECK(!warned(method, "[1, 1, 1, 1, -1, 1]"));
  }
}

}  // namespace
}  // namespace prox
