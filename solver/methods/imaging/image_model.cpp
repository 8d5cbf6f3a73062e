#include "solver/methods/imaging/image_model.hpp"

#include "solver/linalg/kernels.hpp"
#include "solver/problem/operators/algebra.hpp"
#include "solver/problem/rules/blocks.hpp"
#include "solver/problem/rules/piecewise.hpp"

namespace prox {
namespace {

// An operator that is a number times one core, on all the variables in order. No core is the identity.
struct ScaledCore {
  double scale;
  OperatorPtr core;  // which may have been composed just now
};

std::optional<ScaledCore> scaled_core(const OperatorPtr& map) {
  const std::vector<Summand> parts = summands(map);
  if (parts.size() != 1) return std::nullopt;
  const auto& [row_scale, core, columns] = parts.front();
  if (!row_scale.is_uniform() || !columns->is_diagonal() || !columns->scale().is_uniform())
    return std::nullopt;
  return ScaledCore{row_scale[0] * columns->scale()[0], core};
}

// The factor of a sum of absolute values, or of the lengths of pairs; 0 for any other function.
double weight_of_lengths(const Function& function, bool pairs) {
  if (pairs) {
    const BlockSum* sum = as_block_sum(function);
    const bool fits = sum && sum->traits().family == Family::euclidean_norm && sum->tilt().is(0) &&
                      sum->weights().is_uniform() && sum->blocks().is_uniform() &&
                      sum->blocks().start(1) == 2;
    return fits ? sum->weights()[0] : 0;
  }
  const Piecewise* pieces = as_piecewise(function);
  if (!pieces || !pieces->is_uniform() || pieces->parts().curved || pieces->has_bounds()) return 0;
  const Piece piece = pieces->piece(0);
  return piece.curvature == 0 && piece.kink == 0 && piece.left == -piece.right ? piece.right : 0;
}

bool read_variation(const Term& term, ImageModel& model) {
  const std::optional<ScaledCore> map = scaled_core(term.map);
  const auto* differences = map ? dynamic_cast<const GridDifference*>(map->core.get()) : nullptr;
  if (!differences || differences->grid().is_line() || !term.offset.is(0)) return false;
  model.grid = differences->grid();
  model.isotropic = differences->kind() == GridDifference::Kind::pairs;
  model.variation_scale = map->scale;
  model.weight = std::abs(map->scale) * weight_of_lengths(*term.function, model.isotropic);
  return model.isotropic || differences->kind() == GridDifference::Kind::stacked;
}

// A kernel that sums to nothing would leave the image's mean undecided.
bool is_blur_of(const GridConvolution& blur, Shape grid) {
  const Matrix& kernel = blur.kernel();
  return blur.mode() == GridConvolution::Mode::circular && blur.grid() == grid &&
         kernel.rows() <= grid.rows && kernel.cols() <= grid.cols &&
         std::abs(kernels::sum(kernel.values())) > 1e-3 * kernels::sum_abs(kernel.values());
}

bool read_fit(const Term& term, ImageModel& model) {
  const Piecewise* pieces = as_piecewise(*term.function);
  const std::optional<ScaledCore> map = pieces ? scaled_core(term.map) : std::nullopt;
  if (!map) return false;
  const Piecewise::Parts& parts = pieces->parts();
  if (parts.curved || !parts.left.is(0) || !parts.right.is(0) || !parts.curvature.is_uniform() ||
      !parts.lower.is_uniform() || !parts.upper.is_uniform()) {
    return false;
  }
  model.fit_scale = map->scale;
  model.curvature = parts.curvature[0] * map->scale * map->scale;
  model.weight /= model.curvature;
  model.box = {parts.lower[0], parts.upper[0]};
  if (pieces->has_bounds() && (map->core || map->scale != 1 || !term.offset.is(0))) return false;
  model.blur = dynamic_cast<const GridConvolution*>(map->core.get());
  return !map->core || (model.blur && is_blur_of(*model.blur, model.grid));
}

}  // namespace

Vector ImageModel::observed(const Problem& problem) const {
  const Term& term = problem.terms[fit];
  const Coefficients& centre = as_piecewise(*term.function)->parts().centre;
  const double unit = 1 / fit_scale;
  Vector y(grid.size());
  for (Index i = 0; i < y.size(); ++i) y[i] = unit * (centre[i] - term.offset[i]);
  return y;
}

std::optional<ImageModel> image_model(const Problem& problem) {
  if (problem.terms.size() != 2 || !problem.convex || !problem.linear.is(0)) return std::nullopt;
  for (const Index fit : {0, 1}) {
    ImageModel model{.fit = fit, .variation = 1 - fit};
    if (read_variation(problem.terms[model.variation], model) && read_fit(problem.terms[fit], model) &&
        model.weight > 0 && model.weight < infinity) {
      return model;
    }
  }
  return std::nullopt;
}

}  // namespace prox
