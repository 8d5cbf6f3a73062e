#pragma once

#include "solver/methods/working_set/design.hpp"

namespace prox::working_set {

// Keeps the records of these slots, which ascend, where each record has `width` entries.
template <class Entry>
void retain_records(std::vector<Entry>& records, std::span<const Index> slots, Index width = 1) {
  Index next = 0;
  for (const Index slot : slots) {
    for (Index k = 0; k < width; ++k) records[next++] = records[slot * width + k];
  }
  records.resize(next);
}

// The columns of the working set's variables, each known by its slot. A column is a few stretches of the
// data, read where they lie, plus a combination of the `shared` vectors that centre sparse data.
class Columns {
 public:
  struct Stretch {
    const double* values;
    const SparseIndex* rows;  // counted from `top`; null if they are consecutive
    Index top;
    Index length;
    double factor;

    ConstSpan entries() const { return {values, static_cast<std::size_t>(length)}; }
    Index first_row() const { return rows ? top + rows[0] : top; }
    Index last_row() const { return top + (rows ? rows[length - 1] : length - 1); }
  };

  std::span<const Stretch> stretches(Index slot) const {
    return {stretches_.begin() + starts_[slot], stretches_.begin() + starts_[slot + 1]};
  }

  explicit Columns(Design design);

  const Design& design() const { return design_; }
  Index height() const { return design_.height(); }
  Index size() const { return std::ssize(variables_); }
  const std::vector<Index>& variables() const { return variables_; }
  // Stored in the slots from `first` on.
  double entries(Index first = 0) const { return entries_before_.back() - entries_before_[first]; }

  void append(std::span<const Index> variables);
  void clear();
  void retain(std::span<const Index> slots);  // ascending

  // dots[slot - first] = column' y for the slots from `first` on, and u += Σ x[slot] * column.
  void dots(ConstSpan y, Index first, Span dots) const;
  void add_all(ConstSpan x, Span u) const;

  Index shared_count() const { return std::ssize(shared_); }
  ConstSpan shared(Index k) const { return shared_[k]; }
  double share(Index slot, Index k) const { return shares_[slot * shared_count() + k]; }

  // What follows is of the stretches alone. `weights` is null for ones.
  double dot(Index slot, const double* y) const;
  void add(Index slot, double factor, const double* weights, double* u) const;
  void erase_rows_of(Index slot, double* u) const;
  bool share_rows(Index a, Index b) const;
  // out = scale .* column, on the rows from `top` on.
  void copy_rows(Index slot, Index top, const double* scale, Span out) const;
  void stretch_dots(ConstSpan y, Index first, Span dots) const;

 private:
  bool is_whole(Index slot) const;
  Matrix readable(const DataBlock& block, std::span<const Index> variables, std::vector<Index>& places);
  void add_stretch(const Matrix& data, Index column, Index top, double factor);
  void add_whole_columns(ConstSpan x, Index top, Span u) const;

  Design design_;
  std::vector<Index> variables_;
  std::vector<Stretch> stretches_;
  std::vector<Index> starts_{0};
  std::vector<double> entries_before_{0};
  std::vector<Matrix> packed_;  // columns taken out of data that lies by row
  std::vector<std::vector<double>> shared_;
  std::vector<double> shares_;
};

}  // namespace prox::working_set
