#pragma once

#include <vector>

#include "solver/linalg/coefficients.hpp"

namespace prox::structured {

// Minimises Σ weightᵢ / 2 * (xᵢ - yᵢ)² + Σ priceᵢ |xᵢ - 2 xᵢ₊₁ + xᵢ₊₂| by an active set of knots. With the
// knots and the directions of their bends fixed, the values at the knots solve a tridiagonal system.
class BrokenLine {
 public:
  struct Data {
    Index size = 0;  // at least 3
    Coefficients y, weights, prices;
  };
  struct Knot {
    Index at = 0;
    double sign = 0;  // of the bend; 0 at the two ends
  };

  // Any ascending knots strictly inside the line will do as a start.
  BrokenLine(Data data, const std::vector<Knot>& start);

  // Adds knots where the dual passes its bound by more than this share, and fits again. False if there are
  // none.
  bool improve(double slack);

  ConstSpan x() const { return x_; }
  ConstSpan dual() const { return ConstSpan(dual_).subspan(1, data_.size - 2); }
  std::vector<Knot> knots() const;

 private:
  // Σ weight * (1, i, i²) and Σ weight * y * (1, i) from a knot up to the next, with i counted from the
  // first.
  struct Moments {
    double w0 = 0, w1 = 0, w2 = 0, y0 = 0, y1 = 0;

    void append(const Moments& later, double distance);
  };
  struct Node : Knot {
    double value = 0;
    double target = 0;  // the best value for the present knots
    double ratio = 0;   // of the elimination
    bool leaves = false;
    Moments moments;
  };

  double bound_at(const Knot& knot) const {
    return knot.sign == 0 ? 0 : knot.sign * data_.prices[knot.at - 1];
  }
  double bend(std::size_t k, double Node::* height) const;
  void take_moments();
  void find_targets();
  bool mark_wrong_bends();
  void step_to_first_straightening();
  void drop_marked();
  void fit();
  void expand();

  Data data_;
  std::vector<Node> nodes_, spare_;
  std::vector<double> x_, dual_;  // a dual is at the middle of its three entries
  double objective_ = infinity;
  double best_objective_ = infinity;
  bool hasty_ = true;
};

}  // namespace prox::structured
