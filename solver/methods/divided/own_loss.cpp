#include "solver/methods/divided/own_loss.hpp"

#include "solver/problem/rules/blocks.hpp"

namespace prox::divided {

OwnLoss::OwnLoss(Problem& problem) : size_(problem.size) {
  for (Index t = 0; t < std::ssize(problem.terms); ++t) {
    const RowSum* sum = first_row_sum(problem.terms[t]);
    if (!sum) continue;
    team_ = &sum->team();
    for (Term& term : own_rows(problem.terms[t], problem)) {
      functions_.push_back(term.function);
      terms_.push_back(std::move(term));
      holders_.push_back(t);
    }
  }
}

void OwnLoss::evaluate(const Vector& x, Point& point) const {
  Vector sums = Vector::Zero(size_ + 2);
  point.arguments.resize(terms_.size());
  point.slopes.resize(terms_.size());
  for (std::size_t t = 0; t < terms_.size(); ++t) {
    Vector &z = point.arguments[t], &y = point.slopes[t];
    z.resize(terms_[t].size());
    y.resize(terms_[t].size());
    terms_[t].argument(span(x), span(z));
    const double value = functions_[t]->value(span(z));
    functions_[t]->gradient(span(z), span(y));
    terms_[t].map->adjoint_add(span(y), span(sums).first(size_), 1);
    sums[size_] += value;
    sums[size_ + 1] += std::abs(value);
  }
  team_->sum(span(sums));
  point.gradient = sums.head(size_);
  point.value = sums.allFinite() ? sums[size_] : infinity;
  point.size = sums[size_ + 1];
}

void OwnLoss::slopes_along(const Point& from, const Point& to, ConstSpan shares, Span slopes) const {
  std::ranges::fill(slopes, 0.0);
  for (std::size_t t = 0; t < terms_.size(); ++t) {
    const Function& function = *functions_[t];
    const Vector move = to.arguments[t] - from.arguments[t];
    Vector z(move.size()), y(move.size());
    for (std::size_t k = 0; k < shares.size(); ++k) {
      z = from.arguments[t] + shares[k] * move;
      function.gradient(span(z), span(y));
      slopes[k] += function.traits().finite || function.value(span(z)) < infinity ? y.dot(move) : infinity;
    }
  }
  team_->sum(slopes);
  for (double& slope : slopes) slope = std::isfinite(slope) ? slope : infinity;
}

DenseMatrix OwnLoss::hessian(const Point& point, std::span<const Index> variables) {
  const Index order = std::ssize(variables);
  DenseMatrix total = DenseMatrix::Zero(order, order);
  for (std::size_t t = 0; t < terms_.size() && order > 0; ++t) {
    if (t == hessians_.size()) hessians_.emplace_back(terms_[t].map);
    const BlockSum* sum = as_block_sum(*terms_[t].function);
    hessians_[t].add(*functions_[t], sum ? sum->blocks().start(1) : 1, span(point.arguments[t]), variables,
                     total);
  }
  Vector packed(order * (order + 1) / 2);
  for (Index j = 0, first = 0; j < order; first += order - j++)
    packed.segment(first, order - j) = total.col(j).tail(order - j);
  team_->sum(span(packed));
  for (Index j = 0, first = 0; j < order; first += order - j++)
    total.col(j).tail(order - j) = packed.segment(first, order - j);
  return total;
}

Vector OwnLoss::column_squares() const {
  Vector total = Vector::Zero(size_);
  for (const Term& term : terms_) {
    const std::vector<double> own = term.map->column_squares(1.0);
    total += view(ConstSpan(own));
  }
  team_->sum(span(total));
  return total;
}

void OwnLoss::lend(const Problem& problem, const std::vector<Vector>& duals) const {
  for (Index holder = 0; holder < std::ssize(problem.terms); ++holder) {
    const RowSum* sum = first_row_sum(problem.terms[holder]);
    if (!sum) continue;
    std::vector<double> all;
    for (std::size_t t = 0; t < terms_.size(); ++t) {
      if (holders_[t] == holder) all.insert(all.end(), duals[t].begin(), duals[t].end());
    }
    sum->multipliers = view(ConstSpan(all));
  }
}

}  // namespace prox::divided
