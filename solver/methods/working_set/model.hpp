#pragma once

#include "solver/methods/working_set/gram.hpp"

namespace prox::working_set {

// The quadratic model of the loss on the working set: g'd + d'H d / 2 for a step d. It follows d through
// its `image`, which is H d with a Gram matrix, and otherwise the weighted S d and the correction's part.
// The gradient is exact, so a Hessian that is rounded or out of date costs steps but no accuracy.
class Model {
 public:
  Model(const Columns& columns, Index gram_capacity)
      : columns_(columns), rounded_(columns), gram_(gram_capacity) {}

  // Forgets the Hessian, and takes the curvatures for the next one.
  void reweigh(ConstSpan weights, Index intercepts);
  // Brings the Hessian up to the columns.
  void extend(bool with_gram);
  // Follows Columns::retain. The Hessian must be up to the columns as they were.
  void retain(std::span<const Index> slots);
  // From the next Hessian on.
  void keep_double_precision() { may_round_ = false; }
  bool is_rounded() const { return is_rounded_; }
  void forget() { weights_.clear(); }
  ConstSpan weights() const { return weights_; }
  Index version() const { return version_; }  // changes with the weights
  Index layout() const { return layout_; }    // changes with those, and when slots are renumbered
  const Gram& gram() const { return gram_; }
  bool has_gram() const { return has_gram_; }

  double diagonal(Index slot) const { return diagonal_[slot]; }  // positive
  // The Hessian's square block on these slots.
  void block(Index first, Index count, Span out);

  // Starts at d = 0.
  void begin(ConstSpan gradient);
  double slope(Index slot) const {
    if (has_gram_) return gradient_[slot] + image_[slot];
    return gradient_[slot] + dot(slot, image_.data()) +
           Correction::short_dot(correction_.left(slot), low_rank_image());
  }
  void move(Index slot, double distance);
  Span image() { return image_; }
  double value(ConstSpan step) const;
  // Sets the intercepts' part of the step.
  void complete(Span step) const { correction_.complete(step); }

  // In multiplications.
  double move_cost() const;

 private:
  ConstSpan low_rank_image() const { return ConstSpan(image_).subspan(columns_.height()); }
  double dot(Index slot, const double* y) const {
    return is_rounded_ ? rounded_.dot(slot, y) : columns_.dot(slot, y);
  }
  void add(Index slot, double factor, double* y) const;
  void take_squares(Index first);

  const Columns& columns_;
  std::vector<double> weights_;
  Index intercepts_ = 0;
  bool even_weights_ = false;
  Index version_ = 0;
  Index layout_ = 0;
  bool may_round_ = true;
  bool is_rounded_ = false;
  Rounded rounded_;
  Correction correction_;
  Gram gram_;
  bool has_gram_ = false;
  std::vector<double> diagonal_, gradient_, image_;
  std::vector<double> zeros_;  // holds one column for a moment
};

}  // namespace prox::working_set
