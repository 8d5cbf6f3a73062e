#include "solver/methods/interior_point/barrier.hpp"

#include <cmath>

namespace prox::conic {
namespace {

// The root of an increasing concave function, from a point below it, where Newton's steps only rise.
template <class Step>
double climb(double x, const Step& newton_step) {
  for (int k = 0; k < 50; ++k) {
    const double step = newton_step(x);
    x += step;
    if (!(step > 1e-8 * x)) break;
  }
  return x;
}

}  // namespace

// g and its derivatives. Its Hessian is -bend * twist twist'.
struct Barrier::Surface {
  double height;
  Triple slope;
  double bend;
  Triple bend_slope;
  Triple twist;

  // Side 0 is g - r, and side 1 is g + r.
  double margin(int side, Triple s) const { return height + (side == 0 ? -s[2] : s[2]); }
  Triple normal(int side) const { return {{slope[0], slope[1], side == 0 ? -1.0 : 1.0}}; }
};

Barrier::Barrier(const ConeBlock& cone)
    : power_(cone.kind == ConeKind::power),
      alpha_(cone.alpha),
      weight_p_(power_ ? 1 - alpha_ : 1),
      weight_q_(power_ ? alpha_ : 1) {}

Barrier::Surface Barrier::surface(Triple s) const {
  const double p = s[0], q = s[1], log = std::log(q / p);
  const Triple twist{{1 / p, -1 / q, 0}};
  if (!power_) return {p * log, {{log - 1, p / q, 0}}, p, {{1, 0, 0}}, twist};
  const double height = q * std::exp(-alpha_ * log), both = alpha_ * (1 - alpha_);
  const Triple slope{{alpha_ * height / p, (1 - alpha_) * height / q, 0}};
  return {height, slope, both * height, both * slope, twist};
}

Triple Barrier::centre() const {
  if (power_) return {{std::sqrt(1 + alpha_), std::sqrt(2 - alpha_), 0}};
  return {{0.8051020015847954, 1.290927709856958, -0.8278383990656786}};
}

bool Barrier::contains(Triple s) const {
  return s[0] > 0 && s[1] > 0 && surface(s).height > (power_ ? std::abs(s[2]) : s[2]);
}

double Barrier::dual_margin(Triple z) const {
  if (!power_) return 1 - z[0] / z[2] + std::log(-z[1] / z[2]);
  const double r = std::max(std::abs(z[2]), 1e-100 * std::min(z[0], z[1]));
  return alpha_ * std::log(z[0] / (alpha_ * r)) + (1 - alpha_) * std::log(z[1] / ((1 - alpha_) * r));
}

bool Barrier::dual_contains(Triple z) const {
  return z[1] > 0 && (power_ ? z[0] > 0 : z[2] < 0) && dual_margin(z) > 0;
}

Triple Barrier::shadow(Triple s) const {
  const Surface g = surface(s);
  Triple result{{weight_p_ / s[0], weight_q_ / s[1], 0}};
  for (int side = 0; side < sides(); ++side) result = result + 1 / g.margin(side, s) * g.normal(side);
  return result;
}

// -∇f(s) = z comes down to one equation, in (g - r) / p or in log(g / |r|).
Triple Barrier::dual_shadow(Triple z) const {
  const double margin = dual_margin(z);
  if (!power_) {
    const double w =
        climb(margin / 2, [&](double x) { return (margin - x - std::log1p(x)) * (1 + x) / (2 + x); });
    const double p = -1 / (z[2] * w), q = (1 + 1 / w) / z[1];
    return {{p, q, p * std::log(q / p) + 1 / z[2]}};
  }
  const double a = alpha_, b = 1 - alpha_;
  const auto share = [](double v) { return -std::expm1(-2 * v) / 2; };  // (g² - r²) / 2g²
  const double w = share(climb(margin / 2, [&](double v) {
    const double x = share(v);
    const double value = v + a * std::log1p(x * b / a) + b * std::log1p(x * a / b);
    return (margin - value) / (1 + (1 - 2 * x) * a * b * (1 / (a + x * b) + 1 / (b + x * a)));
  }));
  const double p = (a / w + b) / z[0], q = (b / w + a) / z[1];
  const double height = surface({{p, q, 0}}).height;
  return {{p, q, -z[2] * height * height * w}};
}

Outer Barrier::hessian(Triple s) const {
  const Surface g = surface(s);
  Outer factors{{{{std::sqrt(weight_p_) / s[0], 0, 0}}, {{0, std::sqrt(weight_q_) / s[1], 0}}}};
  double bend = 0;
  for (int side = 0; side < sides(); ++side) {
    factors[3 + side] = 1 / g.margin(side, s) * g.normal(side);
    bend += g.bend / g.margin(side, s);
  }
  factors[2] = std::sqrt(bend) * g.twist;
  return factors;
}

Triple Barrier::third_derivative(Triple s, Triple u, Triple v) const {
  const Surface g = surface(s);
  const double p = s[0], q = s[1], twist_u = dot(g.twist, u), twist_v = dot(g.twist, v);
  const auto twist_slope = [&](Triple d) { return Triple{{-d[0] / (p * p), d[1] / (q * q), 0}}; };
  const Triple of_bend =
      twist_u * twist_v * g.bend_slope + g.bend * (twist_v * twist_slope(u) + twist_u * twist_slope(v));
  Triple result{{-2 * weight_p_ * u[0] * v[0] / (p * p * p), -2 * weight_q_ * u[1] * v[1] / (q * q * q), 0}};
  for (int side = 0; side < sides(); ++side) {
    const double inverse = 1 / g.margin(side, s);
    const Triple normal = inverse * g.normal(side);
    const double normal_u = dot(normal, u), normal_v = dot(normal, v), bend = inverse * g.bend;
    result = result + inverse * of_bend - bend * (twist_u * normal_v + twist_v * normal_u) * g.twist -
             (bend * twist_u * twist_v + 2 * normal_u * normal_v) * normal;
  }
  return result;
}

}  // namespace prox::conic
