// Counts iterations, watches the limits, and keeps the best point and the best bound of a solve, across all
// the methods that work on it. Only the monitor decides a status.
#pragma once

#include <chrono>

#include "solver/driver/solution.hpp"
#include "solver/problem/cache.hpp"

namespace prox {

// The terms on which one method runs.
struct Turn {
  std::string_view method;
  bool traces_itself = false;
  // A point that passes on its residuals alone is then kept in reserve, while the method goes on a little.
  bool seeks_bound = false;
  double work_budget = infinity;
};

class Monitor {
 public:
  Monitor(const Problem& problem, const Options& options, Cache& cache);

  const Options& options() const { return options_; }
  Cache& cache() { return cache_; }
  Certificate& certificate() { return certificate_; }

  // Asks for one more iteration. False once the method must stop.
  bool next();
  // Whether the solve is settled, a limit is reached or the method's turn is over: for long work inside an
  // iteration.
  bool must_stop();
  // Judges a point, and settles the solve if it is good enough. Duals that are left empty are derived.
  Verdict judge(const Iterate& point, const Known& known = {});
  Verdict judge(Iterate&& point, const Known& known = {});
  // Each settles the solve if the certificate accepts the evidence.
  bool claim_infeasible(const std::vector<Vector>& duals);
  bool claim_unbounded(const Vector& direction);
  // Adds a row to the trace; the iteration, the time and the method are filled in.
  void report(Progress progress);
  void warn(std::string code, std::string message);

  bool settled() const { return status_.has_value(); }
  std::optional<Status> status() const { return status_; }
  Index iterations() const { return iterations_; }
  double seconds() const;
  const Iterate& best() const { return best_; }
  const Verdict& best_verdict() const { return best_verdict_; }

  // Residuals can be fooled by a very shallow slope. So before they decide, `audit` may solve the problem
  // another way, for a bound, a ray or a better point. It gives nothing where that would cost too much.
  void set_audit(std::function<std::optional<Solution>()> audit) { audit_ = std::move(audit); }

  void begin(const Turn& turn);
  bool is_over_budget() const;
  // After a method has returned: looks closely at the best point.
  void end_turn();
  // After an Interruption. `start` stands in if no point has been judged.
  void abandon(const Iterate& start);
  // Settles the solve, after a last look at the best point.
  void conclude();
  Solution take_solution();

 private:
  struct Judged {
    Iterate point;
    Verdict verdict;
  };

  bool is_decided() const { return status_ && *status_ <= Status::unbounded; }
  void look_again(Scrutiny scrutiny);
  void keep(Judged judged);
  void accept(Judged judged, Proof proof);
  bool is_refuted(const Verdict& verdict) const;
  void run_audit();

  const Problem& problem_;
  const Options& options_;
  Cache& cache_;
  Certificate certificate_;
  std::chrono::steady_clock::time_point started_;
  double work_at_start_;
  double work_an_iteration_;
  Turn turn_;
  double work_limit_ = infinity;
  std::optional<Status> status_;
  Proof proof_ = Proof::none;
  Index iterations_ = 0;
  Iterate best_;
  Verdict best_verdict_;
  bool best_is_new_ = false;  // since it was last looked at closely
  std::optional<Judged> reserve_;
  double bound_ = -infinity;
  bool tried_separate_bound_ = false;
  std::function<std::optional<Solution>()> audit_;
  std::optional<Solution> audited_;
  Iterate ray_;
  std::vector<SolverWarning> warnings_;
};

}  // namespace prox
