#include "solver/methods/splitting/spectral_system.hpp"

#include "solver/linalg/kernels.hpp"
#include "solver/problem/operators/algebra.hpp"
#include "solver/problem/operators/grid.hpp"

namespace prox {
namespace {

// Notes what the operator asks of the transform, and gives its grid if it has one.
std::optional<Shape> admit_to_form(const Operator* core, SpectralForm& form) {
  if (const auto* differences = dynamic_cast<const GridDifference*>(core)) {
    return differences->order() == 1 ? std::optional(differences->grid()) : std::nullopt;
  }
  const auto* blur = dynamic_cast<const GridConvolution*>(core);
  if (!blur || blur->kernel().rows() > blur->grid().rows || blur->kernel().cols() > blur->grid().cols)
    return std::nullopt;
  form.mirrored = false;
  form.exact = form.exact && blur->mode() == GridConvolution::Mode::circular;
  return blur->grid();
}

}  // namespace

std::optional<SpectralForm> spectral_form(const Problem& problem) {
  SpectralForm form;
  bool has_differences = false;
  for (Index t = 0; t < std::ssize(problem.terms); ++t) {
    if (const Selection* selection = as_selection(*problem.terms[t].map)) {
      form.exact = form.exact && selection->is_diagonal() && selection->scale().is_uniform();
      continue;
    }
    const std::vector<Summand> parts = summands(problem.terms[t].map);
    if (parts.size() != 1) return std::nullopt;
    const Summand& part = parts.front();
    const std::optional<Shape> grid = admit_to_form(part.core.get(), form);
    if (!grid || (!form.parts.empty() && *grid != form.grid) || !part.columns->is_diagonal() ||
        !part.columns->scale().is_uniform()) {
      return std::nullopt;
    }
    form.grid = *grid;
    form.exact = form.exact && part.row_scale.is_uniform();
    has_differences = has_differences || dynamic_cast<const GridDifference*>(part.core.get());
    const auto scale = [&](double row) { return row * part.columns->scale()[0]; };
    form.parts.push_back({t, part.core, combine(part.core->rows(), scale, part.row_scale)});
  }
  form.exact = form.exact && (form.mirrored || !has_differences);
  if (form.parts.empty()) return std::nullopt;
  return form;
}

SpectralSystem::SpectralSystem(SpectralForm form)
    : form_(std::move(form)), filter_(form_.period()), extended_(form_.period().size()) {
  using Kind = GridDifference::Kind;
  for (const SpectralForm::Part& part : form_.parts) {
    if (const auto* blur = dynamic_cast<const GridConvolution*>(part.core.get())) {
      eigenvalues_.push_back(filter_.kernel_gains(blur->kernel().values(), blur->kernel().shape()));
    } else {
      const Kind kind = static_cast<const GridDifference&>(*part.core).kind();
      eigenvalues_.push_back(
          filter_.difference_gains(kind == Kind::right ? 0 : 1, kind == Kind::down ? 0 : 1));
    }
  }
}

bool SpectralSystem::factor(const std::vector<Coefficients>& weights, ConstSpan diagonal) {
  bool exact = form_.exact && std::ranges::count(diagonal, diagonal.front()) == std::ssize(diagonal);
  gains_.assign(eigenvalues_.front().size(), kernels::sum(diagonal) / static_cast<double>(diagonal.size()));
  for (std::size_t k = 0; k < form_.parts.size(); ++k) {
    const auto& [term, core, scale] = form_.parts[k];
    const bool uniform = weights[term].is_uniform() && scale.is_uniform();
    const Index count = uniform ? 1 : core->rows();
    double sum = 0;
    for (Index i = 0; i < count; ++i) sum += weights[term][i] * scale[i] * scale[i];
    kernels::axpy(sum / static_cast<double>(count), eigenvalues_[k], gains_);
    exact = exact && uniform;
  }
  for (double& gain : gains_) gain = 1 / gain;
  return exact;
}

void SpectralSystem::solve(ConstSpan right_side, Span x) {
  const auto [m, n] = form_.grid;
  const Shape period = form_.period();
  for (Index j = 0; j < period.cols; ++j) {
    const ConstSpan column = right_side.subspan((j < n ? j : 2 * n - 1 - j) * m, m);
    double* to = &extended_[j * period.rows];
    std::ranges::copy(column, to);
    if (period.rows > m) std::ranges::reverse_copy(column, to + m);
  }
  filter_.apply(gains_, extended_);
  for (Index j = 0; j < n; ++j) std::copy_n(&extended_[j * period.rows], m, &x[j * m]);
}

}  // namespace prox
