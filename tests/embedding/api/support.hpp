#pragma once

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <prox/prox.hpp>

namespace prox::testing {

using Numbers = std::vector<double>;
using In = std::span<const double>;
using Out = std::span<double>;

inline std::string messages(const Result& result) {
  std::string all;
  for (const LocatedDiagnostic& each : result.diagnostics) all += each.text;
  return all;
}

inline bool fails_with(const Result& result, std::string_view words) {
  const bool does = result.status == SolveStatus::error && result.variables.empty() &&
                    messages(result).find(words) != std::string::npos;
  if (!does) MESSAGE(result.json());
  return does;
}

inline bool reaches(const Result& result, double optimum, SolveStatus status = SolveStatus::optimal) {
  const bool does =
      result.status == status && std::abs(result.objective - optimum) <= 2e-6 * std::abs(optimum) + 1e-9;
  if (!does) MESSAGE("wanted ", optimum, " but got ", result.json().substr(0, 600));
  return does;
}

inline double distance(const Numbers& a, const Numbers& b) {
  double largest = a.size() == b.size() ? 0 : INFINITY;
  for (std::size_t i = 0; i < std::min(a.size(), b.size()); ++i)
    largest = std::max(largest, std::abs(a[i] - b[i]));
  return largest;
}

inline constexpr const char* least_squares =
    "data A[m, n]\ndata b[m]\nvar x[n]\nminimize sum_squares(A * x - b)";

}  // namespace prox::testing
