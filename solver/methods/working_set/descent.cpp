#include "solver/methods/working_set/descent.hpp"

#include <utility>

#include "solver/linalg/kernels.hpp"
#include "solver/linalg/work.hpp"

namespace prox::working_set {
namespace {

// The minimum over one variable, and what the distance to it says of the gap.
double coordinate_step(const Entry& entry, double x, double slope, double curvature, Gap& gap) {
  const double step = 1 / curvature, next = entry.prox(x - step * slope, step);
  gap.add(curvature * std::abs(next - x),
          std::max(std::abs(x - entry.piece.kink), std::abs(next - entry.piece.kink)), entry.radius());
  return next;
}

}  // namespace

Gap Descent::measure(ConstSpan x, ConstSpan gradient) {
  Gap gap;
  for (Index slot = 0; slot < slots_.intercepts(); ++slot)
    gap.add(std::abs(gradient[slot]), std::abs(x[slot]), 0);
  for (const Slots::Block& block : slots_.blocks()) {
    const Index slot = block.first;
    if (block.group) {
      groups_.measure(block, x, gradient, gap);
    } else {
      coordinate_step(slots_.entry(slot), x[slot], gradient[slot], model_.diagonal(slot), gap);
    }
  }
  clusters_.measure(x, gradient, gap);
  return gap;
}

// A fixed order can be slower by a factor of the set's size where the columns share a few directions.
template <class Item>
void Descent::shuffle(std::vector<Item>& items) {
  for (std::uint64_t left = items.size(); left > 1; --left) {
    random_ = random_ * 6364136223846793005U + 1442695040888963407U;
    std::swap(items[left - 1], items[(random_ >> 32) * left >> 32]);
  }
}

Gap Descent::sweep(std::vector<Slots::Block>& blocks, bool with_zeros) {
  shuffle(blocks);
  shuffle(sorted_);
  Gap gap;
  for (const Slots::Block& block : blocks) {
    const Index slot = block.first;
    if (block.group) {
      groups_.take(block, x_, gap);
      continue;
    }
    const double next =
        coordinate_step(slots_.entry(slot), x_[slot], model_.slope(slot), model_.diagonal(slot), gap);
    if (next != x_[slot]) model_.move(slot, next - x_[slot]);
    x_[slot] = next;
  }
  clusters_.sweep(sorted_, x_, with_zeros, gap);
  ++sweeps_;
  work_ += model_.move_cost() * static_cast<double>(slots_.size() + 1 - std::ranges::count(x_, 0.0));
  return gap;
}

// Where the model's image is that of x.
double Descent::objective_at(ConstSpan x) {
  kernels::axpby(1, x, -1, start_, step_);
  return model_.value(step_) + slots_.value(x);
}

// Nesterov's extrapolation from one sweep to the next, which starts again when the objective rises.
void Descent::push_on() {
  const double value = objective_at(x_);
  streak_ = value <= std::exchange(last_value_, value) ? streak_ + 1 : 1;
  const double momentum = std::min(0.9, (streak_ - 1.0) / (streak_ + 2.0));
  saved_image_.assign(model_.image().begin(), model_.image().end());
  if (momentum > 0) {
    kernels::axpby(1, x_, -1, last_, step_);
    kernels::axpby(1, x_, momentum, step_, step_);
    kernels::axpby(1 + momentum, saved_image_, -momentum, last_image_, model_.image());
  }
  last_ = x_;
  last_image_.swap(saved_image_);
  if (momentum == 0) return;
  x_ = step_;
  slots_.keep_to_face(last_, x_);
  for (Index slot = 0; slot < slots_.size(); ++slot) {
    if (x_[slot] != step_[slot]) model_.move(slot, x_[slot] - step_[slot]);
  }
}

void Descent::solve_face() {
  const double before = objective_at(x_);
  saved_image_.assign(model_.image().begin(), model_.image().end());
  trial_ = x_;
  face_.minimise(model_, slots_, trial_);
  for (Index slot = 0; slot < slots_.size(); ++slot) {
    if (trial_[slot] != x_[slot]) model_.move(slot, trial_[slot] - x_[slot]);
  }
  if (objective_at(trial_) <= before + 4 * epsilon * std::abs(before)) {
    x_.swap(trial_);
    streak_ = 0;
  } else {
    std::ranges::copy(saved_image_, model_.image().begin());
  }
}

ConstSpan Descent::minimise(ConstSpan start, ConstSpan gradient, Goal goal) {
  start_.assign(start.begin(), start.end());
  x_ = start_;
  step_.resize(x_.size());
  metric_.resize(x_.size());
  for (Index slot = 0; slot < slots_.size(); ++slot) metric_[slot] = model_.diagonal(slot);
  model_.begin(gradient);
  all_ = slots_.blocks();
  sorted_ = slots_.sorted();
  work_ = 0;
  streak_ = 0;

  double work_at_face = 0, work_counted = 0;
  bool checks_all = true;
  for (int round = 1;; ++round) {
    trial_ = x_;
    const double gap = sweep(checks_all ? all_ : moving_, checks_all).relative_to(goal.objective);
    count_work(work_ - std::exchange(work_counted, work_));
    const bool met = !(gap > goal.gap) || trial_ == x_;
    if ((met && checks_all) || work_ > goal.budget || monitor_.must_stop()) break;
    if (checks_all) {
      moving_.clear();
      std::ranges::copy_if(all_, std::back_inserter(moving_),
                           [&](const Slots::Block& block) { return !slots_.rests(block, x_); });
    }
    // With a Gram matrix, a variable that rests costs next to nothing.
    checks_all = met || model_.has_gram() || round % 4 == 1;

    if (model_.has_gram() && face_.prepare(model_, slots_, x_) <= 4 * (work_ - work_at_face)) {
      solve_face();
      work_at_face = work_;
    } else {
      push_on();
    }
  }
  kernels::axpby(1, x_, -1, start_, step_);
  model_.complete(step_);
  for (Index slot = 0; slot < slots_.intercepts(); ++slot) x_[slot] += step_[slot];
  return x_;
}

}  // namespace prox::working_set
