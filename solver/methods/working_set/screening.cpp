#include "solver/methods/working_set/screening.hpp"

#include "solver/linalg/kernels.hpp"

namespace prox::working_set {
namespace {

bool can_rest_at_zero(const Entry& entry) {
  const Interval stretch = entry.stretch_at(0);
  return !entry.curved && stretch.low == stretch.high;
}

}  // namespace

void Screening::set_inside(std::span<const Index> variables, bool inside) {
  for (const Index variable : variables) inside_[variable] = inside;
}

void Screening::add_block(Index variable, std::vector<Index>& variables) const {
  const Index owner = penalty_.owner(variable);
  if (owner < 0) return variables.push_back(variable);
  const Group& group = penalty_.groups()[owner];
  for (Index i = 0; i < group.size(); ++i) variables.push_back(group.member(i));
}

std::vector<Index> Screening::required(ConstSpan x) const {
  const std::vector<Index>& intercepts = penalty_.intercepts();
  std::vector<Index> variables;
  std::ranges::copy_if(intercepts, std::back_inserter(variables),
                       [&](Index variable) { return !inside_[variable]; });
  for (const Penalty::Run& run : penalty_.runs()) {
    const bool all_can_rest =
        run.pieces && run.pieces->is_uniform() && can_rest_at_zero(penalty_.entry(run.first));
    for (Index variable = run.first; variable < run.first + run.size; ++variable) {
      if ((all_can_rest && x[variable] == 0) || inside_[variable] || penalty_.owner(variable) >= 0) continue;
      const bool can_rest =
          penalty_.owner(variable) == Penalty::sorted || can_rest_at_zero(penalty_.entry(variable));
      if ((x[variable] != 0 || !can_rest) && !std::ranges::binary_search(intercepts, variable))
        variables.push_back(variable);
    }
  }
  for (const Group& group : penalty_.groups()) {
    bool rests = group.norm;
    for (Index i = 0; i < group.size(); ++i) rests = rests && x[group.member(i)] == 0;
    if (!rests && !inside_[group.member(0)]) add_block(group.member(0), variables);
  }
  return variables;
}

void Screening::consider(Index variable, Index size, double score, double radius) {
  if (!(score > -margin_ * radius) || inside_[variable]) return;
  candidates_.push_back({score, variable});
  if (score <= 0) return;
  violators_ += size;
  excess_ = std::max(excess_, radius > 0 ? score / radius : 1);
}

void Screening::survey_run(const Penalty::Run& run, ConstSpan gradient) {
  const bool varies = !run.pieces->is_uniform();
  Piece piece = run.pieces->piece(0);
  Interval room = piece.subdifferential(0);
  double radius = (piece.right - piece.left) / 2;
  for (Index variable = run.first; variable < run.first + run.size; ++variable) {
    if (varies) {
      piece = run.pieces->piece(variable - run.first);
      room = piece.subdifferential(0);
      radius = (piece.right - piece.left) / 2;
    }
    const double score = std::max(room.low + gradient[variable], -gradient[variable] - room.high);
    if (score > -margin_ * radius && penalty_.owner(variable) == Penalty::single)
      consider(variable, 1, score, radius);
  }
}

double Screening::score_of(const Group& group, ConstSpan gradient) {
  scratch_.resize(group.size());
  for (Index i = 0; i < group.size(); ++i) {
    const double pull = -gradient[group.member(i)];
    scratch_[i] = pull - penalty_.entry(group.member(i)).piece.subdifferential(0).clamp(pull);
  }
  const double length =
      group.euclidean ? std::sqrt(kernels::dot(scratch_, scratch_)) : group.function->dual_gauge(scratch_);
  return length - group.radius();
}

// The zeros meet the weights that the others leave, in the order of their gradients. Those that would
// move are the run from the top whose gradients exceed their weights by most.
void Screening::survey_sorted(ConstSpan gradient, ConstSpan x) {
  scratch_.clear();
  for (const Index variable : penalty_.sorted_variables()) {
    if (x[variable] == 0) scratch_.push_back(std::abs(gradient[variable]));
  }
  if (scratch_.empty()) return;
  const ConstSpan weights = penalty_.sorted_weights().last(scratch_.size());
  std::erase_if(scratch_, [&](double pull) { return pull <= weights.back(); });
  std::ranges::sort(scratch_, std::greater());
  double surplus = 0, most = 0, threshold = std::max(weights[0], scratch_.empty() ? 0 : scratch_[0]);
  for (std::size_t k = 0; k < scratch_.size(); ++k) {
    surplus += scratch_[k] - weights[k];
    if (surplus <= most) continue;
    most = surplus;
    threshold = weights[k];
  }
  sorted_threshold_ = threshold;
  for (const Index variable : penalty_.sorted_variables())
    consider(variable, 1, std::abs(gradient[variable]) - threshold, threshold);
}

void Screening::survey(ConstSpan gradient, ConstSpan x, double margin) {
  candidates_.clear();
  margin_ = margin;
  violators_ = 0;
  excess_ = 0;
  for (const Penalty::Run& run : penalty_.runs()) {
    if (run.pieces) survey_run(run, gradient);
  }
  for (const Group& group : penalty_.groups()) {
    if (!inside_[group.member(0)])
      consider(group.member(0), group.size(), score_of(group, gradient), group.radius());
  }
  survey_sorted(gradient, x);
}

bool Screening::is_idle(Index variable, ConstSpan gradient, ConstSpan x) {
  constexpr double spare = 0.1;
  if (x[variable] != 0) return false;
  const Index owner = penalty_.owner(variable);
  if (owner == Penalty::sorted) return std::abs(gradient[variable]) < (1 - spare) * sorted_threshold_;
  if (owner >= 0) {
    const Group& group = penalty_.groups()[owner];
    for (Index i = 0; i < group.size(); ++i) {
      if (x[group.member(i)] != 0) return false;
    }
    return group.norm && score_of(group, gradient) < -spare * group.radius();
  }
  const Entry entry = penalty_.entry(variable);
  const Interval room = entry.piece.subdifferential(0);
  return can_rest_at_zero(entry) &&
         std::max(room.low + gradient[variable], -gradient[variable] - room.high) < -spare * entry.radius();
}

std::vector<Index> Screening::best(Index count) {
  const auto last = candidates_.begin() + std::min(count, std::ssize(candidates_));
  std::ranges::nth_element(candidates_, last, std::greater(), &Candidate::score);
  std::ranges::sort(candidates_.begin(), last, std::greater(), &Candidate::score);
  std::vector<Index> variables;
  for (auto next = candidates_.begin(); next != last && std::ssize(variables) < count; ++next)
    add_block(next->variable, variables);
  return variables;
}

}  // namespace prox::working_set
