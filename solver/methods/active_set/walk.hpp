// Newton's method on the augmented Lagrangian of a program of pieces, with a penalty so stiff that a
// step solves the program on the active set. From a solution of a nearby program it takes a few steps.
#pragma once

#include "solver/methods/active_set/kkt_system.hpp"
#include "solver/methods/active_set/segment.hpp"
#include "solver/methods/interior_point/piecewise/piece_program.hpp"

namespace prox::active_set {

class Walk {
 public:
  explicit Walk(KktSystem system) : system_(std::move(system)) {}

  const KktSystem& system() const { return system_; }

  // Begins on the active set of `warm`, which has a dual for each term. The problem has the system's maps.
  void start(const pieces::PieceProblem& problem, const Iterate& warm);
  // Steps to the minimum on the active set, and gives whether that is the right set. If not, it moves to
  // another: all the way, or with `cautious` only as far as the Lagrangian falls, which cannot cycle.
  bool step(bool cautious);
  // After a step that gave true.
  Iterate finish(const pieces::PieceProblem& problem);

 private:
  void load_pieces(const pieces::PieceProblem& problem, const Iterate& warm);
  void guess_segments(const pieces::PieceProblem& problem, const Iterate& warm);
  void find_direction();
  void read_direction();
  void find_strays();
  double step_length() const;
  double misfit(Index entry, double v) const;

  KktSystem system_;
  // Each has the variables' entries and then the rows'.
  std::vector<StiffPiece> pieces_;
  std::vector<Segment> segments_;
  std::vector<double> squares_, natural_;  // curvatures: the pieces' own, and those that set the scale
  std::vector<double> at_, curvatures_, slopes_, newton_;
  // The same but for rounding. For a held row the first is A dx, whose error the stiffness would magnify, and
  // the second comes from the row's multiplier.
  std::vector<double> moves_, direction_;

  std::vector<Index> strays_;  // the entries that a whole step takes off their segments
  Vector solution_;            // that of the last walk, if it finished
};

}  // namespace prox::active_set
