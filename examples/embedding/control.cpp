// Model-predictive control: a new state at each step, and a callback that enforces a deadline.
#include <cmath>
#include <cstdio>
#include <prox/prox.hpp>

int main() {
  prox::Model model(R"(
    param x0[2]
    let A = [[1, 0.2], [0, 1]]
    let B = [0.02, 0.2]
    var x[2, 31], u[30]
    minimize sum_squares(x) + 0.5 * sum_squares(u)
    subject to
      x[:, 1] == x0
      x[:, t + 1] == A * x[:, t] + B * u[t] for t in 1:30
      -1 <= u <= 1
  )");
  model.forbid_files();
  prox::SolveOptions options{.threads = 1};
  options.on_progress = [](const prox::SolveProgress& at) { return at.seconds < 10; };

  double position = 4, speed = 0;
  for (int step = 0; step < 100; ++step) {
    model.set("x0", {position, speed});
    const prox::Result result = model.solve(options);
    if (result.status != prox::SolveStatus::optimal) return 1;
    const double force = result.variable("u")(0);
    if (step == 0) std::printf("the first force is %.3f\n", force);
    position += 0.2 * speed + 0.02 * force;
    speed += 0.2 * force;
  }
  std::printf("the cart ends %.3f from home\n", std::abs(position));
}
