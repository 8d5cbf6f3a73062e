#pragma once

#include <memory>
#include <vector>

#include "solver/linalg/basics.hpp"

namespace prox {

// A number for each entry, stored once when all are the same. Immutable, and cheap to copy.
class Coefficients {
 public:
  Coefficients(double value = 0) : uniform_(value) {}
  Coefficients(std::vector<double> values) {
    if (std::ranges::all_of(values, [&](double v) { return v == values.front(); })) {
      uniform_ = values.empty() ? 0 : values.front();
    } else {
      owner_ = std::make_shared<const std::vector<double>>(std::move(values));
      data_ = static_cast<const std::vector<double>*>(owner_.get())->data();
    }
  }
  // Views memory that `owner` keeps alive.
  Coefficients(const double* data, std::shared_ptr<const void> owner)
      : data_(data), owner_(std::move(owner)) {}

  double operator[](Index i) const { return data_ ? data_[i] : uniform_; }
  bool is_uniform() const { return data_ == nullptr; }
  bool is(double value) const { return is_uniform() && uniform_ == value; }
  const double* data() const { return data_; }  // null when uniform

 private:
  double uniform_ = 0;
  const double* data_ = nullptr;
  std::shared_ptr<const void> owner_;
};

// The coefficients entry(0), ..., entry(size - 1).
template <class Entry>
Coefficients tabulate(Index size, const Entry& entry) {
  std::vector<double> values(size);
  for (Index i = 0; i < size; ++i) values[i] = entry(i);
  return values;
}

// Applies `formula` entry by entry, and only once where all the inputs are uniform.
template <class Formula, class... Inputs>
Coefficients combine(Index size, const Formula& formula, const Inputs&... inputs) {
  if ((inputs.is_uniform() && ...)) return formula(inputs[0]...);
  return tabulate(size, [&](Index i) { return formula(inputs[i]...); });
}

}  // namespace prox
