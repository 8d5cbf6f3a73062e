// The laws of convex analysis, on every function that the registry can produce.
#include <doctest/doctest.h>
#include <fmt/core.h>

#include <cmath>
#include <functional>

#include "samples.hpp"

namespace prox {
namespace {

void for_each_function(const std::function<void(const Function&, Dice&)>& check) {
  for (const SampleFunction& sample : sample_functions()) {
    INFO(sample.label);
    Dice dice;
    check(*sample.function, dice);
  }
}

void for_each_prox(const Function& f, Dice& dice, const std::function<void(const Numbers&, double)>& check) {
  for (const double scale : {1e-8, 1.0, 30.0, 1e8}) {
    for (const double step : {1e-8, 0.3, 4.0, 1e8}) {
      int pattern = 0;
      for (const Numbers& v : awkward_points(dice, f.size(), scale)) {
        const std::string where = fmt::format("scale {} step {} point {}", scale, step, pattern++);
        INFO(where);
        check(v, step);
      }
    }
  }
}

bool has_convex_prox(const Function& f) { return f.traits().convex && f.traits().has_prox; }

// A matrix's eigenvalues are known only to rounding of the largest, which can put it outside the domain.
double value_just_inside(const Function& f, const Numbers& u) {
  if (f.traits().finite || f.separable()) return f.value(u);
  Numbers centre(f.size());
  f.interior_point(centre);
  return std::min(f.value(u), f.value(mixed(1, u, 1e-14 * length(u), centre)));
}

TEST_CASE("every function in the registry is sampled and described") {
  for (const Builtin& builtin : builtins()) {
    INFO(std::string(builtin.name));
    CHECK(!sample_calls(builtin).empty());
    CHECK(find_builtin(builtin.name) == &builtin);
    CHECK(!(builtin.group.empty() || builtin.formula.empty() || builtin.summary.empty()));
  }
}

TEST_CASE("a scalar prox is where u + step * slope(u) crosses v, to twelve digits") {
  for_each_function([](const Function& f, Dice& dice) {
    if (!f.separable() || !has_convex_prox(f)) return;
    for_each_prox(f, dice, [&](const Numbers& v, double step) {
      const Numbers u = prox_of(f, v, step);
      for (Index i = 0; i < f.size(); ++i) {
        const auto pull = [&](double z) { return (z - v[i]) + step * f.separable()->slope_at(i, z); };
        const double curvature = f.separable()->curvature_at(i, u[i]);
        const double rounding = 1e-14 * std::abs(v[i]) / (1 + step * (std::isnan(curvature) ? 0 : curvature));
        const double margin = 1e-12 * std::abs(u[i]) + rounding + 1e-300;
        CHECK(f.domain(i).contains(u[i]));
        CHECK((u[i] - margin <= f.domain(i).low || pull(u[i] - margin) <= 0));
        CHECK((u[i] + margin >= f.domain(i).high || pull(u[i] + margin) >= 0));
      }
    });
  });
}

// step * (f(u) + f*(y) - u'y) + |v - u - step y|² / 2 bounds half the squared distance to the true prox.
TEST_CASE("Moreau: the prox and what it removes meet Fenchel-Young with equality") {
  for_each_function([](const Function& f, Dice& dice) {
    if (!has_convex_prox(f)) return;
    for_each_prox(f, dice, [&](const Numbers& v, double step) {
      const Numbers u = prox_of(f, v, step);
      const double size = length(v) + length(u);
      CHECK(std::isfinite(size));
      Numbers y = mixed(1, v, -1, u);
      for (double& entry : y) entry /= step;
      REQUIRE(f.project_dual(y));
      CHECK(distance(v, mixed(1, u, step, y)) <= 1e-11 * size + 1e-15 * step);

      // A barrier this weak leaves eigenvalues that are lost beside the largest, and the value with them.
      const bool barrier = !f.traits().finite && !f.traits().indicator;
      if (barrier && !f.separable() && f.size() > 2 && step < 1e-7 * inner(v, v)) return;
      // Where a barrier's dual is lost in the rounding of v, the gradient still has it.
      Numbers slopes = gradient_of(f, u);
      for (Index i = 0; f.separable() && i < f.size(); ++i) {
        if (std::abs(v[i] - u[i]) > 1e-3 * std::abs(v[i])) slopes[i] = y[i];
      }
      const auto gap = [&](const Numbers& dual) {
        const double missed = distance(v, mixed(1, u, step, dual));
        const double young = step * (value_just_inside(f, u) + f.conjugate(dual) - inner(u, dual));
        return std::isnan(young) ? infinity : std::abs(young) + missed * missed / 2;
      };
      const double allowed =
          1e-11 * size * size + 1e-13 * step * (std::abs(value_just_inside(f, u)) + size) + epsilon * step;
      CHECK(allowed < infinity);
      CHECK(std::min(gap(y), gap(slopes)) <= allowed);
    });
  });
}

TEST_CASE("a smooth function's prox solves u + step * gradient(u) = v") {
  for_each_function([](const Function& f, Dice& dice) {
    if (!has_convex_prox(f) || !f.traits().smooth) return;
    for (const double step : {1e-3, 0.3, 50.0}) {
      const Numbers u = inner_point(dice, f);
      const Numbers v = mixed(1, u, step, gradient_of(f, u));
      CHECK(distance(prox_of(f, v, step), u) <= 1e-11 * (length(v) + length(u)));
    }
  });
}

TEST_CASE("the prox is firmly non-expansive") {
  for_each_function([](const Function& f, Dice& dice) {
    if (!has_convex_prox(f)) return;
    for_each_prox(f, dice, [&](const Numbers& v, double step) {
      const Numbers other = mixed(1, v, 0.01 * length(v), dice.numbers(f.size()));
      const Numbers u = prox_of(f, v, step);
      const Numbers moved = mixed(1, prox_of(f, other, step), -1, u);
      const double rounding = 1e-12 * (length(v) + length(u));
      CHECK(inner(moved, moved) <= inner(moved, mixed(1, other, -1, v)) + rounding * (length(v) + rounding));
    });
  });
}

TEST_CASE("a nonconvex prox beats a grid, or else nearby points") {
  for_each_function([](const Function& f, Dice& dice) {
    if (f.traits().convex || !f.traits().has_prox) return;
    for_each_prox(f, dice, [&](const Numbers& v, double step) {
      const auto cost = [&](const Numbers& z) { return step * f.value(z) + std::pow(distance(z, v), 2) / 2; };
      const Numbers u = prox_of(f, v, step);
      double rival = std::min(cost(v), cost(Numbers(v.size())));
      for (int k = 0; k <= 64; ++k) {
        Numbers z = u;
        const Index i = k % f.size();
        z[i] = v[i] * k / 64;
        if (!f.separable()) f.project_sublevel(v, k % 4, z);
        rival = std::min(rival, cost(z));
      }
      CHECK(cost(u) <= rival * (1 + 1e-12) + 1e-28 * inner(v, v));
    });
  });
}

TEST_CASE("derivatives agree with finite differences and with the claimed constants") {
  for_each_function([](const Function& f, Dice& dice) {
    const Traits traits = f.traits();
    for (int trial = 0; trial < 8 && !traits.indicator && f.name() != "rank"; ++trial) {
      constexpr double h = 1e-6;
      const Numbers z = inner_point(dice, f);
      Numbers d = dice.numbers(f.size());
      for (Index i = 0; i < f.size(); ++i) d[i] *= f.domain(i).low < f.domain(i).high;
      const Numbers ahead = mixed(1, z, h, d);
      const Numbers behind = mixed(1, z, -h, d);
      const Numbers g = gradient_of(f, z);
      CHECK(std::abs((f.value(ahead) - f.value(behind)) / (2 * h) - inner(g, d)) <= 1e-7 * (1 + length(g)));
      if (!traits.smooth) continue;
      Numbers product(f.size());
      f.hessian_product(z, d, product);
      const Numbers difference = mixed(0.5 / h, gradient_of(f, ahead), -0.5 / h, gradient_of(f, behind));
      CHECK(distance(product, difference) <= 1e-6 * (1 + length(product)));
      CHECK((length(d) == 0 || length(product) <= traits.lipschitz * length(d) * (1 + 1e-12)));
    }
  });
}

TEST_CASE("the subgradient inequality and Fenchel-Young hold, at kinks too") {
  for_each_function([](const Function& f, Dice& dice) {
    const Traits traits = f.traits();
    if (!traits.convex) return;
    std::vector<Numbers> points{inner_point(dice, f), inner_point(dice, f), inner_point(dice, f)};
    for (const Numbers& point : awkward_points(dice, f.size(), 1)) {
      if (traits.finite) points.push_back(point);
    }
    for (const Numbers& z : points) {
      const Numbers g = gradient_of(f, z);
      const double size = 1 + std::abs(f.value(z)) + length(g) * length(z);
      CHECK(std::abs(f.value(z) + f.conjugate(g) - inner(g, z)) <= 1e-11 * size);
      for (const Numbers& w : points) {
        const double bowl = traits.strong_convexity / 2 * std::pow(distance(w, z), 2);
        CHECK(f.value(w) >= f.value(z) + inner(g, mixed(1, w, -1, z)) + bowl - 1e-12 * size);
      }
      // Mostly outside the conjugate's domain, where a finite value would give a false bound.
      for (const Numbers& y : awkward_points(dice, f.size(), 1)) {
        if (traits.finite_conjugate) CHECK(f.conjugate(y) < infinity);
        for (const double reach : {1.0, 1e3, 1e6}) {
          const Numbers far = prox_of(f, mixed(1, z, reach, y), reach);
          const double attained = inner(y, far) - f.value(far);
          CHECK(f.conjugate(y) >= attained - 1e-9 * (1 + length(far) + std::abs(attained)));
        }
      }
    }
  });
}

TEST_CASE("the gauge scales a dual point to the edge of the conjugate's domain") {
  for_each_function([](const Function& f, Dice& dice) {
    if (!f.traits().convex) return;
    for (const double scale : {1e-8, 1.0, 1e8}) {
      for (Numbers y : awkward_points(dice, f.size(), scale)) {
        if (f.traits().norm)
          CHECK(std::abs(f.value(mixed(-3, y, 0, y)) - 3 * f.value(y)) <= 1e-12 * f.value(y));
        f.project_dual(y);
        CHECK(f.dual_gauge(y) <= 1 + rounding_slack);
        if (!f.traits().norm || f.dual_gauge(y) == 0) continue;
        const Numbers edge = mixed(1 / f.dual_gauge(y), y, 0, y);
        CHECK(f.conjugate(edge) == 0);
        CHECK(f.conjugate(mixed(1 + 1e-10, edge, 0, y)) == infinity);
      }
    }
  });
}

TEST_CASE("a sublevel projection inverts the prox") {
  for_each_function([](const Function& f, Dice& dice) {
    if (!has_convex_prox(f) || !f.traits().finite) return;
    for (const double scale : {1e-8, 1.0, 1e8}) {
      if (scale != 1 && !f.traits().norm) continue;
      const Numbers v = dice.numbers(f.size(), scale);
      const Numbers u = prox_of(f, v, 0.05 * scale);
      Numbers out(f.size());
      f.project_sublevel(v, f.value(u), out);
      CHECK(distance(out, u) <= 1e-9 * scale);
      f.project_sublevel(v, f.value(v) + scale, out);
      CHECK(distance(out, v) <= 1e-14 * scale);
    }
  });
}

TEST_CASE("batches and declared kinks agree with single entries") {
  for_each_function([](const Function& whole, Dice& dice) {
    const Separable* f = whole.separable();
    if (!f) return;
    const Numbers z = inner_point(dice, *f);
    const Index first = f->size() / 2;
    Numbers values(f->size() - first), slopes = values, curvatures = values;
    f->values(first, ConstSpan(z).subspan(first), values);
    f->slopes(first, ConstSpan(z).subspan(first), slopes);
    f->curvatures(first, ConstSpan(z).subspan(first), curvatures);
    const auto near = [](double x) { return doctest::Approx(x).epsilon(1e-14); };
    for (Index i = first; i < f->size(); ++i) {
      CHECK(values[i - first] == near(f->value_at(i, z[i])));
      CHECK(slopes[i - first] == near(f->slope_at(i, z[i])));
      CHECK(curvatures[i - first] == near(f->curvature_at(i, z[i])));
      if (f->is_uniform()) CHECK(f->value_at(0, z[i]) == f->value_at(i, z[i]));
      if (const auto k = f->kinked(i)) {
        const double line = (z[i] < k->kink ? k->left : k->right) * (z[i] - k->kink);
        CHECK(values[i - first] == near(k->curvature / 2 * z[i] * z[i] + line + k->height));
      }
    }
  });
}

TEST_CASE("asking for an ability that the traits deny is a bug") {
  for_each_function([](const Function& f, Dice& dice) {
    const Numbers z = inner_point(dice, f);
    if (!f.traits().has_prox) CHECK_THROWS_AS(prox_of(f, z, 1), std::logic_error);
    if (!f.traits().has_conjugate) CHECK_THROWS_AS(f.conjugate(z), std::logic_error);
  });
}

}  // namespace

}  // namespace prox
