#pragma once

#include <vector>

#include "solver/problem/operator.hpp"

namespace prox {

// An operator that is made of others. Parts may be shared, so a walk down from here may visit one many
// times: `leaves` says how long such a walk is.
class Compound : public Operator {
 public:
  const std::vector<OperatorPtr>& parts() const { return parts_; }
  double leaves() const { return leaves_; }

  double cost() const override { return cost_; }
  // Compares the kinds and the parts.
  bool same_as(const Operator& other) const override;

 protected:
  Compound(Index rows, Index cols, std::vector<OperatorPtr> parts);
  // The first few parts.
  std::string describe_parts(std::string_view between) const;
  double entries_of_parts() const;

 private:
  std::vector<OperatorPtr> parts_;
  double leaves_ = 0;
  double cost_ = 0;
};

}  // namespace prox
