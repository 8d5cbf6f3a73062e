#include "solver/problem/anchors.hpp"

#include "solver/problem/rules/epigraph.hpp"
#include "solver/problem/rules/piecewise.hpp"

namespace prox {

Anchors::Anchors(const Term& term)
    : term_(term), pieces_(as_piecewise(*term.function)), anchored_rows_(term.size()) {
  if (const auto* epigraph = as_epigraph(*term.function)) anchored_rows_ = epigraph->blocks().size();
  if (term.function->traits().family == Family::total_variation) anchored_rows_ = 0;
}

std::optional<double> Anchors::operator[](Index i) const {
  const double offset = term_.offset[i];
  if (i >= anchored_rows_) return std::nullopt;
  if (!pieces_) return -offset;
  const Piece piece = pieces_->piece(i);
  const Piecewise::Parts& parts = pieces_->parts();
  const Interval bounds{piece.lower, piece.upper};
  if (piece.curvature > 0) return bounds.clamp(piece.centre) - offset;
  if (piece.left != piece.right) return bounds.clamp(piece.kink) - offset;
  if (parts.curved && parts.weight[i] != 0) return bounds.clamp(-parts.shift[i] / parts.scale[i]) - offset;
  if (piece.lower == piece.upper || !bounds.contains(offset)) return bounds.clamp(offset) - offset;
  return std::nullopt;
}

}  // namespace prox
