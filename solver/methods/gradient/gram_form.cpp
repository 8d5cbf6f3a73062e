#include "solver/methods/gradient/gram_form.hpp"

#include "solver/linalg/line_sweep.hpp"
#include "solver/linalg/matrix_algebra.hpp"
#include "solver/methods/gradient/data_view.hpp"
#include "solver/problem/rules/piecewise.hpp"

namespace prox {

struct GramForm::Kept {
  OperatorPtr map;
  Coefficients curvature;
  Matrix gram;
  double work_without = 0;  // what the steps through the data have cost, in all solves so far
};

namespace {

// c where a = c b to rounding.
std::optional<double> ratio(const Coefficients& a, const Coefficients& b, Index size) {
  const double c = a[0] / b[0];
  for (Index i = 0; i < size; ++i) {
    if (!(std::abs(a[i] - c * b[i]) <= 4 * epsilon * std::abs(a[i]))) return std::nullopt;
  }
  return c;
}

}  // namespace

bool GramForm::suits(const Term& term) {
  const Piecewise* loss = as_piecewise(*term.function);
  const auto cols = static_cast<double>(term.map->cols());
  return loss && loss->is_quadratic() && term.size() > term.map->cols() && cols * cols <= term.map->cost();
}

GramForm::GramForm(Term term, Cache* cache) : term_(std::move(term)) {
  const Coefficients& curvature = as_piecewise(*term_.function)->parts().curvature;
  if (cache) kept_ = cache->get<std::shared_ptr<Kept>>();
  const auto factor = kept_ && kept_->map->same_as(*term_.map)
                          ? ratio(curvature, kept_->curvature, term_.size())
                          : std::nullopt;
  factor_ = factor.value_or(1);
  if (factor) return;
  kept_ = std::make_shared<Kept>(Kept{term_.map, curvature});
  if (cache) cache->get<std::shared_ptr<Kept>>() = kept_;
}

bool GramForm::step_taken(const Vector& x) {
  const Index n = x.size();
  if (kept_->gram.rows() == 0) {
    kept_->work_without += term_.map->cost();
    if (kept_->work_without < gram_cost(*term_.map)) return false;
    std::vector<double> entries(n * n);
    add_gram(term_.map, kept_->curvature, Eigen::Map<DenseMatrix>(entries.data(), n, n));
    kept_->gram = Matrix::dense({n, n}, std::move(entries));
  }
  if (++steps_ < next_anchor_) return false;
  next_anchor_ = 2 * steps_ + 32;
  anchor_at(x);
  return true;
}

void GramForm::anchor_at(const Vector& x) {
  active_ = true;
  anchor_ = x;
  argument_.resize(term_.size());
  slopes_.resize(term_.size());
  anchor_gradient_.resize(x.size());
  term_.argument(span(x), span(argument_));
  anchor_value_ = term_.function->value(span(argument_));
  term_.function->gradient(span(argument_), span(slopes_));
  term_.map->adjoint(span(slopes_), span(anchor_gradient_));
}

void GramForm::image(const Vector& x, Vector& out) {
  shift_ = x - anchor_;
  out.setZero(x.size());
  // The columns of the entries that moved, or one triangle: whichever is less to read.
  if (2 * (shift_.array() != 0).count() < x.size()) {
    multiply_add(kept_->gram, span(shift_), span(out), factor_);
  } else {
    symmetric_multiply(kept_->gram, span(shift_), span(out), factor_);
  }
}

double GramForm::value(const Vector& x, const Vector& image) const {
  return anchor_value_ + (anchor_gradient_ + image / 2).dot(x - anchor_);
}

}  // namespace prox
