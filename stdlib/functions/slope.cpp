#include <fmt/core.h>

#include "solver/problem/sorted_norm.hpp"
#include "stdlib/functions/support/calls.hpp"
#include "stdlib/functions/support/formulas.hpp"
#include "stdlib/functions/support/kinked.hpp"
#include "stdlib/functions/support/primitive.hpp"

namespace prox {
namespace {

class SortedNorm final : public Norm, public SortedWeights {
 public:
  SortedNorm(Index size, std::vector<double> weights)
      : Norm(size, {"slope", "sort and pool", {.norm = true, .family = Family::sorted_norm}},
             std::move(weights)) {}

  ConstSpan weights() const override { return parameters(); }

  double value(ConstSpan z) const override {
    rank_above(z, 0);
    double sum = 0;
    for (std::size_t k = 0; k < ranked_.size(); ++k) sum += weights()[k] * ranked_[k].size;
    return sum;
  }
  void gradient(ConstSpan z, Span out) const override {
    rank_above(z, 0);
    std::ranges::fill(out, 0.0);
    for (std::size_t k = 0; k < ranked_.size(); ++k)
      out[ranked_[k].at] = weights()[k] * sign_of(z[ranked_[k].at]);
  }

  // Subtracts the weights from the sorted sizes, and pools neighbours until the result descends. What the
  // least weight already takes to zero need not be sorted.
  void prox(ConstSpan v, double step, Span out) const override {
    rank_above(v, step * weights().back());
    pools_.clear();
    pools_.reserve(size());
    for (std::size_t k = 0; k < ranked_.size(); ++k) {
      Pool pool{ranked_[k].size - step * weights()[k], 1};
      for (; !pools_.empty() && pools_.back().sum * pool.count <= pool.sum * pools_.back().count;
           pools_.pop_back()) {
        pool = {pool.sum + pools_.back().sum, pool.count + pools_.back().count};
      }
      pools_.push_back(pool);
    }
    std::ranges::fill(out, 0.0);
    auto entry = ranked_.begin();
    for (const Pool& pool : pools_) {
      if (pool.sum <= 0) break;
      for (Index k = 0; k < pool.count; ++k, ++entry)
        out[entry->at] = std::copysign(pool.sum / pool.count, v[entry->at]);
    }
  }

  // The largest ratio of a leading sum of sizes to that of the weights. An entry can raise the ratio only
  // if it passes the first ratio times the least weight.
  double dual_gauge(ConstSpan y) const override {
    double largest = 0;
    for (const double entry : y) largest = std::max(largest, std::abs(entry));
    double gauge = largest / weights().front();
    rank_above(y, gauge * weights().back());
    double sizes = 0;
    double allowed = 0;
    for (std::size_t k = 0; k < ranked_.size(); ++k) {
      sizes += ranked_[k].size;
      allowed += weights()[k];
      gauge = std::max(gauge, sizes / allowed);
    }
    return gauge;
  }

  // Batcher's sorting network, with each comparison relaxed to "the upper output is at least both inputs,
  // and the sum is kept". Descending weights make that exact, with n log² n rows rather than n².
  Linear epigraph(Cones& cones, Linears z) const override {
    std::vector<Linear> wires;
    for (const Linear& entry : z) wires.push_back(above_abs(cones, entry));
    for (Index run = 1; run < size(); run *= 2) {
      for (Index gap = run; gap >= 1; gap /= 2) {
        for (Index first = gap % run; first + gap < size(); first += 2 * gap) {
          for (Index i = first; i < std::min(first + gap, size() - gap); ++i) {
            if (i / (2 * run) == (i + gap) / (2 * run)) compare(cones, wires[i], wires[i + gap]);
          }
        }
      }
    }
    Linear bound;
    for (Index k = 0; k < size(); ++k) bound += weights()[k] * wires[k];
    return bound;
  }

 private:
  struct Ranked {
    double size;
    Index at;
  };
  struct Pool {
    double sum;
    Index count;
  };

  // The entries larger than `least`, largest first. NaN ranks as infinite, so that it shows in the result.
  void rank_above(ConstSpan z, double least) const {
    ranked_.clear();
    ranked_.reserve(size());
    for (Index i = 0; i < size(); ++i) {
      if (!(std::abs(z[i]) <= least)) ranked_.push_back({std::isnan(z[i]) ? infinity : std::abs(z[i]), i});
    }
    std::sort(ranked_.begin(), ranked_.end(),
              [](const Ranked& a, const Ranked& b) { return a.size > b.size; });
  }

  static void compare(Cones& cones, Linear& upper, Linear& lower) {
    const Linear larger = above_both(cones, upper, lower);
    const Linear smaller = cones.unknown();
    cones.zero(larger + smaller - upper - lower);
    upper = larger;
    lower = smaller;
  }

  mutable std::vector<Ranked> ranked_;
  mutable std::vector<Pool> pools_;
};

Shape slope_shape(const Arguments& a) {
  const Index count = a[1].shape.size();
  if (count != 1 && (count != a[0].shape.size() || !a[1].shape.is_line())) {
    throw CallError(fmt::format("weights must be a vector with one for each entry: x is {} and weights is {}",
                                shape_text(a[0].shape), shape_text(a[1].shape)),
                    {}, 1);
  }
  require_entries(a, 1, finite_nonnegative, "weights must be finite and at least 0");
  if (!a[1].constant) return {};
  const Coefficients weights = coefficients_of(a[1]);
  for (Index k = 1; k < count; ++k) {
    if (weights[k] <= weights[k - 1]) continue;
    throw CallError(fmt::format("weights must not increase, but weight {} is {} and weight {} is {}", k,
                                weights[k - 1], k + 1, weights[k]),
                    "-sort(-weights) puts them in descending order", 1);
  }
  return {};
}

Form slope_form(const Arguments& a) {
  const Index size = a[0].shape.size();
  const Coefficients weights = coefficients_of(a[1]);
  if (size == 0 || weights[0] == 0) return zero_form(1, size);
  if (weights[0] == weights[size - 1])
    return times(summed(entrywise_form(a, abs_function(size))), weights[0]);
  return whole_form(std::make_shared<SortedNorm>(size, std::vector(weights.data(), weights.data() + size)),
                    monotonicity_of_size(a[0].range), nonnegative);
}

}  // namespace

Builtin slope_builtin() {
  return {.name = "slope",
          .parameters = {x_parameter, constant_parameter("weights")},
          .group = to_a_scalar,
          .formula = "Σ weightsᵢ·|x|₍ᵢ₎",
          .summary = "The sorted ℓ1 norm: non-increasing weights against the sizes, largest first.",
          .shape = slope_shape,
          .form = slope_form};
}

}  // namespace prox
