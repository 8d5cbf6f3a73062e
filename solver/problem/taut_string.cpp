// The answer is constant in runs. The running sum of y - x, the "tension", stays within ±weight, and is
// -weight before a jump up, +weight before a jump down and 0 at the end.
#include "solver/problem/taut_string.hpp"

#include <array>
#include <cstdint>
#include <optional>

#include "solver/linalg/threads.hpp"

namespace prox {
namespace {

// The start of a run, with the tension that it inherits.
struct Knot {
  Index at = 0;
  double tension = 0;
  bool operator==(const Knot&) const = default;
};

struct Run {
  Knot next;
  double level;
  Index scanned;
};

// Two lanes in one register: GCC and Clang compile these for any processor.
using Lanes = double __attribute__((vector_size(16)));

// Narrows the levels that the run can have, entry by entry, until none is left. The loop has no branch
// but its exit, since on noisy data no other could be predicted. Lane 0 holds the lowest level, and lane 1
// minus the highest, both relative to the run's first entry.
inline Run next_run(const double* y, double weight, Knot start, Knot end) {
  const double base = y[start.at];
  const Index longest = end.at - start.at;
  Lanes sums = {start.tension - weight, -start.tension - weight};
  Lanes best = sums;
  Lanes length = {1, 1};
  Lanes length_at_best = length;
  const auto ending = [&](int lane, Index scanned) {
    const Knot next{start.at + static_cast<Index>(length_at_best[lane]), lane == 0 ? weight : -weight};
    return Run{next, lane == 0 ? base + best[0] : base - best[1], scanned};
  };
  for (Index k = 1; k < longest - 1; ++k) {
    const double rise = y[start.at + k] - base;
    sums += Lanes{rise, -rise};
    length += 1;
    const Lanes level = sums / length;
    length_at_best = level >= best ? length : length_at_best;
    best = level > best ? level : best;
    if (best[0] + best[1] > 0) return ending(length_at_best[0] == length[0] ? 1 : 0, k);
  }
  const double level = (sums[0] + weight + (y[end.at - 1] - base) - end.tension) / longest;
  if (longest > 1 && level < best[0]) return ending(0, longest);
  if (longest > 1 && level > -best[1]) return ending(1, longest);
  return {end, base + level, longest};
}

// Each run looks ahead of its end, which on smooth data adds up to quadratic time. This many entries
// scanned for each one finished cost about as much as the method that is always linear.
constexpr Index scans_per_entry = 16;

// Fills x from `knot` on, and gives the knot at which it stopped: `end`, unless it gave up.
Knot scan_runs(const double* y, double weight, Knot knot, Knot end, double* x) {
  constexpr Index short_run = 8;
  Index credit = 2 * (end.at - knot.at);
  while (knot.at < end.at && credit > 0) {
    const Run run = next_run(y, weight, knot, end);
    const Index length = run.next.at - knot.at;
    // Writing too far is harmless, and spares a loop of unpredictable length.
    if (length <= short_run && knot.at + short_run <= end.at) {
      std::fill_n(x + knot.at, short_run, run.level);
    } else {
      std::fill_n(x + knot.at, length, run.level);
    }
    credit += scans_per_entry * length - run.scanned;
    knot = run.next;
  }
  return knot;
}

// The strings that leave `from` at the two extreme tensions enclose the true one. So a knot that they
// share is a knot of the answer, and the two sides of it can be solved apart.
std::optional<Knot> shared_knot(ConstSpan y, double weight, Index from, Index before) {
  const Knot end{before, 0};
  Knot upper{from, weight};
  Knot lower{from, -weight};
  for (Index credit = (before - from) / 4; upper != lower;) {
    Knot& behind = upper.at <= lower.at ? upper : lower;
    const Run run = next_run(y.data(), weight, behind, end);
    credit -= run.scanned;
    if (credit < 0) return std::nullopt;  // so no run that counts has seen the false end
    behind = run.next;
  }
  return upper;
}

constexpr Index work_per_entry = 5;

// Dynamic programming. The derivative of the best cost so far, as a function of the last entry, is
// piecewise linear; its bends are kept in a queue that grows by one at each end for each entry.
void denoise_by_bends(const double* y, double weight, Knot start, Knot end, double* x, double* work) {
  const Index n = end.at - start.at;
  y += start.at;
  x += start.at;
  double* place = work;
  double* bend = work + 2 * n;  // the change of slope
  double* ceiling = work + 4 * n;
  Index first = n;
  Index last = n - 1;
  // Where the derivative reaches `target`, coming from the left. Drops the bends on the way.
  const auto from_left = [&](double zero, double target, double& slope) {
    double at = zero;
    double value = 0;
    for (slope = 1; first <= last; slope += bend[first++]) {
      const double there = value + slope * (place[first] - at);
      if (there >= target) break;
      at = place[first];
      value = there;
    }
    return at + (target - value) / slope;
  };
  for (Index k = 0; k < n - 1; ++k) {
    double left_slope = 1;
    x[k] = from_left(y[k] + (k == 0 ? start.tension : weight), -weight, left_slope);
    place[--first] = x[k];
    bend[first] = left_slope;

    double at = y[k] + (k == 0 ? start.tension : -weight);
    double value = 0;
    double slope = 1;
    for (; last > first; slope -= bend[last--]) {
      const double there = value + slope * (place[last] - at);
      if (there <= weight) break;
      at = place[last];
      value = there;
    }
    ceiling[k] = at + (weight - value) / slope;
    place[++last] = ceiling[k];
    bend[last] = -slope;
  }
  double slope = 1;
  x[n - 1] = from_left(y[n - 1] + (n == 1 ? start.tension : weight), -end.tension, slope);
  for (Index k = n - 2; k >= 0; --k) x[k] = std::min(std::max(x[k + 1], x[k]), ceiling[k]);
}

// No tension can pass this, so a larger weight gives the same answer, only with more rounding.
double useful_weight(ConstSpan y, double weight) {
  double spread = 0;
  for (const double entry : y) {
    spread += std::abs(entry - y.front());
    if (spread >= weight) return weight;
  }
  return 2 * spread < weight ? 2 * spread : weight;
}

}  // namespace

void TautString::denoise(ConstSpan y, double weight, Span x) {
  const Index n = std::ssize(y);
  weight = useful_weight(y, weight);
  if (n < 2 || !(weight > 0)) {
    std::ranges::copy(y, x.begin());
    return;
  }
  constexpr int most_parts = 16;
  const int threads = std::min(most_parts, threads_for(scans_per_entry * static_cast<double>(n)));
  std::array<Knot, most_parts + 1> cuts;
  int parts = 0;
  for (int k = 1; k < threads; ++k) {
    if (const auto knot = shared_knot(y, weight, n * k / threads, n * (k + 1) / threads))
      cuts[++parts] = *knot;
  }
  cuts[++parts] = {n, 0};

  std::array<Knot, most_parts> reached;
  parallel_parts(parts,
                 [&](int k) { reached[k] = scan_runs(y.data(), weight, cuts[k], cuts[k + 1], x.data()); });
  if (std::equal(reached.begin(), reached.begin() + parts, cuts.begin() + 1)) return;
  if (work_size_ < work_per_entry * n) {
    work_ = std::make_unique_for_overwrite<double[]>(work_per_entry * n);
    work_size_ = work_per_entry * n;
  }
  parallel_parts(parts, [&](int k) {
    if (reached[k] == cuts[k + 1]) return;
    denoise_by_bends(y.data(), weight, reached[k], cuts[k + 1], x.data(),
                     &work_[work_per_entry * cuts[k].at]);
  });
}

}  // namespace prox
