// From a syntax tree and its data to the graph of the model as written.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <variant>
#include <vector>

#include "lang/check/graph.hpp"
#include "prox/ast.hpp"
#include "stdlib/data/table.hpp"

namespace prox {

// What a model's own `load` and `import` may read. A path that the caller binds is always read.
struct FilePolicy {
  enum class Access { allow, forbid, confine };
  Access access = Access::allow;
  std::string folder;  // for `confine`
};

// A path is relative to the working directory, and keeps the options of the `load` that it replaces.
using DataBinding = std::variant<std::string, Matrix, Table>;
// A text is an expression, which may use what is declared before the parameter.
using ParamBinding = std::variant<std::string, Matrix, Table>;

struct LibraryFunction;
// The host's own, which hide the library's.
using HostFunctions = std::map<std::string, std::shared_ptr<const LibraryFunction>>;

class Team;

// Data in memory is known by its storage. After changing its numbers in place, or changing `functions`,
// call Checker::forget_constants.
struct Bindings {
  std::map<std::string, DataBinding> data;
  std::map<std::string, ParamBinding> params;
  HostFunctions functions;
  // Data and parameters that are checked as if they were variables, of the shapes that they are bound to.
  std::set<std::string> as_variables;
  FilePolicy files;
  // If false, data and parameters that nobody bound are no error, and all else is still checked.
  bool require_inputs = true;
  // With a team, the files that a `*` matches are divided among its processes, and each must make the same
  // calls. It cannot change after the first.
  Team* team = nullptr;
  Index gather_limit = 4'000'000;  // the most entries of divided rows that are ever brought together
};

struct NamedValue {
  std::string name;
  Matrix value;        // dense or sparse; NaN where an entry is missing or text
  int dimensions = 0;  // 0 for a number, 1 for a vector, else 2
  Names row_names, col_names;
  SourceSpan span;
};

// `option name = value`, for the caller to judge. `true` and `false` are 1 and 0.
struct OptionSetting {
  std::string name;
  std::variant<double, std::string> value;
  SourceSpan name_span, value_span;
};

// A name that the model declares, for an editor.
struct DeclaredName {
  enum class Kind { data, param, let, var, size, def, constraint, output };
  std::string name;
  Kind kind = Kind::let;
  SourceSpan span;
  std::optional<Shape> shape;  // absent for a def, and where an error or missing data hides it
  NodeId node = -1;            // in the graph before `analyse`; -1 unless it holds a variable
};

struct OutputProgram;

struct CheckedModel {
  Graph graph;
  // A fault in the bindings (a name that the model does not declare, an expression that does not parse)
  // has the code "bad-binding".
  Diagnostics diagnostics;
  // No errors, and all data in hand: only then may the graph be analysed and the outputs evaluated.
  bool complete = false;
  std::vector<NamedValue> params;  // the scalars and vectors, in order
  std::vector<OptionSetting> options;
  std::vector<DeclaredName> names;
  double load_seconds = 0;  // spent reading files in this check
  std::shared_ptr<const OutputProgram> outputs;
};

struct OutputValues {
  std::vector<NamedValue> values;  // in order; one that fails at this point is left out,
  Diagnostics diagnostics;         // with a warning
};

struct SweepValues {
  std::vector<double> values;  // bind each as Matrix::scalar
  Diagnostics diagnostics;
  double load_seconds = 0;
};

// Checks one model, any number of times. Files are read once, and a constant that does not depend on
// what changed between two checks keeps its storage. One Checker serves one thread at a time.
class Checker {
 public:
  // `tree` is the parse of sources[0], to whose folder `load` and `import` are relative. It may hold
  // broken statements; the parser's diagnostics are the caller's to report.
  Checker(ast::File tree, Sources sources);
  Checker(Checker&&) noexcept;
  Checker& operator=(Checker&&) noexcept;
  ~Checker();

  CheckedModel check(const Bindings& bindings = {});
  // The entries of `expression`, evaluated where the parameter `name` is declared.
  SweepValues sweep(const Bindings& bindings, const std::string& name, const std::string& expression);
  // The model's outputs, given one value for each of Graph::variables. `model` is a complete result
  // of this checker; its graph is not needed, and may have been moved away.
  OutputValues outputs(const CheckedModel& model, const std::vector<Matrix>& variables);
  // The largest violation of the constraints as written, in their own units, for the same arguments.
  double violation(const CheckedModel& model, const std::vector<Matrix>& variables);
  // Each drops what was kept from earlier checks.
  void forget_constants();
  void forget_files();  // and the constants

  // Has every process of the team read all of the files that were divided, from the next check on. False if
  // there are none, or they are too large.
  bool gather();
  // How the data was divided and what was gathered, in sentences.
  std::vector<std::string> division_notes() const;

  // The paths of the data and the imports that were read. A path may hold a `*`.
  const std::set<std::string>& input_paths() const;
  // The files that the data still points into.
  std::vector<std::shared_ptr<const FileWatch>> viewed_files() const;

  // What spans point into: the model, then imported files and bound expressions as they were met.
  const Sources& sources() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace prox
