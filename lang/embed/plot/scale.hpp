#pragma once

#include "lang/embed/plot/chart.hpp"

namespace prox {

// Maps one coordinate of a chart's points onto [0, 1], between round numbers.
class Scale {
 public:
  struct Tick {
    double position;
    std::string label;
  };

  Scale(const Chart& chart, double ChartPoint::* coordinate, int most_ticks);

  // Outside [0, 1] for a value off the chart; not finite for one that the axis cannot show.
  double position(double value) const { return (transformed(value) - low_) / (high_ - low_); }
  std::vector<Tick> ticks() const;

 private:
  double transformed(double value) const;

  bool logarithmic_;
  double low_ = 0;
  double high_ = 1;
  double spacing_ = 1;
};

}  // namespace prox
