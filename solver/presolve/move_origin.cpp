// Where variables absorb a level that is far above the data's spread, they are measured from it: x = origin +
// u. The origin is a least-squares fit to the terms' anchors, with one level for each of the problem's
// groups.
#include <fmt/core.h>

#include <numeric>

#include "solver/linalg/dense_factor.hpp"
#include "solver/presolve/presolve.hpp"
#include "solver/problem/anchors.hpp"
#include "solver/problem/composite.hpp"
#include "solver/problem/operators/algebra.hpp"
#include "solver/problem/operators/extended_product.hpp"
#include "solver/problem/rules/blocks.hpp"
#include "solver/problem/rules/piecewise.hpp"

namespace prox {
namespace {

// A level is worth moving to if it is this many times what it leaves unexplained.
constexpr double far_level = 1e3;
constexpr Index sampled_anchors = 32;
// Up to this many multiplications, fitting the levels costs no more than a look at a sample.
constexpr double cheap_fit = 2e4;
constexpr double most_fitted_entries = 5e7;
constexpr std::size_t most_levels = 64;

class MovedOrigin final : public Reduction {
 public:
  MovedOrigin(Vector origin, Bounds bounds) : origin_(std::move(origin)), bounds_(std::move(bounds)) {}

  void reduce(Iterate& point) const override {
    if (point.x.size() > 0) point.x -= origin_;
  }
  void restore(Iterate& iterate, Kind kind) const override {
    Vector& x = iterate.x;
    for (Index j = 0; kind == Kind::point && j < x.size(); ++j) {
      const double lower = bounds_.lower[j], upper = bounds_.upper[j];
      x[j] = x[j] == lower - origin_[j] ? lower : x[j] == upper - origin_[j] ? upper : x[j] + origin_[j];
    }
  }
  std::string describe() const override {
    return fmt::format("variables are measured from the level of the data, about {:.3g}",
                       origin_.lpNorm<Eigen::Infinity>());
  }

 private:
  Vector origin_;
  Bounds bounds_;
};

// Whether most of a sample of the term's anchors lie far nearer to one another than to zero.
bool looks_level(const Term& term) {
  const Anchors anchors(term);
  const std::vector<Summand> pieces = summands(term.map);
  const Index count = std::min(sampled_anchors, term.size());
  std::vector<double> sample;
  for (Index k = 0; k < count && !pieces.empty(); ++k) {
    const Index i = k * term.size() / count;
    const double level = std::abs(anchors[i].value_or(0) / pieces.back().row_scale[i]);
    if (level > 0 && level < infinity) sample.push_back(level);
  }
  if (sample.empty()) return false;
  std::ranges::sort(sample);
  if (sample.front() == sample.back()) return sample.front() >= far_level;
  std::size_t close = 0;
  for (std::size_t k = 1; k < sample.size(); ++k) {
    const double step = sample[k] - sample[k - 1];
    close += step * far_level < sample[k] && (step > 0 || sample[k] >= far_level);
  }
  return 4 * close >= 3 * (sample.size() - 1);
}

// The rows that have anchors, and what a level of 1 in each group brings to them.
struct LevelFit {
  std::vector<Group> groups;
  DenseMatrix effects;
  Vector anchors;

  explicit LevelFit(const Problem& problem);
  Vector solve(const std::vector<Index>& chosen, double& misfit) const;
};

LevelFit::LevelFit(const Problem& problem) : groups(problem.groups) {
  std::vector<std::vector<Index>> rows(problem.terms.size());
  std::vector<double> values;
  for (std::size_t t = 0; t < rows.size(); ++t) {
    const Anchors own(problem.terms[t]);
    for (Index i = 0; i < problem.terms[t].size(); ++i) {
      const std::optional<double> anchor = own[i];
      if (!anchor || !std::isfinite(*anchor)) continue;
      rows[t].push_back(i);
      values.push_back(*anchor);
    }
  }
  if (static_cast<double>(values.size() * groups.size()) > most_fitted_entries) return;
  anchors = view(ConstSpan(values));
  effects.resize(anchors.size(), std::ssize(groups));
  Vector ones(problem.size), image;
  for (Index g = 0; g < std::ssize(groups); ++g) {
    ones.setZero().segment(groups[g].first, groups[g].size).setOnes();
    Index next = 0;
    for (std::size_t t = 0; t < rows.size(); ++t) {
      image.resize(problem.terms[t].size());
      if (!rows[t].empty()) problem.terms[t].map->apply(span(ones), span(image));
      for (const Index i : rows[t]) effects(next++, g) = image[i];
    }
  }
}

// With columns of one length, so that the variables' units play no part.
Vector LevelFit::solve(const std::vector<Index>& chosen, double& misfit) const {
  DenseMatrix columns(anchors.size(), std::ssize(chosen));
  Vector lengths(columns.cols());
  for (Index k = 0; k < columns.cols(); ++k) {
    lengths[k] = effects.col(chosen[k]).stableNorm();
    columns.col(k) = effects.col(chosen[k]) / lengths[k];
  }
  const std::vector<double> levels =
      least_squares({columns.rows(), columns.cols()}, span(columns), span(anchors));
  Vector left = anchors;
  for (Index k = 0; k < columns.cols(); ++k) left -= levels[k] * columns.col(k);
  misfit = left.stableNorm();
  return view(ConstSpan(levels)).cwiseQuotient(lengths);
}

// Empty if no level is far. Only the groups that must move do, so that the others keep their zeros.
Vector find_origin(const Problem& problem) {
  const LevelFit fit(problem);
  const double whole = fit.anchors.stableNorm();
  std::vector<Index> chosen;
  for (Index g = 0; g < fit.effects.cols(); ++g) {
    if (!fit.effects.col(g).isZero(0)) chosen.push_back(g);
  }
  if (chosen.empty() || !(whole > 0 && whole < infinity)) return {};
  double misfit = 0;
  Vector levels = fit.solve(chosen, misfit);
  // An exact fit says nothing of the spread, and then only a level that is large in itself is far.
  const double spread = misfit > 1e-13 * whole ? misfit : std::max(misfit, 1.0);
  Index place = 0;
  std::erase_if(chosen, [&](Index g) {
    return !(std::abs(levels[place++]) * fit.effects.col(g).stableNorm() >
             std::sqrt(far_level * spread) * std::sqrt(whole / far_level));
  });
  if (chosen.empty() || !(whole > far_level * spread)) return {};
  levels = fit.solve(chosen, misfit);
  double effect = 0;
  for (std::size_t k = 0; k < chosen.size(); ++k)
    effect += std::abs(levels[k]) * fit.effects.col(chosen[k]).stableNorm();
  // Levels that cancel one another come from a badly conditioned fit, and not from the data's origin.
  if (!(whole > far_level * misfit) || !(effect < 100 * whole)) return {};
  Vector origin = Vector::Zero(problem.size);
  for (std::size_t k = 0; k < chosen.size(); ++k) {
    const Group group = fit.groups[chosen[k]];
    origin.segment(group.first, group.size).setConstant(levels[k]);
  }
  return origin;
}

// The function of the distance from `origin`.
FunctionPtr measured_from(const Piecewise& pieces, const ExtendedVector& origin) {
  Piecewise::Parts parts = pieces.parts();
  const Index size = pieces.size();
  const auto moved = [&](const Coefficients& field, const auto& matters) {
    return tabulate(size, [&](Index i) {
      return std::isfinite(field[i]) && matters(i) ? (DoubleDouble(field[i]) - origin[i]).rounded()
                                                   : field[i];
    });
  };
  const auto always = [](Index) { return true; };
  parts.kink = moved(parts.kink, [&](Index i) { return parts.left[i] != 0 || parts.right[i] != 0; });
  parts.centre = moved(parts.centre, [&](Index i) { return parts.curvature[i] > 0; });
  parts.lower = moved(parts.lower, always);
  parts.upper = moved(parts.upper, always);
  if (parts.curved)
    parts.shift =
        tabulate(size, [&](Index i) { return (origin[i] * parts.scale[i] + parts.shift[i]).rounded(); });
  return std::make_shared<Piecewise>(size, std::move(parts));
}

void translate(Term& term, const Vector& origin) {
  Vector image(term.size());
  term.map->apply(span(origin), span(image));
  if (image.isZero(0) && as_selection(*term.map)) return;
  const ExtendedVector argument = extended_argument(term, span(origin));
  const Piecewise* pieces = as_piecewise(*term.function);
  // A penalty may have no offset. In rows between bounds, the bounds are the large numbers.
  if (pieces && (penalty_start(term) || pieces->has_bounds())) {
    term.function = measured_from(*pieces, argument);
    term.offset = 0.0;
    return;
  }
  // Total variation does not see a level.
  const BlockSum* sum = as_block_sum(*term.function);
  const bool is_blind = sum && sum->traits().family == Family::total_variation && sum->tilt().is(0);
  const DoubleDouble level = is_blind ? argument.front() : 0.0;
  term.offset = tabulate(term.size(), [&](Index i) { return (argument[i] - level).rounded(); });
}

}  // namespace

ReductionPtr move_origin(Problem& problem) {
  if (problem.groups.empty() || problem.groups.size() > most_levels) return nullptr;
  double cost = 0;
  for (const Term& term : problem.terms)
    cost += term.map->cost() * static_cast<double>(problem.groups.size());
  if (cost > cheap_fit && std::ranges::none_of(problem.terms, looks_level)) return nullptr;
  Vector origin = find_origin(problem);
  if (origin.size() == 0) return nullptr;

  Bounds bounds = simple_bounds(problem);
  for (Term& term : problem.terms) translate(term, origin);
  DoubleDouble constant = problem.constant;
  for (Index j = 0; j < problem.size; ++j) constant += exact_product(problem.linear[j], origin[j]);
  problem.constant = constant.rounded();
  // A zero is where no start was given.
  if (problem.start.size() > 0)
    problem.start = (problem.start.array() != 0).select(problem.start - origin, 0);
  return std::make_shared<MovedOrigin>(std::move(origin), std::move(bounds));
}

}  // namespace prox
