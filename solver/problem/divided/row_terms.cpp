#include "solver/problem/divided/row_terms.hpp"

#include <fmt/core.h>

#include <stdexcept>

#include "solver/linalg/matrix_algebra.hpp"

namespace prox {
namespace {

// A Gram matrix travels whole, so past this order none is offered.
constexpr Index widest_gram = 3000;

template <class Parts, class Size>
Index entries_or_one(const Parts& parts, const Size& size) {
  Index total = 0;
  for (const auto& part : parts) total += std::invoke(size, *part);
  return std::max<Index>(total, 1);
}

Coefficients from_entry(const Coefficients& all, Index first) {
  return all.is_uniform() ? all : Coefficients(all.data() + first, nullptr);
}

}  // namespace

RowMap::RowMap(Team& team, std::vector<OperatorPtr> parts, Index cols)
    : Operator(entries_or_one(parts, &Operator::rows), cols), team_(team), parts_(std::move(parts)) {
  double totals[3] = {};
  for (const OperatorPtr& part : parts_) {
    totals[0] += static_cast<double>(part->rows());
    totals[1] += part->cost();
    totals[2] += part->explicit_entries();
  }
  team.sum(totals);
  height_ = std::max<Index>(1, static_cast<Index>(totals[0]));
  cost_ = totals[1];
  entries_ = totals[2];
}

OperatorPtr RowMap::transformed(const std::function<OperatorPtr(const OperatorPtr&)>& change,
                                Index cols) const {
  std::vector<OperatorPtr> parts(parts_.size());
  std::ranges::transform(parts_, parts.begin(), change);
  return std::make_shared<RowMap>(team_, std::move(parts), cols);
}

Matrix RowMap::gram(ConstSpan weights) const {
  std::vector<double> total(cols() * cols());
  for (const OperatorPtr& part : parts_) {
    const Matrix own = to_dense(prox::gram(part->matrix(), Coefficients(weights.data(), nullptr)));
    view(Span(total)) += view(own.values());
    weights = weights.subspan(part->rows());
  }
  team_.sum(total);
  return Matrix::dense({cols(), cols()}, std::move(total));
}

void RowMap::apply_add(ConstSpan x, Span out, double factor) const {
  for (const OperatorPtr& part : parts_) {
    part->apply_add(x, out.first(part->rows()), factor);
    out = out.subspan(part->rows());
  }
}

void RowMap::adjoint_add(ConstSpan y, Span out, double factor) const {
  sums_.setZero(cols());
  for (const OperatorPtr& part : parts_) {
    part->adjoint_add(y.first(part->rows()), span(sums_), 1);
    y = y.subspan(part->rows());
  }
  team_.sum(span(sums_));
  view(out) += factor * sums_;
}

double RowMap::norm_bound() const {
  double squares = 0;
  for (const OperatorPtr& part : parts_) squares += part->norm_bound() * part->norm_bound();
  return std::sqrt(team_.sum(squares));
}

double RowMap::explicit_entries() const { return cols() <= widest_gram ? entries_ : infinity; }

std::vector<double> RowMap::column_squares(const Coefficients& weights) const {
  std::vector<double> total(cols());
  Index first = 0;
  for (const OperatorPtr& part : parts_) {
    const std::vector<double> own = part->column_squares(from_entry(weights, first));
    view(Span(total)) += view(ConstSpan(own));
    first += part->rows();
  }
  team_.sum(total);
  return total;
}

std::vector<double> RowMap::row_squares(const Coefficients& weights) const {
  std::vector<double> squares(rows());
  auto next = squares.begin();
  for (const OperatorPtr& part : parts_) next = std::ranges::copy(part->row_squares(weights), next).out;
  return squares;
}

std::string RowMap::describe() const { return fmt::format("divided {} x {}", height_, cols()); }

Matrix RowMap::make_matrix() const { throw std::logic_error("no process has all of a divided operator"); }

RowLoss::RowLoss(Team& team, std::vector<FunctionPtr> parts, Traits traits, bool by_entry)
    : Function(entries_or_one(parts, &Function::size)),
      team_(team),
      parts_(std::move(parts)),
      traits_(traits),
      by_entry_(by_entry) {}

double RowLoss::value(ConstSpan z) const {
  double own = 0;
  for_each_part([&](const Function& part, ConstSpan entries) { own += part.value(entries); }, z);
  return team_.sum(own);
}

void RowLoss::gradient(ConstSpan z, Span out) const {
  out[0] = 0;
  for_each_part([](const Function& part, ConstSpan at, Span slopes) { part.gradient(at, slopes); }, z, out);
}

void RowLoss::hessian_product(ConstSpan z, ConstSpan direction, Span out) const {
  out[0] = 0;
  for_each_part([](const Function& part, ConstSpan at, ConstSpan along,
                   Span product) { part.hessian_product(at, along, product); },
                z, direction, out);
}

double RowLoss::conjugate(ConstSpan y) const {
  double own = 0;
  for_each_part([&](const Function& part, ConstSpan entries) { own += part.conjugate(entries); }, y);
  return team_.sum(own);
}

double RowLoss::dual_gauge(ConstSpan y) const {
  double own = 0;
  for_each_part(
      [&](const Function& part, ConstSpan entries) {
        if (!part.traits().finite_conjugate) own = std::max(own, part.dual_gauge(entries));
      },
      y);
  return team_.max(own);
}

// It answers false, since to learn whether every process has a formula would cost a round.
bool RowLoss::project_dual(Span y) const {
  for_each_part([](const Function& part, Span entries) { part.project_dual(entries); }, y);
  return false;
}

Index height_of(const Operator& a) {
  const RowMap* divided = as_row_map(a);
  return divided ? divided->height() : a.rows();
}

double sum_over_rows(const Operator& a, double own) {
  const RowMap* divided = as_row_map(a);
  return divided ? divided->team().sum(own) : own;
}

double max_over_rows(const Operator& a, double own) {
  const RowMap* divided = as_row_map(a);
  return divided ? divided->team().max(own) : own;
}

}  // namespace prox
