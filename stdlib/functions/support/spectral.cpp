#include "stdlib/functions/support/spectral.hpp"

#include "solver/linalg/kernels.hpp"

namespace prox {

Spectral::Spectral(const Declaration& declaration, FunctionPtr of_spectrum)
    : Primitive(declaration.traits.matrix.size(), declaration),
      of_spectrum_(std::move(of_spectrum)),
      shape_(declaration.traits.matrix),
      symmetric_(declaration.traits.symmetric_matrix),
      eigen_(shape_.rows),
      svd_(shape_),
      mapped_(of_spectrum_->size()) {}

Spectral::~Spectral() = default;

double Spectral::value(ConstSpan z) const { return of_spectrum_->value(spectrum(z, false)); }

void Spectral::gradient(ConstSpan z, Span out) const {
  of_spectrum_->gradient(spectrum(z, true), mapped_);
  assemble(out);
}

void Spectral::prox(ConstSpan v, double step, Span out) const {
  of_spectrum_->prox(spectrum(v, true), step, mapped_);
  replace_spectrum(v, out);
}

void Spectral::project_sublevel(ConstSpan v, double level, Span out) const {
  const ConstSpan values = spectrum(v, true);
  of_spectrum_->project_sublevel(values, level, mapped_);
  if (std::ranges::equal(values, mapped_)) {
    std::ranges::copy(v, out.begin());
  } else {
    replace_spectrum(v, out);
  }
}

double Spectral::conjugate(ConstSpan y) const {
  if (symmetric_ && !is_symmetric_to_rounding(rows(), y)) return infinity;
  const ConstSpan values = spectrum(y, false);
  const double exact = of_spectrum_->conjugate(values);
  if (exact < infinity) return exact;
  // An eigenvalue that should be 0 comes out on either side of it.
  const double noise = rounding_slack * kernels::max_abs(values);
  std::ranges::transform(values, mapped_.begin(),
                         [=](double value) { return std::abs(value) <= noise ? 0 : value; });
  return of_spectrum_->conjugate(mapped_);
}

double Spectral::dual_gauge(ConstSpan y) const {
  return traits().norm ? of_spectrum_->dual_gauge(spectrum(y, false)) : 0;
}

bool Spectral::project_dual(Span y) const {
  std::ranges::copy(spectrum(y, true), mapped_.begin());
  if (!of_spectrum_->project_dual(mapped_)) return false;
  assemble(y);
  return true;
}

// The diagonal lies between the least and the largest eigenvalue.
Interval Spectral::domain(Index i) const {
  return symmetric_ && i % (rows() + 1) == 0 ? of_spectrum_->domain(0) : Interval{};
}

void Spectral::interior_point(Span out) const {
  std::ranges::fill(out, 0.0);
  if (!symmetric_) return;
  of_spectrum_->interior_point(mapped_);
  for (Index i = 0; i < rows(); ++i) out[i * (rows() + 1)] = mapped_[i];
}

ConstSpan Spectral::spectrum(ConstSpan z, bool with_vectors) const {
  if (symmetric_) {
    eigen_.compute(z, with_vectors);
    return eigen_.values();
  }
  svd_.compute(z, with_vectors);
  return svd_.values();
}

void Spectral::assemble(Span out) const {
  if (symmetric_) {
    eigen_.assemble(mapped_, out);
  } else {
    svd_.assemble(mapped_, out);
  }
}

void Spectral::replace_spectrum(ConstSpan v, Span out) const {
  assemble(out);
  if (symmetric_) add_skew_part(rows(), v, out);
}

void symmetric_part(Index n, ConstSpan z, double factor, Span out) {
  for (Index j = 0; j < n; ++j) {
    for (Index i = j; i < n; ++i)
      out[j * n + i] = out[i * n + j] = factor / 2 * (z[j * n + i] + z[i * n + j]);
  }
}

void add_skew_part(Index n, ConstSpan z, Span out) {
  for (Index j = 0; j < n; ++j) {
    for (Index i = 0; i < n; ++i) out[j * n + i] += (z[j * n + i] - z[i * n + j]) / 2;
  }
}

bool is_symmetric_to_rounding(Index n, ConstSpan z) {
  const double allowed = rounding_slack * kernels::max_abs(z);
  for (Index j = 0; j < n; ++j) {
    for (Index i = 0; i < j; ++i) {
      if (!(std::abs(z[j * n + i] - z[i * n + j]) <= allowed)) return false;
    }
  }
  return true;
}

bool invert_symmetric_part(Index n, ConstSpan z, Span out) {
  symmetric_part(n, z, 1, out);
  if (!cholesky(n, out)) {
    std::ranges::fill(out, not_a_number);
    return false;
  }
  cholesky_invert(n, out);
  return true;
}

void square_product(Index n, ConstSpan a, ConstSpan b, Span out) {
  gemm(Transpose::no, Transpose::no, n, n, n, 1, a.data(), n, b.data(), n, 0, out.data(), n);
}

std::vector<Linear> symmetric_unknowns(Cones& cones, Index n) {
  std::vector<Linear> entries(n * n);
  for (Index j = 0; j < n; ++j) {
    for (Index i = j; i < n; ++i) entries[j * n + i] = entries[i * n + j] = cones.unknown();
  }
  return entries;
}

std::vector<Linear> times_identity(const Linear& factor, Index n) {
  std::vector<Linear> entries(n * n);
  for (Index i = 0; i < n; ++i) entries[i * (n + 1)] = factor;
  return entries;
}

Linear trace_of(Linears entries, Index n) {
  Linear sum;
  for (Index i = 0; i < n; ++i) sum += entries[i * (n + 1)];
  return sum;
}

void semidefinite_blocks(Cones& cones, Shape shape, Linears a, Linears b, Linears c) {
  const Index m = shape.rows;
  const Index order = m + shape.cols;
  std::vector<Linear> entries;
  entries.reserve(order * order);
  for (Index j = 0; j < order; ++j) {
    for (Index i = 0; i < m; ++i) entries.push_back(j < m ? a[j * m + i] : b[(j - m) * m + i]);
    for (Index i = 0; i < shape.cols; ++i)
      entries.push_back(j < m ? b[i * m + j] : c[(j - m) * shape.cols + i]);
  }
  cones.semidefinite(order, entries);
}

}  // namespace prox
