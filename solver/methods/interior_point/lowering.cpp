#include "solver/methods/interior_point/lowering.hpp"

#include <cmath>
#include <ranges>

#include "solver/linalg/kernels.hpp"
#include "solver/linalg/matrix_algebra.hpp"
#include "solver/methods/interior_point/recorder.hpp"
#include "solver/problem/rules/epigraph.hpp"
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

void record_piecewise(Recorder& recorder, const Piecewise& function, Index first) {
  const Piecewise::Parts& parts = function.parts();
  for (Index i = 0; i < function.size(); ++i) {
    const Linear z = unknown_number(first + i);
    const Piece piece = function.piece(i);
    record_bounds(recorder, piece, z);
    record_kink(recorder, piece, z);
    if (piece.curvature > 0) recorder.add_square(piece.curvature, z - piece.centre);
    if (parts.curved && parts.weight[i] != 0) {
      recorder.add_cost(parts.weight[i] *
                        parts.curved->epigraph_at(i, recorder, parts.scale[i] * z + parts.shift[i]));
    }
  }
}

void record_function(Recorder& recorder, const Function& function, Index first) {
  std::vector<Linear> z(function.size());
  for (Index i = 0; i < function.size(); ++i) z[i] = unknown_number(first + i);
  recorder.add_cost(function.epigraph(recorder, z));
}

// The closure of the domain of a function of the placeholders from `first` on.
void record_domain(Recorder& recorder, const Function& function, Index first) {
  const Traits traits = function.traits();
  if (traits.finite) return;
  if (!function.separable() && (traits.indicator || traits.symmetric_matrix))
    return record_function(recorder, function, first);
  for (Index i = 0; i < function.size(); ++i) {
    const Interval domain = function.domain(i);
    record_bounds(recorder, {.lower = domain.low, .upper = domain.high}, unknown_number(first + i));
  }
}

// A nested function whose value no constraint reads adds nothing but its domain. Its cones would only
// spoil a proof of infeasibility, as their multipliers may vanish as slowly as 1 / log.
void record_domains(Recorder& recorder, const Problem& problem, const std::vector<Matrix>& maps) {
  std::vector<Index> firsts{0};
  for (const Term& term : problem.terms) firsts.push_back(firsts.back() + term.size());
  std::vector<char> is_read(problem.size);
  const auto note_reads = [&](Index t) {
    for (Index i = 0; i < maps[t].rows(); ++i) {
      if (recorder.is_used(firsts[t] + i))
        for_each_in_row(maps[t], i, [&](Index j, double) { is_read[j] = 1; });
    }
  };
  for (Index t = 0; t < std::ssize(maps); ++t) {
    if (problem.terms[t].role == Role::definition) continue;
    record_domain(recorder, *problem.terms[t].function, firsts[t]);
    note_reads(t);
  }
  for (const auto [t, first] : std::views::reverse(problem.definitions)) {
    const Function& function = *problem.terms[t].function;
    const Blocks& blocks = static_cast<const Epigraph&>(function).blocks();
    if (std::ranges::count(std::span(is_read).subspan(first, blocks.count()), 1) > 0) {
      record_function(recorder, function, firsts[t]);
    } else if (blocks.entries()) {
      record_domain(recorder, *blocks.entries(), firsts[t]);
    } else {
      for (Index k = 0; k < blocks.count(); ++k)
        record_domain(recorder, *blocks.function(k), firsts[t] + blocks.start(k));
    }
    note_reads(t);
  }
}

void record_terms(Recorder& recorder, const Problem& problem) {
  Index first = 0;
  for (const Term& term : problem.terms) {
    if (const Piecewise* piecewise = as_piecewise(*term.function)) {
      record_piecewise(recorder, *piecewise, first);
    } else {
      record_function(recorder, *term.function, first);
    }
    first += term.size();
  }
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

Lowering::Lowering(const Problem& problem, Goal goal, ConstSpan model_points) : problem_(problem) {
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
  if (goal == Goal::optimum) {
    record_terms(recorder, problem);
  } else {
    record_domains(recorder, problem, maps);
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
  if (goal == Goal::optimum) return;
  std::ranges::fill(program_.q, 0.0);
  std::ranges::fill(program_.p, 0.0);
  program_.constant = 0;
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
