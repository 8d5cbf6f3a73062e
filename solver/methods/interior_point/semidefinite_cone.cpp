// The Nesterov-Todd scaling of a semidefinite cone: R'Z R = R⁻¹ S R⁻ᵀ = diag(λ), and H(Z) = R R' Z R R'.
#include <cmath>
#include <numbers>

#include "solver/linalg/dense_factor.hpp"
#include "solver/methods/interior_point/cone.hpp"

namespace prox::conic {
namespace {

using std::numbers::sqrt2;

class SemidefiniteCone final : public Cone {
 public:
  explicit SemidefiniteCone(Index n) : n_(n), svd_({n, n}), eigen_(n), lambda_(n) {
    for (Numbers* m : {&r_, &inverse_, &basis_, &first_, &second_, &third_, &half_}) m->resize(n * n);
  }

  Form form() const override { return Form::rotated; }
  double degree() const override { return static_cast<double>(n_); }
  void centre(Span out) const override {
    for_each_entry([&](Index k, Index i, Index j) { out[k] = i == j; });
  }

  bool scale(Pair point, Span spectrum) override {
    if (!factor(point.s, first_) || !factor(point.z, second_)) return false;
    multiply(Transpose::yes, second_, Transpose::no, first_, third_);
    svd_.compute(third_);
    std::ranges::copy(svd_.values(), lambda_.begin());
    if (!(lambda_.back() > 0)) return false;
    multiply(Transpose::no, first_, Transpose::yes, svd_.vt(), r_);
    multiply(Transpose::no, second_, Transpose::no, svd_.u(), inverse_);
    for (Index k = 0; k < n_ * n_; ++k) {
      r_[k] /= std::sqrt(lambda_[k / n_]);
      inverse_[k] /= std::sqrt(lambda_[k / n_]);
    }
    svd_.compute(r_);
    std::ranges::copy(svd_.u(), basis_.begin());
    const ConstSpan sigma = svd_.values();
    for_each_entry(
        [&](Index k, Index i, Index j) { spectrum[k] = sigma[i] * sigma[j] * sigma[i] * sigma[j]; });
    return sigma.back() > 0;
  }

  void rotate(Span v) override {
    if (std::ranges::count_if(v, [](double entry) { return entry != 0; }) <= 2) {
      rotate_sparse(v);
    } else {
      unpack(v, first_);
      congruence(Transpose::yes, basis_, first_);
    }
    pack(first_, v);
  }
  void unrotate(Span v) override {
    unpack(v, first_);
    congruence(Transpose::no, basis_, first_);
    pack(first_, v);
  }

  void residual(Pair point, double target, Pair step, double weight, Span out) override {
    scale_step(step);
    multiply(Transpose::no, first_, Transpose::no, second_, third_);
    for_each_entry([&](Index, Index i, Index j) {
      const double twice = weight * (third_[j * n_ + i] + third_[i * n_ + j]) - (i == j ? 2 * target : 0);
      first_[j * n_ + i] = first_[i * n_ + j] = twice / (lambda_[i] + lambda_[j]);
    });
    congruence(Transpose::no, r_, first_);
    pack(first_, out);
    for (Index k = 0; k < std::ssize(out); ++k) out[k] += point.s[k];
  }

  double reach(Pair /*point*/, Pair step, double most) override {
    scale_step(step);
    for (Numbers* m : {&first_, &second_}) {
      for (Index k = 0; k < n_ * n_; ++k) (*m)[k] /= std::sqrt(lambda_[k / n_] * lambda_[k % n_]);
      eigen_.compute(*m, false);
      if (eigen_.values()[0] * most < -1) most = -1 / eigen_.values()[0];
    }
    return most;
  }

 private:
  // Calls visit(place, row, column) over the lower triangle.
  template <class Visit>
  void for_each_entry(const Visit& visit) const {
    Index k = 0;
    for (Index j = 0; j < n_; ++j) {
      for (Index i = j; i < n_; ++i) visit(k++, i, j);
    }
  }
  void unpack(ConstSpan v, Span m) const {
    for_each_entry(
        [&](Index k, Index i, Index j) { m[j * n_ + i] = m[i * n_ + j] = v[k] * (i == j ? 1 : sqrt2 / 2); });
  }
  void pack(ConstSpan m, Span v) const {
    for_each_entry([&](Index k, Index i, Index j) { v[k] = m[j * n_ + i] * (i == j ? 1 : sqrt2); });
  }
  bool factor(ConstSpan v, Span lower) const {
    unpack(v, lower);
    if (!cholesky(n_, lower)) return false;
    for (Index j = 1; j < n_; ++j) std::fill_n(&lower[j * n_], j, 0.0);
    return true;
  }
  void multiply(Transpose ta, ConstSpan a, Transpose tb, ConstSpan b, Span out) const {
    gemm(ta, tb, n_, n_, n_, 1, a.data(), n_, b.data(), n_, 0, out.data(), n_);
  }
  // m = op(a) m op(a)'
  void congruence(Transpose op, ConstSpan a, Span m) {
    multiply(op, a, Transpose::no, m, half_);
    multiply(Transpose::no, half_, op == Transpose::yes ? Transpose::no : Transpose::yes, a, m);
  }
  void scale_step(Pair step) {
    unpack(step.s, first_);
    congruence(Transpose::yes, inverse_, first_);
    unpack(step.z, second_);
    congruence(Transpose::yes, r_, second_);
  }
  // Where the matrix is itself the variable, each column of the data has one entry.
  void rotate_sparse(ConstSpan v) {
    std::ranges::fill(first_, 0.0);
    for_each_entry([&](Index k, Index a, Index b) {
      if (v[k] == 0) return;
      const double value = v[k] * (a == b ? 0.5 : sqrt2 / 2);
      for_each_entry([&](Index, Index i, Index j) {
        first_[j * n_ + i] +=
            value * (basis_[i * n_ + a] * basis_[j * n_ + b] + basis_[i * n_ + b] * basis_[j * n_ + a]);
      });
    });
  }

  Index n_;
  Svd svd_;
  SymmetricEigen eigen_;
  Numbers lambda_, r_;
  Numbers inverse_;  // R⁻ᵀ
  Numbers basis_;    // the eigenvectors of R R'
  Numbers first_, second_, third_, half_;
};

}  // namespace

std::unique_ptr<Cone> semidefinite_cone(Index order) { return std::make_unique<SemidefiniteCone>(order); }

}  // namespace prox::conic
