#include "solver/methods/splitting/linear_step.hpp"

#include <utility>

#include "solver/linalg/matrix_algebra.hpp"
#include "solver/linalg/sparse_ldl.hpp"
#include "solver/methods/splitting/spectral_system.hpp"
#include "solver/problem/operators/algebra.hpp"

namespace prox {
namespace {

// shift + the diagonal of Σ A' W A, over the selections or over all the terms.
Vector diagonal_of(const Problem& problem, const std::vector<Coefficients>& weights, Vector shift,
                   bool selections_only) {
  for (std::size_t t = 0; t < problem.terms.size(); ++t) {
    const Operator& map = *problem.terms[t].map;
    if (const Selection* selection = as_selection(map)) {
      for (Index i = 0; i < map.rows(); ++i) {
        if (selection->source(i) >= 0)
          shift[selection->source(i)] += weights[t][i] * selection->scale()[i] * selection->scale()[i];
      }
    } else if (!selections_only) {
      const std::vector<double> squares = map.column_squares(weights[t]);
      shift += view(ConstSpan(squares));
    }
  }
  return shift;
}

class DiagonalStep final : public LinearSolver {
 public:
  explicit DiagonalStep(const Problem& problem) : problem_(problem) {}
  void factor(const std::vector<Coefficients>& weights, const Vector& shift) override {
    inverse_ = diagonal_of(problem_, weights, shift, true).cwiseInverse();
  }
  void solve(const Vector& right_side, Vector& x) override { x = right_side.cwiseProduct(inverse_); }

 private:
  const Problem& problem_;
  Vector inverse_;
};

// Factors [D A'; A -1/W]. The fill-reducing order finds the band of a difference, and the Woodbury form
// of a few dense rows.
class FactorisedStep final : public LinearSolver {
 public:
  explicit FactorisedStep(const Problem& problem)
      : problem_(problem), upper_(pattern(problem)), factors_(upper_), work_(upper_.rows()) {
    values_.assign(upper_.values().begin(), upper_.values().end());
  }

  double factor_entries() const { return factors_.factor_entries(); }
  double factor_flops() const { return factors_.factor_flops(); }

  void factor(const std::vector<Coefficients>& weights, const Vector& shift) override {
    const Vector diagonal = diagonal_of(problem_, weights, shift, true);
    Index column = 0;
    const auto set_pivot = [&](double value) { values_[upper_.starts()[++column] - 1] = value; };
    for (const double value : diagonal) set_pivot(value);
    for (std::size_t t = 0; t < problem_.terms.size(); ++t) {
      if (as_selection(*problem_.terms[t].map)) continue;
      for (Index i = 0; i < problem_.terms[t].size(); ++i) set_pivot(-1 / std::max(weights[t][i], 1e-100));
    }
    factors_.factor(values_, problem_.size);
  }

  void solve(const Vector& right_side, Vector& x) override {
    work_.head(problem_.size) = right_side;
    work_.tail(work_.size() - problem_.size).setZero();
    factors_.solve(span(work_));
    x = work_.head(problem_.size);
  }

 private:
  static Matrix pattern(const Problem& problem) {
    std::vector<Triplet> entries;
    Index column = 0;
    for (; column < problem.size; ++column) entries.push_back({column, column, 1});
    for (const Term& term : problem.terms) {
      if (as_selection(*term.map)) continue;
      const Matrix rows = to_sparse(term.map->matrix(), Order::by_row);
      for (Index i = 0; i < rows.rows(); ++i, ++column) {
        for (Index e = rows.starts()[i]; e < rows.starts()[i + 1]; ++e)
          entries.push_back({rows.indices()[e], column, rows.values()[e]});
        entries.push_back({column, column, -1});
      }
    }
    return Matrix::from_triplets({column, column}, entries);
  }

  const Problem& problem_;
  Matrix upper_;
  SparseLdl factors_;
  std::vector<double> values_;
  Vector work_;
};

// Conjugate gradients. The preconditioner is a transform where one is given, and otherwise the diagonal.
class IterativeStep final : public LinearSolver {
 public:
  IterativeStep(const Problem& problem, std::optional<SpectralForm> form)
      : problem_(problem), product_(problem.size) {
    if (form) spectral_.emplace(std::move(*form));
    for (const Term& term : problem.terms) rows_.resize(std::max(rows_.size(), term.size()));
  }

  void factor(const std::vector<Coefficients>& weights, const Vector& shift) override {
    weights_ = weights;
    shift_ = shift;
    if (spectral_) {
      const Vector diagonal = diagonal_of(problem_, weights, shift, true);
      exact_ = spectral_->factor(weights, span(diagonal));
    } else {
      inverse_ = diagonal_of(problem_, weights, shift, false).cwiseInverse();
    }
  }

  void solve(const Vector& right_side, Vector& x) override {
    if (exact_) return spectral_->solve(span(right_side), span(x));
    multiply(x);
    residual_ = right_side - product_;
    precondition();
    search_ = product_;
    double energy = residual_.dot(search_);
    const double enough = 1e-3 * energy;
    for (int round = 0; round < 50 && energy > enough; ++round) {
      multiply(search_);
      const double length = energy / search_.dot(product_);
      x += length * search_;
      residual_ -= length * product_;
      precondition();
      const double before = std::exchange(energy, residual_.dot(product_));
      search_ = product_ + energy / before * search_;
    }
  }

 private:
  // From the residual, into product_.
  void precondition() {
    if (spectral_) return spectral_->solve(span(residual_), span(product_));
    product_ = residual_.cwiseProduct(inverse_);
  }

  void multiply(const Vector& v) {
    product_ = v.cwiseProduct(shift_);
    for (std::size_t t = 0; t < problem_.terms.size(); ++t) {
      const Span rows = span(rows_).first(problem_.terms[t].size());
      problem_.terms[t].map->apply(span(v), rows);
      for (Index i = 0; i < std::ssize(rows); ++i) rows[i] *= weights_[t][i];
      problem_.terms[t].map->adjoint_add(rows, span(product_), 1);
    }
  }

  const Problem& problem_;
  std::vector<Coefficients> weights_;
  std::optional<SpectralSystem> spectral_;
  bool exact_ = false;
  Vector shift_, inverse_, residual_, search_, product_, rows_;
};

}  // namespace

LinearStepChoice choose_linear_step(const Problem& problem) {
  using Kind = LinearStepChoice::Kind;
  const auto size = static_cast<double>(problem.size);
  double entries = 0;
  double products = 0;
  double rows = 0;
  for (const Term& term : problem.terms) {
    if (as_selection(*term.map)) continue;
    entries += term.map->explicit_entries();
    products += 2 * term.map->cost();
    rows += static_cast<double>(term.size());
  }
  if (rows == 0) return {Kind::diagonal, "diagonal", size, size, 8 * size};
  // Without an analysis of the pattern: dense operators fill the smaller side, and sparse ones fill in
  // about as a grid does.
  const double side = std::min(size, rows);
  const double fill = std::min(side * side / 2, entries * std::min(10.0, entries / rows));
  const double factor = entries + fill;
  const LinearStepChoice direct{Kind::factorised, "a cached factorisation",
                                100 * entries + fill * std::min(side, 100.0), 4 * factor,
                                60 * entries + 8 * fill};
  const LinearStepChoice iterative{Kind::iterative, "conjugate gradients", products,
                                   12 * (products + 10 * size), 48 * size};
  const LinearStepChoice& general =
      direct.memory < 2e9 && direct.solve_cost < iterative.solve_cost ? direct : iterative;
  const std::optional<SpectralForm> form = spectral_form(problem);
  if (!form) return general;
  const double transform = grid_filter_cost(form->period()) + 10 * size;
  const std::string name = form->mirrored ? "a cosine transform" : "a Fourier transform";
  const LinearStepChoice spectral{
      Kind::spectral, form->exact ? name : "conjugate gradients, preconditioned by " + name, 2 * transform,
      form->exact ? transform : 4 * (transform + products), 100 * static_cast<double>(form->period().size())};
  // A grid's factor fills in as n log n, which the estimate above leaves out.
  const double growth = general.kind == Kind::factorised && !form->grid.is_line() ? std::log2(size) / 4 : 1;
  return spectral.solve_cost < growth * general.solve_cost ? spectral : general;
}

std::unique_ptr<LinearSolver> make_linear_step(const Problem& problem, LinearStepChoice::Kind kind) {
  if (kind == LinearStepChoice::Kind::diagonal) return std::make_unique<DiagonalStep>(problem);
  if (kind == LinearStepChoice::Kind::factorised) {
    auto step = std::make_unique<FactorisedStep>(problem);
    if (step->factor_entries() < 2e8 && step->factor_flops() < 3e10) return step;
  }
  return std::make_unique<IterativeStep>(
      problem, kind == LinearStepChoice::Kind::spectral ? spectral_form(problem) : std::nullopt);
}

}  // namespace prox
