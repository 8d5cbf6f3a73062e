// One solve for each value of a parameter.
#include "lang/embed/file_guard.hpp"
#include "lang/embed/pipeline.hpp"
#include "solver/problem/divided/team.hpp"

namespace prox {

void Pipeline::sweep(const std::string& name, std::span<const double> values, const Request& request,
                     const std::function<void(double, Outcome)>& on_result) {
  Team* team = bindings().team;
  for (const double& value : values) {
    bindings().params[name] = Matrix::scalar(value);
    Outcome result = solve(request);
    const bool ends = result.status == Status::interrupted ||
                      std::ranges::count(result.diagnostics, file_changed, &Diagnostic::code) > 0;
    on_result(value, std::move(result));
    if (ends || &value == &values.back()) return;
    // A solve that takes a step or two may never ask.
    const bool is_cancelled = request.cancelled && request.cancelled();
    if (team ? team->any(is_cancelled) : is_cancelled) return;
  }
}

}  // namespace prox
