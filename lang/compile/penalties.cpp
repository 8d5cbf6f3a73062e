#include "lang/compile/penalties.hpp"

#include <map>

#include "solver/linalg/long_arrays.hpp"
#include "solver/problem/operators/algebra.hpp"

namespace prox {
namespace {

using Parts = Piecewise::Parts;

Piece piece_of(const Parts& p, Index i) {
  return {p.kink[i], p.left[i], p.right[i], p.curvature[i], p.centre[i], p.lower[i], p.upper[i]};
}

bool is_kinked(const Piece& p) { return p.left != p.right; }

bool is_uniform(const Parts& p) {
  return p.kink.is_uniform() && p.left.is_uniform() && p.right.is_uniform() && p.curvature.is_uniform() &&
         p.centre.is_uniform() && p.lower.is_uniform() && p.upper.is_uniform();
}

Parts parts_of(const Piece& p) { return {p.kink, p.left, p.right, p.curvature, p.centre, p.lower, p.upper}; }

// The piece as a function of x, where its argument is scale * x + offset.
Piece substituted(const Piece& p, double scale, double offset) {
  const Interval bounds = bounds_on_variable({p.lower, p.upper}, scale, offset);
  return {.kink = p.left == 0 && p.right == 0 ? 0 : (p.kink - offset) / scale + 0.0,
          .left = scale * (scale > 0 ? p.left : p.right),
          .right = scale * (scale > 0 ? p.right : p.left),
          .curvature = p.curvature * scale * scale,
          .centre = p.curvature == 0 ? 0 : (p.centre - offset) / scale,
          .lower = bounds.low,
          .upper = bounds.high};
}

// Adds b to a, whose kinks must not clash. Returns the constant that the sum leaves over.
double merge(Piece& a, const Piece& b) {
  const double kink = is_kinked(b) || (!is_kinked(a) && a.left == 0) ? b.kink : a.kink;
  double constant = a.left * (kink - a.kink) + b.left * (kink - b.kink);
  const double curvature = a.curvature + b.curvature;
  if (a.curvature > 0 && b.curvature > 0) {
    constant += a.curvature * b.curvature / (2 * curvature) * (a.centre - b.centre) * (a.centre - b.centre);
    a.centre += (b.centre - a.centre) * b.curvature / curvature;
  } else if (b.curvature > 0) {
    a.centre = b.centre;
  }
  a = {kink,
       a.left + b.left,
       a.right + b.right,
       curvature,
       a.centre,
       std::max(a.lower, b.lower),
       std::min(a.upper, b.upper)};
  return constant;
}

// Kinks that differ by the rounding of a scale are the same kink.
bool clash(const Piece& a, const Piece& b) {
  return is_kinked(a) && is_kinked(b) && std::abs(a.kink - b.kink) > 4 * epsilon * std::abs(a.kink);
}

}  // namespace

Interval bounds_on_variable(Interval bounds, double scale, double offset) {
  const double a = (bounds.low - offset) / scale + 0.0;
  const double b = (bounds.high - offset) / scale + 0.0;
  const Interval plain = scale > 0 ? Interval{a, b} : Interval{b, a};
  Interval inner = plain;
  if (std::isfinite(inner.low) && !bounds.contains(scale * inner.low + offset))
    inner.low = std::nextafter(inner.low, infinity);
  if (std::isfinite(inner.high) && !bounds.contains(scale * inner.high + offset))
    inner.high = std::nextafter(inner.high, -infinity);
  return inner.low <= inner.high ? inner : plain;
}

Index PenaltyGatherer::variable_of(Index entry) const {
  const Index variable =
      std::ranges::upper_bound(placements_, entry, {}, &Placement::first) - placements_.begin() - 1;
  return variable >= 0 && entry < placements_[variable].first + placements_[variable].size ? variable : -1;
}

void PenaltyGatherer::note(Index variable, const Parts& f, Index origin) {
  Gathered& gathered = gathered_[variable];
  if (!gathered.origins.empty() && gathered.origins.back() == origin) return;
  gathered.origins.push_back(origin);
  if (std::ranges::find(gathered.names, f.name) == gathered.names.end()) gathered.names.push_back(f.name);
}

std::vector<Piece>& PenaltyGatherer::pieces_of(Index variable) {
  Gathered& gathered = gathered_[variable];
  if (gathered.pieces.empty()) {
    gathered.pieces.resize(placements_[variable].size);
    for (Index i = 0; gathered.whole && i < placements_[variable].size; ++i)
      gathered.pieces[i] = piece_of(*gathered.whole, i);
    gathered.whole.reset();
  }
  return gathered.pieces;
}

// The cases that need no array of pieces, for a term that covers the variable once.
bool PenaltyGatherer::take_whole(const Parts& f, const Affine& argument, Index variable) {
  Gathered& gathered = gathered_[variable];
  const Coefficients& scale = as_selection(*argument.map)->scale();
  const Index size = argument.size();
  if (!gathered.pieces.empty() || !scale.is_uniform() || !is_uniform(f)) return false;
  const Piece own = substituted(piece_of(f, 0), scale[0], argument.offset[0]);
  const bool square_alone = f.left.is(0) && f.right.is(0) && f.lower.is(-infinity) && f.upper.is(infinity);
  if (!argument.offset.is_uniform() && !square_alone) return false;

  const Parts before = gathered.whole.value_or(Parts{});
  Piece sum = piece_of(before, 0);
  const bool centres_vary = !argument.offset.is_uniform() || !before.centre.is_uniform();
  if (clash(sum, own) || (centres_vary && sum.curvature > 0 && own.curvature > 0)) return false;
  constant_ += merge(sum, own) * static_cast<double>(size);
  gathered.whole = parts_of(sum);
  gathered.kinked = is_kinked(sum);
  if (!before.centre.is_uniform()) gathered.whole->centre = before.centre;
  if (!argument.offset.is_uniform()) {
    gathered.whole->centre = rescaled(size, argument.offset, f.centre[0], -1 / scale[0]);
  }
  return true;
}

bool PenaltyGatherer::take_entries(const Parts& f, const Affine& argument, Index origin) {
  const Selection& selection = *as_selection(*argument.map);
  const auto is_live = [&](Index i) { return selection.source(i) >= 0 && selection.scale()[i] != 0; };
  const auto own = [&](Index i) {
    return substituted(piece_of(f, i), selection.scale()[i], argument.offset[i]);
  };
  const bool repeats = !selection.is_window() && !selection.is_injective();
  std::map<Index, Piece> seen;
  for (Index i = 0; i < argument.size(); ++i) {
    if (!is_live(i)) {
      if (piece_of(f, i).value(argument.offset[i]) == infinity) return false;
      continue;
    }
    const Index variable = variable_of(selection.source(i));
    if (variable < 0) return false;
    if (f.left[i] == f.right[i]) continue;
    const Piece piece = own(i);
    const Index entry = selection.source(i) - placements_[variable].first;
    if (gathered_[variable].curved.curved ||
        (gathered_[variable].kinked && clash(pieces_of(variable)[entry], piece)))
      return false;
    const bool same_kinks = f.kink.is(0) && argument.offset.is(0);
    if (repeats && !same_kinks && clash(seen.try_emplace(selection.source(i), piece).first->second, piece))
      return false;
  }
  for (Index i = 0; i < argument.size(); ++i) {
    if (!is_live(i)) {
      constant_ += piece_of(f, i).value(argument.offset[i]);
      continue;
    }
    const Index variable = variable_of(selection.source(i));
    constant_ += merge(pieces_of(variable)[selection.source(i) - placements_[variable].first], own(i));
    gathered_[variable].kinked = gathered_[variable].kinked || f.left[i] != f.right[i];
    note(variable, f, origin);
  }
  return true;
}

bool PenaltyGatherer::take(const Parts& f, const Affine& argument, Index origin) {
  const Selection* selection = as_selection(*argument.map);
  if (!selection) return false;
  const Index variable = variable_of(selection->source(0));
  const bool whole = variable >= 0 && selection->is_window() && selection->is_injective() &&
                     selection->source(0) == placements_[variable].first &&
                     argument.size() == placements_[variable].size;
  if (f.curved) {
    if (!whole || gathered_[variable].kinked || gathered_[variable].curved.curved || !f.left.is(0))
      return false;
    gathered_[variable].curved = f;
    gathered_[variable].curved.scale = selection->scale();
    gathered_[variable].curved.shift = argument.offset;
  } else if (!whole || (gathered_[variable].curved.curved && !(f.left.is(0) && f.right.is(0))) ||
             !take_whole(f, argument, variable)) {
    return take_entries(f, argument, origin);
  }
  note(variable, f, origin);
  return true;
}

bool PenaltyGatherer::take_linear(Index variable, const Coefficients& slopes) {
  Gathered& gathered = gathered_[variable];
  if (gathered.origins.empty()) return false;
  const Index size = placements_[variable].size;
  if (gathered.pieces.empty()) {
    Parts& whole = gathered.whole ? *gathered.whole : gathered.whole.emplace();
    for (Index i = 0; !whole.kink.is(0) && i < size; ++i) constant_ += slopes[i] * whole.kink[i];
    whole.left = combine(size, std::plus(), whole.left, slopes);
    whole.right = combine(size, std::plus(), whole.right, slopes);
    return true;
  }
  for (Index i = 0; i < size; ++i)
    constant_ += merge(gathered.pieces[i], {.left = slopes[i], .right = slopes[i]});
  return true;
}

void PenaltyGatherer::finish(Problem& problem) {
  for (std::size_t v = 0; v < gathered_.size(); ++v) {
    Gathered& gathered = gathered_[v];
    if (gathered.origins.empty()) continue;
    const Placement& place = placements_[v];
    Parts parts = gathered.whole.value_or(Parts{});
    if (!gathered.pieces.empty()) {
      const auto field = [&](double Piece::* member) {
        return tabulate(place.size, [&](Index i) { return gathered.pieces[i].*member; });
      };
      parts = {field(&Piece::kink),   field(&Piece::left),  field(&Piece::right), field(&Piece::curvature),
               field(&Piece::centre), field(&Piece::lower), field(&Piece::upper)};
    }
    parts.curved = gathered.curved.curved;
    parts.weight = gathered.curved.weight;
    parts.scale = gathered.curved.scale;
    parts.shift = gathered.curved.shift;
    for (const std::string& name : gathered.names) parts.name += (parts.name.empty() ? "" : " + ") + name;
    problem.terms.push_back({.function = std::make_shared<Piecewise>(place.size, std::move(parts)),
                             .map = window(place.first, place.size, problem.size),
                             .origins = std::move(gathered.origins)});
  }
  problem.constant += constant_;
}

}  // namespace prox
