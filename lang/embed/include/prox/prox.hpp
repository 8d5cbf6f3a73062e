// The solver in C++. Link `prox::prox`, which needs only the C++20 standard library.
//
//   prox::Model model("data A[m, n]\n data b[m]\n param lambda = 1\n var x[n]\n"
//                     "minimize 0.5 * sum_squares(A * x - b) + lambda * norm1(x)");
//   model.bind("A", prox::ArrayView::dense(a, rows, cols));  // not copied
//   model.bind("b", b);
//   for (const double lambda : {1.0, 0.1}) {
//     model.set("lambda", lambda);
//     const prox::Result result = model.solve();  // the second starts from the first
//     if (result.status == prox::SolveStatus::optimal) use(result.variable("x").values);
//   }
//
// A fault in the model, its data or a call is a diagnostic of the next `solve` or `check`. Nothing prints,
// exits or aborts, and nothing is thrown but std::bad_alloc. One Model serves one thread at a time;
// separate Models share nothing but the arrays that they were given, which they only read.
#pragma once

#include <functional>
#include <initializer_list>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "prox/array_view.hpp"
#include "prox/export.h"
#include "prox/host.hpp"
#include "prox/result.hpp"

namespace prox {

// The state of a solve at a point that has been judged. What is not known yet is NaN.
struct SolveProgress {
  std::int64_t iteration = 0;
  double seconds = 0;
  double objective = 0;
  double bound = 0;
  double violation = 0;
  std::string_view method;  // valid during the call
};

// What is set here wins over the model's `option` statements: model.solve({.tol = 1e-8}).
struct SolveOptions {
  std::string method{};
  std::optional<double> tol{};
  std::optional<std::int64_t> max_iter{};
  std::optional<double> time_limit{};  // seconds
  std::optional<int> threads{};
  // Any option by its name: {{"step", 0.1}, {"momentum", "ratio"}}. True and false are 1.0 and 0.0.
  std::map<std::string, std::variant<double, std::string>> settings{};
  // Whether to begin at the model's last solution, if it has one.
  bool warm_start = true;
  // Both are called on the thread that solves. Returning false from the first, or true from the second,
  // ends the solve as `interrupted`, with the best point so far. The second is polled much more often.
  std::function<bool(const SolveProgress&)> on_progress{};
  std::function<bool()> cancelled{};
};

class PROX_API Model {
 public:
  // Parses `text`. `path` names it in diagnostics, and `load` and `import` are relative to its folder.
  explicit Model(std::string text, std::string path = "model");
  static Model from_file(const std::string& path);

  // A Model that was moved from answers every solve with an error.
  Model(Model&&) noexcept;
  Model& operator=(Model&&) noexcept;
  ~Model();

  // Gives `data NAME` its value. The numbers stay the caller's, and must be valid until the name is bound
  // again or the Model is gone. Between calls they may be changed in place, which the next call finds out
  // by reading them once. A matrix of over 4096 numbers is never copied.
  void bind(const std::string& name, ArrayView array);
  void bind(const std::string& name, std::span<const double> vector);
  void bind(const std::string& name, std::vector<double>&& would_dangle) = delete;
  // Says which columns hold booleans, as 0 and 1. Those select as masks. A single entry speaks for all
  // columns.
  void bind(const std::string& name, ArrayView array, std::vector<bool> booleans);
  // As `--data NAME=PATH`, whatever the model itself may read. The file is read once, unless it is bound
  // again or is an array of doubles that has since been overwritten.
  void bind_file(const std::string& name, const std::string& path);

  // Gives `param NAME` its value, which is copied.
  void set(const std::string& name, double value);
  void set(const std::string& name, std::span<const double> vector);
  void set(const std::string& name, std::initializer_list<double> vector);
  void set(const std::string& name, const ArrayView& array);
  void set(const std::string& name, const ArrayView& array, std::vector<bool> booleans);
  // As `--set NAME=EXPR`: the expression may use what is declared before the parameter.
  void set_expression(const std::string& name, const std::string& expression);

  // Undoes `bind` or `set`, so that the model's own value holds again.
  void unbind(const std::string& name);

  // Lets the model call `name(...)`. The name hides the library's, and a `def` hides both.
  void define(const std::string& name, HostFunction function);
  void define(const std::string& name, HostOperator linear_map);

  // By default `load` and `import` read any file. After `confine_files`, only those inside `folder`, once
  // `..` and symbolic links are resolved.
  void forbid_files();
  void confine_files(const std::string& folder);

  // The errors and warnings that can be found without solving. Data that is not bound yet is no error.
  std::vector<LocatedDiagnostic> check(const SolveOptions& options = {});
  // How the model would be solved, and why: the text of `prox explain --json`.
  std::string explain(const SolveOptions& options = {});

  // Reuses the files, constants, plan and factorisations that the changes since the last solve left alone.
  // A callback must not use the Model that called it; one that tries ends the solve with an error.
  Result solve(const SolveOptions& options = {});

  // One solve for each value of the parameter, each from the last, until one is interrupted. Afterwards
  // the parameter is what it was. If the expression has a fault there is one result, which is an error.
  std::vector<Result> sweep(const std::string& name, std::span<const double> values,
                            const SolveOptions& options = {});
  std::vector<Result> sweep_expression(const std::string& name, const std::string& expression,
                                       const SolveOptions& options = {});

 private:
  struct State;
  std::shared_ptr<State> state_;
};

// Lets every Model map its data files, which is quicker than copying them and takes no memory. A mapped file
// that is cut short raises SIGBUS, so this takes that signal, turns those cases into errors, and passes any
// other to the handler that was there before.
PROX_API void map_files();

// Such as "0.1.0".
PROX_API std::string_view version();

}  // namespace prox
