// Solving again without compiling again.
#pragma once

#include <set>

#include "lang/compile/shifts.hpp"
#include "lang/embed/stages.hpp"

namespace prox {

// A model compiled once for all values of some of its bindings, its inputs.
struct Prepared {
  // Null unless the model is convex in the inputs and the variables together, and comes out as it did
  // in `usual`, its plan for the present values.
  static std::unique_ptr<Prepared> of(Checker& checker, Bindings bindings, std::set<std::string> inputs,
                                      const Planned& usual, const Options& options);

  // Takes the inputs' present values. False if they do not suit the form.
  bool move_to(const Bindings& bindings);
  // What the checker takes as the variables' values: those given, with the inputs in their places.
  std::vector<Matrix> with_inputs(const std::vector<Matrix>& variables) const;

  struct Input {
    std::string name;
    Shape shape;
    std::size_t place = 0;  // among the checker's variables
    Matrix value;
  };

  CheckedModel checked;
  Planned planned;  // its plan is for earlier values, and only a hint
  ShiftLog log;
  std::vector<Input> inputs;
  // If so, the certificate's violation is that of the constraints as written.
  bool constraints_are_affine = false;
};

// Watches which bindings change from one solve to the next, and keeps the model prepared for those.
class Preparations {
 public:
  // Lends the prepared model, moved to the bindings. Null unless they differ from those that it was prepared
  // for in its inputs alone, and the settings leave its method as it was.
  std::unique_ptr<Prepared> take(const Bindings& bindings, const Settings& settings, Options& options);
  void give_back(std::unique_ptr<Prepared> prepared) { prepared_ = std::move(prepared); }
  // Call after each compilation in the usual way that went through without a diagnostic.
  void note(Checker& checker, const Bindings& bindings, const std::vector<NamedValue>& params,
            const Planned& planned, const Options& options);

 private:
  std::optional<Bindings> last_;  // of the last compilation
  std::set<std::string> inputs_;
  std::string method_;
  std::unique_ptr<Prepared> prepared_;
  std::set<std::set<std::string>> refused_;
  int attempts_ = 0;  // since the prepared model last served
};

// The method that was asked for does not apply for a prepared model's new inputs.
struct NoPlan : std::exception {};

// Resumes from the active set of `warm` where that can be done, and else follows the plan. With
// `plan_is_hint`, it is made afresh before it is followed, which may throw NoPlan.
Solution solve_again(Planned& planned, bool plan_is_hint, const Options& options, Cache& cache,
                     const Iterate* warm);

// Null unless the name is bound to a dense array without names.
const Matrix* plain_binding(const Bindings& bindings, const std::string& name);

}  // namespace prox
