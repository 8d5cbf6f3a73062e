// The iterates of ADMM on an image, in float or in double.
#pragma once

#include <new>

#include "solver/linalg/grid_filter.hpp"

namespace prox {

// Minimise |K x - y|² / 2 + weight * TV(x) over the box, where y is of order 1 and K sums to 1.
struct UnitImage {
  Shape grid;
  bool isotropic = true;
  double weight = 0;
  Interval box;
  std::vector<double> kernel;  // empty if K is the identity
  Shape kernel_shape;
  std::vector<double> pull;  // K'y
  double squares = 0;        // |y|²

  bool is_blurred() const { return !kernel.empty(); }
  // The grid that the differences wrap round. Without a blur it can be padded to lengths that transform
  // fast: no charged difference reaches the added pixels.
  Shape period() const;
};

struct ImageGap {
  double variation = 0;  // TV(x)
  double objective = 0;
  double of_variation = 0;  // the gap's two parts
  double of_fit = 0;
};

// So that no vector load straddles two cache lines.
template <class T>
struct CacheAligned {
  using value_type = T;
  static constexpr std::align_val_t line{64};
  T* allocate(std::size_t count) { return static_cast<T*>(::operator new(count * sizeof(T), line)); }
  void deallocate(T* data, std::size_t /*count*/) { ::operator delete(data, line); }
  bool operator==(const CacheAligned&) const = default;
};

template <class Real>
class ImageAdmm {
 public:
  using Field = std::vector<Real, CacheAligned<Real>>;  // on the period

  explicit ImageAdmm(const UnitImage& image);

  // To be set before the first step. After `measure` they are a point and its duals, which are feasible
  // without a blur, and with one balance the squares' gradient.
  Field x, dual_down, dual_right;

  double variation() const { return sum_differences().lengths; }
  void step(double rho, bool will_measure);
  ImageGap measure();

 private:
  struct Sums {
    double lengths = 0;  // of D x
    double paired = 0;   // duals' D x
    double longest = 0;  // dual
  };

  void shrink(double rho, bool advance, bool keep);
  void set_rho(double rho);
  void split_box();
  void balance_duals();
  Sums sum_differences() const;
  void measure_plain_fit(ImageGap& gap) const;

  const UnitImage& image_;
  Shape period_;
  int threads_;
  GridFilter<Real> filter_;
  double rho_ = 0;  // 0 before the first step
  std::vector<Real> fit_gains_, difference_gains_, gains_;
  Field pull_, state_down_, state_right_, right_side_, work_;
  // With a blur the data's share of x is solved for apart, so that its rounding is the same at each step.
  Field anchor_, zeros_;
  Field box_state_;
};

}  // namespace prox
