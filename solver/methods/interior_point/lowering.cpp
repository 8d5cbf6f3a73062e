#include "solver/methods/interior_point/lowering.hpp"

#include <cmath>
#include <utility>

#include "solver/linalg/kernels.hpp"
#include "solver/linalg/matrix_algebra.hpp"
#include "solver/methods/interior_point/recorder.hpp"
#include "solver/problem/rules/piecewise.hpp"

namespace prox::conic {
namespace {

void record_bounds(Recorder& recorder, const Piece& piece, const Linear& z) {
  if (piece.lower == piece.upper && std::isfinite(piece.lower)) return recorder.zero(z - piece.lower);
  if (piece.lower == infinity || piece.upper == -infinity) return recorder.nonnegative(-1);
  if (piece.lower > -infinity) recorder.nonnegative(z - piece.lower);
  if (piece.upper < infinity) recorder.nonnegative(piece.upper - z);
}

void record_kink(Recorder& recorder, const Piece& piece, const Linear& z) {
  if (piece.left == piece.right || piece.kink <= piece.lower) {
    recorder.add_cost(piece.right * (z - piece.kink));
  } else if (piece.kink >= piece.upper) {
    recorder.add_cost(piece.left * (z - piece.kink));
  } else {
    const Linear height = recorder.unknown();
    recorder.nonnegative(height - piece.left * (z - piece.kink));
    recorder.nonnegative(height - piece.right * (z - piece.kink));
    recorder.add_cost(height);
  }
}

// Returns whether it left out a finite bound.
bool record_piecewise(Recorder& recorder, const Piecewise& function, Index first, double far) {
  const Piecewise::Parts& parts = function.parts();
  bool left_out = false;
  for (Index i = 0; i < function.size(); ++i) {
    const Linear z = unknown_number(first + i);
    Piece piece = function.piece(i);
    if (piece.lower <= -far) left_out |= std::isfinite(std::exchange(piece.lower, -infinity));
    if (piece.upper >= far) left_out |= std::isfinite(std::exchange(piece.upper, infinity));
    record_bounds(recorder, piece, z);
    record_kink(recorder, piece, z);
    if (piece.curvature > 0) recorder.add_square(piece.curvature, z - piece.centre);
    if (parts.curved && parts.weight[i] != 0) {
      recorder.add_cost(parts.weight[i] *
                        parts.curved->epigraph_at(i, recorder, parts.scale[i] * z + parts.shift[i]));
    }
  }
  return left_out;
}

void record_function(Recorder& recorder, const Function& function, Index first) {
  std::vector<Linear> z(function.size());
  for (Index i = 0; i < function.size(); ++i) z[i] = unknown_number(first + i);
  recorder.add_cost(function.epigraph(recorder, z));
}

// The terms' matrices one above another, and then the identity on the auxiliary unknowns.
Matrix substitution(const std::vector<Matrix>& maps, Index variables, Index auxiliary) {
  std::vector<SparseIndex> starts{0}, indices;
  Numbers values;
  const auto put = [&](Index col, double value) {
    if (value == 0) return;
    indices.push_back(static_cast<SparseIndex>(col));
    values.push_back(value);
  };
  for (const Matrix& map : maps) {
    for (Index i = 0; i < map.rows(); ++i) {
      for_each_in_row(map, i, put);
      starts.push_back(static_cast<SparseIndex>(values.size()));
    }
  }
  for (Index k = 0; k < auxiliary; ++k) {
    put(variables + k, 1);
    starts.push_back(static_cast<SparseIndex>(values.size()));
  }
  const Shape shape{std::ssize(starts) - 1, variables + auxiliary};
  return Matrix::sparse(shape, Order::by_row, std::move(starts), std::move(indices), std::move(values));
}

}  // namespace

Lowering::Lowering(const Problem& problem, double far, ConstSpan model_points) : problem_(problem) {
  std::vector<Matrix> maps;
  std::vector<Index> lengths;
  for (const Term& term : problem.terms) {
    const Matrix& map = maps.emplace_back(to_sparse(term.map->matrix(), Order::by_row));
    for (Index i = 0; i < term.size(); ++i) {
      lengths.push_back(map.starts()[i + 1] - map.starts()[i]);
      offsets_.push_back(term.offset[i]);
    }
  }
  const Index placeholders = std::ssize(lengths);
  Recorder recorder(placeholders, model_points);
  Index first = 0;
  for (const Term& term : problem.terms) {
    if (const Piecewise* piecewise = as_piecewise(*term.function)) {
      left_out_bounds_ |= record_piecewise(recorder, *piecewise, first, far);
    } else {
      record_function(recorder, *term.function, first);
    }
    first += term.size();
  }
  Recorder::Record record = recorder.finish(lengths);
  costs_ = std::move(record.costs);
  modelled_ = std::move(record.modelled);
  offsets_.resize(costs_.size());
  rows_ =
      Matrix::from_triplets({record.rows.count(), std::ssize(costs_)}, record.rows.entries, Order::by_row);
  substitution_ = substitution(maps, problem.size, std::ssize(costs_) - placeholders);

  program_.cones = std::move(record.cones);
  program_.a = to_sparse(multiply(scale(rows_, -1.0), substitution_), Order::by_row);
  program_.b = std::move(record.rows.constants);
  multiply_add(rows_, offsets_, program_.b);
  program_.q.resize(substitution_.cols());
  for (Index j = 0; j < problem.size; ++j) program_.q[j] = problem.linear[j];
  multiply_transposed_add(substitution_, costs_, program_.q);
  program_.p.resize(problem.size);
  program_.p.insert(program_.p.end(), record.curvatures.begin() + placeholders, record.curvatures.end());
  program_.constant = problem.constant + record.constant + kernels::dot(costs_, offsets_);
}

std::vector<Vector> Lowering::duals(ConstSpan z, Multipliers kind) const {
  Numbers slopes = kind == Multipliers::point ? costs_ : Numbers(costs_.size());
  multiply_transposed_add(rows_, z, slopes, -1);
  std::vector<Vector> duals;
  Index first = 0;
  for (const Term& term : problem_.terms) {
    duals.emplace_back(view(ConstSpan(slopes).subspan(first, term.size())));
    first += term.size();
  }
  return duals;
}

Numbers Lowering::model_arguments(ConstSpan x) const {
  Numbers unknowns = offsets_;
  multiply_add(substitution_, x, unknowns);
  Numbers arguments;
  for (const Linear& a : modelled_) {
    double& sum = arguments.emplace_back(a.constant);
    for (const auto& [k, value] : a.terms) sum += value * unknowns[k];
  }
  return arguments;
}

}  // namespace prox::conic
