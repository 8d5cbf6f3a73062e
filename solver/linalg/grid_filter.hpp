// Multiplies the spectrum of a periodic grid by real gains: a circulant system's solve, in n log n.
#pragma once

#include <complex>
#include <vector>

#include "solver/linalg/basics.hpp"

namespace prox {

// How lines of one length are transformed.
template <class Real>
struct FourierPlan {
  explicit FourierPlan(Index line_length);

  Index length;
  // The length that the radices divide. A line with a prime factor above 5 becomes a longer convolution
  // with a chirp (Bluestein).
  Index padded;
  std::vector<int> radices;
  std::vector<std::complex<Real>> roots, chirp, chirp_spectrum;
};

// For float and double, and any shape. Many lines are transformed at once, one in each vector lane.
template <class Real>
class GridFilter {
 public:
  static constexpr Index lanes = 64 / sizeof(Real);
  struct alignas(64) Pack {
    Real re[lanes];
    Real im[lanes];
  };

  explicit GridFilter(Shape grid);

  // Gains are kept in the order in which the transform meets them, and must be even in the frequency.
  // These are the eigenvalues of K'K, for circular convolution with a kernel no larger than the grid.
  std::vector<Real> kernel_gains(ConstSpan kernel, Shape shape);
  // The eigenvalues of down * D'D + right * E'E, for first differences D and E that wrap round.
  std::vector<Real> difference_gains(double down, double right) const;

  void apply(std::span<const Real> gains, std::span<Real> x);

  // One of the passes of `apply`, for a range of its strips.
  struct Pass {
    enum class Kind { across, down, filter, back } kind;
    const FourierPlan<Real>* across;
    const FourierPlan<Real>* down;
    Real* x;
    const Real* gains;
    Pack* spectrum;
    Pack* work;
    Index first, last;
  };

 private:
  void run(typename Pass::Kind kind, const Real* gains, Real* x);

  Shape grid_;
  FourierPlan<Real> across_, down_;
  Index bands_;  // groups of `lanes` frequencies across, of the half that decides the rest
  int threads_;
  std::vector<Pack> spectrum_, work_;
};

// In multiplications of a plain product that would take as long.
double grid_filter_cost(Shape grid);

}  // namespace prox
