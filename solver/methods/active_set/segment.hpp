// Where an entry stands on the graph of its piece's subdifferential.
#pragma once

#include <cmath>

#include "solver/problem/rules/piecewise.hpp"

namespace prox::active_set {

// An entry is free on one side of its kink, or held at a kink or a bound.
enum class Segment : char { left, right, at_lower, at_kink, at_upper };

inline bool is_held(Segment segment) { return segment >= Segment::at_lower; }

// A piece whose vertical parts have the finite slope `stiffness`, as in an augmented Lagrangian.
struct StiffPiece {
  Piece piece;
  double multiplier = 0;  // the slope, without the square's, at which a held entry is exactly in place
  double stiffness = 0;

  double place(Segment held) const {
    return held == Segment::at_lower ? piece.lower : held == Segment::at_upper ? piece.upper : piece.kink;
  }
  double pull(double v, double place) const { return multiplier + stiffness * (v - place); }

  Segment segment_at(double v) const {
    const Piece& p = piece;
    if (p.lower == p.upper) return Segment::at_lower;
    if (p.lower > -infinity && pull(v, p.lower) <= (p.lower < p.kink ? p.left : p.right))
      return Segment::at_lower;
    if (p.upper < infinity && pull(v, p.upper) >= (p.upper > p.kink ? p.right : p.left))
      return Segment::at_upper;
    if (p.left == p.right || p.kink >= p.upper) return Segment::left;
    if (p.kink <= p.lower) return Segment::right;
    const double at_kink = pull(v, p.kink);
    return at_kink < p.left ? Segment::left : at_kink > p.right ? Segment::right : Segment::at_kink;
  }

  // Whether the piece has such a segment.
  bool has(Segment segment) const {
    if (piece.lower == piece.upper) return segment == Segment::at_lower;
    if (segment == Segment::at_kink) return piece.lower < piece.kink && piece.kink < piece.upper;
    return !is_held(segment) || std::isfinite(place(segment));
  }

  double square_slope(double v) const { return piece.curvature * (v - piece.centre); }
  // The slope without the square's, along a segment that is taken to go on for ever.
  double line_slope(Segment segment, double v) const {
    return is_held(segment) ? pull(v, place(segment)) : segment == Segment::left ? piece.left : piece.right;
  }
  double curvature(Segment segment) const { return piece.curvature + (is_held(segment) ? stiffness : 0); }
};

}  // namespace prox::active_set
