#include "solver/methods/divided/envelope.hpp"

#include "solver/problem/rules/blocks.hpp"
#include "solver/problem/rules/piecewise.hpp"

namespace prox::divided {
namespace {

constexpr Traits envelope_traits{
    .smooth = true, .has_prox = false, .has_conjugate = false, .has_epigraph = false};

// Each entry's stiffness follows its own jump in slope, so weights on the rows change nothing.
class PieceEnvelope final : public Separable {
 public:
  PieceEnvelope(FunctionPtr function, Vector y, double width)
      : Separable(function->size()),
        function_(std::move(function)),
        pieces_(*as_piecewise(*function_)),
        y_(std::move(y)),
        width_(width) {}

  Traits traits() const override { return envelope_traits; }
  std::string name() const override { return pieces_.name(); }

  double value_at(Index i, double z) const override {
    const auto [piece, stiffness, v] = nearest(i, z);
    return piece.value(v) + (y_[i] + stiffness / 2 * (z - v)) * (z - v);
  }
  double slope_at(Index i, double z) const override {
    const auto [piece, stiffness, v] = nearest(i, z);
    return piece.subdifferential(v).clamp(y_[i] + stiffness * (z - v));
  }
  double curvature_at(Index i, double z) const override {
    const auto [piece, stiffness, v] = nearest(i, z);
    if (stiffness == 0) return piece.curvature;
    return v == piece.kink ? stiffness : stiffness * piece.curvature / (stiffness + piece.curvature);
  }

 private:
  struct Nearest {
    Piece piece;
    double stiffness;
    double v;
  };

  Nearest nearest(Index i, double z) const {
    const Piece piece = pieces_.piece(i);
    const double stiffness = (piece.right - piece.left) / width_;
    return {piece, stiffness, stiffness > 0 ? piece.prox(z + y_[i] / stiffness, 1 / stiffness) : z};
  }

  FunctionPtr function_;
  const Piecewise& pieces_;
  Vector y_;
  double width_;
};

class BlockEnvelope final : public Function {
 public:
  BlockEnvelope(FunctionPtr function, Vector y, double width)
      : Function(function->size()),
        function_(std::move(function)),
        sum_(*as_block_sum(*function_)),
        y_(std::move(y)),
        stiffness_(size()),
        pushed_(size()),
        nearest_(size()) {
    for (Index i = 0; i < size(); ++i) stiffness_[i] = sum_.weights()[i / sum_.blocks().start(1)] / width;
  }

  Traits traits() const override { return envelope_traits; }
  std::string name() const override { return sum_.name(); }

  double value(ConstSpan z) const override {
    find_nearest(z);
    pushed_ = view(z) - nearest_;
    return sum_.value(span(nearest_)) + pushed_.dot(y_ + stiffness_.cwiseProduct(pushed_) / 2);
  }
  void gradient(ConstSpan z, Span out) const override {
    find_nearest(z);
    view(out) = y_ + stiffness_.cwiseProduct(view(z) - nearest_);
  }

 private:
  void find_nearest(ConstSpan z) const {
    const Blocks& blocks = sum_.blocks();
    pushed_ = view(z) + y_.cwiseQuotient(stiffness_);
    for (Index k = 0; k < blocks.count(); ++k) {
      sum_.block_prox(k, blocks.part(span(pushed_), k), 1 / stiffness_[blocks.start(k)],
                      blocks.part(span(nearest_), k));
    }
  }

  FunctionPtr function_;
  const BlockSum& sum_;
  Vector y_, stiffness_;
  mutable Vector pushed_, nearest_;
};

}  // namespace

FunctionPtr envelope(FunctionPtr function, Vector y, double width) {
  if (as_piecewise(*function))
    return std::make_shared<PieceEnvelope>(std::move(function), std::move(y), width);
  return std::make_shared<BlockEnvelope>(std::move(function), std::move(y), width);
}

double distance_from_kinks(const Function& function, ConstSpan z) {
  const Piecewise* pieces = as_piecewise(function);
  double total = 0;
  for (Index i = 0; i < function.size(); ++i)
    total += std::abs(z[i] - (pieces ? pieces->parts().kink[i] : 0));
  return total;
}

}  // namespace prox::divided
