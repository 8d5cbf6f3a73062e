// The dual of anisotropic denoising has a part a for the columns and a part b for the rows, with
// x = y - a - b. Minimising over each in turn is a proximal gradient step in b, and so takes momentum
// (Chambolle and Pock). A box only clips the answer.
#include "solver/linalg/kernels.hpp"
#include "solver/linalg/threads.hpp"
#include "solver/methods/imaging/image_model.hpp"
#include "solver/methods/imaging/imaging.hpp"
#include "solver/problem/taut_string.hpp"

namespace prox {
namespace {

constexpr double line_solve_cost = 40;  // for each entry

class RowsColumns {
 public:
  RowsColumns(const Problem& problem, const ImageModel& model, const Iterate& start);

  void run(Monitor& monitor);

 private:
  static constexpr Index strip = 8;  // rows that are gathered together: a cache line of each column

  struct Worker {
    TautString string;
    std::vector<double> in, out;
    double objective = 0, gap = 0, uphill = 0;
  };

  void solve_columns(Worker& worker, Index first, Index last);
  void solve_rows(Worker& worker, Index first, Index last, double momentum);
  void measure(Worker& worker, Index first, Index last) const;
  double total(double Worker::* part) const;
  Iterate point() const;

  const Problem& problem_;
  const ImageModel& model_;
  Index m_, n_;
  Vector y_, x_, b_, ahead_;
  Vector rest_;  // y - a
  std::vector<Worker> workers_;
};

RowsColumns::RowsColumns(const Problem& problem, const ImageModel& model, const Iterate& start)
    : problem_(problem),
      model_(model),
      m_(model.grid.rows),
      n_(model.grid.cols),
      y_(model.observed(problem)),
      x_(y_),
      b_(Vector::Zero(m_ * n_)),
      rest_(y_),
      workers_(threads_for(line_solve_cost * static_cast<double>(m_ * n_))) {
  for (Worker& worker : workers_) worker.in = worker.out = std::vector<double>(std::max(m_, strip * n_));
  const Vector& dual = start.duals[model.variation];
  for (Index k = 0; dual.size() > 0 && k < m_ * (n_ - 1); ++k) {
    const double p = dual[model.right_place(0, 0) + k] / model.dual_unit();
    b_[k] -= p;
    b_[k + m_] += p;
  }
  ahead_ = b_;
}

void RowsColumns::solve_columns(Worker& worker, Index first, Index last) {
  const Span in = Span(worker.in).first(m_);
  for (Index j = first; j < last; ++j) {
    const Span ahead = span(ahead_).subspan(j * m_, m_), rest = span(rest_).subspan(j * m_, m_);
    kernels::axpby(1, span(y_).subspan(j * m_, m_), -1, ahead, in);
    worker.string.denoise(in, model_.weight, rest);
    kernels::axpy(1, ahead, rest);
  }
}

void RowsColumns::solve_rows(Worker& worker, Index first, Index last, double momentum) {
  double uphill = 0;
  for (Index top = first; top < last; top += strip) {
    const Index height = std::min(strip, last - top);
    for (Index j = 0; j < n_; ++j) {
      for (Index i = 0; i < height; ++i) worker.in[i * n_ + j] = rest_[j * m_ + top + i];
    }
    for (Index i = 0; i < height; ++i)
      worker.string.denoise(Span(worker.in).subspan(i * n_, n_), model_.weight,
                            Span(worker.out).subspan(i * n_, n_));
    for (Index j = 0; j < n_; ++j) {
      for (Index i = 0, k = j * m_ + top; i < height; ++i, ++k) {
        const double x = worker.out[i * n_ + j], b = worker.in[i * n_ + j] - x, move = b - b_[k];
        uphill += (ahead_[k] - b) * move;
        x_[k] = model_.box.clamp(x);
        b_[k] = b;
        ahead_[k] = b + momentum * move;
      }
    }
  }
  worker.uphill = uphill;
}

// The rows were solved last and exactly, so all of the gap is in the columns.
void RowsColumns::measure(Worker& worker, Index first, Index last) const {
  double squares = 0, down = 0, right = 0, paired = 0;
  for (Index j = first; j < last; ++j) {
    const double *x = &x_[j * m_], *y = &y_[j * m_], *rest = &rest_[j * m_];
    const double* next = j + 1 < n_ ? x + m_ : x;
#pragma omp simd reduction(+ : squares, right, paired)
    for (Index i = 0; i < m_; ++i) {
      squares += (x[i] - y[i]) * (x[i] - y[i]);
      right += std::abs(next[i] - x[i]);
      paired += (y[i] - rest[i]) * (x[i] - x[0]);
    }
#pragma omp simd reduction(+ : down)
    for (Index i = 1; i < m_; ++i) down += std::abs(x[i] - x[i - 1]);
  }
  worker.objective = squares / 2 + model_.weight * (down + right);
  worker.gap = model_.weight * down - paired;
}

double RowsColumns::total(double Worker::* part) const {
  double sum = 0;
  for (const Worker& worker : workers_) sum += worker.*part;
  return sum;
}

// The duals of the differences are the running sums of a and b.
Iterate RowsColumns::point() const {
  Iterate point{x_, std::vector<Vector>(2)};
  Vector& dual = point.duals[model_.variation];
  dual.resize(problem_.terms[model_.variation].size());
  const Interval range{-model_.weight, model_.weight};
  const double unit = model_.dual_unit();
  std::vector<double> right(m_);
  for (Index j = 0; j < n_; ++j) {
    double down = 0;
    for (Index i = 0, k = j * m_; i < m_; ++i, ++k) {
      down += rest_[k] - y_[k];
      right[i] -= b_[k];
      if (i + 1 < m_) dual[model_.down_place(i, j)] = unit * range.clamp(down);
      if (j + 1 < n_) dual[model_.right_place(i, j)] = unit * range.clamp(right[i]);
    }
  }
  return point;
}

void RowsColumns::run(Monitor& monitor) {
  GapWatch watch(monitor.options().tol);
  const int parts = static_cast<int>(workers_.size());
  double streak = 0;
  for (Index iteration = 1; monitor.next(); ++iteration) {
    const double momentum = streak / (streak + 3);
    parallel_parts(parts, [&](int k) { solve_columns(workers_[k], n_ * k / parts, n_ * (k + 1) / parts); });
    parallel_parts(parts,
                   [&](int k) { solve_rows(workers_[k], m_ * k / parts, m_ * (k + 1) / parts, momentum); });
    parallel_parts(parts, [&](int k) { measure(workers_[k], n_ * k / parts, n_ * (k + 1) / parts); });
    streak = total(&Worker::uphill) > 0 ? 0 : streak + 1;
    const double objective = model_.curvature * total(&Worker::objective) + problem_.constant;
    const double gap = model_.curvature * total(&Worker::gap) / std::abs(objective);
    if (watch.has_stalled(iteration, gap)) break;
    if (!watch.is_due(gap)) {
      monitor.report({.objective = objective, .x = span(x_)});
      continue;
    }
    monitor.judge(point());
    if (monitor.settled()) return;
    watch.note_refusal(gap);
  }
  monitor.judge(point());
}

Assessment assess_rows_columns(const Problem& problem, const Options& options, bool /*thorough*/) {
  const std::optional<ImageModel> model = image_model(problem);
  if (!model || model->isotropic || model->blur)
    return {.reason = "the model is not a sum of squares and an image's anisotropic total variation"};
  const auto size = static_cast<double>(problem.size);
  return {.applies = true,
          .reason = "the total variation parts into rows and columns, each with an exact prox",
          .cost = 75 * std::pow(1e-6 / std::max(options.tol, 1e-7), 0.2) * 2 * line_solve_cost * size,
          .memory = 150 * size,
          .facts = {{"prox", "taut string, line by line"}, {"rate", "O(1/k²) in the dual"}}};
}

void run_rows_columns(const Problem& problem, const Iterate& start, Monitor& monitor) {
  if (const std::optional<ImageModel> model = image_model(problem))
    RowsColumns(problem, *model, start).run(monitor);
}

}  // namespace

const Method& rows_columns_method() {
  static const Method method{"rows-columns",
                             "exact solves of an image's columns and rows in turn, with momentum", false,
                             assess_rows_columns, run_rows_columns};
  return method;
}

}  // namespace prox
