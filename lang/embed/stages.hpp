// The stages that Pipeline strings together.
#pragma once

#include "lang/compile/normalise.hpp"
#include "lang/embed/pipeline.hpp"
#include "solver/plan/solve.hpp"

namespace prox {

struct Planned {
  NormalForm form;
  Plan plan;
};

// The model's options and then the caller's settings, each checked.
Options resolve_options(const std::vector<OptionSetting>& written, const Settings& given,
                        Diagnostics& diagnostics);

// Normalises an analysed graph in the way that suits the method. Nothing, and an error at `method_span`,
// if no method or not the named one applies.
std::optional<Planned> plan_model(const Graph& graph, const Options& options, bool thorough,
                                  SourceSpan method_span, Diagnostics& diagnostics);

// All of a result that comes from the solution alone: not the violation, outputs, parameters or times.
void record_solution(const Graph& graph, const NormalForm& form, const Solution& solution,
                     const Sources& sources, Outcome& result);

Explanation explain_plan(const Graph& graph, const Planned& planned);

// An iterate as one column, and back. What is not such a column gives an empty iterate.
Matrix encode_state(const Iterate& point);
Iterate decode_state(const Matrix& state);

// A point to start from: `variables` where they name one, and else what fits of `earlier`. Nothing if
// neither has anything to give.
std::optional<Iterate> warm_start(const Graph& graph, const NormalForm& form,
                                  const std::map<std::string, Matrix>& variables, Iterate earlier);

// Reports the variables that a caller's start lacks, or gives in another shape.
void check_start(const Graph& graph, const NormalForm& form, const Start& start, Diagnostics& diagnostics);

}  // namespace prox
