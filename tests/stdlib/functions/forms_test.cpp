// What each call claims of itself: its shape, curvature, monotonicity and range.
#include <doctest/doctest.h>

#include <cmath>
#include <functional>

#include "samples.hpp"

namespace prox {
namespace {

void for_each_form(const std::function<void(const SampleCall&, const Form&, Dice&)>& check) {
  for (const Builtin& builtin : builtins()) {
    for (SampleCall call : sample_calls(builtin)) {
      for (const Interval range :
           {Interval{}, {0, infinity}, {-infinity, 0}, {0.5, 3}, {-3, -0.5}, {-0.5, 0.3}}) {
        for (Argument& argument : call.arguments) {
          if (!argument.constant) argument.range = range;
        }
        INFO(call.label, " in ", range.low, "..", range.high);
        Dice dice;
        check(call, builtin.form(call.arguments), dice);
      }
    }
  }
}

// Square inputs are symmetric, and often definite.
Numbers random_inputs(const SampleCall& call, const Form& form, Dice& dice) {
  Numbers inputs;
  for (const int k : form.inputs) {
    const auto [shape, constant, text, range] = call.arguments[k];
    const std::size_t first = inputs.size();
    for (Index i = 0; i < shape.size(); ++i) inputs.push_back(dice.uniform(range.clamp(-3), range.clamp(3)));
    for (Index j = 0; shape.rows == shape.cols && shape.rows > 1 && j < shape.rows; ++j) {
      for (Index i = 0; i < j; ++i) {
        inputs[first + i * shape.rows + j] = inputs[first + j * shape.rows + i] =
            range.clamp(dice.uniform(-0.4, 0.4));
      }
    }
  }
  return inputs;
}

bool at_most(double a, double b) {
  return a <= b || a - b <= 1e-11 * (1 + std::min(std::abs(a), std::abs(b)));
}

TEST_CASE("a form's parts fit, and its operators match their adjoints") {
  for_each_form([](const SampleCall& call, const Form& form, Dice& dice) {
    Index size = std::ssize(random_inputs(call, form, dice));
    REQUIRE(form.monotonicity.size() == form.inputs.size());
    for (const OperatorPtr& map : {form.before, form.after}) {
      if (!map) continue;
      const Numbers x = dice.numbers(map->cols());
      const Numbers y = dice.numbers(map->rows());
      Numbers back(map->cols());
      map->adjoint(y, back);
      CHECK(inner(image_of(*map, x), y) == doctest::Approx(inner(x, back)).epsilon(1e-12));
    }
    if (form.before) REQUIRE(std::exchange(size, form.before->rows()) == form.before->cols());
    if (!form.blocks.empty()) REQUIRE(std::exchange(size, form.blocks.count()) == form.blocks.size());
    if (form.after) REQUIRE(std::exchange(size, form.after->rows()) == form.after->cols());
    CHECK(size == call.builtin->shape(call.arguments).size());
    if (form.curvature == Curvature::unknown || form.blocks.empty()) return;
    CHECK(form.blocks.traits().convex);
    CHECK(form.smooth == form.blocks.traits().smooth);
    CHECK(form.sign == (form.curvature == Curvature::convex ? 1 : -1));
    if (form.after) CHECK(std::ranges::min(form.after->matrix().values()) >= 0);
  });
}

TEST_CASE("a form has the call's value, within its range") {
  for_each_form([](const SampleCall& call, const Form& form, Dice& dice) {
    for (int trial = 0; trial < 3; ++trial) {
      const Numbers inputs = random_inputs(call, form, dice);
      const Numbers values = form_values(form, inputs);
      if (!std::isfinite(length(values))) continue;
      Arguments known = call.arguments;
      auto next = inputs.begin();
      for (const int k : form.inputs) {
        known[k].constant = Matrix::dense(known[k].shape, {next, next + known[k].shape.size()});
        next += known[k].shape.size();
      }
      const Matrix direct = evaluate(*call.builtin, known);
      REQUIRE(direct.shape() == call.builtin->shape(call.arguments));
      for (Index i = 0; i < std::ssize(values); ++i) {
        CHECK(values[i] == doctest::Approx(direct(i % direct.rows(), i / direct.rows())).epsilon(1e-11));
        CHECK((at_most(form.range.low, values[i]) && at_most(values[i], form.range.high)));
      }
    }
  });
}

TEST_CASE("the claimed curvature and monotonicity hold, infinite values included") {
  for_each_form([](const SampleCall& call, const Form& form, Dice& dice) {
    const auto ordered = [](const Numbers& a, const Numbers& b) { return std::ranges::equal(a, b, at_most); };
    for (int trial = 0; trial < 4; ++trial) {
      const Numbers x = random_inputs(call, form, dice);
      const Numbers y = random_inputs(call, form, dice);
      const Numbers middle = form_values(form, mixed(0.5, x, 0.5, y));
      const Numbers chord = mixed(0.5, form_values(form, x), 0.5, form_values(form, y));
      if (form.curvature == Curvature::convex || form.curvature == Curvature::affine)
        CHECK(ordered(middle, chord));
      if (form.curvature == Curvature::concave || form.curvature == Curvature::affine)
        CHECK(ordered(chord, middle));

      Index first = 0;
      for (std::size_t k = 0; k < form.inputs.size(); ++k) {
        Numbers raised = x;
        const Index end = first + call.arguments[form.inputs[k]].shape.size();
        for (; first < end; ++first) raised[first] = std::max(x[first], y[first]);
        if (form.monotonicity[k] == Monotonicity::increasing)
          CHECK(ordered(form_values(form, x), form_values(form, raised)));
        if (form.monotonicity[k] == Monotonicity::decreasing)
          CHECK(ordered(form_values(form, raised), form_values(form, x)));
      }
    }
  });
}

TEST_CASE("what the argument's range allows is claimed") {
  struct Claim {
    const char* name;
    double parameter;
    Interval argument;
    Curvature curvature;
    Monotonicity monotonicity;
    Interval range;
  };
  using enum Curvature;
  using enum Monotonicity;
  const Interval above{0, infinity};
  const Interval below{-infinity, 0};
  for (const Claim& claim : std::vector<Claim>{{"power", 3, {}, unknown, increasing, {}},
                                               {"power", 3, above, convex, increasing, above},
                                               {"power", 3, below, concave, increasing, below},
                                               {"power", -1, above, convex, decreasing, above},
                                               {"power", 1.5, {}, convex, neither, above},
                                               {"power", 0.5, {}, concave, increasing, above},
                                               {"square", 0, {1, 2}, convex, increasing, {1, 4}},
                                               {"square", 0, {-1, 2}, convex, neither, {0, 4}},
                                               {"huber", 1, above, convex, increasing, above},
                                               {"abs", 0, below, convex, decreasing, above},
                                               {"hinge", 0, {}, convex, decreasing, above},
                                               {"exp", 0, below, convex, increasing, {0, 1}},
                                               {"logistic", 0, {}, convex, increasing, above},
                                               {"log", 0, {1, infinity}, concave, increasing, above},
                                               {"log_normcdf", 0, {}, concave, increasing, below}}) {
    INFO(std::string(claim.name), " ", claim.parameter);
    const Form form =
        find_builtin(claim.name)->form({{.range = claim.argument}, constant_argument(claim.parameter)});
    CHECK(form.curvature == claim.curvature);
    CHECK(form.monotonicity[0] == claim.monotonicity);
    CHECK(form.range == claim.range);
  }
}

}  // namespace

}  // namespace prox
