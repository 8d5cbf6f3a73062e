#pragma once

#include <unordered_set>

#include "lang/embed/report/html.hpp"
#include "lang/embed/report/sweep_table.hpp"

namespace prox {

// How the entries of one variable or output move over a sweep. Of a large one, only the first thousand to
// leave zero are followed, so memory does not grow with its size.
class Paths {
 public:
  explicit Paths(const NamedValue& first);

  const std::string& name() const { return kind_.name; }
  bool is_scalar() const { return shape_.is_scalar(); }
  // Solves count from 0, and come in order.
  void add(std::size_t solve, const Matrix& value);
  // A card with its chart; nothing if the value's shape changed on the way.
  Html plot(const SweepTable& sweep) const;

 private:
  struct Path {
    Index entry = 0;
    std::vector<double> values;  // for each of `solves_`
    double peak = 0;
  };

  void follow_new_entries(const Matrix& value);

  NamedValue kind_;  // without its value
  Shape shape_;
  bool keeps_shape_ = true;
  std::vector<std::size_t> solves_;
  std::vector<Path> paths_;
  std::unordered_set<Index> followed_;
};

// At most `most` of the positions below `count`, evenly spread, with the first and the last.
std::vector<std::size_t> spread_positions(std::size_t count, std::size_t most);

}  // namespace prox
