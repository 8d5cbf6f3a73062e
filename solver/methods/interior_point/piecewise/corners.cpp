#include "solver/methods/interior_point/piecewise/corners.hpp"

#include <cmath>

namespace prox::pieces {
namespace {

void extend(std::vector<Run>& runs, Index entry, Index place) {
  if (runs.empty() || runs.back().entry + runs.back().count != entry) runs.push_back({entry, place, 0});
  ++runs.back().count;
}

// By value, which the compiler needs to make vector code of it.
double larger(double a, double b) { return a > b ? a : b; }

}  // namespace

double Kinks::add(Index entry, const Piece& piece, double value, double mu) {
  if (piece.left == piece.right || piece.kink <= piece.lower) return piece.right;
  if (piece.kink >= piece.upper) return piece.left;
  extend(runs_, entry, std::ssize(above_));
  // The slope nearest zero that keeps clear of both ends leaves the least imbalance to work off.
  const double margin = 0.1 * (piece.right - piece.left);
  const bool spans_zero = piece.left < 0 && piece.right > 0;
  const double slope = spans_zero ? std::clamp(0.0, piece.left + margin, piece.right - margin)
                                  : (piece.left + piece.right) / 2;
  const double lift = 2 * mu / (piece.right - piece.left);
  above_.push_back(std::max(value - piece.kink, 0.0) + lift);
  below_.push_back(std::max(piece.kink - value, 0.0) + lift);
  room_above_.push_back(piece.right - slope);
  room_below_.push_back(slope - piece.left);
  return slope;
}

void Kinks::add_weights(Span weights) {
  for (Numbers* v : {&kink_weight_, &d_above_, &d_below_, &d_slope_}) v->resize(above_.size());
  for (const Run& run : runs_) {
    double* const out = weights.data() + run.entry - run.place;
#pragma omp simd
    for (Index k = run.place; k < run.place + run.count; ++k) {
      const double a = room_above_[k], b = room_below_[k];
      out[k] += kink_weight_[k] = a * b / (above_[k] * b + below_[k] * a);
    }
  }
}

void Kinks::add_shifts(double target, double weight, Span shifts) {
  for (const Run& run : runs_) {
    double* const out = shifts.data() + run.entry - run.place;
#pragma omp simd
    for (Index k = run.place; k < run.place + run.count; ++k) {
      const double up = (target + weight * d_above_[k] * d_slope_[k]) / room_above_[k] - above_[k];
      const double down = (target - weight * d_below_[k] * d_slope_[k]) / room_below_[k] - below_[k];
      d_above_[k] = up;
      d_below_[k] = down;
      out[k] -= kink_weight_[k] * (up - down);
    }
  }
}

Reach Kinks::follow(ConstSpan dv, Reach reach) {
  // GCC makes vector code of a reduction only over local pointers.
  const double *const above = above_.data(), *const below = below_.data(),
                      *const room_above = room_above_.data(), *const room_below = room_below_.data(),
                      *const kink_weight = kink_weight_.data();
  double *const d_above = d_above_.data(), *const d_below = d_below_.data(), *const d_slope = d_slope_.data();
  double by_above = 0, by_below = 0, most_rise = 0, most_fall = 0;
  double by_primal = reach.by_primal, by_dual = reach.by_dual, by_both = reach.by_both;
  for (const Run run : runs_) {
    const double* const in = dv.data() + run.entry - run.place;
#pragma omp simd reduction(max : by_above, by_below, most_rise, most_fall) \
    reduction(+ : by_primal, by_dual, by_both)
    for (Index k = run.place; k < run.place + run.count; ++k) {
      const double dy = kink_weight[k] * (in[k] - d_above[k] + d_below[k]);
      const double fall_above = dy / room_above[k], rise_below = dy / room_below[k];
      const double up = d_above[k] + above[k] * fall_above, down = d_below[k] - below[k] * rise_below;
      by_above = larger(by_above, -up / above[k]);
      by_below = larger(by_below, -down / below[k]);
      most_rise = larger(most_rise, fall_above);
      most_fall = larger(most_fall, -rise_below);
      by_primal += up * room_above[k] + down * room_below[k];
      by_dual += (below[k] - above[k]) * dy;
      by_both += (down - up) * dy;
      d_above[k] = up;
      d_below[k] = down;
      d_slope[k] = dy;
    }
  }
  return {std::max({reach.primal, by_above, by_below}), std::max({reach.dual, most_rise, most_fall}),
          by_primal, by_dual, by_both};
}

double Kinks::move(double primal, double dual) {
  const Index count = std::ssize(above_);
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (Index k = 0; k < count; ++k) {
    above_[k] += primal * d_above_[k];
    below_[k] += primal * d_below_[k];
    room_above_[k] -= dual * d_slope_[k];
    room_below_[k] += dual * d_slope_[k];
    sum += above_[k] * room_above_[k] + below_[k] * room_below_[k];
  }
  return sum;
}

double Limits::add(Index entry, double distance, double size, double mu) {
  if (distance == infinity) return 0;
  extend(runs_, entry, std::ssize(slack_));
  slack_.push_back(std::max(std::abs(distance), size));
  miss_.push_back(distance - slack_.back());
  multiplier_.push_back(mu / slack_.back());
  return -sign_ * multiplier_.back();
}

void Limits::add_weights(Span weights) {
  for (Numbers* v : {&d_slack_, &d_multiplier_}) v->resize(slack_.size());
  for (const Run& run : runs_) {
    double* const out = weights.data() + run.entry - run.place;
#pragma omp simd
    for (Index k = run.place; k < run.place + run.count; ++k) out[k] += multiplier_[k] / slack_[k];
  }
}

void Limits::add_shifts(double target, double weight, Span shifts) {
  for (const Run& run : runs_) {
    double* const out = shifts.data() + run.entry - run.place;
#pragma omp simd
    for (Index k = run.place; k < run.place + run.count; ++k) {
      const double aim = target - weight * d_slack_[k] * d_multiplier_[k];
      d_multiplier_[k] = (aim - multiplier_[k] * miss_[k]) / slack_[k] - multiplier_[k];
      out[k] -= sign_ * d_multiplier_[k];
    }
  }
}

Reach Limits::follow(ConstSpan dv, Reach reach) {
  const double sign = sign_;
  const double *const slack = slack_.data(), *const multiplier = multiplier_.data(),
                      *const miss = miss_.data();
  double *const d_slack = d_slack_.data(), *const d_multiplier = d_multiplier_.data();
  double primal = reach.primal, dual = reach.dual;
  double by_primal = reach.by_primal, by_dual = reach.by_dual, by_both = reach.by_both;
  for (const Run run : runs_) {
    const double* const in = dv.data() + run.entry - run.place;
#pragma omp simd reduction(max : primal, dual) reduction(+ : by_primal, by_dual, by_both)
    for (Index k = run.place; k < run.place + run.count; ++k) {
      const double inverse = 1 / slack[k], ds = sign * in[k] + miss[k];
      const double dy = d_multiplier[k] - multiplier[k] * inverse * sign * in[k];
      primal = larger(primal, -ds * inverse);
      dual = larger(dual, -dy / multiplier[k]);
      by_primal += ds * multiplier[k];
      by_dual += slack[k] * dy;
      by_both += ds * dy;
      d_slack[k] = ds;
      d_multiplier[k] = dy;
    }
  }
  return {primal, dual, by_primal, by_dual, by_both};
}

double Limits::move(double primal, double dual) {
  const Index count = std::ssize(slack_);
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (Index k = 0; k < count; ++k) {
    slack_[k] += primal * d_slack_[k];
    miss_[k] *= 1 - primal;
    multiplier_[k] += dual * d_multiplier_[k];
    sum += slack_[k] * multiplier_[k];
  }
  return sum;
}

}  // namespace prox::pieces
