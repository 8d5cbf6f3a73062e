// The value and gradient of linear'x + Σ fᵢ(Aᵢ x + bᵢ) for smooth fᵢ, in as few passes over the data as can
// be.
#pragma once

#include "solver/certificate/certificate.hpp"
#include "solver/linalg/line_sweep.hpp"
#include "solver/methods/gradient/data_view.hpp"
#include "solver/methods/gradient/gram_form.hpp"

namespace prox {

struct SmoothTerms {
  Index size = 0;
  std::vector<Term> terms;
  Coefficients linear;
  std::vector<Index> numbers;  // in the problem, of those first terms that come from it
};

// The chosen terms, with the problem's linear part.
SmoothTerms smooth_terms(const Problem& problem, const std::vector<Index>& chosen);

// A point with its image under each term's map. Images are affine in x, so an extrapolated point needs no
// product. The rest is worked out when it is first asked for.
struct SmoothPoint {
  Vector x;
  std::vector<Vector> images;
  std::vector<Vector> slopes;
  std::vector<double> values;
  Vector gradient;
  bool has_values = false;
  bool has_slopes = false;
  bool has_gradient = false;

  void forget() { has_values = has_slopes = has_gradient = false; }
};

class SmoothPart {
 public:
  // `cache` may be null.
  SmoothPart(SmoothTerms terms, Cache* cache);

  const SmoothTerms& terms() const { return sum_; }
  // A point of the right sizes, not yet located.
  SmoothPoint blank_point() const;

  // Sets the images from point.x.
  void locate(SmoothPoint& point);
  // Locates `next`, and sets ahead = next + momentum * (next - last). With data by rows, the same pass gives
  // the gradient at `ahead`. With no momentum, all three may be one point.
  void locate_ahead(SmoothPoint& next, const SmoothPoint& last, double momentum, SmoothPoint& ahead);
  void extrapolate(const SmoothPoint& next, const SmoothPoint& last, double momentum,
                   SmoothPoint& ahead) const;

  // With data by columns, one pass gives the gradient at `from`, sets to.x[j] = entry(j, gradient[j]) and
  // locates `to`. `entry` is called from several threads.
  bool steps_by_columns() const { return sweeps(Order::by_column); }
  void step_by_columns(SmoothPoint& from, const LineSweep::Response& entry, SmoothPoint& to);

  // Not finite outside the domain.
  double value(SmoothPoint& point);
  const Vector& gradient(SmoothPoint& point);
  // f(to) - f(from) - gradient(from)'(to - from), accurate even where the values agree to every digit.
  double divergence(SmoothPoint& from, SmoothPoint& to);
  // The product with the main data at a located point, to save the certificate a pass.
  Known known(const SmoothPoint& point) const;

  // Counts a step that ended at x. True if the caller's points must all be located again.
  bool step_taken(const Vector& x) { return gram_ && gram_->step_taken(x); }

 private:
  bool through_gram(std::size_t term) const { return term == main_ && gram_ && gram_->active(); }
  bool sweeps(Order order) const { return data_ && data_->data.order() == order && !through_gram(main_); }
  void locate_term(std::size_t term, SmoothPoint& point);
  void locate_around_data(SmoothPoint& point);
  void gradient_around_data(SmoothPoint& point);
  void need_slopes(SmoothPoint& point);

  SmoothTerms sum_;
  Vector linear_;
  std::size_t main_ = 0;          // the term with the dearest map
  std::optional<DataView> data_;  // its dense data, where a fused pass pays
  std::optional<GramForm> gram_;
  LineSweep sweep_;
  Vector scaled_slopes_, product_;
};

}  // namespace prox
