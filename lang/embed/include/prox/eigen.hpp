// Eigen's matrices as a model's data, without a copy, and results as Eigen's. Optional: it uses your own
// Eigen, which may have another version and other CPU flags than the library's.
//
//   model.bind("A", prox::view_of(A));
//   const Eigen::VectorXd x = prox::to_eigen(model.solve().variable("x"));
#pragma once

#include <Eigen/Core>
#include <Eigen/SparseCore>
#include <type_traits>

#include "prox/prox.hpp"

namespace prox {

// Of a Matrix, an Array, a Map, or a block of one. A block with gaps between its columns (or rows) is
// copied now, so a later change to it is not seen.
template <class Derived>
ArrayView view_of(const Eigen::DenseBase<Derived>& matrix) {
  static_assert(std::is_same_v<typename Derived::Scalar, double>, "prox takes doubles");
  static_assert((Derived::Flags & Eigen::DirectAccessBit) != 0,
                "evaluate the expression into a matrix first");
  const Derived& a = matrix.derived();
  const auto size = static_cast<std::size_t>(a.size());
  if (a.innerStride() == 1 && (a.outerSize() <= 1 || a.outerStride() == a.innerSize())) {
    return ArrayView::dense({a.data(), size}, a.rows(), a.cols(),
                            Derived::IsRowMajor ? ArrayLayout::by_row : ArrayLayout::by_column);
  }
  const auto copy = std::make_shared<const Eigen::MatrixXd>(a);
  ArrayView view = ArrayView::dense({copy->data(), size}, a.rows(), a.cols());
  view.owner = copy;
  return view;
}

// A matrix that is not compressed (see makeCompressed) is copied now.
template <int Options>
ArrayView view_of(const Eigen::SparseMatrix<double, Options, std::int32_t>& a) {
  if (!a.isCompressed()) {
    const auto copy = std::make_shared<Eigen::SparseMatrix<double, Options, std::int32_t>>(a);
    copy->makeCompressed();
    ArrayView view = view_of(*copy);
    view.owner = copy;
    return view;
  }
  const auto stored = static_cast<std::size_t>(a.nonZeros());
  return ArrayView::sparse({a.outerIndexPtr(), static_cast<std::size_t>(a.outerSize()) + 1},
                           {a.innerIndexPtr(), stored}, {a.valuePtr(), stored}, a.rows(), a.cols(),
                           a.IsRowMajor ? ArrayLayout::by_row : ArrayLayout::by_column);
}

// A view of a temporary would dangle.
template <class Derived>
ArrayView view_of(Eigen::PlainObjectBase<Derived>&&) = delete;
template <int Options>
ArrayView view_of(Eigen::SparseMatrix<double, Options, std::int32_t>&&) = delete;

inline Eigen::MatrixXd to_eigen(const NamedArray& array) {
  return Eigen::Map<const Eigen::MatrixXd>(array.values.data(), array.rows, array.cols);
}

}  // namespace prox
