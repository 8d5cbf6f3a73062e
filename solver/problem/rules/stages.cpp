#include "solver/problem/rules/stages.hpp"

#include "solver/problem/operators/algebra.hpp"
#include "solver/problem/rules/blocks.hpp"

namespace prox {
namespace {

class PenaltyStage final : public Regulariser::Stage {
 public:
  explicit PenaltyStage(const PlacedPenalty& penalty) : penalty_(penalty) { terms = {penalty.term}; }

  void apply(Span x, double step, std::vector<Vector>* duals) const override {
    const Span run = x.subspan(penalty_.first, penalty_.function->size());
    before_ = view(run);
    penalty_.function->prox(span(before_), step, run);
    if (duals) (*duals)[penalty_.term] = (before_ - view(run)) / step;
  }
  std::string describe() const override { return penalty_.function->prox_name(); }

 private:
  PlacedPenalty penalty_;
  mutable Vector before_;
};

// prox of f(S x + b) for a selection S. Its entries are written, not corrected, so that zeros are exact.
class SelectionStage final : public Regulariser::Stage {
 public:
  SelectionStage(const Term& term, Index index) : term_(term), selection_(*as_selection(*term.map)) {
    terms = {index};
  }

  void apply(Span x, double step, std::vector<Vector>* duals) const override {
    const Coefficients& scale = selection_.scale();
    before_.resize(term_.size());
    after_.resize(term_.size());
    term_.argument(x, span(before_));
    prox(step);
    for (Index i = 0; i < term_.size(); ++i)
      x[selection_.source(i)] = (after_[i] - term_.offset[i]) / scale[i];
    if (!duals) return;
    Vector& dual = (*duals)[terms.front()];
    dual.resize(term_.size());
    for (Index i = 0; i < term_.size(); ++i)
      dual[i] = (before_[i] - after_[i]) / (step * scale[i] * scale[i]);
  }
  std::string describe() const override { return term_.function->prox_name(); }

 private:
  void prox(double step) const {
    const Coefficients& scale = selection_.scale();
    const auto step_at = [&](Index i) { return step * scale[i] * scale[i]; };
    const BlockSum* sum = as_block_sum(*term_.function);
    if (const Separable* entries = term_.function->separable(); entries && !scale.is_uniform()) {
      for (Index i = 0; i < term_.size(); ++i) after_[i] = entries->prox_at(i, before_[i], step_at(i));
    } else if (sum && !scale.is_uniform()) {
      const Blocks& blocks = sum->blocks();
      for (Index k = 0; k < blocks.count(); ++k) {
        sum->block_prox(k, blocks.part(span(before_), k), step_at(blocks.start(k)),
                        blocks.part(span(after_), k));
      }
    } else {
      term_.function->prox(span(before_), step_at(0), span(after_));
    }
  }

  const Term& term_;
  const Selection& selection_;
  mutable Vector before_, after_;
};

// prox of f(A x + b) where A A' = c I: x + A' (prox(A x + b, c step) - A x - b) / c.
class FrameStage final : public Regulariser::Stage {
 public:
  FrameStage(const Term& term, Index index) : term_(term), frame_(*term.map->tight_frame()) {
    terms = {index};
  }

  void apply(Span x, double step, std::vector<Vector>* duals) const override {
    before_.resize(term_.size());
    after_.resize(term_.size());
    term_.argument(x, span(before_));
    term_.function->prox(span(before_), step * frame_, span(after_));
    before_ -= after_;
    term_.map->adjoint_add(span(before_), x, -1 / frame_);
    if (duals) (*duals)[terms.front()] = before_ / (step * frame_);
  }
  std::string describe() const override { return term_.function->prox_name() + ", behind an orthogonal map"; }

 private:
  const Term& term_;
  double frame_;
  mutable Vector before_, after_;
};

bool scaled_alike_within_blocks(const Term& term, const Coefficients& scale) {
  if (scale.is_uniform() || term.function->separable()) return true;
  const BlockSum* sum = as_block_sum(*term.function);
  for (Index k = 0; k < (sum ? sum->blocks().count() : 1); ++k) {
    const Index first = sum ? sum->blocks().start(k) : 0;
    const Index last = sum ? sum->blocks().start(k + 1) : term.size();
    for (Index i = first; i < last; ++i) {
      if (std::abs(scale[i]) != std::abs(scale[first])) return false;
    }
  }
  return true;
}

}  // namespace

std::optional<Index> penalty_start(const Term& term) {
  const Selection* selection = as_selection(*term.map);
  const bool plain_run = selection && selection->is_window() && selection->scale().is(1) && term.offset.is(0);
  if (!plain_run || !as_piecewise(*term.function) || term.role != Role::objective || term.beside_penalty)
    return std::nullopt;
  return selection->source(0);
}

Penalties::Penalties(const Problem& problem) {
  for (Index t = 0; t < std::ssize(problem.terms); ++t) {
    if (const std::optional<Index> first = penalty_start(problem.terms[t])) {
      placed_.push_back({t, *first, as_piecewise(*problem.terms[t].function)});
    }
  }
  std::ranges::sort(placed_, {}, &PlacedPenalty::first);
}

const PlacedPenalty* Penalties::on(Index variable) const {
  const auto after = std::ranges::upper_bound(placed_, variable, {}, &PlacedPenalty::first);
  return after != placed_.begin() && (after - 1)->covers(variable) ? &*(after - 1) : nullptr;
}

std::optional<std::vector<Index>> direct_variables(const Term& term) {
  if (!term.function->traits().has_prox) return std::nullopt;
  std::vector<Index> variables;
  if (const Selection* selection = as_selection(*term.map)) {
    if (!selection->is_injective() || !scaled_alike_within_blocks(term, selection->scale()))
      return std::nullopt;
    variables.resize(term.size());
    for (Index i = 0; i < term.size(); ++i) variables[i] = selection->source(i);
    return variables;
  }
  if (!(term.map->tight_frame().value_or(0) > 0)) return std::nullopt;
  // No column of a frame is orthogonal to a vector this irregular, unless it is zero.
  Vector probe(term.size());
  Vector reach(term.map->cols());
  for (Index i = 0; i < term.size(); ++i) probe[i] = std::sqrt(static_cast<double>(2 + i * i % 1009));
  term.map->adjoint(span(probe), span(reach));
  for (Index j = 0; j < reach.size(); ++j) {
    if (reach[j] != 0) variables.push_back(j);
  }
  return variables;
}

StagePtr penalty_stage(const PlacedPenalty& penalty) { return std::make_shared<PenaltyStage>(penalty); }

StagePtr direct_stage(const Problem& problem, Index term) {
  if (as_selection(*problem.terms[term].map))
    return std::make_shared<SelectionStage>(problem.terms[term], term);
  return std::make_shared<FrameStage>(problem.terms[term], term);
}

}  // namespace prox
