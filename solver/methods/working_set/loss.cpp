#include "solver/methods/working_set/loss.hpp"

#include "solver/linalg/kernels.hpp"
#include "solver/problem/rules/blocks.hpp"
#include "solver/problem/rules/piecewise.hpp"

namespace prox::working_set {

Loss::Loss(const Problem& problem, const std::vector<Index>& terms, const Design& design) {
  for (Index k = 0; k < std::ssize(terms); ++k) {
    const Term& term = problem.terms[terms[k]];
    parts_.push_back({&term, &design.rows(k), design.top(k), std::vector<double>(term.size()),
                      std::vector<double>(term.size())});
    const Piecewise* pieces = as_piecewise(*term.function);
    quadratic_ = quadratic_ && pieces && pieces->is_quadratic();
  }
}

double Loss::value(ConstSpan u) {
  double total = 0;
  for (Part& part : parts_) {
    for (Index i = 0; i < part.term->size(); ++i) part.argument[i] = part.term->offset[i];
    part.rows->apply_add(u.subspan(part.top, part.rows->cols()), part.argument, 1);
    total += part.term->function->value(part.argument);
  }
  return total;
}

void Loss::gradient(Span out) {
  for (Part& part : parts_) {
    part.term->function->gradient(part.argument, part.dual);
    part.rows->adjoint(part.dual, out.subspan(part.top, part.rows->cols()));
  }
}

// Blocks do not interact, so one product gives the same place of every block. A wide block is probed at
// several places at once, with signs that alternate; its diagonal is then an estimate.
// Twice the diagonal lies above a Hessian that is diagonally dominant, as that of log_sum_exp is.
void Loss::own_curvatures(const Part& part) {
  const Function& function = *part.term->function;
  curvatures_.resize(function.size());
  if (const Separable* entries = function.separable())
    return entries->curvatures(0, part.argument, curvatures_);
  constexpr Index most_probes = 32;
  const Blocks& blocks = as_block_sum(function)->blocks();
  image_.resize(function.size());
  for (Index place = 0; place < most_probes; ++place) {
    probe_.assign(function.size(), 0.0);
    bool any = false;
    for (Index k = 0; k < blocks.count(); ++k) {
      double sign = 1;
      for (Index i = blocks.start(k) + place, end = blocks.start(k + 1); i < end;
           i += most_probes, sign = -sign) {
        probe_[i] = sign;
        any = true;
      }
    }
    if (!any) break;
    function.hessian_product(part.argument, probe_, image_);
    for (Index i = 0; i < function.size(); ++i)
      curvatures_[i] = probe_[i] == 0 ? curvatures_[i] : 2 * std::abs(image_[i]);
  }
}

void Loss::curvatures(double damping, Span out) {
  std::ranges::fill(out, 0.0);
  for (const Part& part : parts_) {
    own_curvatures(part);
    for (double& curvature : curvatures_) curvature = std::isfinite(curvature) ? std::max(curvature, 0.0) : 0;
    double typical = kernels::sum(curvatures_) / static_cast<double>(curvatures_.size());
    if (typical ==
        0) {  // all of it is on straight parts, so take the parabola with these slopes at these distances
      const double distance = kernels::sum_abs(part.argument);
      typical = distance > 0 ? kernels::sum_abs(part.dual) / distance : 1;
    }
    const Selection& rows = *part.rows;
    for (Index i = 0; i < rows.rows(); ++i) {
      out[part.top + rows.source(i)] =
          rows.scale()[i] * rows.scale()[i] * (curvatures_[i] + damping * typical);
    }
  }
}

}  // namespace prox::working_set
