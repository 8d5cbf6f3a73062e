#include "solver/methods/interior_point/recorder.hpp"

#include "solver/linalg/work.hpp"

#include <numbers>

namespace prox::conic {
namespace {

// Copying an argument's entries is cheaper than a new unknown and its equation up to about here.
constexpr Index most_copied_entries = 16;

void append(Rows& rows, const Rows& more) {
  for (const Triplet& entry : more.entries)
    rows.entries.push_back({entry.row + rows.count(), entry.col, entry.value});
  rows.constants.insert(rows.constants.end(), more.constants.begin(), more.constants.end());
}

}  // namespace

Recorder::Recorder(Index placeholders, ConstSpan model_points)
    : placeholders_(placeholders), model_points_(model_points), uses_(placeholders) {
  record_.costs.resize(placeholders);
  record_.curvatures.resize(placeholders);
}

Linear Recorder::unknown() {
  record_.costs.push_back(0);
  record_.curvatures.push_back(0);
  uses_.push_back(0);
  return unknown_number(std::ssize(uses_) - 1);
}

void Recorder::add(Rows& rows, const Linear& a) {
  constexpr double work_a_row = 200;  // an expression allocates its terms
  count_work(work_a_row);
  for (const auto& [k, value] : a.terms) {
    if (value == 0) continue;
    rows.entries.push_back({rows.count(), k, value});
    ++uses_[k];
  }
  rows.constants.push_back(a.constant);
}

void Recorder::add_cone(ConeBlock cone, std::initializer_list<Linear> head, Linears tail) {
  cone.first = curved_.count();
  for (const Linear& a : head) add(curved_, a);
  for (const Linear& a : tail) add(curved_, a);
  cone.size = curved_.count() - cone.first;
  record_.cones.push_back(cone);
}

void Recorder::second_order(const Linear& t, Linears z) {
  if (z.size() > 1) return add_cone({.kind = ConeKind::second_order}, {t}, z);
  if (z.empty()) return nonnegative(t);
  nonnegative(t + z[0]);
  nonnegative(t - z[0]);
}

void Recorder::exponential(const Linear& x, const Linear& y, const Linear& z) {
  add_cone({.kind = ConeKind::exponential}, {y, z, x});
}

void Recorder::power(const Linear& x, const Linear& y, const Linear& z, double alpha) {
  if (alpha == 0.5) return rotated(x, y, {&z, 1});
  add_cone({.kind = ConeKind::power, .alpha = alpha}, {x, y, z});
}

void Recorder::semidefinite(Index n, Linears entries) {
  if (n == 1) return nonnegative(entries[0]);
  std::vector<Linear> triangle;
  for (Index j = 0; j < n; ++j) {
    triangle.push_back(entries[j * n + j]);
    for (Index i = j + 1; i < n; ++i) {
      triangle.push_back(std::numbers::sqrt2 / 2 * (entries[j * n + i] + entries[i * n + j]));
    }
  }
  if (n > 0) add_cone({.kind = ConeKind::semidefinite, .order = n}, {}, triangle);
}

void Recorder::rotated(const Linear& a, const Linear& b, Linears z) {
  if (a.terms.empty() && !b.terms.empty()) return rotated(b, a, z);
  const bool bounds_an_unknown =
      a.terms.size() == 1 && a.constant == 0 && a.terms[0].first >= placeholders_ && a.terms[0].second > 0;
  if (!bounds_an_unknown || !b.terms.empty() || b.constant <= 0) {
    return add_cone({.kind = ConeKind::rotated}, {a, b}, z);
  }
  paraboloids_.push_back({a.terms[0].first, a.terms[0].second * b.constant, {z.begin(), z.end()}});
  ++uses_[a.terms[0].first];
  for (const Linear& entry : z) {
    for (const auto& term : entry.terms) ++uses_[term.first];
  }
}

Linear Recorder::smooth(const Separable& function, Index i, const Linear& z) {
  const double at = model_points_.empty() ? 0 : model_points_[record_.modelled.size()];
  record_.modelled.push_back(z);
  return quadratic_model(function, i, z, at);
}

void Recorder::add_cost(const Linear& a) {
  for (const auto& [k, value] : a.terms) record_.costs[k] += value;
  record_.constant += a.constant;
}

// An unknown for the residual keeps the objective diagonal. The factorisation then forms a Gram matrix
// only where that is the sparser way, and no large terms cancel in the objective.
void Recorder::add_square(double curvature, const Linear& a) {
  if (a.terms.size() == 1 && a.constant == 0 && a.terms[0].first >= placeholders_) {
    record_.curvatures[a.terms[0].first] += curvature * a.terms[0].second * a.terms[0].second;
    return;
  }
  zero(a - unknown());
  record_.curvatures.back() = curvature;
}

void Recorder::settle_paraboloids() {
  // Their rows count again when they are added.
  const std::vector<Index> uses = uses_;
  for (const Paraboloid& cone : paraboloids_) {
    for (const Linear& a : cone.z) {
      for (const auto& term : a.terms) --uses_[term.first];
    }
  }
  for (const Paraboloid& cone : paraboloids_) {
    const double cost = record_.costs[cone.unknown];
    if (uses[cone.unknown] == 1 && cost > 0) {
      record_.costs[cone.unknown] = 0;
      for (const Linear& a : cone.z) add_square(2 * cost / cone.bound, a);
    } else {
      add_cone({.kind = ConeKind::rotated}, {unknown_number(cone.unknown), cone.bound}, cone.z);
    }
  }
}

void Recorder::share_long_arguments(std::span<const Index> lengths) {
  std::vector<Index> copies(placeholders_, -1);
  for (Index k = 0; k < placeholders_; ++k) {
    if ((uses_[k] - 1) * lengths[k] <= most_copied_entries) continue;
    copies[k] = unknown().terms[0].first;
    std::swap(record_.costs[k], record_.costs.back());
  }
  for (Rows* rows : {&zeros_, &nonnegatives_, &curved_}) {
    for (Triplet& entry : rows->entries) {
      if (entry.col < placeholders_ && copies[entry.col] >= 0) entry.col = copies[entry.col];
    }
  }
  for (Index k = 0; k < placeholders_; ++k) {
    if (copies[k] >= 0) zero(unknown_number(k) - unknown_number(copies[k]));
  }
}

Recorder::Record Recorder::finish(std::span<const Index> lengths) {
  settle_paraboloids();
  share_long_arguments(lengths);
  for (ConeBlock& cone : record_.cones) cone.first += zeros_.count() + nonnegatives_.count();
  record_.cones.insert(
      record_.cones.begin(),
      {{ConeKind::zero, 0, zeros_.count()}, {ConeKind::nonnegative, zeros_.count(), nonnegatives_.count()}});
  record_.rows = std::move(zeros_);
  append(record_.rows, nonnegatives_);
  append(record_.rows, curved_);
  return std::move(record_);
}

}  // namespace prox::conic
