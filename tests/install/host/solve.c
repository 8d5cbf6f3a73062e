/* Soft-thresholds (3, 0.5, -2) at 1, and prints the objective. */
#include <prox/prox.h>
#include <stdio.h>

int main(void) {
  const double y[] = {3, 0.5, -2};
  prox_model* model = NULL;
  prox_result* result = NULL;
  prox_model_from_text("data y[n]\nvar x[n]\nminimize 0.5 * sum_squares(x - y) + norm1(x)", NULL, &model);
  prox_bind_dense(model, "y", y, 3, 1, PROX_BY_COLUMN);
  prox_solve(model, &result);
  printf("%.9g\n", prox_result_objective(result));
  const prox_status status = prox_result_status(result);
  prox_result_free(result);
  prox_model_free(model);
  return status == PROX_OPTIMAL ? 0 : 1;
}
