// Fourier and cosine transforms of any length, in n log n. Each class owns its workspace.
#pragma once

#include <complex>
#include <memory>
#include <vector>

#include "solver/linalg/basics.hpp"

namespace prox {

using Complex = std::complex<double>;

// The smallest length from `n` on that transforms fastest: pad to it where padding is allowed.
Index fast_fft_length(Index n);

// The transform of a real grid (a vector is a grid of one column), over both dimensions.
class RealFft {
 public:
  explicit RealFft(Shape shape);
  RealFft(RealFft&&) noexcept;
  RealFft& operator=(RealFft&&) noexcept;
  ~RealFft();

  // The half of the spectrum that decides the rest: rows / 2 + 1 by cols, column by column.
  Shape spectrum_shape() const;
  void forward(ConstSpan x, std::span<Complex> spectrum);
  // Undoes `forward`, scaling included. Overwrites `spectrum`.
  void inverse(std::span<Complex> spectrum, Span x);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

// The orthonormal DCT-II of a grid over both dimensions, and its inverse. Both work in place.
class Dct {
 public:
  explicit Dct(Shape shape);
  Dct(Dct&&) noexcept;
  Dct& operator=(Dct&&) noexcept;
  ~Dct();

  void forward(Span x);
  void inverse(Span x);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace prox
