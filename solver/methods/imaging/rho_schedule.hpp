#pragma once

#include "solver/methods/imaging/image_admm.hpp"

namespace prox {

// Chooses ADMM's penalty for a stage of iterations at a time. Its unit is the length of a dual over that
// of a mean difference. A large one flattens the flat parts of the image; a small one settles the duals.
class RhoSchedule {
 public:
  RhoSchedule(const UnitImage& image, double variation) : image_(image) {
    if (image.is_blurred()) {
      factor_ = sweep_top;
      length_ = 12;
    }
    set_rho(variation);
  }

  double rho() const { return rho_; }
  // The iterations until the next measurement.
  Index steps() const {
    const Index left = length_ - done_;
    return left / ((left - 1) / longest_unmeasured + 1);
  }

  void advance(const ImageGap& gap) {
    done_ += steps();
    if (done_ < length_) return;
    done_ = 0;
    image_.is_blurred() ? sweep() : balance(gap);
    set_rho(gap.variation);
  }

 private:
  static constexpr Index longest_unmeasured = 24;
  static constexpr double sweep_top = 2;
  static constexpr Index sweep_stages = 4;

  // Denoising: rises for as long as the variation has most of the gap.
  void balance(const ImageGap& gap) {
    factor_ =
        gap.of_variation > 2 * gap.of_fit ? factor_ + 0.1 * static_cast<double>(length_) : 0.8 * factor_;
    length_ = std::min(5 + ++stage_ / 4, longest_unmeasured);
  }

  // Deblurring: no one value suits all frequencies, so it falls through a range again and again. The
  // sweeps grow longer, as ADMM is only sure to converge while the penalty stays.
  void sweep() {
    factor_ /= 3;
    if (++stage_ % sweep_stages != 0) return;
    factor_ = sweep_top;
    length_ += length_ / 2;
  }

  void set_rho(double variation) {
    const auto side = static_cast<double>(std::max(image_.grid.rows, image_.grid.cols));
    const double unit = image_.weight * static_cast<double>(image_.grid.size()) / variation;
    rho_ = factor_ * Interval{1e-12, side * side}.clamp(unit);
  }

  const UnitImage& image_;
  double factor_ = 1;
  double rho_ = 1;
  Index length_ = 5;
  Index done_ = 0;
  Index stage_ = 0;
};

}  // namespace prox
