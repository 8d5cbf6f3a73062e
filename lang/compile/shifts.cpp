#include "lang/compile/shifts.hpp"

#include <cmath>
#include <numeric>

#include "lang/compile/penalties.hpp"

namespace prox {
namespace {

// Nothing if an entry is so large that, as a bound, it would have counted as infinite.
std::optional<Coefficients> offset_at(const Affine& argument, ConstSpan inputs) {
  if (!argument.shift) return argument.offset;
  std::vector<double> offset(argument.size());
  for (Index i = 0; i < argument.size(); ++i) offset[i] = argument.offset[i];
  argument.shift->apply_add(inputs, offset, 1);
  if (!std::ranges::all_of(offset, [](double entry) { return std::abs(entry) < 1e19; })) return std::nullopt;
  return Coefficients(std::move(offset));
}

bool gather_penalties_again(NormalForm& form, const ShiftLog& log, ConstSpan inputs) {
  PenaltyGatherer gatherer(form.placements);
  for (const auto& [parts, argument, origin] : log.penalties) {
    const std::optional<Coefficients> offset = offset_at(argument, inputs);
    if (!offset || !gatherer.take(parts, {argument.map, *offset}, origin)) return false;
  }
  for (const auto& [variable, slopes] : log.linear_penalties) gatherer.take_linear(variable, slopes);
  form.problem.terms.resize(log.terms.size());
  gatherer.finish(form.problem);
  return true;
}

}  // namespace

bool shift_form(NormalForm& form, const ShiftLog& log, ConstSpan inputs) {
  for (std::size_t t = 0; t < log.terms.size(); ++t) {
    std::optional<Coefficients> offset = offset_at(log.terms[t], inputs);
    if (!offset) return false;
    form.problem.terms[t].offset = std::move(*offset);
  }
  form.problem.constant = std::inner_product(inputs.begin(), inputs.end(), log.slopes.begin(), log.constant);
  if (!gather_penalties_again(form, log, inputs)) return false;
  for (const auto& [link, argument] : log.links)
    log.multipliers->links[link].argument.offset = offset_at(argument, inputs).value();
  return true;
}

}  // namespace prox
