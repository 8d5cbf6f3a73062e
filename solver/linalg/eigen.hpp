// Eigen's arrays, and the views between them and spans.
#pragma once

#include <Eigen/Core>

#include "solver/linalg/basics.hpp"

namespace prox {

using Vector = Eigen::VectorXd;
using DenseMatrix = Eigen::MatrixXd;

inline Span span(Vector& v) { return {v.data(), static_cast<std::size_t>(v.size())}; }
inline ConstSpan span(const Vector& v) { return {v.data(), static_cast<std::size_t>(v.size())}; }
inline Span span(DenseMatrix& m) { return {m.data(), static_cast<std::size_t>(m.size())}; }
inline ConstSpan span(const DenseMatrix& m) { return {m.data(), static_cast<std::size_t>(m.size())}; }
inline Eigen::Map<Vector> view(Span s) { return {s.data(), std::ssize(s)}; }
inline Eigen::Map<const Vector> view(ConstSpan s) { return {s.data(), std::ssize(s)}; }

}  // namespace prox
