// Takes down the cones that the functions of a problem ask for.
#pragma once

#include "solver/methods/interior_point/cone_program.hpp"
#include "solver/problem/cones.hpp"

namespace prox::conic {

// Affine expressions in the recorder's unknowns, one a row.
struct Rows {
  std::vector<Triplet> entries;
  Numbers constants;

  Index count() const { return std::ssize(constants); }
};

// The first unknowns are placeholders for the arguments of the terms; the rest are auxiliary.
class Recorder final : public Cones {
 public:
  // `model_points` are where the smooth functions are expanded, in the order in which they come.
  Recorder(Index placeholders, ConstSpan model_points);

  Linear unknown() override;
  void zero(const Linear& a) override { add(zeros_, a); }
  void nonnegative(const Linear& a) override { add(nonnegatives_, a); }
  void second_order(const Linear& t, Linears z) override;
  void exponential(const Linear& x, const Linear& y, const Linear& z) override;
  void power(const Linear& x, const Linear& y, const Linear& z, double alpha) override;
  void semidefinite(Index n, Linears entries) override;
  void rotated(const Linear& a, const Linear& b, Linears z) override;
  Linear smooth(const Separable& function, Index i, const Linear& z) override;

  void add_cost(const Linear& a);
  void add_square(double curvature, const Linear& a);  // curvature / 2 * a²

  bool is_used(Index unknown) const { return uses_[unknown] > 0; }

  struct Record {
    Rows rows;
    std::vector<ConeBlock> cones;
    Numbers costs, curvatures;  // for each unknown; a placeholder has no curvature
    double constant = 0;
    std::vector<Linear> modelled;  // the arguments of the smooth functions
  };
  // A placeholder whose argument has many entries, by `lengths`, is left in one row only.
  Record finish(std::span<const Index> lengths);

 private:
  // |z|² <= bound * unknown, which is a square in the objective unless the unknown has another use.
  struct Paraboloid {
    Index unknown;
    double bound;
    std::vector<Linear> z;
  };

  void add(Rows& rows, const Linear& a);
  void add_cone(ConeBlock cone, std::initializer_list<Linear> head, Linears tail = {});
  void settle_paraboloids();
  void share_long_arguments(std::span<const Index> lengths);

  Index placeholders_;
  ConstSpan model_points_;
  Rows zeros_, nonnegatives_, curved_;
  std::vector<Paraboloid> paraboloids_;
  std::vector<Index> uses_;
  Record record_;
};

inline Linear unknown_number(Index k) {
  Linear a;
  a.terms.emplace_back(k, 1);
  return a;
}

}  // namespace prox::conic
