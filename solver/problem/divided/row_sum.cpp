#include "solver/problem/divided/row_sum.hpp"

#include "solver/problem/divided/row_terms.hpp"
#include "solver/problem/operators/algebra.hpp"
#include "solver/problem/rules/blocks.hpp"
#include "solver/problem/rules/epigraph.hpp"
#include "solver/problem/rules/piecewise.hpp"

namespace prox {
namespace {

// The size of each block; 0 unless the function is of a kind that can be weighed, and smoothed if need be.
Index plain_block(const Function& function) {
  constexpr Index most = 256;
  const Traits traits = function.traits();
  if (!traits.convex || !traits.has_conjugate) return 0;
  if (const Piecewise* pieces = as_piecewise(function)) return traits.smooth || !pieces->parts().curved;
  const BlockSum* sum = as_block_sum(function);
  if (!sum || !sum->blocks().is_uniform() || !(traits.smooth || traits.has_prox)) return 0;
  return sum->blocks().start(1) <= most ? sum->blocks().start(1) : 0;
}

RowSum::Rows rows_of(const Function& function) {
  const Index block = plain_block(function);
  return {function.traits(), block > 0, function.separable() != nullptr, block};
}

// The properties that a sum has if all its parts do.
std::vector<bool*> shared_properties(RowSum::Rows& rows) {
  Traits& traits = rows.traits;
  return {&traits.convex,           &traits.smooth, &traits.finite,
          &traits.finite_conjugate, &rows.plain,    &rows.by_entry};
}

RowSum::Rows no_rows() { return {.traits = {.smooth = true, .has_prox = false, .finite_conjugate = true}}; }

void join(RowSum::Rows& all, RowSum::Rows more) {
  const std::vector<bool*> ours = shared_properties(all), theirs = shared_properties(more);
  for (std::size_t k = 0; k < ours.size(); ++k) *ours[k] = *ours[k] && *theirs[k];
  all.widest_block = std::max(all.widest_block, more.widest_block);
}

void agree(Team& team, RowSum::Rows& rows) {
  const std::vector<bool*> properties = shared_properties(rows);
  std::vector<double> lacks;
  lacks.reserve(properties.size() + 1);
  for (const bool* holds : properties) lacks.push_back(*holds ? 0 : 1);
  lacks.push_back(static_cast<double>(rows.widest_block));
  team.max(lacks);
  for (std::size_t k = 0; k < properties.size(); ++k) *properties[k] = lacks[k] == 0;
  rows.widest_block = static_cast<Index>(lacks.back());
}

const RowSum* block_of(const BlockSum& sums, Index k) {
  return dynamic_cast<const RowSum*>(sums.blocks().function(k).get());
}

RowSum::Rows rows_of_sums(const Term& term) {
  const BlockSum& sums = *as_block_sum(*term.function);
  RowSum::Rows rows = no_rows();
  for (Index k = 0; k < sums.blocks().count(); ++k) join(rows, block_of(sums, k)->rows());
  return rows;
}

FunctionPtr times(double weight, const FunctionPtr& function) {
  if (weight == 1) return function;
  const auto scale = [&](const Coefficients& factors, Index size) {
    return combine(size, [&](double factor) { return weight * factor; }, factors);
  };
  if (const BlockSum* sum = as_block_sum(*function)) {
    return std::make_shared<BlockSum>(sum->blocks(), scale(sum->weights(), sum->blocks().count()),
                                      scale(sum->tilt(), sum->size()));
  }
  Piecewise::Parts parts = as_piecewise(*function)->parts();
  for (Coefficients* factors : {&parts.left, &parts.right, &parts.curvature, &parts.weight})
    *factors = scale(*factors, function->size());
  return std::make_shared<Piecewise>(function->size(), std::move(parts));
}

// The term as a function of x, where its own variables are map * x + offset.
Term substituted(Term term, const OperatorPtr& map, const Vector& offset) {
  if (!offset.isZero(0)) {
    std::vector<double> moved(term.size());
    term.argument(span(offset), moved);
    term.offset = std::move(moved);
  }
  term.map = compose(term.map, map);
  return term;
}

Term as_row_term(const Term& whole, const std::vector<Term>& own) {
  std::vector<FunctionPtr> functions;
  std::vector<OperatorPtr> maps;
  std::vector<double> offsets;
  for (const Term& part : own) {
    functions.push_back(part.function);
    maps.push_back(part.map);
    for (Index i = 0; i < part.size(); ++i) offsets.push_back(part.offset[i]);
  }
  Team& team = first_row_sum(whole)->team();
  const RowSum::Rows rows = rows_of_sums(whole);
  return {.function = std::make_shared<RowLoss>(team, std::move(functions), rows.traits, rows.by_entry),
          .map = std::make_shared<RowMap>(team, std::move(maps), whole.map->cols()),
          .offset = std::move(offsets),
          .beside_penalty = true};
}

}  // namespace

RowSum::RowSum(Team& team, Problem own, std::string name)
    : DividedFunction(own.size),
      team_(team),
      terms_(std::move(own.terms)),
      linear_(own.size + 1),
      rows_(no_rows()),
      name_(std::move(name)) {
  for (Index j = 0; j < size(); ++j) linear_[j] = own.linear[j];
  linear_[size()] = own.constant;
  team.sum(span(linear_));
  constant_ = linear_[size()];
  linear_.conservativeResize(size());
  for (const Term& term : terms_) join(rows_, rows_of(*term.function));
  agree(team, rows_);
}

Traits RowSum::traits() const {
  return {.convex = rows_.traits.convex,
          .smooth = rows_.traits.smooth,
          .finite = rows_.traits.finite,
          .has_prox = false,
          .has_conjugate = false,
          .has_epigraph = false};
}

void RowSum::move_to(ConstSpan x) const {
  if (point_.size() > 0 && point_ == view(x)) return;
  point_ = view(x);
  for (std::vector<Vector>* vectors : {&arguments_, &slopes_, &moves_}) vectors->resize(terms_.size());
  for (std::size_t t = 0; t < terms_.size(); ++t) {
    arguments_[t].resize(terms_[t].size());
    terms_[t].argument(x, span(arguments_[t]));
  }
}

double RowSum::value(ConstSpan x) const {
  move_to(x);
  double own = 0;
  for (std::size_t t = 0; t < terms_.size(); ++t) own += terms_[t].function->value(span(arguments_[t]));
  const double total = team_.sum(own) + linear_.dot(view(x)) + constant_;
  return std::isnan(total) ? infinity : total;
}

void RowSum::gradient(ConstSpan x, Span out) const {
  move_to(x);
  view(out).setZero();
  for (std::size_t t = 0; t < terms_.size(); ++t) {
    slopes_[t].resize(terms_[t].size());
    terms_[t].function->gradient(span(arguments_[t]), span(slopes_[t]));
    terms_[t].map->adjoint_add(span(slopes_[t]), out, 1);
  }
  team_.sum(out);
  view(out) += linear_;
}

void RowSum::hessian_product(ConstSpan x, ConstSpan direction, Span out) const {
  move_to(x);
  view(out).setZero();
  for (std::size_t t = 0; t < terms_.size(); ++t) {
    slopes_[t].resize(terms_[t].size());
    moves_[t].resize(terms_[t].size());
    terms_[t].map->apply(direction, span(moves_[t]));
    terms_[t].function->hessian_product(span(arguments_[t]), span(moves_[t]), span(slopes_[t]));
    terms_[t].map->adjoint_add(span(slopes_[t]), out, 1);
  }
  team_.sum(out);
}

bool is_divided(const Term& term) {
  const BlockSum* sum = as_block_sum(*term.function);
  const auto* epigraph = dynamic_cast<const Epigraph*>(term.function.get());
  const Blocks* blocks = sum ? &sum->blocks() : epigraph ? &epigraph->blocks() : nullptr;
  return blocks && !blocks->entries() && !blocks->empty() &&
         dynamic_cast<const DividedFunction*>(blocks->function(0).get());
}

const RowSum* first_row_sum(const Term& term) {
  const BlockSum* sums = as_block_sum(*term.function);
  if (!sums || term.role != Role::objective || sums->blocks().entries()) return nullptr;
  for (Index k = 0; k < sums->blocks().count(); ++k) {
    if (!block_of(*sums, k)) return nullptr;
  }
  return block_of(*sums, 0);
}

std::optional<RowSum::Rows> divided_rows(const Problem& problem) {
  std::optional<RowSum::Rows> all;
  for (const Term& term : problem.terms) {
    if (!first_row_sum(term)) continue;
    if (!all) all = no_rows();
    join(*all, rows_of_sums(term));
  }
  return all;
}

std::vector<Term> own_rows(const Term& term, Problem& rest) {
  const BlockSum& sums = *as_block_sum(*term.function);
  Vector slopes(term.size()), offset(term.size());
  for (Index i = 0; i < term.size(); ++i) {
    slopes[i] = sums.tilt()[i];
    offset[i] = term.offset[i];
  }
  std::vector<Term> own;
  for (Index k = 0; k < sums.blocks().count(); ++k) {
    const RowSum& sum = *block_of(sums, k);
    const Index first = sums.blocks().start(k);
    const OperatorPtr map = compose(window(first, sum.size(), term.size()), term.map);
    for (const Term& part : sum.own_terms()) {
      own.push_back(substituted(part, map, offset.segment(first, sum.size())));
      own.back().function = times(sums.weights()[k], part.function);
    }
    slopes.segment(first, sum.size()) += sums.weights()[k] * sum.linear();
    rest.constant += sums.weights()[k] * sum.constant();
  }
  rest.constant += slopes.dot(offset);
  std::vector<double> linear(rest.size);
  for (Index j = 0; j < rest.size; ++j) linear[j] = rest.linear[j];
  term.map->adjoint_add(span(slopes), linear, 1);
  rest.linear = std::move(linear);
  return own;
}

std::optional<Problem> by_rows(const Problem& problem) {
  const std::optional<RowSum::Rows> rows = divided_rows(problem);
  if (!rows || !rows->plain || !problem.convex) return std::nullopt;
  Problem result = problem;
  for (Term& term : result.terms) {
    if (first_row_sum(term)) term = as_row_term(term, own_rows(term, result));
  }
  return result;
}

void lend_row_duals(const Problem& problem, Iterate& point) {
  point.duals.resize(problem.terms.size());
  for (std::size_t t = 0; t < problem.terms.size(); ++t) {
    if (const RowSum* sum = first_row_sum(problem.terms[t])) point.duals[t] = sum->multipliers;
  }
}

void take_row_duals(const Problem& problem, Iterate& point) {
  for (std::size_t t = 0; t < problem.terms.size(); ++t) {
    if (first_row_sum(problem.terms[t])) point.duals[t].resize(0);
  }
}

}  // namespace prox
