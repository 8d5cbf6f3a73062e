/* A lasso on arrays in memory, solved for two values of its parameter. */
#include <prox/prox.h>
#include <stdio.h>

static const char* const text =
    "data A[m, n]\n"
    "data b[m]\n"
    "param lambda\n"
    "var x[n]\n"
    "minimize 0.5 * sum_squares(A * x - b) + lambda * norm1(x)\n";

static prox_error solve_for(prox_model* model, double lambda) {
  prox_result* result = NULL;
  prox_array x;
  prox_error error = prox_set(model, "lambda", lambda);
  if (!error) error = prox_solve(model, &result);
  if (prox_result_status(result) == PROX_OPTIMAL && prox_result_variable(result, "x", &x) == PROX_OK) {
    printf("objective %.3f at x = (%.3f, %.3f)\n", prox_result_objective(result), x.values[0], x.values[1]);
  }
  prox_result_free(result);
  return error;
}

int main(void) {
  const double a[] = {1, 0, 0, 2, 0, 0};
  const double b[] = {3, 1, 1};
  prox_model* model = NULL;
  prox_error error = prox_model_from_text(text, NULL, &model);
  if (!error) error = prox_bind_dense(model, "A", a, 3, 2, PROX_BY_ROW);
  if (!error) error = prox_bind_dense(model, "b", b, 3, 1, PROX_BY_COLUMN);
  if (!error) error = prox_option(model, "tol", 1e-9);
  if (!error) error = solve_for(model, 1);
  if (!error) error = solve_for(model, 2.5);
  if (error) fputs(prox_model_message(model), stderr);
  prox_model_free(model);
  return error != PROX_OK;
}
