#pragma once

#include <optional>

#include "solver/linalg/extended.hpp"
#include "solver/linalg/sparse_ldl.hpp"
#include "solver/methods/interior_point/cone.hpp"

namespace prox::conic {

using ConeList = std::vector<std::unique_ptr<Cone>>;

// The matrix [P, A'; A, -H], with each cone's rows turned to the eigenvectors of its H. An expanded cone
// adds an unknown after those of x and one after those of z.
class KktMatrix {
 public:
  KktMatrix(const ConeProgram& program, const ConeList& cones, Precision precision);

  Index size() const { return std::ssize(starts_) - 1; }
  Index first_row() const { return first_row_; }  // where z starts
  // Of one factorisation, if it were in extended precision.
  double extended_cost() const {
    return extended_ldl_ ? extended_ldl_->cost() : double_double_cost * ldl_->factor_flops() / 2;
  }

  // Scales the cones at the point and factors, with `shift` added to the size of each pivot. False if
  // the point is outside a cone.
  bool factor(Pair point, double shift);
  void solve_shifted(Span v) const;
  void multiply(ConstSpan v, Span out) const;  // without the shift
  double multiplier_energy(ConstSpan v);       // z'H z for the z of v

  // From vectors over x and z to one over this matrix's unknowns.
  void pack(ConstSpan x, ConstSpan z, Span out) const;
  void unpack(ConstSpan v, Span x, Span z) const;
  // H z for the z of v.
  void scaled_multipliers(ConstSpan v, Span out) const;

 private:
  // The rows of a cone that is not diagonal.
  struct Block {
    ConeBlock rows;
    Cone* cone;
    Index expansion = -1;  // its number among the expanded cones
    Numbers data;          // if rotated: its rows of A, dense, on the columns that any of them has
  };

  void add_entry(Index row, double value);
  void end_column(double diagonal);
  void add_rotated_rows(Block& block);
  void add_plain_rows(const ConeBlock& rows, Index expansion);
  void refresh(const Block& block);
  void expanded_product(ConstSpan v, Span out) const;
  template <class Number>
  void multiply_in(ConstSpan v, std::span<Number> out) const;
  void unrotate(Span z) const;
  Index diagonal_place(Index k) const { return starts_[k + 1] - 1; }

  const ConeProgram& program_;
  const ConeList& cones_;
  Index first_row_ = 0;
  std::vector<Block> blocks_;
  std::vector<SparseIndex> starts_{0}, indices_;  // the upper triangle by column
  Numbers values_, diagonal_;                     // with the shift, and without
  Numbers spectrum_, scratch_;
  std::optional<SparseLdl> ldl_;  // one of the two
  std::optional<ExtendedLdl> extended_ldl_;
};

}  // namespace prox::conic
