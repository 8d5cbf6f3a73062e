// A quadratic may be convex though its terms are not, as x^2 + x*y + y^2 is.
#pragma once

#include "lang/check/spellings/patterns.hpp"

namespace prox {

class QuadraticGatherer {
 public:
  explicit QuadraticGatherer(Builder& builder);

  // The node with each entry's quadratic terms gathered in one quad_form, if they are semidefinite together.
  Match gather(NodeId id);

 private:
  // An affine scalar: (column, coefficient), where column 0 is the constant and the variables' entries
  // follow.
  using Row = std::vector<std::pair<Index, double>>;
  struct Products;

  Match gather_scalar(NodeId scalar);
  bool spend(double work);
  const std::vector<Row>* rows_of(NodeId id);
  bool write_rows(NodeId id);
  bool add_term(Products& products, const Weighted& term);
  bool add_product(Products& products, const Row& left, const Row& right, double weight);
  NodeId entries(const std::vector<Index>& columns);
  Match rebuild(const Matrix& hessian, const std::vector<Index>& columns);

  Builder& builder_;
  std::vector<Index> firsts_;  // each variable's first column
  std::unordered_map<NodeId, std::vector<Row>> rows_;
  // What may still be written out, over the whole model: a large one that is not convex must not wait on
  // this.
  double budget_ = 3e7;
};

}  // namespace prox
