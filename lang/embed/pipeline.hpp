// A model's whole life: parse once, bind, solve, change the bindings, solve again.
#pragma once

#include <functional>
#include <map>
#include <memory>

#include "lang/embed/explanation.hpp"
#include "lang/embed/outcome.hpp"
#include "lang/embed/settings.hpp"

namespace prox {

enum class Stage { loading, compiling, solving };

struct Findings;

struct Request {
  Settings settings;  // these win over the model's options
  std::function<void(Stage)> on_stage;
  // The objective and the bound have the model's own sign. With `trace`, it is called at every step.
  std::function<void(const Progress&)> on_progress;
  bool trace = false;
  std::function<bool()> cancelled;
  bool warm = true;  // whether to start from the last solution
  // Called once a solve has a point, with what a report shows of it beyond the Outcome.
  std::function<void(const Findings&)> on_findings;
};

// Where a solve begins. Either part may be missing.
struct Start {
  std::map<std::string, Matrix> variables;
  Matrix state;  // from Pipeline::state, perhaps of another process; it adds the multipliers
};

// Faults in the model, its data or a request are diagnostics. An exception from a callback passes through.
// One Pipeline serves one thread at a time.
class Pipeline {
 public:
  explicit Pipeline(SourceFile source);
  Pipeline(Pipeline&&) noexcept;
  Pipeline& operator=(Pipeline&&) noexcept;
  ~Pipeline();

  // Each call below sees the bindings as they then stand.
  Bindings& bindings();

  // All that can be found without solving. Data that nobody bound is no error here.
  // `on_checked` is shown the model as written, errors or not.
  Diagnostics check(const Settings& settings = {}, std::function<void(const CheckedModel&)> on_checked = {});
  Explanation explain(const Settings& settings = {});

  // Starts from the last solution, if there is one, and reuses the files, constants and factorisations
  // that the bindings' changes have left alone.
  Outcome solve(const Request& request = {});

  // The entries of `expression`, evaluated where the parameter `name` is declared.
  SweepValues sweep_values(const std::string& name, const std::string& expression, const Request& request);
  // Solves for each value as the parameter `name`, until the request is cancelled or a file changes.
  void sweep(const std::string& name, std::span<const double> values, const Request& request,
             const std::function<void(double, Outcome)>& on_result);

  // Each drops what earlier solves left. The first is needed after bound numbers were changed in place,
  // or their storage freed, or the host's functions changed.
  void forget_constants();  // with all that was made from them
  void forget_files();      // and the constants
  void forget_solution();

  // From within Request::on_progress: the result, without outputs, were the solve interrupted at that point.
  // `state` then gives that point too.
  Outcome snapshot(const Progress& progress);

  // Applies to the next solve.
  void start_from(Start start);
  // The last solution, with its multipliers, as a column whose layout is private. Empty if there is none.
  Matrix state() const;

  // In the order of their declarations. These need no data.
  const std::vector<std::string>& variable_names() const;
  const std::vector<std::string>& output_names() const;
  // The threads that the settings ask for, or else the model by a plain number; 0 if neither does.
  int threads(const Settings& settings) const;
  const Checker& checker() const;  // which knows the files that were read
  // What the spans of diagnostics point into.
  const Sources& sources() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace prox
