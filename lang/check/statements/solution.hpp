// A checked model's expressions at given values of its variables.
#pragma once

#include "lang/check/statements/model_checker.hpp"

namespace prox::checking {

OutputValues evaluate_outputs(const OutputProgram& program, const std::vector<Matrix>& variables,
                              const Session& session);
double evaluate_violation(const OutputProgram& program, const std::vector<Matrix>& variables,
                          const Session& session);

}  // namespace prox::checking
