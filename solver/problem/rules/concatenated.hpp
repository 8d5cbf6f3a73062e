#pragma once

#include "solver/problem/function.hpp"

namespace prox {

// Separable functions of one kind, end to end: the passes of an unrolled loop as one function.
class Concatenated final : public Separable {
 public:
  explicit Concatenated(std::vector<SeparablePtr> parts)
      : Separable(total_size(parts)), parts_(std::move(parts)) {
    for (const SeparablePtr& part : parts_) {
      for (Index i = 0; i < part->size(); ++i) entries_.push_back({part.get(), i});
    }
  }

  Traits traits() const override {
    Traits all = parts_.front()->traits();
    for (const SeparablePtr& part : parts_) {
      const Traits one = part->traits();
      all.convex = all.convex && one.convex;
      all.smooth = all.smooth && one.smooth;
      all.finite = all.finite && one.finite;
      all.finite_conjugate = all.finite_conjugate && one.finite_conjugate;
      all.lipschitz = std::max(all.lipschitz, one.lipschitz);
      all.strong_convexity = std::min(all.strong_convexity, one.strong_convexity);
    }
    return all;
  }
  std::string name() const override { return parts_.front()->name(); }
  std::string prox_name() const override { return parts_.front()->prox_name(); }
  Interval domain(Index i) const override { return at(i).domain(place(i)); }
  double value_at(Index i, double z) const override { return at(i).value_at(place(i), z); }
  double slope_at(Index i, double z) const override { return at(i).slope_at(place(i), z); }
  double curvature_at(Index i, double z) const override { return at(i).curvature_at(place(i), z); }
  double prox_at(Index i, double v, double step) const override { return at(i).prox_at(place(i), v, step); }
  double conjugate_at(Index i, double y) const override { return at(i).conjugate_at(place(i), y); }
  Interval dual_domain(Index i) const override { return at(i).dual_domain(place(i)); }
  Linear epigraph_at(Index i, Cones& cones, const Linear& z) const override {
    return at(i).epigraph_at(place(i), cones, z);
  }
  std::optional<Kinked> kinked(Index i) const override { return at(i).kinked(place(i)); }

 private:
  struct Entry {
    const Separable* function;
    Index place;
  };

  static Index total_size(const std::vector<SeparablePtr>& parts) {
    Index total = 0;
    for (const SeparablePtr& part : parts) total += part->size();
    return total;
  }
  const Separable& at(Index i) const { return *entries_[i].function; }
  Index place(Index i) const { return entries_[i].place; }

  std::vector<SeparablePtr> parts_;
  std::vector<Entry> entries_;
};

}  // namespace prox
