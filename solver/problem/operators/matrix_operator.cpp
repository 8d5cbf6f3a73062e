#include "solver/problem/operators/matrix_operator.hpp"

#include <fmt/core.h>

#include "solver/linalg/matrix_algebra.hpp"
#include "solver/linalg/sparse_builder.hpp"
#include "solver/problem/operators/entries.hpp"

namespace prox {
namespace {

// The lesser of the Frobenius norm and the geometric mean of the 1- and ∞-norms.
double stored_norm_bound(const Matrix& a) {
  std::vector<double> across(a.line_length());
  double along = 0;
  for (Index line = 0; line < a.lines(); ++line) {
    double total = 0;
    for_each_in_line(a, line, [&](Index place, double value) {
      total += std::abs(value);
      across[place] += std::abs(value);
    });
    along = std::max(along, total);
  }
  const double mean = std::sqrt(along) * std::sqrt(kernels::max_abs(across));
  const double squares = kernels::dot(a.values(), a.values());
  const bool underflowed = squares < 1e-290;
  return (underflowed ? mean : std::min(mean, std::sqrt(squares))) * (1 + 1e-12);
}

}  // namespace

void MatrixOperator::apply_add(ConstSpan x, Span out, double factor) const {
  multiply_add(data_, x, out, factor);
}

void MatrixOperator::adjoint_add(ConstSpan y, Span out, double factor) const {
  multiply_transposed_add(data_, y, out, factor);
}

double MatrixOperator::norm_bound() const {
  if (!norm_bound_) {
    const auto* part = data_.low_rank();
    norm_bound_ = stored_norm_bound(data_) +
                  (part ? stored_norm_bound(part->left) * stored_norm_bound(part->right) : 0);
  }
  return *norm_bound_;
}

double MatrixOperator::cost() const {
  const auto* part = data_.low_rank();
  return static_cast<double>(data_.stored() + (part ? part->left.stored() + part->right.stored() : 0));
}

double MatrixOperator::explicit_entries() const {
  return static_cast<double>(data_.low_rank() ? data_.shape().size() : data_.stored());
}

Index MatrixOperator::widest_row() const {
  if (!data_.is_sparse() || data_.low_rank()) return cols();
  if (!widest_row_) {
    std::vector<Index> widths(rows() + 1);
    if (data_.order() == Order::by_row) {
      for (Index i = 0; i < rows(); ++i) widths[i] = data_.starts()[i + 1] - data_.starts()[i];
    } else {
      for (Index k = 0; k < data_.stored(); ++k) ++widths[data_.indices()[k]];
    }
    widest_row_ = std::ranges::max(widths);
  }
  return *widest_row_;
}

std::vector<double> MatrixOperator::column_squares(const Coefficients& weights) const {
  return prox::column_squares(data_, weights);
}

std::vector<double> MatrixOperator::row_squares(const Coefficients& weights) const {
  return prox::column_squares(data_.transposed(), weights);
}

std::optional<double> MatrixOperator::tight_frame() const { return frame_of_single_row(*this); }

bool MatrixOperator::same_as(const Operator& other) const {
  const auto* matrix = dynamic_cast<const MatrixOperator*>(&other);
  if (!matrix) return false;
  const Matrix &a = data_, &b = matrix->data_;
  if (a.same_storage(b)) return true;
  if (a.shape() != b.shape() || a.order() != b.order() || a.is_sparse() != b.is_sparse()) return false;
  if (a.low_rank() || b.low_rank() || !std::ranges::equal(a.values(), b.values())) return false;
  return !a.is_sparse() || (std::equal(a.starts(), a.starts() + a.lines(), b.starts()) &&
                            std::equal(a.indices(), a.indices() + a.stored(), b.indices()));
}

std::string MatrixOperator::describe() const {
  if (!data_.is_sparse()) return fmt::format("dense {} x {}", rows(), cols());
  return fmt::format("sparse {} x {} with {} entries{}", rows(), cols(), data_.stored(),
                     data_.low_rank() ? ", plus low rank" : "");
}

}  // namespace prox
