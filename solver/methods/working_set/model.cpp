#include "solver/methods/working_set/model.hpp"

#include <cmath>

#include "solver/linalg/kernels.hpp"

namespace prox::working_set {

void Model::reweigh(ConstSpan weights, Index intercepts) {
  weights_.assign(weights.begin(), weights.end());
  even_weights_ = std::ranges::count(weights, weights[0]) == std::ssize(weights);
  ++version_;
  ++layout_;
  is_rounded_ = false;
  intercepts_ = intercepts;
  correction_.reset(columns_, weights_, intercepts);
  gram_.clear();
  diagonal_.clear();
}

void Model::add(Index slot, double factor, double* y) const {
  if (is_rounded_) return rounded_.add(slot, factor, y);
  columns_.add(slot, even_weights_ ? factor * weights_[0] : factor, even_weights_ ? nullptr : weights_.data(),
               y);
}

// Sets the diagonal to that of S' W S, and rounds the columns once they outgrow the caches.
void Model::take_squares(Index first) {
  constexpr double cached_entries = 1e5;
  if (may_round_ && columns_.entries() > cached_entries) {
    if (!is_rounded_) rounded_.reweigh(weights_);
    std::vector<double> squares(columns_.size());
    may_round_ = is_rounded_ = rounded_.extend(squares);
    std::copy(squares.begin() + first, squares.end(), diagonal_.begin() + first);
  } else {
    is_rounded_ = false;
  }
  zeros_.resize(columns_.height());
  for (Index slot = first; slot < columns_.size() && !is_rounded_; ++slot) {
    add(slot, 1, zeros_.data());
    diagonal_[slot] = dot(slot, zeros_.data());
    columns_.erase_rows_of(slot, zeros_.data());
  }
}

void Model::extend(bool with_gram) {
  const Index first = std::ssize(diagonal_);
  has_gram_ = with_gram;
  correction_.extend(columns_);
  diagonal_.resize(columns_.size());
  take_squares(first);
  for (Index slot = first; slot < columns_.size(); ++slot) {
    // A column that is zero, or that the intercepts cancel, must still give a step of finite length.
    const double square = diagonal_[slot];
    diagonal_[slot] = std::max({square + correction_.entry(slot, slot), 1e-13 * square, 1e-150});
    const bool cancels = slot >= intercepts_ && diagonal_[slot] < 1e-3 * square;
    if (cancels) may_round_ = is_rounded_ = false;
  }
  const bool was_rounded = gram_.is_rounded();
  if (with_gram) gram_.extend(columns_, is_rounded_ ? &rounded_ : nullptr, weights_, correction_);
  if (gram_.is_rounded() != was_rounded) ++layout_;
}

void Model::retain(std::span<const Index> slots) {
  ++layout_;
  correction_.retain(slots);
  gram_.retain(slots);
  if (is_rounded_) rounded_.retain(slots);
  retain_records(diagonal_, slots);
}

void Model::block(Index first, Index count, Span out) {
  zeros_.resize(columns_.height());
  for (Index j = 0; j < count; ++j) {
    const Index a = first + j;
    out[j * count + j] = diagonal_[a];
    bool spread = false;
    for (Index i = 0; i < j; ++i) {
      const Index b = first + i;
      double entry = has_gram_ ? gram_.entry(b, a) : correction_.entry(a, b);
      if (!has_gram_ && columns_.share_rows(a, b)) {
        if (!spread) add(a, 1, zeros_.data());
        spread = true;
        entry += dot(b, zeros_.data());
      }
      out[j * count + i] = out[i * count + j] = entry;
    }
    if (spread) columns_.erase_rows_of(a, zeros_.data());
  }
}

void Model::begin(ConstSpan gradient) {
  gradient_.assign(gradient.begin(), gradient.end());
  correction_.reduce(gradient_);
  image_.assign(has_gram_ ? columns_.size() : columns_.height() + correction_.width(), 0.0);
}

void Model::move(Index slot, double distance) {
  if (has_gram_) return gram_.add_column(slot, distance, image_);
  add(slot, distance, image_.data());
  for (Index k = 0; k < correction_.width(); ++k)
    image_[columns_.height() + k] += distance * correction_.right(slot)[k];
}

double Model::value(ConstSpan step) const {
  double square = 0;
  if (has_gram_) {
    square = kernels::dot(step, image_);
  } else {
    const ConstSpan rows = ConstSpan(image_).first(columns_.height());
    if (is_rounded_) square = kernels::dot(rows, rows);
    for (Index i = 0; i < columns_.height() && !is_rounded_; ++i)
      square += weights_[i] > 0 ? rows[i] * rows[i] / weights_[i] : 0;
    for (Index slot = 0; slot < columns_.size(); ++slot)
      square += step[slot] * Correction::short_dot(correction_.left(slot), low_rank_image());
  }
  return kernels::dot(gradient_, step) + square / 2;
}

double Model::move_cost() const {
  const auto size = static_cast<double>(columns_.size());
  return 20 + (has_gram_ ? size : 2 * columns_.entries() / size);
}

}  // namespace prox::working_set
