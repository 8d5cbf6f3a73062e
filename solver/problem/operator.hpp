#pragma once

#include <memory>
#include <optional>
#include <string>

#include "solver/linalg/coefficients.hpp"
#include "solver/linalg/matrix.hpp"

namespace prox {

// A linear map that keeps its structure. Its products allocate nothing after the first, and so one
// operator serves one thread at a time.
class Operator {
 public:
  Operator(Index rows, Index cols) : rows_(rows), cols_(cols) {}
  virtual ~Operator() = default;

  Index rows() const { return rows_; }
  Index cols() const { return cols_; }

  virtual void apply_add(ConstSpan x, Span out, double factor) const = 0;    // out += factor * A x
  virtual void adjoint_add(ConstSpan y, Span out, double factor) const = 0;  // out += factor * A' y
  void apply(ConstSpan x, Span out) const;
  void adjoint(ConstSpan y, Span out) const;

  // Never below the spectral norm. From structure, and so possibly loose: see spectral_norm.
  virtual double norm_bound() const = 0;
  // Multiplications in one product.
  virtual double cost() const = 0;
  // At least the number of entries that matrix() would store. Ask before calling that.
  virtual double explicit_entries() const = 0;
  // At least the number of those entries in any one row.
  virtual Index widest_row() const { return cols_; }
  // The explicit matrix, made once. A sparse one is by row, and has no low-rank part.
  const Matrix& matrix() const;

  // Σᵢ weightsᵢ aᵢⱼ² for each column j, and Σⱼ weightsⱼ aᵢⱼ² for each row i. For scaling: a large
  // operator without a formula for them gives an estimate.
  virtual std::vector<double> column_squares(const Coefficients& weights) const;
  virtual std::vector<double> row_squares(const Coefficients& weights) const;
  // c where A A' = c I by construction.
  virtual std::optional<double> tight_frame() const { return std::nullopt; }
  // Whether both are the same map by construction. False proves nothing.
  virtual bool same_as(const Operator& other) const { return this == &other; }
  // A few words, such as "dense 442 x 10".
  virtual std::string describe() const = 0;

 protected:
  virtual Matrix make_matrix() const = 0;

 private:
  Index rows_;
  Index cols_;
  mutable std::optional<Matrix> matrix_;
};

using OperatorPtr = std::shared_ptr<const Operator>;

// The spectral norm to about ten digits (Lanczos), rounded up.
double spectral_norm(const Operator& a);

}  // namespace prox
