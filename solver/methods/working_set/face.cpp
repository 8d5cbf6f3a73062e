#include "solver/methods/working_set/face.hpp"

#include "solver/linalg/kernels.hpp"

namespace prox::working_set {
namespace {

double diagonal_of(const Model& model, const Slots& slots, Index slot) {
  return model.diagonal(slot) + slots.entry(slot).piece.curvature;
}

}  // namespace

bool Face::is_current(const Model& model, const Slots& slots) const {
  if (layout_ != model.layout()) return false;
  for (Index place = 0; place < factor_.size(); ++place) {
    if (slot_at_[place] >= 0 && curvatures_[place] != slots.entry(slot_at_[place]).piece.curvature)
      return false;
  }
  return true;
}

double Face::update_cost(Index changes) const {
  return 0.5 * static_cast<double>(changes * factor_.size() * factor_.size());
}

double Face::factor_cost() const {
  const auto n = static_cast<double>(moving_.size());
  return n * n * (6 + n / 40);
}

double Face::prepare(const Model& model, const Slots& slots, ConstSpan x) {
  moving_.clear();
  moves_.assign(slots.size(), 0);
  for (const Slots::Block& block : slots.blocks()) {
    if (block.group || slots.entry(block.first).curved || slots.rests(block, x)) continue;
    moving_.push_back(block.first);
    moves_[block.first] = 1;
  }
  if (moving_.empty()) return infinity;
  const auto n = static_cast<double>(moving_.size());
  const double solves = n * (2 * n + model.move_cost());
  updates_ = is_current(model, slots);
  if (!updates_) return solves + factor_cost();
  place_of_.resize(slots.size(), -1);
  const Index entering = std::ranges::count_if(moving_, [&](Index slot) { return place_of_[slot] < 0; });
  const Index leaving =
      std::ranges::count_if(slot_at_, [&](Index slot) { return slot >= 0 && !moves_[slot]; });
  const bool crowded =
      entering > factor_.room() || 3 * (factor_.size() + entering) > 4 * std::ssize(moving_) + 24;
  updates_ = !crowded && update_cost(entering + leaving) < factor_cost();
  return solves + (updates_ ? update_cost(entering + leaving) : factor_cost());
}

// The ridge makes a singular face solvable: the step then runs along the flat direction until a variable
// meets its kink, which is what such a face needs.
bool Face::refactor(const Model& model, const Slots& slots) {
  const Index n = std::ssize(moving_);
  slot_at_ = moving_;
  place_of_.assign(slots.size(), -1);
  curvatures_.resize(n);
  for (const double ridge : {1e-12, 1e-9, 1e-7, 1e-5, 1e-3}) {
    if (model.gram().is_rounded() && ridge < 1e-8) continue;
    ridge_ = ridge;
    factor_.reset(n);
    for (Index place = 0; place < n; ++place) {
      const Index slot = slot_at_[place];
      const Span column = factor_.column(place);

      column[0] = (1 + ridge_) * diagonal_of(model, slots, slot);
      for (Index i = place + 1; i < n; ++i) column[i - place] = model.gram().entry(slot_at_[i], slot);
      place_of_[slot] = place;
      curvatures_[place] = slots.entry(slot).piece.curvature;
    }
    layout_ = factor_.factor() ? model.layout() : -1;
    if (layout_ >= 0) return true;
  }
  return false;
}

void Face::drop(Index place) {
  factor_.remove(place);
  place_of_[slot_at_[place]] = -1;
  slot_at_[place] = -1;
}

void Face::update(const Model& model, const Slots& slots) {
  for (Index place = factor_.size() - 1; place >= 0; --place) {
    if (slot_at_[place] >= 0 && !moves_[slot_at_[place]]) drop(place);
  }
  for (const Index slot : moving_) {
    if (place_of_[slot] >= 0) continue;
    step_.clear();
    for (const Index other : slot_at_) step_.push_back(other < 0 ? 0 : model.gram().entry(other, slot));
    const double diagonal = diagonal_of(model, slots, slot);
    place_of_[slot] = factor_.size();
    slot_at_.push_back(slot);
    curvatures_.push_back(slots.entry(slot).piece.curvature);
    factor_.append(step_, (1 + ridge_) * diagonal, ridge_ * diagonal);
  }
}

// Goes along Newton's step for as long as the model falls; a variable that meets a kink or a bound stays
// there while the others go on. Keeps slopes_ up to date, and returns whether any variable stopped.
bool Face::follow_step(const Model& model, const Slots& slots, Span x) {
  const Index n = factor_.size();
  step_.resize(n);
  bend_.resize(n);  // the Hessian times the step
  travel_.assign(n, 0.0);
  for (Index place = 0; place < n; ++place) step_[place] = slot_at_[place] < 0 ? 0 : -slopes_[place];
  factor_.solve(step_);
  stops_.clear();
  for (Index place = 0; place < n; ++place) {
    const Index slot = slot_at_[place];
    bend_[place] = slot < 0 ? 0 : -slopes_[place] - ridge_ * diagonal_of(model, slots, slot) * step_[place];
    if (slot < 0 || step_[place] == 0) continue;
    const Interval stretch = slots.entry(slot).stretch_at(x[slot]);
    const double end = step_[place] > 0 ? stretch.high : stretch.low, time = (end - x[slot]) / step_[place];
    if (time < 1) stops_.push_back({time, place, end});
  }
  std::ranges::sort(stops_, {}, &Stop::time);

  Index passed = 0;
  for (double now = 0;; ++passed) {
    const double until = passed < std::ssize(stops_) ? stops_[passed].time : 1;
    const double slope = kernels::dot(slopes_, step_), curvature = kernels::dot(bend_, step_);
    if (!(slope < 0)) break;
    const bool bottoms_out = slope + (until - now) * curvature > 0;
    const double time = bottoms_out ? -slope / curvature : until - now;
    kernels::axpy(time, step_, travel_);
    kernels::axpy(time, bend_, slopes_);
    if (bottoms_out || passed == std::ssize(stops_)) break;
    now = until;
    const Index stopped = stops_[passed].place;

    for (Index place = 0; place < n; ++place)
      bend_[place] -=
          slot_at_[place] < 0 ? 0 : model.gram().entry(slot_at_[place], slot_at_[stopped]) * step_[stopped];
    step_[stopped] = 0;
  }
  for (Index place = 0; place < n; ++place) {
    const Index slot = slot_at_[place];
    if (slot >= 0) x[slot] = slots.entry(slot).stretch_at(x[slot]).clamp(x[slot] + travel_[place]);
  }
  for (Index k = 0; k < passed; ++k) x[slot_at_[stops_[k].place]] = stops_[k].position;
  return passed > 0;
}

void Face::minimise(const Model& model, const Slots& slots, Span x) {
  constexpr int most_rounds = 50;
  for (int round = 0; round < most_rounds; ++round) {
    if (round == 0) {
      full_slopes_.resize(slots.size());
      for (const Index slot : moving_)
        full_slopes_[slot] = model.slope(slot) + slots.entry(slot).piece.slope(x[slot]);
    } else if (prepare(model, slots, x) == infinity) {
      return;
    }
    if (updates_) {
      update(model, slots);
    } else if (!refactor(model, slots)) {
      return;
    }
    slopes_.assign(factor_.size(), 0.0);
    for (const Index slot : moving_) slopes_[place_of_[slot]] = full_slopes_[slot];
    if (!follow_step(model, slots, x)) return;
    for (const Index slot : moving_) full_slopes_[slot] = slopes_[place_of_[slot]];
  }
}

}  // namespace prox::working_set
