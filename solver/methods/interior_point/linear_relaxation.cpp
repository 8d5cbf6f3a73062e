#include "solver/methods/interior_point/linear_relaxation.hpp"

#include "solver/linalg/matrix_algebra.hpp"
#include "solver/methods/interior_point/embedding.hpp"
#include "solver/methods/interior_point/scaled_program.hpp"

namespace prox::conic {

Numbers nearest_linear_point(const ConeProgram& program) {
  constexpr int most_steps = 50;
  constexpr double rough = 1e-6, shift = 1e-9;
  ConeProgram relaxed{.q = Numbers(program.q.size()), .p = Numbers(program.q.size(), 1)};
  std::vector<Index> rows;
  for (const ConeBlock& cone : program.cones) {
    if (!cone.is_linear()) continue;
    relaxed.cones.push_back({cone.kind, std::ssize(rows), cone.size});
    for (Index i = cone.first; i < cone.first + cone.size; ++i) {
      rows.push_back(i);
      relaxed.b.push_back(program.b[i]);
    }
  }
  if (rows.empty()) return relaxed.q;
  relaxed.a = to_sparse(take_rows(program.a, rows), Order::by_row);
  const ScaledProgram scaled(relaxed, original_units(relaxed), {}, Precision::plain);
  Embedding embedding(scaled.program(), shift);
  int steps = 0;
  while (steps < most_steps && embedding.distances().optimal > rough && embedding.advance()) ++steps;
  return scaled.point(embedding.point().x, embedding.point().tau);
}

}  // namespace prox::conic
