#include "lang/embed/outcome.hpp"

#include <cmath>

namespace prox {

std::string_view status_name(std::optional<Status> status) {
  constexpr std::string_view names[] = {"optimal",         "stationary", "infeasible",  "unbounded",
                                        "iteration_limit", "time_limit", "interrupted", "stalled"};
  return status ? names[static_cast<int>(*status)] : "error";
}

std::string_view proof_name(std::optional<Status> status, double bound) {
  return status != Status::optimal ? "" : std::isnan(bound) ? "residuals" : "gap";
}

double relative_gap(double objective, double bound) {
  if (!std::isfinite(objective) || !std::isfinite(bound)) return not_a_number;
  if (objective == bound) return 0;
  return std::abs(objective - bound) / std::max(std::abs(objective), std::abs(bound));
}

}  // namespace prox
