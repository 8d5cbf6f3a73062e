#include "solver/methods/working_set/rounded.hpp"

#include <cmath>
#include <cstring>

#include "solver/linalg/sparse_loops.hpp"
#include "solver/linalg/threads.hpp"

namespace prox::working_set {

void Rounded::reweigh(ConstSpan weights) {
  roots_.resize(weights.size());
  std::ranges::transform(weights, roots_.begin(), [](double weight) { return std::sqrt(weight); });
  starts_.resize(1);
}

double Rounded::pack(Index slot) {
  if (starts_[slot] == starts_[slot + 1]) return 0;
  const Columns::Stretch& s = columns_.stretches(slot)[0];
  float* out = &values_[starts_[slot]];
  const double* roots = &roots_[s.top];
  if (!s.rows) return single::round_product(s.factor, s.entries(), roots, out);
  double square = 0;
  for (Index k = 0; k < s.length; ++k) {
    const double entry = s.factor * s.values[k] * roots[s.rows[k]];
    square += entry * entry;
    out[k] = static_cast<float>(entry);
  }
  return square;
}

bool Rounded::extend(Span squares) {
  const Index first = std::ssize(starts_) - 1, used = starts_.back();
  for (Index slot = first; slot < columns_.size(); ++slot) {
    const auto stretches = columns_.stretches(slot);
    if (stretches.size() > 1) return false;
    starts_.push_back(starts_.back() + (stretches.empty() ? 0 : stretches[0].length));
  }
  if (starts_.back() > room_) {
    room_ = 16 * starts_.back();  // generous, since only what is touched counts
    room_ = std::min(room_, starts_.back() + (Index{1} << 26));
    single::Room larger = single::reserve(room_);
    std::copy_n(values_.get(), used, larger.get());
    values_ = std::move(larger);
  }
  const int parts = threads_for(columns_.entries(first));
  parallel_parts(parts, [&](int part) {
    for (Index slot = first + part; slot < columns_.size(); slot += parts) squares[slot] = pack(slot);
  });
  return std::ranges::all_of(squares.subspan(first),
                             [](double square) { return square == 0 || (1e-24 < square && square < 1e30); });
}

void Rounded::retain(std::span<const Index> slots) {
  Index count = 0;
  for (const Index slot : slots) {
    const Index start = starts_[slot], length = starts_[slot + 1] - start;
    if (start != starts_[count])
      std::memmove(&values_[starts_[count]], &values_[start], length * sizeof(float));
    starts_[count + 1] = starts_[count] + length;
    ++count;
  }
  starts_.resize(count + 1);
}

double Rounded::dot(Index slot, const double* y) const {
  if (starts_[slot] == starts_[slot + 1]) return 0;
  const Columns::Stretch& s = columns_.stretches(slot)[0];
  const float* values = &values_[starts_[slot]];
  return s.rows ? gathered_dot(values, s.rows, s.length, y + s.top)
                : single::dot(values, {y + s.top, s.entries().size()});
}

void Rounded::add(Index slot, double factor, double* u) const {
  if (starts_[slot] == starts_[slot + 1]) return;
  const Columns::Stretch& s = columns_.stretches(slot)[0];
  const float* values = &values_[starts_[slot]];
  s.rows ? scattered_add(factor, values, s.rows, s.length, u + s.top)
         : single::axpy(factor, values, {u + s.top, s.entries().size()});
}

}  // namespace prox::working_set
