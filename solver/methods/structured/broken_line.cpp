#include "solver/methods/structured/broken_line.hpp"

#include <cmath>

namespace prox::structured {

void BrokenLine::Moments::append(const Moments& later, double distance) {
  w2 += later.w2 + distance * (2 * later.w1 + distance * later.w0);
  w1 += later.w1 + distance * later.w0;
  w0 += later.w0;
  y1 += later.y1 + distance * later.y0;
  y0 += later.y0;
}

BrokenLine::BrokenLine(Data data, const std::vector<Knot>& start)
    : data_(std::move(data)), x_(data_.size), dual_(data_.size) {
  nodes_.push_back({{0, 0}});
  for (const Knot& knot : start) nodes_.push_back({knot});
  nodes_.push_back({{data_.size - 1, 0}});
  fit();
}

std::vector<BrokenLine::Knot> BrokenLine::knots() const { return {nodes_.begin() + 1, nodes_.end() - 1}; }

// Positive where it has the knot's direction.
double BrokenLine::bend(std::size_t k, double Node::* height) const {
  const auto slope = [&](const Node& from, const Node& to) {
    return (to.*height - from.*height) / static_cast<double>(to.at - from.at);
  };
  return nodes_[k].sign * (slope(nodes_[k], nodes_[k + 1]) - slope(nodes_[k - 1], nodes_[k]));
}

void BrokenLine::take_moments() {
  for (std::size_t k = 0; k < nodes_.size(); ++k) {
    const Index first = nodes_[k].at, end = k + 1 < nodes_.size() ? nodes_[k + 1].at : data_.size;
    Moments sums;
    for (Index i = first; i < end; ++i) {
      const double weight = data_.weights[i];
      sums.append({.w0 = weight, .y0 = weight * data_.y[i]}, static_cast<double>(i - first));
    }
    nodes_[k].moments = sums;
  }
}

// Eliminates from the left while it assembles, and then substitutes back.
void BrokenLine::find_targets() {
  double diagonal = 0, right = 0;  // what the stretch before leaves to this knot
  for (std::size_t k = 0; k + 1 < nodes_.size(); ++k) {
    Node& node = nodes_[k];
    const auto [w0, w1, w2, y0, y1] = node.moments;
    const double inverse = 1 / static_cast<double>(nodes_[k + 1].at - node.at);
    const double far = w2 * inverse * inverse, across = w1 * inverse - far;
    const double passed = (y1 - bound_at(node) + bound_at(nodes_[k + 1])) * inverse;
    const double inverse_pivot = 1 / (diagonal + w0 - 2 * across - far);
    node.ratio = across * inverse_pivot;
    node.target = (right + y0 - passed) * inverse_pivot;
    diagonal = far - across * node.ratio;
    right = passed - across * node.target;
  }
  Node& last = nodes_.back();
  last.target = (right + last.moments.y0) / (diagonal + last.moments.w0);
  for (std::size_t k = nodes_.size() - 1; k-- > 0;)
    nodes_[k].target -= nodes_[k].ratio * nodes_[k + 1].target;
}

bool BrokenLine::mark_wrong_bends() {
  for (std::size_t k = 1; k + 1 < nodes_.size(); ++k) nodes_[k].leaves = bend(k, &Node::target) < 0;
  return std::ranges::any_of(nodes_, &Node::leaves);
}

// Goes towards the targets until a marked knot is straight, and leaves marked only those that are.
void BrokenLine::step_to_first_straightening() {
  const auto time_of = [&](std::size_t k) {
    const double now = std::max(bend(k, &Node::value), 0.0);
    return now / (now - bend(k, &Node::target));
  };
  double time = 1;
  for (std::size_t k = 1; k + 1 < nodes_.size(); ++k)
    time = nodes_[k].leaves ? std::min(time, time_of(k)) : time;
  // A new knot is straight but for rounding.
  for (std::size_t k = 1; k + 1 < nodes_.size(); ++k)
    nodes_[k].leaves = nodes_[k].leaves && !(time_of(k) > time + 1e-9);
  for (Node& node : nodes_) node.value += time * (node.target - node.value);
}

void BrokenLine::drop_marked() {
  std::size_t kept = 0;
  for (std::size_t k = 1; k < nodes_.size(); ++k) {
    if (nodes_[k].leaves) {
      nodes_[kept].moments.append(nodes_[k].moments, static_cast<double>(nodes_[k].at - nodes_[kept].at));
    } else {
      nodes_[++kept] = nodes_[k];
    }
  }
  nodes_.resize(kept + 1);
}

// Dropping every wrong bend at once nearly always lowers the objective. When it has not, they are dropped one
// by one, which must, until the objective is the lowest yet.
void BrokenLine::fit() {
  take_moments();
  Index patience = 20 * data_.size;  // in knots visited
  for (find_targets(); mark_wrong_bends(); find_targets()) {
    patience -= std::ssize(nodes_);
    if (!hasty_ && patience > 0) step_to_first_straightening();
    drop_marked();
  }
  for (Node& node : nodes_) node.value = node.target;
  expand();
  hasty_ = objective_ < best_objective_;
  best_objective_ = std::min(best_objective_, objective_);
}

// Between two knots the dual is the double sum of the residuals, plus the line that puts it on its bounds at
// both.
void BrokenLine::expand() {
  double squares = 0, bends = 0;
  for (std::size_t k = 0; k + 1 < nodes_.size(); ++k) {
    const Node &from = nodes_[k], &to = nodes_[k + 1];
    const auto length = static_cast<double>(to.at - from.at);
    const double slope = (to.value - from.value) / length;
    double sum = 0, double_sum = 0;
    for (Index i = from.at; i < to.at; ++i) {
      x_[i] = from.value + slope * static_cast<double>(i - from.at);
      const double residual = data_.y[i] - x_[i], pull = data_.weights[i] * residual;
      squares += pull * residual;
      dual_[i] = double_sum;
      sum += pull;
      double_sum += sum;
    }
    const double start = bound_at(from), rise = (bound_at(to) - start - double_sum) / length;
    for (Index i = from.at; i < to.at; ++i) dual_[i] += start + rise * static_cast<double>(i - from.at);
    if (k > 0) bends += std::abs(start) * bend(k, &Node::value);
  }
  const Index last = data_.size - 1;
  x_[last] = nodes_.back().value;
  objective_ = (squares + data_.weights[last] * std::pow(data_.y[last] - x_[last], 2)) / 2 + bends;
}

// Each stretch gets a knot at the worst place on either side of the bounds.
bool BrokenLine::improve(double slack) {
  spare_.clear();
  for (std::size_t k = 0; k + 1 < nodes_.size(); ++k) {
    spare_.push_back(nodes_[k]);
    Knot up{-1, 1}, down{-1, -1};
    double most_up = 0, most_down = 0;
    for (Index i = nodes_[k].at + 1; i < nodes_[k + 1].at; ++i) {
      const double excess = std::abs(dual_[i]) - (1 + slack) * data_.prices[i - 1];
      double& most = dual_[i] > 0 ? most_up : most_down;
      if (excess <= most) continue;
      most = excess;
      (dual_[i] > 0 ? up : down).at = i;
    }
    if (down.at < up.at) std::swap(up, down);
    for (const Knot& knot : {up, down}) {
      if (knot.at >= 0) spare_.push_back({knot, x_[knot.at]});
    }
  }
  spare_.push_back(nodes_.back());
  if (spare_.size() == nodes_.size()) return false;
  nodes_.swap(spare_);
  fit();
  return true;
}

}  // namespace prox::structured
