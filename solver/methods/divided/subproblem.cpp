#include "solver/methods/divided/subproblem.hpp"

#include "solver/certificate/primal.hpp"
#include "solver/linalg/dense_factor.hpp"
#include "solver/plan/solve.hpp"
#include "solver/problem/composite.hpp"
#include "solver/problem/operators/algebra.hpp"
#include "solver/problem/rules/piecewise.hpp"

namespace prox::divided {
namespace {

constexpr Index most_inner_iterations = 5000;

// The model as |L'd + residual|² / 2 for a step d.
struct Square {
  DenseMatrix factor;
  Vector residual;
};

// Where the loss is straight, the model alone would fall far below the objective, and the difference would
// be lost to rounding. So the damping grows until it does not.
std::optional<Square> as_square(const QuadraticModel& model, const Centre& centre) {
  constexpr double deepest_fall = 1e4;
  const Index size = std::ssize(model.variables);
  const double typical = model.hessian.diagonal().cwiseQuotient(model.column_squares).mean();
  double damping = model.damping * (typical > 0 ? typical : centre.scale / model.column_squares.mean());
  for (int attempt = 0; attempt < 40; ++attempt) {
    Square square{model.hessian, Vector(size)};
    square.factor.diagonal() += damping * model.column_squares;
    double excess = 100;
    if (cholesky(size, span(square.factor))) {
      for (Index k = 0; k < size; ++k) square.residual[k] = centre.gradient[model.variables[k]];
      for (Index k = 0; k < size; ++k) {
        square.factor.col(k).head(k).setZero();
        square.residual[k] /= square.factor(k, k);
        square.residual.tail(size - k - 1) -= square.residual[k] * square.factor.col(k).tail(size - k - 1);
      }
      excess = square.residual.squaredNorm() / (deepest_fall * centre.scale);
      if (excess <= 1) return square;
    }
    damping *= std::clamp(2 * excess, 4.0, 1e6);
  }
  return std::nullopt;
}

void add_square(const QuadraticModel& model, const Square& square, Problem& small) {
  const Index size = std::ssize(model.variables);
  std::vector<Index> places;
  std::vector<double> linear(small.size), offset(size);
  for (Index j = 0; j < small.size; ++j) linear[j] = small.linear[j];
  for (const Index variable : model.variables) {
    places.push_back(std::ranges::lower_bound(model.working_set, variable) - model.working_set.begin());
    linear[places.back()] = 0;
  }
  const DenseMatrix upper = square.factor.transpose();
  const OperatorPtr map =
      compose(from_matrix(Matrix::dense({size, size}, {upper.data(), upper.data() + upper.size()})),
              gather(std::move(places), small.size));
  view(Span(offset)) = square.residual;
  map->apply_add(span(small.start), offset, -1);
  small.linear = std::move(linear);
  small.terms.push_back(
      {.function = std::make_shared<Piecewise>(size, Piecewise::Parts{.curvature = 1.0, .name = "square"}),
       .map = map,
       .offset = std::move(offset),
       .beside_penalty = true});
}

// With the objective's own value at the centre, a tolerance means the same for both problems.
void match_objective(double objective, Problem& small) {
  Verdict verdict;
  TermArguments arguments(small, small.start);
  measure_objective(small, arguments, verdict);
  if (std::isfinite(objective - verdict.objective)) small.constant += objective - verdict.objective;
}

// A penalty's dual follows from the point, and so need not travel.
bool travels(const Term& term) { return !penalty_start(term); }

Proposal solve_model(Team& team, const CopiedTerms& copied, const QuadraticModel& model, const Centre& centre,
                     double tol) {
  Proposal proposal{.point = {centre.point.x, Duals(copied.problem().terms.size())}};
  std::vector<Index> terms;
  Problem small = copied.on(model.working_set, centre.point.x, terms);
  if (!model.variables.empty()) {
    const std::optional<Square> square = as_square(model, centre);
    if (!square) return proposal;
    add_square(model, *square, small);
  }
  match_objective(centre.objective, small);
  const Options options{.tol = tol, .max_iter = most_inner_iterations, .cancelled = [&] {
                          return team.own_wish() != Team::Stop::no;
                        }};
  const Plan plan = make_plan(small, options);
  if (plan.chosen.empty()) return proposal;
  Iterate warm{small.start};
  for (const Index t : terms) warm.duals.push_back(centre.point.duals[t]);
  Cache cache;
  Solution solved = solve(small, plan, options, cache, &warm);
  proposal.status = solved.status;
  Duals& duals = solved.status == Status::infeasible ? solved.ray.duals : solved.point.duals;
  duals.resize(small.terms.size());
  for (std::size_t k = 0; k < terms.size(); ++k) proposal.point.duals[terms[k]] = std::move(duals[k]);
  const bool has_ray = solved.status == Status::unbounded && solved.ray.x.size() == small.size;
  for (Index j = 0; j < solved.point.x.size(); ++j)
    proposal.point.x[model.working_set[j]] = has_ray ? small.start[j] + solved.ray.x[j] : solved.point.x[j];
  return proposal;
}

// In one round: the others add zeros. A dual that is not known, or is that of a part, goes as NaN.
void share(Team& team, const CopiedTerms& copied, const std::vector<Index>& working_set, Proposal& proposal) {
  const std::vector<Term>& terms = copied.problem().terms;
  std::vector<double> message{static_cast<double>(proposal.status)};
  for (const Index j : working_set) message.push_back(proposal.point.x[j]);
  for (std::size_t t = 0; t < terms.size(); ++t) {
    const Vector& dual = proposal.point.duals[t];
    for (Index i = 0; travels(terms[t]) && i < terms[t].size(); ++i)
      message.push_back(dual.size() == terms[t].size() ? dual[i] : not_a_number);
  }
  if (!team.leads()) std::ranges::fill(message, 0.0);
  team.sum(message);
  const double* next = message.data();
  proposal.status = static_cast<Status>(*next++);
  for (const Index j : working_set) proposal.point.x[j] = *next++;
  for (std::size_t t = 0; t < terms.size(); ++t) {
    Vector& dual = proposal.point.duals[t];
    dual = view(ConstSpan(next, travels(terms[t]) ? terms[t].size() : 0));
    next += dual.size();
    if (!dual.allFinite()) dual.resize(0);
  }
}

}  // namespace

Proposal propose(Team& team, const CopiedTerms& copied, const QuadraticModel& model, const Centre& centre,
                 double tol) {
  Proposal proposal =
      team.leads() ? solve_model(team, copied, model, centre, tol) : Proposal{.point = centre.point};
  share(team, copied, model.working_set, proposal);
  return proposal;
}

}  // namespace prox::divided
