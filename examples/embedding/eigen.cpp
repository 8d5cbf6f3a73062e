// Eigen's dense and sparse matrices as data.
#include <cstdio>
#include <prox/eigen.hpp>

int main() {
  Eigen::SparseMatrix<double> a(2, 2);
  a.insert(0, 0) = 2;
  a.insert(1, 1) = 4;
  a.makeCompressed();
  const Eigen::Vector2d b(3, -1);

  prox::Model model(
      "data A[m, n]\n data b[m]\n var x[n]\n minimize sum_squares(A * x - b)\n subject to x >= 0");
  model.bind("A", prox::view_of(a));
  model.bind("b", prox::view_of(b));
  const prox::Result result = model.solve();
  if (result.status != prox::SolveStatus::optimal) return 1;
  const Eigen::VectorXd x = prox::to_eigen(result.variable("x"));
  std::printf("x = (%.3f, %.3f)\n", x[0], x[1]);
}
