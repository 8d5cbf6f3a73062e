// Some entries of a matrix, by row and by column, for products with thin factors (see partial_svd.hpp).
#pragma once

#include "solver/methods/structured/partial_svd.hpp"

namespace prox::structured {

class SeenEntries {
 public:
  // The positions count column by column, and may repeat.
  SeenEntries(Shape shape, std::span<const Index> positions);

  // The values of x at the entries.
  void sample(const ThinFactors& x, Span out) const;
  // With G the matrix that holds `values` at the entries: out = right * G', and out = left * G.
  void image(ConstSpan values, const DenseMatrix& right, DenseMatrix& out) const;
  void coimage(ConstSpan values, const DenseMatrix& left, DenseMatrix& out) const;

 private:
  struct Lines {
    std::vector<Index> starts;
    std::vector<std::uint32_t> places;   // along the line
    std::vector<std::uint32_t> entries;  // in the caller's order

    Lines(Index count, std::span<const std::uint32_t> line_of, std::span<const std::uint32_t> place_of);
    Lines() = default;
    Index count() const { return std::ssize(starts) - 1; }
    template <class Visit>
    void for_each_batch(const DenseMatrix& factor, const Visit& visit) const;
    void combine(ConstSpan values, const DenseMatrix& factor, DenseMatrix& out) const;
  };

  Lines rows_, columns_;
};

}  // namespace prox::structured
