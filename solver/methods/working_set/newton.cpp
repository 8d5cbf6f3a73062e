#include "solver/methods/working_set/newton.hpp"

#include "solver/linalg/kernels.hpp"

namespace prox::working_set {
namespace {

constexpr int most_steps = 30;
constexpr double most_sweeps = 1000;

double relative_distance(ConstSpan a, ConstSpan b) {
  double distance = 0, size = 0;
  for (std::size_t i = 0; i < a.size(); ++i) {
    distance += std::abs(a[i] - b[i]);
    size += std::max(a[i], b[i]);
  }
  return distance == 0 ? 0 : distance / size;
}

}  // namespace

Newton::Newton(Workspace& workspace, Loss& loss, const Slots& slots, double constant, Monitor& monitor)
    : columns_(workspace.columns),
      model_(workspace.model),
      loss_(loss),
      slots_(slots),
      constant_(constant),
      monitor_(monitor),
      descent_(model_, workspace.face, slots, monitor),
      damping_(loss.is_quadratic() ? 0 : 0.01) {
  for (std::vector<double>* vector : {&u_, &loss_gradient_, &weights_, &step_image_, &trial_image_})
    vector->resize(columns_.height());
}

double Newton::objective_at(ConstSpan x, ConstSpan u) {
  const double loss = loss_.value(u), rest = slots_.value(x) + kernels::dot(slots_.linear(), x);
  if (!std::isfinite(loss + rest)) return infinity;
  term_sizes_ = std::abs(loss) + std::abs(rest);
  return loss + rest;
}

double Newton::scale() const {
  return std::max({std::abs(objective_ + constant_), 1e-7 * term_sizes_, 1e-300});
}

bool Newton::load(ConstSpan whole_x) {
  x_.clear();
  for (const Index variable : columns_.variables()) x_.push_back(whole_x[variable]);
  for (std::vector<double>* vector : {&gradient_, &step_, &trial_}) vector->resize(x_.size());
  has_gradient_ = false;
  anderson_.clear();
  refresh();
  return objective_ < infinity;
}

void Newton::store(Span whole_x) const {
  for (Index slot = 0; slot < columns_.size(); ++slot) whole_x[columns_.variables()[slot]] = x_[slot];
}

void Newton::set_gradient(ConstSpan whole_gradient) {
  for (Index slot = 0; slot < columns_.size(); ++slot)
    gradient_[slot] = whole_gradient[columns_.variables()[slot]];
  has_gradient_ = true;
}

void Newton::refresh() {
  if (exact_) return;
  exact_ = true;
  std::ranges::fill(u_, 0.0);
  columns_.add_all(x_, u_);
  objective_ = objective_at(x_, u_);
  loss_.gradient(loss_gradient_);
}

void Newton::take_gradient() {
  if (has_gradient_) return;
  columns_.dots(loss_gradient_, 0, gradient_);
  kernels::axpy(1, slots_.linear(), gradient_);
  has_gradient_ = true;
}

// A Gram matrix must repay its price. Sweeps without one count towards that, so that a hard
// problem gets its direct finish.
bool Newton::wants_gram() const {
  const auto size = static_cast<double>(columns_.size());
  if (columns_.size() > model_.gram().capacity()) return false;
  const bool has_faces =
      slots_.sorted().empty() && std::ranges::none_of(slots_.blocks(), &Slots::Block::group);
  if (!has_faces && size * size > 1.5 * columns_.entries()) return false;
  const bool dense = 1.5 * columns_.entries() >= size * static_cast<double>(columns_.height());
  return Gram::cost(columns_, model_.gram().size()) <=
         1e5 + (dense ? 100 : 4) * columns_.entries() + (has_faces ? work_without_gram_ : 0);
}

// A Hessian is renewed once its curvatures are far off, or a little off and the steps on it have cost
// as much as a new one.
void Newton::update_model() {
  loss_.curvatures(damping_, weights_);
  const double drift = model_.weights().empty() ? infinity : relative_distance(weights_, model_.weights());
  const double price = model_.has_gram() && !loss_.is_quadratic()
                           ? Gram::cost(columns_, 0) - Gram::cost(columns_, model_.gram().size())
                           : 0;
  const bool cheap = price < 1e6 && !model_.is_rounded();
  if (drift > 0.4 || (cheap && drift > 0) || (work_on_this_model_ > price && drift > 0.02)) {
    model_.reweigh(weights_, slots_.intercepts());
    work_on_this_model_ = 0;
    anderson_.clear();
  }
  model_.extend(wants_gram());
}

// Returns the share of the way that it went. The whole way lands on the target's kinks and bounds exactly.
double Newton::line_search(ConstSpan target) {
  kernels::axpby(1, target, -1, x_, step_);
  std::ranges::fill(step_image_, 0.0);
  columns_.add_all(step_, step_image_);
  const double promised =
      std::min(0.0, kernels::dot(gradient_, step_) + slots_.value(target) - slots_.value(x_));
  const double noise = 1e-14 * term_sizes_;
  std::ranges::copy(target, trial_.begin());
  double share = 1;
  for (int round = 0; round < 60; ++round) {
    kernels::axpby(1, u_, share, step_image_, trial_image_);
    const double value = objective_at(trial_, trial_image_);
    if (value <= objective_ + 0.1 * share * promised + noise) {
      if (share == 1) anderson_.record(x_, trial_, trial_image_, descent_.metric());
      x_.swap(trial_);
      u_.swap(trial_image_);
      objective_ = value;
      return share;
    }
    share /= round < 4 ? 2 : 8;
    kernels::axpby(1, x_, share, step_, trial_);
  }
  return 0;
}

// Steps on one Hessian converge linearly, which extrapolation speeds up.
void Newton::extrapolate() {
  if (!anderson_.extrapolate(step_, trial_image_)) return;
  trial_ = step_;
  slots_.keep_to_face(x_, trial_);
  kernels::axpby(1, trial_, -1, step_, step_);
  columns_.add_all(step_, trial_image_);
  const double value = objective_at(trial_, trial_image_);
  if (value <= objective_ + 1e-14 * term_sizes_) {
    x_.swap(trial_);
    u_.swap(trial_image_);
    objective_ = value;
  } else {
    objective_at(x_, u_);
  }
}

ConstSpan Newton::minimise_model(double goal) {
  double budget = most_sweeps * model_.move_cost() * static_cast<double>(x_.size());
  const bool may_want_gram = !model_.has_gram() && columns_.size() <= model_.gram().capacity();
  if (may_want_gram) budget = std::min(budget, Gram::cost(columns_, 0) + budget / 20);
  const ConstSpan target = descent_.minimise(x_, gradient_, {goal, scale(), budget});
  if (!model_.has_gram()) work_without_gram_ += descent_.work();
  work_on_this_model_ += descent_.work() + 2 * columns_.entries();
  return target;
}

// False if the point has not moved.
bool Newton::take_step(ConstSpan target) {
  if (!kernels::all_finite(target) || std::ranges::equal(target, x_)) return false;
  has_gradient_ = exact_ = false;
  if (loss_.is_quadratic()) {
    std::ranges::copy(target, x_.begin());
    refresh();
    return true;
  }
  const double share = line_search(target);
  if (share == 0) {
    refresh();
    return false;
  }
  damping_ = std::clamp(share == 1 ? damping_ / 3 : damping_ * 2 / share, 1e-10, 1e10);
  if (share < 0.2) work_on_this_model_ = infinity;
  share == 1 ? extrapolate() : anderson_.clear();
  loss_.gradient(loss_gradient_);
  return true;
}

void Newton::solve(double goal) {
  for (int step = 0; step < most_steps && !x_.empty() && !monitor_.must_stop(); ++step) {
    take_gradient();
    if (step > 0 && gap().relative_to(scale()) <= goal) return;
    update_model();
    // The model is solved no further than it is true.
    const double trust = !loss_.is_quadratic() ? 0.1 : model_.is_rounded() ? 1e-5 : 0;
    const double reach = trust * std::min(1.0, gap().relative_to(scale()));
    if (!take_step(minimise_model(std::max(0.6 * goal, reach)))) return;
    if (!loss_.is_quadratic()) continue;
    if (reach <= 0.6 * goal) return;
    if (step >= 2) model_.keep_double_precision();  // rounding is what holds the steps back
  }
}

// Off a lone bound the gradient must be zero, and rounding puts it on either side. Shrinking the dual
// does not mend that, and the certificate's repair costs a factorisation, which is dear on large data.
void Newton::lean(double gap) {
  if (!model_.is_rounded() || !model_.has_gram() || monitor_.must_stop()) return;
  double total = 0;
  for (Index slot = 0; slot < columns_.size(); ++slot) {
    const Piece& piece = slots_.entry(slot).piece;
    const Interval room = piece.dual_domain();
    const double side = slots_.entry(slot).curved ? 0 : (room.low == 0) - (room.high == 0);
    step_[slot] = side * std::sqrt(model_.diagonal(slot));
    if (side != 0) total += std::abs(step_[slot] * (x_[slot] - (side < 0 ? piece.lower : piece.upper)));
  }
  if (!(total > 0)) return;
  take_gradient();
  kernels::axpy(gap * scale() / total, step_, gradient_);
  has_gradient_ = exact_ = false;
  const ConstSpan target = minimise_model(gap / 100);
  if (kernels::all_finite(target)) std::ranges::copy(target, x_.begin());
  refresh();
}

}  // namespace prox::working_set
