#pragma once

#include <vector>

#include "solver/problem/operator.hpp"

namespace prox {

// (A x)ᵢ = scale[i] * x[source(i)]: an identity, a diagonal, a slice, a permutation or a broadcast.
class Selection final : public Operator {
 public:
  // The run x[first], x[first + step], ... A step of 0 broadcasts one entry.
  Selection(Index rows, Index cols, Index first, Index step, Coefficients scale = 1.0);
  // A source of -1 gives a zero. Sources that form a run are stored as one.
  Selection(std::vector<Index> sources, Index cols, Coefficients scale = 1.0);

  Index source(Index i) const { return sources_.empty() ? first_ + i * step_ : sources_[i]; }
  const Coefficients& scale() const { return scale_; }
  // Whether it takes consecutive entries, from source(0) on.
  bool is_window() const { return sources_.empty() && (step_ == 1 || rows() <= 1); }
  bool is_diagonal() const { return is_window() && rows() == cols(); }
  // Whether each row takes an entry of its own, with a scale that is not zero.
  bool is_injective() const;
  // Whether the sources are evenly spaced, and none is -1.
  bool is_run() const { return sources_.empty(); }
  bool is_identity() const { return is_diagonal() && scale_.is(1); }
  bool same_sources(const Selection& other) const;

  std::shared_ptr<const Selection> with_scale(Coefficients scale) const;
  std::shared_ptr<const Selection> after(const Selection& inner) const;  // this * inner
  Coefficients select(const Coefficients& values) const;  // this * values, shared where it can be

  void apply_add(ConstSpan x, Span out, double factor) const override;
  void adjoint_add(ConstSpan y, Span out, double factor) const override;
  double norm_bound() const override;
  double cost() const override { return static_cast<double>(rows()); }
  double explicit_entries() const override { return cost(); }
  Index widest_row() const override { return 1; }
  std::vector<double> column_squares(const Coefficients& weights) const override;
  std::vector<double> row_squares(const Coefficients& weights) const override;
  std::optional<double> tight_frame() const override;
  bool same_as(const Operator& other) const override;
  std::string describe() const override;

 private:
  Matrix make_matrix() const override;

  Index first_ = 0;
  Index step_ = 1;
  std::vector<Index> sources_;
  Coefficients scale_;
};

}  // namespace prox
