// What a method declares, and the monitor through which it is judged and stopped.
#pragma once

#include <chrono>

#include "solver/certificate/certificate.hpp"
#include "solver/driver/options.hpp"
#include "solver/problem/cache.hpp"

namespace prox {

// Counts iterations, watches the limits, and keeps the best point and the best bound of a solve, across
// all the methods that work on it.
class Monitor {
 public:
  Monitor(const Problem& problem, const Options& options, Cache& cache);

  const Options& options() const { return options_; }
  Cache& cache() { return cache_; }
  Certificate& certificate() { return certificate_; }

  // Asks for one more iteration. False once the solve is settled or a limit is reached.
  bool next();
  // Whether time is up or the caller has cancelled: for long work inside an iteration.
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
  Iterate take_best() { return std::move(best_); }
  const Verdict& best_verdict() const { return best_verdict_; }

  struct Warning {
    std::string code;
    std::string message;
  };
  const std::vector<Warning>& warnings() const { return warnings_; }
  const Iterate& ray() const { return ray_; }
  void begin(std::string_view method, bool traces_itself = false) {
    method_ = method;
    traces_itself_ = traces_itself;
  }
  // Ends the solve, after a last look at the best point.
  Status finish();

 private:
  void keep(Iterate point, Verdict verdict);

  const Problem& problem_;
  const Options& options_;
  Cache& cache_;
  Certificate certificate_;
  std::chrono::steady_clock::time_point started_;
  std::string_view method_;
  bool traces_itself_ = false;
  std::optional<Status> status_;
  Index iterations_ = 0;
  Iterate best_;
  Verdict best_verdict_;
  double bound_ = -infinity;
  bool tried_separate_bound_ = false;
  Iterate ray_;
  std::vector<Warning> warnings_;
};

// A method's answer to "could you solve this, and at what cost?".
struct Assessment {
  bool applies = false;
  std::string reason;      // why it does, or why not
  double cost = infinity;  // a rough count of multiplications to a tolerance of 1e-6
  double memory = 0;       // bytes
  std::vector<std::pair<std::string, std::string>> facts;  // for `explain`: {"rate", "O(1/k²)"}
};

struct Method {
  std::string_view name;
  std::string_view summary;
  bool textbook = false;  // runs only when named, on the problem as written
  // Must be quick, as the planner asks every method: no pass over the data unless `thorough`.
  Assessment (*assess)(const Problem&, const Options&, bool thorough) = nullptr;
  // Runs from `start` until the monitor says to stop, and judges its last point. Returning earlier means
  // that it has stalled, and the next method takes over from the best point.
  void (*run)(const Problem&, const Iterate& start, Monitor&) = nullptr;
};

const std::vector<Method>& methods();

}  // namespace prox
