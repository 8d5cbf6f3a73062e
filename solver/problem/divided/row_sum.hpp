// A sum over divided rows, as the methods see it and as the certificate does.
#pragma once

#include "solver/problem/divided/team.hpp"
#include "solver/problem/problem.hpp"

namespace prox {

// A function whose every value and gradient takes a round, and that can do nothing else.
class DividedFunction : public Function {
 public:
  using Function::Function;
};

// The sum of all processes' objectives, as one function of the variables. It shows no row, so a problem
// that holds it is the same on every process, and so is the course of any method.
class RowSum final : public DividedFunction {
 public:
  // `own` has terms of the objective alone, and no auxiliary variables; it may have none.
  RowSum(Team& team, Problem own, std::string name);

  Team& team() const { return team_; }
  const std::vector<Term>& own_terms() const { return terms_; }
  const Vector& linear() const { return linear_; }
  double constant() const { return constant_; }

  // What holds of the rows' functions on every process.
  struct Rows {
    Traits traits;
    bool plain = true;     // each is a function of one entry or of one small block, with a conjugate
    bool by_entry = true;  // each is separable
    Index widest_block = 1;
  };
  const Rows& rows() const { return rows_; }

  // A dual for each of this process's rows of the term that holds this function, left by a method for the
  // certificate. Any values give a true bound. Empty stands for the gradients.
  mutable Vector multipliers;

  Traits traits() const override;
  std::string name() const override { return name_; }
  double value(ConstSpan x) const override;
  void gradient(ConstSpan x, Span out) const override;
  void hessian_product(ConstSpan x, ConstSpan direction, Span out) const override;

 private:
  void move_to(ConstSpan x) const;

  Team& team_;
  std::vector<Term> terms_;
  Vector linear_;
  double constant_ = 0;
  Rows rows_;
  std::string name_;
  mutable Vector point_;
  mutable std::vector<Vector> arguments_, slopes_, moves_;
};

// Whether a term is made of such functions, or is their epigraph. It cannot see into a composition.
bool is_divided(const Term& term);
// The first sum of a term that is made of such sums alone, else null.
const RowSum* first_row_sum(const Term& term);
// What holds of the rows of all the sums that are terms of the objective. Nothing if there are none.
std::optional<RowSum::Rows> divided_rows(const Problem& problem);

// This process's rows of such a term, which must be plain, as terms in the problem's variables. Adds what
// is affine in it to the linear part and the constant of `rest`.
std::vector<Term> own_rows(const Term& term, Problem& rest);

// The problem with a RowLoss of a RowMap in the place of each such term, which has a dual for each row and
// so a bound. Nothing unless there are such terms and all are plain.
std::optional<Problem> by_rows(const Problem& problem);

// Puts the rows' duals into a point of the problem that by_rows gives, and takes them out again.
void lend_row_duals(const Problem& problem, Iterate& point);
void take_row_duals(const Problem& problem, Iterate& point);

}  // namespace prox
