#include "solver/methods/working_set/model.hpp"

#include <cmath>

#include "solver/linalg/kernels.hpp"
#include "solver/linalg/threads.hpp"

namespace prox::working_set {

void Model::reweigh(ConstSpan weights, Index intercepts) {
  weights_.assign(weights.begin(), weights.end());
  even_weights_ = std::ranges::count(weights, weights[0]) == std::ssize(weights);
  ++version_;
  correction_.reset(columns_, weights_, intercepts);
  gram_.clear();
  diagonal_.clear();
}

double Model::stretch_square(Index slot) {
  zeros_.resize(columns_.height());
  columns_.add(slot, 1, weights_.data(), zeros_.data());
  const double square = columns_.dot(slot, zeros_.data());
  columns_.erase_rows_of(slot, zeros_.data());
  return square;
}

void Model::extend(bool with_gram) {
  const Index first = std::ssize(diagonal_), size = columns_.size();
  has_gram_ = with_gram;
  correction_.extend(columns_);
  diagonal_.resize(size);
  if (with_gram) {
    gram_.extend(columns_, weights_, correction_);
  } else {
    const int parts = threads_for(columns_.entries(first));
    parallel_parts(parts, [&](int part) {
      for (Index slot = first + part; slot < size; slot += parts) {
        diagonal_[slot] = even_weights_ ? weights_[0] * columns_.weighted_square(slot, nullptr)
                                        : columns_.weighted_square(slot, weights_.data());
      }
    });
  }
  for (Index slot = first; slot < size; ++slot) {
    const double low_rank = correction_.entry(slot, slot);
    double& entry = diagonal_[slot];
    entry = with_gram ? gram_.column(slot)[slot]
                      : low_rank + (columns_.is_single(slot) ? entry : stretch_square(slot));
    // A column that is zero, or that the intercepts cancel, must still give a step of finite length.
    entry = std::max({entry, 1e-13 * std::abs(low_rank), 1e-150});
  }
}

void Model::block(Index first, Index count, Span out) {
  zeros_.resize(columns_.height());
  for (Index j = 0; j < count; ++j) {
    const Index a = first + j;
    out[j * count + j] = diagonal_[a];
    bool spread = false;
    for (Index i = 0; i < j; ++i) {
      const Index b = first + i;
      double entry = has_gram_ ? gram_.column(a)[b] : correction_.entry(a, b);
      if (!has_gram_ && columns_.share_rows(a, b)) {
        if (!spread) columns_.add(a, 1, weights_.data(), zeros_.data());
        spread = true;
        entry += columns_.dot(b, zeros_.data());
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
  if (has_gram_) return kernels::axpy(distance, gram_.column(slot), image_);
  columns_.add(slot, even_weights_ ? distance * weights_[0] : distance,
               even_weights_ ? nullptr : weights_.data(), image_.data());
  for (Index k = 0; k < correction_.width(); ++k)
    image_[columns_.height() + k] += distance * correction_.right(slot)[k];
}

double Model::value(ConstSpan step) const {
  double square = 0;
  if (has_gram_) {
    square = kernels::dot(step, image_);
  } else {
    for (Index i = 0; i < columns_.height(); ++i)
      square += weights_[i] > 0 ? image_[i] * image_[i] / weights_[i] : 0;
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
