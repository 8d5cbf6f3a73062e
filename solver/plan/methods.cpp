#include "solver/methods/divided/divided.hpp"
#include "solver/methods/gradient/apg.hpp"
#include "solver/methods/homotopy/homotopy.hpp"
#include "solver/methods/imaging/imaging.hpp"
#include "solver/methods/interior_point/interior_point.hpp"
#include "solver/methods/interior_point/piecewise/piecewise_method.hpp"
#include "solver/methods/one_prox.hpp"
#include "solver/methods/smooth/lagrangian.hpp"
#include "solver/methods/smooth/lbfgs.hpp"
#include "solver/methods/smooth/newton.hpp"
#include "solver/methods/splitting/splitting.hpp"
#include "solver/methods/structured/structured.hpp"
#include "solver/methods/textbook/textbook.hpp"
#include "solver/methods/working_set/cd.hpp"
#include "solver/methods/working_set/pareto.hpp"
#include "solver/methods/working_set/pricing.hpp"

namespace prox {

const std::vector<Method>& methods() {
  static const std::vector<Method> all{
      one_prox_method(),  //
      cd_method(),
      pareto_method(),
      pricing_method(),
      dual_cd_method(),
      graphical_lasso_method(),
      completion_method(),
      robust_pca_method(),
      trend_filter_method(),
      fourier_admm_method(),
      rows_columns_method(),
      interior_point_method(),
      piecewise_ipm_method(),
      homotopy_method(),
      apg_method(),
      newton_method(),
      lbfgs_method(),
      lagrangian_method(),
      admm_method(),
      pdhg_method(),
      divided_newton_method(),
      gradient_method(),
      ista_method(),
      fista_method(),
      subgradient_method(),
      proximal_point_method(),
  };
  return all;
}

}  // namespace prox
