// The primal-dual hybrid gradient method, reflected and anchored after Halpern, with restarts. It needs
// only products with the operators.
#include <utility>

#include "solver/methods/splitting/equilibration.hpp"
#include "solver/methods/splitting/patience.hpp"
#include "solver/methods/splitting/splitting.hpp"
#include "solver/problem/composite.hpp"

namespace prox {
namespace {

// A primal and a dual point, with the dual's pull linear + Σ A'y, which is affine in it.
struct Pair {
  Vector x, y, pull;

  // this = share * (2 image - this) + (1 - share) * anchor
  void reflect(const Pair& image, const Pair& anchor, double share) {
    for (Vector Pair::* part : {&Pair::x, &Pair::y, &Pair::pull}) {
      this->*part = share * (2 * (image.*part) - this->*part) + (1 - share) * (anchor.*part);
    }
  }
};

class Pdhg {
 public:
  Pdhg(const Problem& problem, const Iterate& start);

  void run(Monitor& monitor);

 private:
  ConstSpan part(const Vector& stacked, Index t) const {
    return span(stacked).subspan(firsts_[t], problem_.terms[t].size());
  }
  Span part(Vector& stacked, Index t) const {
    return span(stacked).subspan(firsts_[t], problem_.terms[t].size());
  }
  void set_pull(Pair& pair) const;
  double scaled_norm();
  double step();
  void restart();
  std::vector<Vector> duals_of(const Vector& y) const;
  bool finds_ray(Monitor& monitor) const;

  const Problem& problem_;
  Composite composite_;
  std::vector<Index> dual_terms_;
  std::vector<Index> firsts_;
  Equilibration scaling_;
  Vector rows_;
  double length_ = 1;   // the geometric mean of the primal and the dual step
  double balance_ = 1;  // the dual step over that
  Pair now_, image_, anchor_;
  Vector steps_, primal_work_, dual_work_, landed_;
};

Pdhg::Pdhg(const Problem& problem, const Iterate& start)
    : problem_(problem),
      composite_(split(problem, Prefer::prox)),
      dual_terms_(composite_.smooth),
      firsts_(problem.terms.size()) {
  dual_terms_.insert(dual_terms_.end(), composite_.awkward.begin(), composite_.awkward.end());
  scaling_ = equilibrate(problem, dual_terms_, composite_.regulariser.is_separable());
  Index rows = 0;
  for (const Index t : dual_terms_) firsts_[t] = std::exchange(rows, rows + problem.terms[t].size());
  rows_.resize(rows);
  now_ = {start.x, Vector::Zero(rows)};
  for (const Index t : dual_terms_) {
    for (Index i = 0; i < problem.terms[t].size(); ++i) rows_[firsts_[t] + i] = scaling_.rows[t][i];
    if (start.duals[t].size() > 0) view(part(now_.y, t)) = start.duals[t];
  }
  set_pull(now_);
  image_ = anchor_ = now_;
  dual_work_.resize(rows);
  landed_.resize(rows);
  length_ = 0.95 / scaled_norm();
}

void Pdhg::set_pull(Pair& pair) const {
  pair.pull.resize(problem_.size);
  for (Index j = 0; j < problem_.size; ++j) pair.pull[j] = problem_.linear[j];
  for (const Index t : dual_terms_) problem_.terms[t].map->adjoint_add(part(pair.y, t), span(pair.pull), 1);
}

// By power iteration, whose shortfall the step's margin covers.
double Pdhg::scaled_norm() {
  Vector v(problem_.size);
  for (Index j = 0; j < v.size(); ++j) v[j] = std::sin(static_cast<double>(j * j % 1009) + 1);
  double square = 0;
  for (int round = 0; round < 40 && v.norm() > 0; ++round) {
    primal_work_ = v.normalized().cwiseProduct(scaling_.columns.cwiseSqrt());
    for (const Index t : dual_terms_) problem_.terms[t].map->apply(span(primal_work_), part(dual_work_, t));
    dual_work_ = dual_work_.cwiseProduct(rows_);
    v.setZero();
    for (const Index t : dual_terms_) problem_.terms[t].map->adjoint_add(part(dual_work_, t), span(v), 1);
    v = v.cwiseProduct(scaling_.columns.cwiseSqrt());
    square = v.norm();
  }
  return square > 0 ? std::sqrt(square) : 1;
}

// Sets the image of the current pair, and returns the distance to it in the method's own metric.
double Pdhg::step() {
  const double primal = length_ / balance_;
  const double dual = length_ * balance_;
  steps_ = primal * scaling_.columns;
  primal_work_ = now_.x - steps_.cwiseProduct(now_.pull);
  if (composite_.regulariser.is_separable()) {
    composite_.regulariser.prox(span(primal_work_), span(steps_), span(image_.x));
  } else {
    composite_.regulariser.prox(span(primal_work_), primal, span(image_.x));
  }
  primal_work_ = 2 * image_.x - now_.x;
  for (const Index t : dual_terms_) problem_.terms[t].argument(span(primal_work_), part(dual_work_, t));
  dual_work_ += now_.y.cwiseQuotient(dual * rows_);
  for (const Index t : dual_terms_)
    weighted_prox(*problem_.terms[t].function, part(dual_work_, t), scaling_.rows[t], 1 / dual,
                  part(landed_, t));
  image_.y = dual * rows_.cwiseProduct(dual_work_ - landed_);
  set_pull(image_);

  const double square = (image_.x - now_.x).cwiseAbs2().cwiseQuotient(steps_).sum() +
                        (image_.y - now_.y).cwiseAbs2().cwiseQuotient(rows_).sum() / dual -
                        2 * (image_.x - now_.x).dot(image_.pull - now_.pull);
  return std::sqrt(std::max(square, 0.0));
}

// The balance moves half way, in logarithms, to the ratio of the distances travelled.
void Pdhg::restart() {
  const double primal = std::sqrt((image_.x - anchor_.x).cwiseAbs2().cwiseQuotient(scaling_.columns).sum());
  const double dual = std::sqrt((image_.y - anchor_.y).cwiseAbs2().cwiseQuotient(rows_).sum());
  if (primal > 0 || dual > 0) balance_ *= std::clamp(std::sqrt(dual / (primal * balance_)), 0.1, 10.0);
  now_ = anchor_ = image_;
}

std::vector<Vector> Pdhg::duals_of(const Vector& y) const {
  std::vector<Vector> duals(problem_.terms.size());
  for (const Index t : dual_terms_) duals[t] = view(part(y, t));
  return duals;
}

bool Pdhg::finds_ray(Monitor& monitor) const {
  const Verdict& best = monitor.best_verdict();
  if (best.relative_violation <= monitor.options().tol && best.objective < infinity) {
    return best.bound == -infinity && monitor.claim_unbounded(image_.x - now_.x);
  }
  // The prox's own constraints take their part in the ray from a projection far along it.
  std::vector<Vector> drift = duals_of(image_.y - now_.y);
  const Vector pull = image_.pull - now_.pull;
  const double far = 1e9 * (1 + image_.x.norm()) / pull.norm();
  Vector distant = image_.x - far * pull;
  if (far < infinity) composite_.regulariser.prox(span(distant), 1, span(distant), drift);
  for (const Index t : composite_.regulariser.terms()) drift[t] /= far;
  return monitor.claim_infeasible(drift);
}

void Pdhg::run(Monitor& monitor) {
  Patience patience(monitor.options());
  Index since_restart = 0;
  double at_restart = infinity;
  double before = infinity;
  double at_judgement = infinity;
  for (Index iteration = 1; monitor.next(); ++iteration) {
    const double distance = step();
    if (!std::isfinite(distance)) return;
    if (patience.time_to_judge(iteration)) {
      const Verdict verdict = monitor.judge({image_.x, duals_of(image_.y)});
      const bool steady = distance > 0.9 * std::exchange(at_judgement, distance) && iteration > 100;
      if (monitor.settled() || (steady && finds_ray(monitor)) ||
          patience.has_run_out(iteration, verdict.error, distance))
        return;
    }
    if (since_restart == 0) at_restart = distance;
    ++since_restart;
    const bool rising = distance > std::exchange(before, distance);
    const bool overdue = static_cast<double>(since_restart) >= 0.36 * static_cast<double>(iteration);
    if (since_restart >= 8 &&
        (distance <= 0.2 * at_restart || (distance <= 0.5 * at_restart && rising) || overdue)) {
      restart();
      since_restart = 0;
    } else {
      now_.reflect(image_, anchor_,
                   static_cast<double>(since_restart) / static_cast<double>(since_restart + 1));
    }
  }
  monitor.judge({image_.x, duals_of(image_.y)});
}

Assessment assess_pdhg(const Problem& problem, const Options& /*options*/, bool /*thorough*/) {
  if (std::string obstacle = splitting_obstacle(problem); !obstacle.empty())
    return {.reason = std::move(obstacle)};
  double each = 30 * static_cast<double>(problem.size) + 1000;
  double rows = 0;
  for (const Term& term : problem.terms) {
    each += prox_cost(*term.function) + 2 * term.map->cost() + 30 * static_cast<double>(term.size());
    rows += static_cast<double>(term.size());
  }
  // With frames alone, ADMM's linear step has no conditioning to remove.
  const double iterations = !problem.definitions.empty() ? 100000 : has_only_frames(problem) ? 2000 : 20000;
  return {.applies = true,
          .reason = "every term has a prox, and it needs no linear solve",
          .cost = iterations * each + 2e8,
          .memory = 80 * (rows + static_cast<double>(problem.size)),
          .facts = {{"rate", "O(1/k), and linear with restarts near a sharp optimum"}}};
}

void run_pdhg(const Problem& problem, const Iterate& start, Monitor& monitor) {
  Pdhg(problem, start).run(monitor);
}

}  // namespace

const Method& pdhg_method() {
  static const Method method{"pdhg",   "restarted primal-dual hybrid gradient, which needs only products",
                             false,    assess_pdhg,
                             run_pdhg, true};
  return method;
}

}  // namespace prox
