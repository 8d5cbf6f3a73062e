// From settings and a graph to a plan.
#include <fmt/core.h>

#include <algorithm>

#include "lang/embed/stages.hpp"
#include "lang/embed/wording.hpp"
#include "solver/methods/divided/divided.hpp"
#include "stdlib/constants/nearest.hpp"

namespace prox {
namespace {

// A setting, from the model or from the caller.
struct Choice {
  const std::string& name;
  const SettingValue& value;
  const char* code;
  SourceSpan name_span = nowhere;
  SourceSpan value_span = nowhere;
};

std::string shown(const SettingValue& value) {
  const double* number = std::get_if<double>(&value);
  return number != nullptr ? fmt::format("{}", *number) : fmt::format("\"{}\"", std::get<std::string>(value));
}

void apply_choice(const Choice& choice, Options& options, Diagnostics& diagnostics) {
  const Setting* setting = find_setting(choice.name);
  if (setting == nullptr) {
    std::vector<std::string> names;
    for (const Setting& each : all_settings()) names.emplace_back(each.name);
    const std::string nearest = constants::nearest_word(choice.name, names);
    diagnostics.push_back(
        {Severity::error, choice.code, fmt::format("there is no option '{}'", choice.name),
         nearest.empty() ? "the options are " + listed(names) : fmt::format("did you mean '{}'?", nearest),
         choice.name_span});
  } else if (const auto allowed = apply_setting(*setting, choice.value, options)) {
    diagnostics.push_back({Severity::error, choice.code,
                           fmt::format("{} cannot be {}", choice.name, shown(choice.value)),
                           "it takes " + *allowed, choice.value_span});
  }
}

void warn_if_unread(const Choice& choice, const std::string& method, Diagnostics& diagnostics) {
  const Setting* setting = find_setting(choice.name);
  if (setting == nullptr || setting->methods.empty() || std::ranges::count(setting->methods, method) > 0)
    return;
  diagnostics.push_back({Severity::warning, "unused-option",
                         fmt::format("{} has no effect with the method {}", choice.name, method),
                         "it is a setting of " + listed({setting->methods.begin(), setting->methods.end()}),
                         choice.name_span});
}

// The forms to try, the better first. A textbook method should see the model as it was written.
std::vector<Nesting> nestings_for(const Graph& graph, const Options& options) {
  if (!graph.convex) return {Nesting::composition};
  const auto named = std::ranges::find(methods(), options.method, &Method::name);
  if (named != methods().end() && named->textbook) return {Nesting::composition, Nesting::epigraph};
  return {Nesting::epigraph, Nesting::composition};
}

std::vector<std::string> methods_that_apply(const std::vector<Planned>& forms) {
  std::vector<std::string> names;
  for (const Method& method : methods()) {
    const Options options{.method = std::string(method.name)};
    const auto applies = [&](const Planned& each) {
      const Problem& problem = each.form.problem;
      return allow_for_division(method, problem, method.assess(problem, options, false)).applies;
    };
    if (std::ranges::any_of(forms, applies)) names.push_back(options.method);
  }
  return names;
}

Diagnostic refusal(const std::vector<Planned>& forms, const std::string& method, SourceSpan span) {
  std::string reasons;
  for (const Candidate& each : forms[0].plan.rejected) {
    if (each.method->name == method) reasons = ": " + each.assessment.reason;
    if (method == "auto" && !each.method->textbook) {
      reasons += fmt::format("; {}: {}", each.method->name, each.assessment.reason);
    }
  }
  const std::vector<std::string> others = methods_that_apply(forms);
  const std::string subject =
      method == "auto" ? "no automatic method applies" : "the method " + method + " does not apply";
  return {Severity::error, "method-does-not-apply", subject + " to this model" + reasons,
          others.empty() ? "" : "those that apply: " + listed(others), span};
}

}  // namespace

Options resolve_options(const std::vector<OptionSetting>& written, const Settings& given,
                        Diagnostics& diagnostics) {
  std::vector<Choice> choices;
  choices.reserve(written.size() + given.size());
  for (const OptionSetting& each : written) {
    choices.push_back({each.name, each.value, "bad-option", each.name_span, each.value_span});
  }
  for (const auto& [name, value] : given) choices.push_back({name, value, bad_flag});
  Options options;
  const std::size_t before = diagnostics.size();
  for (const Choice& choice : choices) apply_choice(choice, options, diagnostics);
  if (diagnostics.size() > before) return options;
  for (const Choice& choice : choices) warn_if_unread(choice, options.method, diagnostics);
  return options;
}

std::optional<Planned> plan_model(const Graph& graph, const Options& options, bool thorough,
                                  SourceSpan method_span, Diagnostics& diagnostics) {
  std::vector<Planned> refused;
  for (const Nesting nesting : nestings_for(graph, options)) {
    Planned planned{normalise(graph, nesting), {}};
    planned.plan = make_plan(planned.form.problem, options, thorough);
    if (!planned.plan.chosen.empty()) return planned;
    refused.push_back(std::move(planned));
  }
  diagnostics.push_back(refusal(refused, options.method, method_span));
  return std::nullopt;
}

}  // namespace prox
