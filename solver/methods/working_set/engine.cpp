#include "solver/methods/working_set/engine.hpp"

#include "solver/linalg/kernels.hpp"
#include "solver/methods/working_set/newton.hpp"
#include "solver/methods/working_set/screening.hpp"

namespace prox::working_set {
namespace {

struct Kept {
  std::optional<Workspace> workspace;
};

Workspace& workspace_for(const Problem& problem, const Roles& roles, Cache& cache) {
  std::vector<OperatorPtr> maps;
  for (const Index t : roles.losses) maps.push_back(problem.terms[t].map);
  std::optional<Workspace>& kept = cache.get<Kept>().workspace;
  if (!kept || !kept->columns.design().fits(maps))
    kept.emplace(Design(std::move(maps)), gram_capacity(problem, roles));
  return *kept;
}

class Engine {
 public:
  Engine(const Problem& problem, const Roles& roles, Monitor& monitor)
      : problem_(problem),
        roles_(roles),
        monitor_(monitor),
        workspace_(workspace_for(problem, roles, monitor.cache())),
        columns_(workspace_.columns),
        penalty_(problem, roles),
        slots_(penalty_),
        screening_(penalty_, problem.size),
        loss_(problem, roles.losses, columns_.design()),
        newton_(workspace_, loss_, slots_, problem.constant, monitor) {}

  void run(const Iterate& start);

 private:
  Span x() { return span(point_.x); }
  void set_start(const Iterate& start);
  void admit(const std::vector<Index>& variables);
  void start_over();
  void anticipate();
  void scan();
  void shed();
  void grow();
  double judge();

  const Problem& problem_;
  const Roles& roles_;
  Monitor& monitor_;
  Workspace& workspace_;
  Columns& columns_;
  Penalty penalty_;
  Slots slots_;
  Screening screening_;
  Loss loss_;
  Newton newton_;
  Iterate point_;
  int sheds_left_ = 20;          // a set that only grows cannot cycle
  std::vector<double> adjoint_;  // of the first loss, where that is not the whole gradient
};

void Engine::set_start(const Iterate& start) {
  point_.x = start.x.size() == problem_.size ? start.x : Vector::Zero(problem_.size);
  point_.duals.resize(problem_.terms.size());
  for (const Penalty::Run& run : penalty_.runs()) {
    if (!run.pieces || run.pieces->traits().finite) continue;
    for (Index i = 0; i < run.size; ++i) x()[run.first + i] = run.pieces->domain(i).clamp(x()[run.first + i]);
  }
}

void Engine::admit(const std::vector<Index>& variables) {
  columns_.append(variables);
  screening_.set_inside(variables, true);
  slots_.extend(columns_.variables());
}

// Keeps only the variables that must be inside.
void Engine::start_over() {
  screening_.set_inside(columns_.variables(), false);
  columns_.clear();
  slots_.clear();
  workspace_.model.forget();
  admit(screening_.required(x()));
}

// The strong rule: at the next point of a sweep, no gradient is expected to move by more than the
// penalty has. Variables come in batches, since a Gram matrix grows faster that way.
void Engine::anticipate() {
  double change = 0;
  for (const Slots::Block& block : slots_.blocks()) {
    const Entry& entry = slots_.entry(block.first);
    const Index variable = columns_.variables()[block.first];
    if (block.group || entry.radius() == 0 || x()[variable] == 0) continue;
    change = std::max(
        change, std::abs(workspace_.gradient[variable] + entry.piece.slope(x()[variable])) / entry.radius());
  }
  change = std::clamp(change, 0.02, 0.2);
  screening_.survey(workspace_.gradient, x(), change);
  if (screening_.candidates() == 0) return;
  screening_.survey(workspace_.gradient, x(), 2.5 * change);
  admit(screening_.best(std::max<Index>(32, columns_.size() / 2)));
}

void Engine::scan() {
  newton_.refresh();
  newton_.store(x());
  std::vector<double>& gradient = workspace_.gradient;
  gradient.resize(problem_.size);
  problem_.terms[roles_.losses[0]].map->adjoint(loss_.dual(0), gradient);
  if (roles_.losses.size() > 1 || !penalty_.linear().is(0)) {
    adjoint_ = gradient;
    for (Index k = 1; k < std::ssize(roles_.losses); ++k)
      problem_.terms[roles_.losses[k]].map->adjoint_add(loss_.dual(k), gradient, 1);
    for (Index j = 0; j < problem_.size; ++j) gradient[j] += penalty_.linear()[j];
  }
  newton_.set_gradient(gradient);
}

// Lets go of the blocks that rest at zero with room to spare.
void Engine::shed() {
  std::vector<Index> kept, gone;
  for (Index slot = 0; slot < columns_.size(); ++slot) {
    const Index variable = columns_.variables()[slot];
    screening_.is_idle(variable, workspace_.gradient, x()) ? gone.push_back(variable) : kept.push_back(slot);
  }
  if (8 * gone.size() < kept.size()) return;
  screening_.set_inside(gone, false);
  columns_.retain(kept);
  workspace_.model.retain(kept);
  slots_.clear();
  slots_.extend(columns_.variables());
}

void Engine::grow() {
  const Index support = newton_.support();
  // A set of this size costs about as much to solve on as a scan does.
  const Index least = 16 + std::min(static_cast<Index>(4 * std::sqrt(problem_.size)), columns_.height());
  const Index most = workspace_.model.has_gram() ? support : 2 * support;
  const Index wanted = std::min(std::max(least, most), 3 * screening_.violators() / 2 + 16);
  if (8 * wanted > columns_.size() && sheds_left_-- > 0) shed();
  admit(screening_.best(wanted));
  newton_.load(x());
  newton_.set_gradient(workspace_.gradient);
}

double Engine::judge() {
  for (Index k = 0; k < std::ssize(roles_.losses); ++k) point_.duals[roles_.losses[k]] = view(loss_.dual(k));
  return monitor_
      .judge(point_, {roles_.losses[0], loss_.argument(0), adjoint_.empty() ? workspace_.gradient : adjoint_})
      .error;
}

void Engine::run(const Iterate& start) {
  set_start(start);
  if (columns_.size() > 0 && slots_.extend(columns_.variables()) &&
      workspace_.intercepts == penalty_.intercepts()) {
    screening_.set_inside(columns_.variables(), true);
    admit(screening_.required(x()));
  } else {
    start_over();
  }
  workspace_.intercepts = penalty_.intercepts();
  const bool warm = !workspace_.gradient.empty();
  if (warm) anticipate();
  if (!newton_.load(x())) return;

  const double tol = monitor_.options().tol, start_objective = newton_.objective(),
               start_size = newton_.scale();
  double final_goal = 0.7 * tol, goal = warm || columns_.size() == problem_.size ? final_goal : 0.01;
  double best_gap = infinity;
  for (int idle = 0; monitor_.next();) {
    newton_.solve(goal);
    if (goal == final_goal) newton_.lean(std::min(goal, 1e-6) / 4);
    if (monitor_.must_stop()) break;
    scan();
    // A point that has run off says that the problem is unbounded, which another method can prove.
    if (!(newton_.objective() > start_objective - 1e12 * (start_size + 1)) || newton_.objective() == infinity)
      return;
    screening_.survey(workspace_.gradient, x(), 0.2);
    Gap foretold = newton_.gap();
    foretold.add_excess(screening_.excess());
    const double gap = foretold.relative_to(newton_.scale());
    const bool complete = screening_.violators() == 0;

    idle = !complete || gap < 0.5 * best_gap ? 0 : idle + 1;
    best_gap = complete ? std::min(best_gap, gap) : infinity;
    const bool gives_up = idle >= 3 || (complete && gap == 0);
    if (gap <= 2 * tol || gives_up || monitor_.options().on_progress) {
      const double error = judge();
      if (monitor_.settled() || gives_up) return;
      if (gap <= tol) final_goal = std::min(final_goal, gap) * std::clamp(0.3 * tol / error, 1e-3, 0.3);
    }
    const bool nearly_complete = 20 * screening_.violators() <= newton_.support();
    goal = nearly_complete ? final_goal : std::max(final_goal, 0.25 * std::min(gap, 1.0));
    if (!complete) grow();
  }
  scan();
  judge();
}

}  // namespace

// The matrix and its factor may take a third of the data's memory, and 40 MB more.
Index gram_capacity(const Problem& problem, const Roles& roles) {
  const double entries = 5e6 + problem.terms[roles.losses[0]].map->cost() / 3;
  return std::min(problem.size, static_cast<Index>(std::sqrt(entries / 1.5)));
}

void run_engine(const Problem& problem, const Roles& roles, const Iterate& start, Monitor& monitor) {
  Engine(problem, roles, monitor).run(start);
}

}  // namespace prox::working_set
