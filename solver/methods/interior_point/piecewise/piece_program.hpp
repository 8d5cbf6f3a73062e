// minimise Σ piece(j)(xⱼ) + Σ piece(n + i)((A x + b)ᵢ): a linear or quadratic program as it is written.
#pragma once

#include <functional>

#include "solver/problem/problem.hpp"
#include "solver/problem/rules/piecewise.hpp"

namespace prox::pieces {

using Numbers = std::vector<double>;

struct PieceProgram {
  Matrix a;  // dense, or sparse and banded
  Numbers b;
  std::function<Piece(Index)> piece;  // of the variables, and then of the rows
  double constant = 0;
  Numbers start;  // empty for the centres of the variables' squares
};

// A problem whose terms are all a Piecewise with no curved part, seen as variables and rows.
class PieceProblem {
 public:
  static std::optional<PieceProblem> of(const Problem& problem);

  const Problem& problem() const { return *problem_; }
  Index variables() const { return problem_->size; }
  Index rows() const { return rows_; }
  std::vector<const Operator*> maps() const;
  Piece piece(Index entry) const;

  Numbers offsets() const;
  void arguments(ConstSpan x, Span out) const;  // A x + b
  void adjoint(ConstSpan y, Span out) const;
  // The slopes of the variables plus A' times those of the rows.
  Numbers imbalance(ConstSpan slopes) const;
  // The rows, which ascend, by column, and below them `spare` rows of zeros.
  Numbers dense_rows(std::span<const Index> rows, Index spare) const;
  // From the variables, and the slopes of the variables' and then the rows' pieces.
  Iterate iterate(ConstSpan x, ConstSpan slopes) const;

 private:
  // A term's entries, among those of the variables and the rows.
  struct Placed {
    Index first, end;
    Index term;
    const Piecewise* function;
  };
  std::span<const Placed> row_terms() const { return std::span(placed_).subspan(penalties_); }

  const Problem* problem_ = nullptr;
  std::vector<Placed> placed_;  // ascending
  Index penalties_ = 0;
  Index rows_ = 0;
};

}  // namespace prox::pieces
