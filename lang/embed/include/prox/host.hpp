// The host's own functions and linear operators. Include <prox/prox.hpp>.
//
//   model.define("softabs", prox::HostFunction{.value = ..., .gradient = ..., .convex = true});
//   model.define("blur", prox::HostOperator{.rows = n, .cols = n, .apply = ..., .adjoint = ...});
//
// lets a model say `minimize sum_squares(blur(x) - y) + softabs(x)`. Each takes one argument, and sees a
// matrix as its entries, column by column. A Model makes one call at a time, though not always on the thread
// that solves. Outputs arrive filled with zeros, and never overlap inputs. An exception ends the solve with
// the status `error`, and is kept in Result::exception.
#pragma once

#include <cstddef>
#include <functional>
#include <limits>
#include <span>

namespace prox {

// A function to a number. It needs `value`, and `gradient` or `prox` or both. To make it another function,
// call Model::define again.
struct HostFunction {
  // Infinite outside the domain.
  std::function<double(std::span<const double> x)> value{};
  // Give it only if the function is finite and differentiable everywhere.
  std::function<void(std::span<const double> x, std::span<double> out)> gradient{};
  // The u that minimises step * f(u) + |u - v|² / 2.
  std::function<void(std::span<const double> v, double step, std::span<double> out)> prox{};
  // The supremum of y'x - f(x), which may be infinite. Without it a result seldom has a `bound`.
  std::function<double(std::span<const double> y)> conjugate{};
  // The status `optimal` rests on this claim. Without it a model must say `minimize locally`, and its
  // best status is `stationary`.
  bool convex = false;
  // Of the gradient, if known.
  double lipschitz = std::numeric_limits<double>::infinity();
};

// A linear map from `cols` entries to a vector of `rows`. Before each solve it is tried on one pair of
// vectors: an adjoint that does not match is an error, and a map that has changed is taken anew.
struct HostOperator {
  std::ptrdiff_t rows = 0;
  std::ptrdiff_t cols = 0;
  std::function<void(std::span<const double> x, std::span<double> out)> apply{};    // out = A x
  std::function<void(std::span<const double> y, std::span<double> out)> adjoint{};  // out = A' y
};

}  // namespace prox
