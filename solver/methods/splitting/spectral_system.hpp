// ADMM's linear system where every operator is a selection, or differences or a convolution of one grid.
#pragma once

#include "solver/linalg/grid_filter.hpp"
#include "solver/problem/problem.hpp"

namespace prox {

struct SpectralForm {
  struct Part {
    Index term;
    OperatorPtr core;
    Coefficients scale;  // of its rows
  };

  Shape grid;
  std::vector<Part> parts;
  // First differences alone are diagonal under the cosine transform, which is the Fourier transform of
  // the grid and its mirror images.
  bool mirrored = true;
  // Whether the transform makes the system diagonal if each term's weights are uniform. Otherwise the two
  // differ at the edges, or by a mask.
  bool exact = true;

  Shape period() const {
    return {(mirrored && grid.rows > 1 ? 2 : 1) * grid.rows, (mirrored && grid.cols > 1 ? 2 : 1) * grid.cols};
  }
};

std::optional<SpectralForm> spectral_form(const Problem& problem);

// The system with each term's weights, and the diagonal, replaced by their means.
class SpectralSystem {
 public:
  explicit SpectralSystem(SpectralForm form);

  // True if that is the system itself.
  bool factor(const std::vector<Coefficients>& weights, ConstSpan diagonal);
  void solve(ConstSpan right_side, Span x);

 private:
  SpectralForm form_;
  GridFilter<double> filter_;
  std::vector<std::vector<double>> eigenvalues_;  // of each part
  std::vector<double> gains_, extended_;
};

}  // namespace prox
