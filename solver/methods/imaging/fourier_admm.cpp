// Runs ImageAdmm on the model in units of its own: first in float, then in double if the tolerance asks.
#include "solver/linalg/kernels.hpp"
#include "solver/methods/imaging/image_model.hpp"
#include "solver/methods/imaging/imaging.hpp"
#include "solver/methods/imaging/rho_schedule.hpp"

namespace prox {
namespace {

class FourierAdmm {
 public:
  FourierAdmm(const Problem& problem, const ImageModel& model, Monitor& monitor);

  void run(const Iterate& start);

 private:
  template <class Real>
  void load(const Iterate& point, ImageAdmm<Real>& admm) const;
  template <class Real>
  Iterate point_of(const ImageAdmm<Real>& admm) const;
  template <class Real>
  std::optional<Iterate> run_from(const Iterate& start);
  void cancel_imbalance(Vector& imbalance, Vector& dual) const;
  void judge(Iterate& point);

  const Problem& problem_;
  const ImageModel& model_;
  Monitor& monitor_;
  Vector y_;
  UnitImage image_;
  double level_ = 0;  // y is level + spread * (the unit image's)
  double spread_ = 1;
  double gain_ = 1;  // the kernel's sum
  std::optional<RhoSchedule> schedule_;
  Index iterations_ = 0;
};

FourierAdmm::FourierAdmm(const Problem& problem, const ImageModel& model, Monitor& monitor)
    : problem_(problem), model_(model), monitor_(monitor), y_(model.observed(problem)) {
  level_ = kernels::sum(span(y_)) / static_cast<double>(y_.size());
  for (double& entry : y_) entry -= level_;
  if (const double largest = kernels::max_abs(span(y_)); largest > 0) spread_ = largest;
  y_ *= 1 / spread_;
  image_ = {.grid = model.grid,
            .isotropic = model.isotropic,
            .box = {(model.box.low - level_) / spread_, (model.box.high - level_) / spread_},
            .squares = kernels::dot(span(y_), span(y_))};
  if (model.blur) {
    const Matrix& kernel = model.blur->kernel();
    gain_ = kernels::sum(kernel.values());
    for (const double tap : kernel.values()) image_.kernel.push_back(tap / gain_);
    image_.kernel_shape = kernel.shape();
    image_.pull.resize(y_.size());
    model.blur->adjoint_add(span(y_), image_.pull, 1 / gain_);
  } else {
    image_.pull.assign(y_.data(), y_.data() + y_.size());
  }
  image_.weight = model.weight / (spread_ * std::abs(gain_));
}

// A start without duals is no better than the observed image.
template <class Real>
void FourierAdmm::load(const Iterate& point, ImageAdmm<Real>& admm) const {
  const auto [m, n] = model_.grid;
  const Vector& dual = point.duals[model_.variation];
  const double unit = 1 / (model_.dual_unit() * spread_ * gain_);
  for (Index j = 0, rows = image_.period().rows; j < n; ++j) {
    std::copy_n(&y_[j * m], m, &admm.x[j * rows]);
    for (Index i = 0, k = j * rows; i < m && dual.size() > 0; ++i, ++k) {
      admm.x[k] = Real((gain_ * point.x[j * m + i] - level_) / spread_);
      if (i + 1 < m) admm.dual_down[k] = Real(unit * dual[model_.down_place(i, j)]);
      if (j + 1 < n) admm.dual_right[k] = Real(unit * dual[model_.right_place(i, j)]);
    }
  }
}

template <class Real>
Iterate FourierAdmm::point_of(const ImageAdmm<Real>& admm) const {
  const auto [m, n] = model_.grid;
  Iterate point{Vector(m * n), std::vector<Vector>(2)};
  Vector& dual = point.duals[model_.variation];
  dual.setZero(problem_.terms[model_.variation].size());
  // A hair inside the ball, which spares the certificate a shrinking of its own.
  const double inside = model_.blur ? 1 : 1 - 4 * std::numeric_limits<Real>::epsilon();
  const double unit = inside * model_.dual_unit() * spread_ * gain_, inverse_gain = 1 / gain_;
  for (Index j = 0, rows = image_.period().rows; j < n; ++j) {
    for (Index i = 0, k = j * rows; i < m; ++i, ++k) {
      point.x[j * m + i] = model_.box.clamp((level_ + spread_ * admm.x[k]) * inverse_gain);
      if (i + 1 < m) dual[model_.down_place(i, j)] = unit * admm.dual_down[k];
      if (j + 1 < n) dual[model_.right_place(i, j)] = unit * admm.dual_right[k];
    }
  }
  return point;
}

// Running sums carry each column's imbalance down it, and the columns' means across the image.
void FourierAdmm::cancel_imbalance(Vector& imbalance, Vector& dual) const {
  const auto [m, n] = model_.grid;
  imbalance *= 1 / model_.variation_scale;
  const double mean = kernels::sum(span(imbalance)) / static_cast<double>(m * n);
  double right = 0;
  for (Index j = 0; j < n; ++j) {
    const double column_mean = kernels::sum(span(imbalance).subspan(j * m, m)) / static_cast<double>(m);
    right += column_mean - mean;
    double down = 0;
    for (Index i = 0; i < m; ++i) {
      down += imbalance[j * m + i] - column_mean;
      if (i + 1 < m) dual[model_.down_place(i, j)] += down;
      if (j + 1 < n) dual[model_.right_place(i, j)] += right;
    }
  }
}

// Behind a blur the squares cannot take up any imbalance, so what rounding has left is cancelled here.
void FourierAdmm::judge(Iterate& point) {
  if (!model_.blur) {
    monitor_.judge(point);
    return;
  }
  const Term& fit = problem_.terms[model_.fit];
  Vector argument(fit.size()), adjoint(problem_.size);
  fit.argument(span(point.x), span(argument));
  Vector& gradient = point.duals[model_.fit];
  gradient.resize(fit.size());
  fit.function->gradient(span(argument), span(gradient));
  const double mean = kernels::sum(span(gradient)) / static_cast<double>(fit.size());
  for (double& entry : gradient) entry -= mean;
  fit.map->adjoint(span(gradient), span(adjoint));
  Vector imbalance = adjoint;
  Vector& dual = point.duals[model_.variation];
  problem_.terms[model_.variation].map->adjoint_add(span(dual), span(imbalance), 1);
  cancel_imbalance(imbalance, dual);
  monitor_.judge(point, {model_.fit, span(argument), span(adjoint)});
}

// Gives a point if more precision is needed to go on from it.
template <class Real>
std::optional<Iterate> FourierAdmm::run_from(const Iterate& start) {
  constexpr bool rough = std::is_same_v<Real, float>;
  const double float_gap = model_.blur ? 3e-4 : 2e-5;
  constexpr Index float_iterations = 400;
  ImageAdmm<Real> admm(image_);
  load(start, admm);
  if (!schedule_) schedule_.emplace(image_, admm.variation());
  GapWatch watch(monitor_.options().tol);
  const double unit = model_.curvature * spread_ * spread_;
  for (Index left = schedule_->steps(); monitor_.next();) {
    ++iterations_;
    // The last step is measured too, for its duals.
    const bool last = monitor_.iterations() == monitor_.options().max_iter || monitor_.must_stop();
    admm.step(schedule_->rho(), --left == 0 || last);
    if (left > 0 && !last) continue;
    const ImageGap parts = admm.measure();
    const double objective = unit * parts.objective + problem_.constant;
    const double amount = unit * (parts.of_variation + parts.of_fit);
    const double gap = amount > 0 ? amount / std::abs(objective) : amount;
    schedule_->advance(parts);
    left = schedule_->steps();
    const bool stalled = watch.has_stalled(iterations_, gap);
    const bool refine =
        rough && (gap <= float_gap || watch.is_due(gap) || stalled || iterations_ > float_iterations);
    if (!last && !stalled && !refine && !watch.is_due(gap)) {
      monitor_.report({.objective = objective});
      continue;
    }
    Iterate point = point_of(admm);
    if (last || watch.is_due(gap) || !refine) judge(point);
    if (last || monitor_.settled() || (stalled && !rough)) return std::nullopt;
    if (refine && std::isnan(gap)) return start;
    if (refine) return point;
    watch.note_refusal(gap);
  }
  Iterate point = point_of(admm);
  judge(point);
  return std::nullopt;
}

void FourierAdmm::run(const Iterate& start) {
  if (const std::optional<Iterate> rough = run_from<float>(start)) run_from<double>(*rough);
}

Assessment assess_fourier_admm(const Problem& problem, const Options& options, bool /*thorough*/) {
  const std::optional<ImageModel> model = image_model(problem);
  if (!model) return {.reason = "the model is not a sum of squares and an image's total variation"};
  const auto size = static_cast<double>(problem.size);
  const double transform = grid_filter_cost(model->blur ? model->grid : UnitImage{model->grid}.period());
  // The count grows faster with accuracy than that of rows-columns, which overtakes it near 1e-6.
  const double iterations = (model->blur        ? 1500
                             : model->isotropic ? 150
                                                : 320) *
                            std::cbrt(1e-6 / std::max(options.tol, 1e-7));
  return {.applies = true,
          .reason = "a Fourier transform makes the squares and the differences diagonal",
          .cost = iterations * (transform / 2 + 8 * size),
          .memory = 250 * size,
          .facts = {{"linear step", "a Fourier transform"}, {"rate", "O(1/k)"}}};
}

void run_fourier_admm(const Problem& problem, const Iterate& start, Monitor& monitor) {
  if (const std::optional<ImageModel> model = image_model(problem))
    FourierAdmm(problem, *model, monitor).run(start);
}

}  // namespace

const Method& fourier_admm_method() {
  static const Method method{"fourier-admm", "ADMM for an image's total variation, by Fourier transforms",
                             false, assess_fourier_admm, run_fourier_admm};
  return method;
}

}  // namespace prox
