// The pairs of a penalty and another term on its variables whose joint prox is one prox after the other.
#include "solver/problem/operators/algebra.hpp"
#include "solver/problem/rules/blocks.hpp"
#include "solver/problem/rules/stages.hpp"
#include "solver/problem/rules/sublevel.hpp"

namespace prox {
namespace {

enum class First { penalty, term };

// The penalty's square is the same on all the term's variables, so it folds into the prox's own square.
// What is left of the penalty then goes before the term or after it.
class FusedStage final : public Regulariser::Stage {
 public:
  FusedStage(const Problem& problem, Index term, const PlacedPenalty& penalty, First first)
      : term_(problem.terms[term]), direct_(direct_stage(problem, term)), penalty_(penalty), first_(first) {
    terms = {penalty.term, term};
    Piecewise::Parts rest = penalty.function->parts();
    rest.curvature = rest.centre = 0.0;
    const bool nothing_left =
        rest.left.is(0) && rest.right.is(0) && !rest.curved && !penalty.function->has_bounds();
    if (nothing_left) return;
    rest_ = std::make_shared<Piecewise>(penalty.function->size(), std::move(rest));
    rest_stage_ = penalty_stage({penalty.term, penalty.first, rest_.get()});
  }

  void apply(Span x, double step, std::vector<Vector>* duals) const override {
    const Piecewise::Parts& parts = penalty_.function->parts();
    const Span run = x.subspan(penalty_.first, penalty_.function->size());
    const double curvature = parts.curvature[0];
    const double kept = 1 / (1 + step * curvature);
    const double pulled = step * curvature * kept;
    for (Index i = 0; curvature > 0 && i < std::ssize(run); ++i)
      run[i] = kept * run[i] + pulled * parts.centre[i];

    if (rest_ && first_ == First::penalty) rest_stage_->apply(x, step * kept, duals);
    direct_->apply(x, step * kept, duals);
    if (rest_ && first_ == First::term) rest_stage_->apply(x, step * kept, duals);
    if (!duals) return;
    Vector& dual = (*duals)[penalty_.term];
    if (!rest_) dual.setZero(std::ssize(run));
    for (Index i = 0; curvature > 0 && i < std::ssize(run); ++i)
      dual[i] += curvature * (run[i] - parts.centre[i]);
  }

  std::string describe() const override {
    const std::string penalty = penalty_.function->prox_name();
    const std::string term = term_.function->prox_name();
    return first_ == First::penalty || !rest_ ? penalty + ", then " + term : term + ", then " + penalty;
  }

 private:
  const Term& term_;
  StagePtr direct_;
  PlacedPenalty penalty_;
  First first_;
  std::shared_ptr<const Piecewise> rest_;
  StagePtr rest_stage_;
};

template <class Test>
bool every_piece(const Piecewise& f, const Test& test) {
  const Piecewise::Parts& p = f.parts();
  const bool alike = p.kink.is_uniform() && p.left.is_uniform() && p.right.is_uniform() &&
                     p.lower.is_uniform() && p.upper.is_uniform();
  for (Index i = 0; i < (alike ? 1 : f.size()); ++i) {
    if (!test(f.piece(i))) return false;
  }
  return !p.curved;
}

bool is_line(const Piece& p) { return p.left == p.right && p.lower == -infinity && p.upper == infinity; }
bool is_box(const Piece& p) { return p.left == 0 && p.right == 0; }
bool is_homogeneous(const Piece& p) {
  return (p.kink == 0 || p.left == p.right) && (p.lower == 0 || p.lower == -infinity) &&
         (p.upper == 0 || p.upper == infinity);
}

// The function of a term that is a norm of its blocks, or a ball of that norm.
Traits traits_within(const Function& function) {
  const BlockSum* sum = as_block_sum(function);
  if (!sum || !sum->tilt().is(0)) return {};
  const auto* ball = dynamic_cast<const Sublevel*>(sum->blocks().function(0).get());
  return ball ? ball->inner().traits() : sum->traits();
}

std::optional<First> fusion_order(const Term& term, const Piecewise& penalty) {
  if (!penalty.parts().curvature.is_uniform()) return std::nullopt;
  if (every_piece(penalty, is_line)) return First::penalty;
  const Selection* selection = as_selection(*term.map);
  if (!selection) return std::nullopt;
  if (term.function->separable() && every_piece(penalty, is_box)) return First::term;
  if (!term.offset.is(0)) return std::nullopt;

  // Shrinking a block keeps each entry's sign, and so the subgradients of a homogeneous penalty.
  const Traits inner = traits_within(*term.function);
  if (inner.family == Family::euclidean_norm && every_piece(penalty, is_homogeneous)) return First::penalty;
  // So does any norm of the absolute values, for a penalty that only fixes signs.
  const BlockSum* sum = as_block_sum(*term.function);
  const auto* ball = sum ? dynamic_cast<const Sublevel*>(sum->blocks().function(0).get()) : nullptr;
  const bool absolute = inner.family == Family::sorted_norm || (ball && ball->inner().separable());
  if (absolute && every_piece(penalty, [](const Piece& p) { return is_box(p) && is_homogeneous(p); }))
    return First::penalty;
  // One function of every entry keeps their order, and so the subgradients of total variation.
  const Piece one = penalty.piece(0);
  const auto like_first = [&](const Piece& p) {
    return p.kink == one.kink && p.left == one.left && p.right == one.right && p.lower == one.lower &&
           p.upper == one.upper;
  };
  if (!ball && inner.family == Family::total_variation && selection->scale().is_uniform() &&
      every_piece(penalty, like_first)) {
    return First::term;
  }
  return std::nullopt;
}

}  // namespace

StagePtr fused_stage(const Problem& problem, Index term, const PlacedPenalty& penalty) {
  const std::optional<First> first = fusion_order(problem.terms[term], *penalty.function);
  return first ? std::make_shared<FusedStage>(problem, term, penalty, *first) : nullptr;
}

}  // namespace prox
