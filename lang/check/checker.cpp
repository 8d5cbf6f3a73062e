#include "lang/check/checker.hpp"

#include "lang/check/statements/solution.hpp"
#include "lang/divided/division.hpp"

namespace prox {

struct Checker::State {
  ast::File tree;
  checking::Files files;
  checking::Memo memo;
  checking::FiniteCache finite;

  checking::Session begin() {
    finite.prune();
    return {files, memo, finite};
  }

  checking::Session begin(const Bindings& bindings) {
    if (bindings.team && !files.division)
      files.division = std::make_shared<checking::Division>(*bindings.team, bindings.gather_limit);
    const FilePolicy& policy = bindings.files;
    // A remembered value may have come from a file that the new policy forbids.
    if (policy.access != files.policy.access || policy.folder != files.policy.folder) memo.clear();
    files.policy = policy;
    files.seconds = 0;
    return begin();
  }

  // Words each error of this code anew, with the cell that its value came from.
  void trace(std::string_view code, const Bindings& bindings, Diagnostics& diagnostics) {
    if (std::ranges::find(diagnostics, code, &Diagnostic::code) == diagnostics.end()) return;
    checking::Tracer tracer(code == "infinite-value");
    checking::Memo own_memo;
    const CheckedModel traced =
        checking::ModelChecker(tree, bindings, {files, own_memo, finite, &tracer}).check();
    for (Diagnostic& diagnostic : diagnostics) {
      const auto found = std::ranges::find(traced.diagnostics, diagnostic.span, &Diagnostic::span);
      if (diagnostic.code == code && found != traced.diagnostics.end() && found->code == code)
        diagnostic = *found;
    }
  }
};

Checker::Checker(ast::File tree, Sources sources)
    : state_(new State{std::move(tree), checking::Files(std::move(sources))}) {}
Checker::Checker(Checker&&) noexcept = default;
Checker& Checker::operator=(Checker&&) noexcept = default;
Checker::~Checker() = default;

CheckedModel Checker::check(const Bindings& bindings) {
  CheckedModel model = checking::ModelChecker(state_->tree, bindings, state_->begin(bindings)).check();
  state_->trace("missing-value", bindings, model.diagnostics);
  state_->trace("infinite-value", bindings, model.diagnostics);
  state_->files.add_warnings(model.diagnostics);
  model.load_seconds = state_->files.seconds;
  return model;
}

SweepValues Checker::sweep(const Bindings& bindings, const std::string& name, const std::string& expression) {
  SweepValues values =
      checking::ModelChecker(state_->tree, bindings, state_->begin(bindings)).sweep(name, expression);
  values.load_seconds = state_->files.seconds;
  return values;
}

OutputValues Checker::outputs(const CheckedModel& model, const std::vector<Matrix>& variables) {
  return checking::evaluate_outputs(*model.outputs, variables, state_->begin());
}

double Checker::violation(const CheckedModel& model, const std::vector<Matrix>& variables) {
  return checking::evaluate_violation(*model.outputs, variables, state_->begin());
}

void Checker::forget_files() {
  state_->files.forget();
  forget_constants();
}

void Checker::forget_constants() {
  state_->memo.clear();
  state_->finite = {};
}

std::vector<std::string> Checker::division_notes() const {
  return state_->files.division ? state_->files.division->notes() : std::vector<std::string>();
}

bool Checker::gather() {
  if (!state_->files.division || !state_->files.division->stop_dividing()) return false;
  forget_files();
  return true;
}

const std::set<std::string>& Checker::input_paths() const { return state_->files.paths(); }

std::vector<std::shared_ptr<const FileWatch>> Checker::viewed_files() const { return state_->files.viewed(); }

const Sources& Checker::sources() const { return state_->files.sources(); }

}  // namespace prox
