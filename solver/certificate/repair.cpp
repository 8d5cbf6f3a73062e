#include "solver/certificate/repair.hpp"

#include <utility>

#include "solver/linalg/least_change.hpp"
#include "solver/linalg/matrix_algebra.hpp"
#include "solver/linalg/sparse_ldl.hpp"
#include "solver/problem/divided/row_terms.hpp"
#include "solver/problem/operators/algebra.hpp"
#include "solver/problem/rules/piecewise.hpp"

namespace prox {

// A term whose dual may change by W A D step, where D holds the directions.
struct Repair::Mover {
  Index term;
  OperatorPtr along;  // A D
  Vector weights;     // W, or its rough diagonal where W is a Hessian
  const Function* hessian = nullptr;
  ConstSpan argument;

  Vector change(const Vector& step) const {
    Vector moved(along->rows());
    along->apply(span(step), span(moved));
    if (!hessian) return moved.cwiseProduct(weights);
    Vector result(moved.size());
    hessian->hessian_product(argument, span(moved), span(result));
    return result;
  }
};

namespace {

constexpr Index few_directions = 16;

// A smooth entry moves as its curvature says. Any other moves in proportion to its distance from the
// nearest edge or corner of the conjugate's domain, which keeps it on its side.
Vector entry_weights(const Separable& function, ConstSpan z, ConstSpan y, double largest,
                     double objective_size) {
  Vector weights(y.size());
  if (function.traits().smooth) {
    function.curvatures(0, z, span(weights));
    return weights.array().isFinite().select(weights, 0);
  }
  const Piecewise* pieces = as_piecewise(function);
  const double typical = largest == 0 ? 1 : largest;
  for (Index i = 0; i < std::ssize(y); ++i) {
    const Interval dual = function.dual_domain(i);
    const Interval primal = function.domain(i);
    const double corner = pieces ? pieces->parts().left[i] : 0;
    double room = std::max(0.0, std::min(y[i] - dual.low, dual.high - y[i]));
    if (room == infinity) room = std::abs(y[i] - corner) + (primal.low == primal.high ? 1e-2 * typical : 0);
    weights[i] = room * typical / objective_size;
  }
  return weights;
}

Vector entry_weights(const RowLoss& loss, ConstSpan z, ConstSpan y, double largest, double objective_size) {
  Vector weights = Vector::Zero(loss.size());
  loss.for_each_part(
      [&](const Function& part, ConstSpan at, ConstSpan duals, Span out) {
        view(out) = entry_weights(*part.separable(), at, duals, largest, objective_size);
      },
      z, y, span(weights));
  return weights;
}

// Directions that are unit vectors are a selection, which takes columns out of data without a product.
OperatorPtr as_operator(const Matrix& directions) {
  const bool units = directions.stored() == directions.cols() &&
                     std::ranges::all_of(directions.values(), [](double v) { return v == 1; });
  if (!units) return from_matrix(directions);
  std::vector<Index> sources(directions.rows(), -1);
  for (Index k = 0; k < directions.cols(); ++k) sources[directions.indices()[k]] = k;
  return gather(std::move(sources), directions.cols());
}

OperatorPtr explicit_product(const Operator& map, const Matrix& directions) {
  std::vector<double> columns(map.rows() * directions.cols());
  Vector direction = Vector::Zero(map.cols());
  for (Index k = 0; k < directions.cols(); ++k) {
    const auto set = [&](double factor) {
      for (Index e = directions.starts()[k]; e < directions.starts()[k + 1]; ++e)
        direction[directions.indices()[e]] = factor * directions.values()[e];
    };
    set(1);
    map.apply(span(direction), Span(columns).subspan(k * map.rows(), map.rows()));
    set(0);
  }
  return from_matrix(Matrix::dense({map.rows(), directions.cols()}, std::move(columns)));
}

// An approximate inverse of Σ (A D)' W (A D): a factorisation where that is affordable, else its diagonal.
class Preconditioner {
 public:
  template <class Movers>
  Preconditioner(const Movers& movers, Index size, double budget) : scale_(Vector::Zero(size)) {
    double work = 0;
    for (const auto& mover : movers) {
      const double entries = mover.along->explicit_entries();
      const double products = entries * entries / static_cast<double>(height_of(*mover.along));
      work += 20 * entries + products / 8 + 100 * std::min(products, static_cast<double>(size * size));
    }
    std::vector<Triplet> upper;
    for (const auto& mover : movers) {
      const Coefficients weights(mover.weights.data(), nullptr);
      if (work <= budget && work < infinity) {
        const RowMap* divided = as_row_map(*mover.along);
        append_upper(divided ? divided->gram(span(mover.weights)) : gram(mover.along->matrix(), weights),
                     upper);
      } else {
        const std::vector<double> squares = mover.along->column_squares(weights);
        scale_ += view(ConstSpan(squares));
      }
    }
    for (const Triplet& entry : upper) scale_[entry.row] += entry.row == entry.col ? entry.value : 0;
    scale_ = (scale_.array() > 0).select(scale_.array().rsqrt(), 0);
    if (work <= budget && work < infinity) factor(std::move(upper), budget);
  }

  bool is_factored() const { return factors_.has_value(); }

  Vector operator()(const Vector& residual) const {
    Vector result = residual.cwiseProduct(scale_);
    if (factors_) factors_->solve(span(result));
    return result.cwiseProduct(scale_);
  }

 private:
  static void append_upper(const Matrix& symmetric, std::vector<Triplet>& upper) {
    const Matrix sparse = to_sparse(symmetric, symmetric.order());
    for (Index line = 0; line < sparse.lines(); ++line) {
      for (Index e = sparse.starts()[line]; e < sparse.starts()[line + 1] && sparse.indices()[e] <= line;
           ++e) {
        upper.push_back({sparse.indices()[e], line, sparse.values()[e]});
      }
    }
  }

  void factor(std::vector<Triplet> upper, double budget) {
    const Index size = scale_.size();
    for (Triplet& entry : upper) entry.value *= scale_[entry.row] * scale_[entry.col];
    for (Index k = 0; k < size; ++k) upper.push_back({k, k, scale_[k] > 0 ? 1e-13 : 1});
    const Matrix matrix = Matrix::from_triplets({size, size}, upper);
    factors_.emplace(matrix);
    if (factors_->factor_flops() > 8 * budget) return factors_.reset();
    factors_->factor(matrix.values(), size);
  }

  Vector scale_;
  std::optional<SparseLdl> factors_;
};

}  // namespace

std::vector<Repair::Mover> Repair::movers(const Matrix& directions, Moving moving, TermArguments& arguments,
                                          double objective_size, const Duals& duals) {
  if (!directions.same_storage(directions_)) restricted_.assign(problem_.terms.size(), nullptr);
  directions_ = directions;
  OperatorPtr basis;
  std::vector<Mover> found;
  for (Index t = 0; t < std::ssize(problem_.terms); ++t) {
    const Term& term = problem_.terms[t];
    const Traits traits = term.function->traits();
    const Separable* entries = term.function->separable();
    const RowLoss* rows = as_row_loss(*term.function);
    const bool safe = entries || rows || traits.smooth || traits.finite_conjugate ||
                      (traits.norm && traits.family != Family::total_variation);
    const bool keeps_absorbing = absorbers_.absorbs(t) && !traits.smooth && moving == Moving::safe;
    if (duals[t].size() == 0 || keeps_absorbing || (!safe && moving == Moving::safe)) continue;
    if (!restricted_[t]) {
      if (!basis) basis = as_operator(directions);
      const auto along = [&](const OperatorPtr& map) {
        const bool few = directions.cols() <= few_directions && map->rows() > few_directions;
        return few ? explicit_product(*map, directions) : compose(map, basis);
      };
      restricted_[t] = rows ? as_row_map(*term.map)->transformed(along, directions.cols()) : along(term.map);
    }
    if (is_zero(*restricted_[t])) continue;
    Mover mover{t, restricted_[t]};
    const bool by_entry = entries || (rows && rows->by_entry());
    const double typical =
        by_entry && traits.smooth ? 0 : max_over_rows(*term.map, duals[t].lpNorm<Eigen::Infinity>());
    if (entries) {
      mover.weights = entry_weights(*entries, arguments[t], span(duals[t]), typical, objective_size);
    } else if (by_entry) {
      mover.weights = entry_weights(*rows, arguments[t], span(duals[t]), typical, objective_size);
    } else {
      mover.weights =
          (duals[t].array().abs() + (safe ? typical : 1e-6 * typical)) * (typical / objective_size);
    }
    if (!by_entry && traits.smooth) {
      mover.hessian = term.function.get();
      mover.argument = arguments[t];
    }
    found.push_back(std::move(mover));
  }
  return found;
}

bool Repair::cancel(const Matrix& directions, Moving moving, TermArguments& arguments, double objective_size,
                    double budget, Duals& duals, Vector& imbalance) {
  const std::vector<Mover> all = movers(directions, moving, arguments, objective_size, duals);
  if (all.empty()) return false;
  const Index size = directions.cols();
  double product_cost = 0;
  for (const Mover& mover : all)
    product_cost += 2 * mover.along->cost() + 10 * static_cast<double>(height_of(*mover.along));
  // Far more conditions than duals that can move have no solution.
  Index freedom = 0;
  for (const Mover& mover : all) freedom += height_of(*mover.along);
  if (size > 2 * freedom + 100) return false;
  const Preconditioner precondition(all, size, budget);
  const bool exact =
      precondition.is_factored() && std::ranges::none_of(all, [](const Mover& m) { return m.hessian; });
  const auto rounds =
      static_cast<Index>(exact ? 6 : std::min(budget / product_cost, 3.0 * static_cast<double>(size) + 20));
  if (rounds < 1) return false;

  // Conjugate gradients. The changes are summed as they come, since the step itself may be huge where the
  // directions are nearly dependent.
  Vector residual = Vector::Zero(size);
  multiply_transposed_add(directions, span(imbalance), span(residual), -1);
  std::vector<Vector> total(all.size());
  std::vector<Vector> changes(all.size());
  Vector search = precondition(residual);
  double energy = residual.dot(search);
  const double enough = 1e-28 * energy;
  double first_length = infinity;
  for (Index round = 0; round < rounds && energy > enough; ++round) {
    Vector effect = Vector::Zero(size);
    for (std::size_t m = 0; m < all.size(); ++m) {
      changes[m] = all[m].change(search);
      all[m].along->adjoint_add(span(changes[m]), span(effect), 1);
    }
    // With a factorisation this is plain refinement, which dependent directions cannot upset.
    const double length = exact ? 1 : energy / search.dot(effect);
    // What is left lies along a direction that a Hessian does not see, such as all the intercepts of a
    // multinomial model together. It is rounding, and a step along it would undo the rest.
    if (!(length > 0 && length < (size <= few_directions ? 1e10 * first_length : infinity))) break;
    if (round == 0) first_length = length;
    for (std::size_t m = 0; m < all.size(); ++m) {
      total[m] = round == 0 ? Vector(length * changes[m]) : Vector(total[m] + length * changes[m]);
    }
    residual -= length * effect;
    const Vector next = precondition(residual);
    const double before = std::exchange(energy, residual.dot(next));
    search = next + (exact ? 0 : energy / before) * search;
  }

  for (std::size_t m = 0; m < all.size(); ++m) {
    if (total[m].size() == 0 || max_over_rows(*all[m].along, total[m].allFinite() ? 0 : 1) > 0) continue;
    const Term& term = problem_.terms[all[m].term];
    Vector moved = duals[all[m].term] + total[m];
    // A norm's dual is shrunk into its ball later, with all the others, which keeps the balance.
    if (!term.function->traits().norm) term.function->project_dual(span(moved));
    total[m] = moved - duals[all[m].term];
    term.map->adjoint_add(span(total[m]), span(imbalance), 1);
    duals[all[m].term] = std::move(moved);
  }
  return true;
}

Repair::Outcome Repair::cancel_exactly(const std::vector<Index>& variables, Moving moving,
                                       TermArguments& arguments, double objective_size, double budget,
                                       Duals& duals) {
  // The explicit matrices may differ from the operators by rounding, which matters unless the change is
  // small.
  constexpr double small_change = 1e-3;
  double entries = 0;
  for (const Term& term : problem_.terms) entries += term.map->explicit_entries();
  // The matrices are copied, which large data is spared.
  constexpr double most_entries = 2e6;
  if (!(10 * double_double_cost * entries <= budget) || entries > most_entries) return Outcome::impossible;
  if (variables.empty()) return Outcome::exact;
  std::vector<Mover> all =
      movers(unit_directions(problem_.size, variables), moving, arguments, objective_size, duals);
  std::erase_if(all, [](const Mover& mover) { return mover.hessian != nullptr; });
  if (all.empty()) return Outcome::impossible;
  std::vector<Matrix> parts;
  std::vector<double> weights;
  for (const Mover& mover : all) {
    parts.push_back(to_sparse(mover.along->matrix(), Order::by_row));
    weights.insert(weights.end(), mover.weights.begin(), mover.weights.end());
  }
  const std::optional<LeastChange> system = LeastChange::within(budget, stack_rows(parts), weights);
  if (!system) return Outcome::impossible;

  const ExtendedVector left = extended_imbalance(problem_, duals);
  const Vector scale = imbalance_scale(problem_, duals);
  ExtendedVector wanted;
  for (const Index j : variables) wanted.push_back(-left[j]);
  const std::vector<double> changes = system->solve(wanted);
  if (!view(ConstSpan(changes)).allFinite()) return Outcome::impossible;
  bool exact = true;
  for (std::size_t k = 0; k < variables.size(); ++k)
    exact = exact && std::abs(wanted[k].rounded()) <= small_change * epsilon * scale[variables[k]];
  const double* next = changes.data();
  double largest_change = 0, largest = 0;
  for (const Mover& mover : all) {
    Vector& dual = duals[mover.term];
    const auto change = view(ConstSpan(std::exchange(next, next + dual.size()), dual.size()));
    const Vector moved = dual + change, rounding = 4 * epsilon * dual.cwiseAbs();
    dual = moved;
    const Term& term = problem_.terms[mover.term];
    if (!term.function->traits().norm && term.function->conjugate(span(dual)) == infinity)
      term.function->project_dual(span(dual));
    if (term.function->separable()) term.function->project_dual(span(dual));
    exact = exact && ((dual - moved).array().abs() <= rounding.array()).all();
    largest_change = std::max(largest_change, change.lpNorm<Eigen::Infinity>());
    largest = std::max(largest, dual.lpNorm<Eigen::Infinity>());
  }
  return exact && largest_change <= small_change * largest ? Outcome::exact : Outcome::moved;
}

Matrix unit_directions(Index size, const std::vector<Index>& variables) {
  std::vector<Triplet> entries;
  entries.reserve(variables.size());
  for (const Index variable : variables) entries.push_back({variable, std::ssize(entries), 1});
  return Matrix::from_triplets({size, std::ssize(variables)}, entries);
}

}  // namespace prox
