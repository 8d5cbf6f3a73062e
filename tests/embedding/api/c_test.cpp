#include <prox/prox.h>

#include "support.hpp"

namespace prox::testing {
namespace {

int c_value(void* /*user*/, const double* x, size_t /*n*/, double* out) {
  *out = x[0] * x[0];
  return 0;
}

int c_gradient(void* user, const double* x, size_t /*n*/, double* out) {
  *out = 2 * x[0];
  return *static_cast<int*>(user);
}

int c_double(void* /*user*/, const double* x, double* out) {
  *out = 2 * x[0];
  return 0;
}

int c_stop(void* model, const prox_progress* /*at*/) {
  return prox_set(static_cast<prox_model*>(model), "c", 0) == PROX_ERROR_ARGUMENT;
}

bool says(const prox_model* model, std::string_view words) {
  return std::string_view(prox_model_message(model)).find(words) != std::string::npos;
}

TEST_CASE("C: the life cycle, with a host's function and operator") {
  prox_model* model = nullptr;
  prox_result* result = nullptr;
  REQUIRE(
      prox_model_from_text("param c\nvar x\nminimize f(K(x) - c)\nsubject to cap: x <= 1\noutput y = 3 * x",
                           nullptr, &model) == PROX_OK);
  CHECK(prox_check(model) == PROX_ERROR_MODEL);
  CHECK(says(model, "unknown function `f`"));
  int code = 0;
  const prox_function f{.user = &code, .value = c_value, .gradient = c_gradient, .convex = 1};
  const prox_operator twice{nullptr, 1, 1, c_double, c_double};
  CHECK(prox_define_function(model, "f", &f) == PROX_OK);
  CHECK(prox_define_operator(model, "K", &twice) == PROX_OK);
  CHECK(prox_set(model, "c", 5) == PROX_OK);
  REQUIRE(prox_solve(model, &result) == PROX_OK);
  prox_array array;
  CHECK(prox_result_status(result) == PROX_OPTIMAL);
  CHECK(prox_result_objective(result) == doctest::Approx(9));
  CHECK(std::string(prox_result_proof(result)) == "residuals");  // f has no conjugate
  REQUIRE(prox_result_output(result, "y", &array) == PROX_OK);
  CHECK(array.values[0] == doctest::Approx(3));
  REQUIRE(prox_result_dual(result, "cap", 0, &array) == PROX_OK);
  CHECK(array.values[0] == doctest::Approx(12));
  CHECK(prox_result_dual(result, "cap", 1, &array) == PROX_ERROR_NOT_FOUND);
  CHECK(prox_result_variable(result, "y", &array) == PROX_ERROR_NOT_FOUND);
  prox_result_free(result);

  code = 7;
  CHECK(prox_solve(model, &result) == PROX_ERROR_MODEL);
  CHECK(says(model, "returned 7"));
  prox_model_free(model);
  const char* json = nullptr;
  REQUIRE(prox_result_json(result, &json) == PROX_OK);
  CHECK(std::string_view(json).find(R"("status": "error")") != std::string::npos);
  prox_result_free(result);
}

TEST_CASE("C: a callback cancels, and cannot use its model") {
  prox_model* model = nullptr;
  prox_result* result = nullptr;
  prox_model_from_text("param c = 1\nvar x[20]\nminimize norm1(randn(30, 20) * x - c)", nullptr, &model);
  CHECK(prox_option_text(model, "method", "admm") == PROX_OK);
  CHECK(prox_on_progress(model, c_stop, model) == PROX_OK);
  CHECK(prox_solve(model, &result) == PROX_OK);
  CHECK(prox_result_status(result) == PROX_INTERRUPTED);
  prox_result_free(result);
  prox_model_free(model);
}

TEST_CASE("C: misuse is an error code, and changes nothing") {
  prox_model *model = nullptr, *none = nullptr;
  prox_result* result = nullptr;
  prox_array array;
  const double one = 1;
  const int32_t starts[] = {0, 1}, stray[] = {1};
  const prox_function empty{};
  prox_model_from_text("data c = 2\nvar x\nminimize abs(x) + c", nullptr, &model);
  for (const prox_error error :
       {prox_model_from_text(nullptr, nullptr, &none), prox_model_from_file("m.prox", nullptr),
        prox_solve(nullptr, &result), prox_solve(model, nullptr), prox_set(model, nullptr, 1),
        prox_bind_file(model, "c", nullptr), prox_bind_dense(model, "c", nullptr, 1, 1, PROX_BY_ROW),
        prox_bind_dense(model, "c", &one, 1, 1, 5),
        prox_bind_dense(model, "c", &one, SIZE_MAX, SIZE_MAX, PROX_BY_ROW),
        prox_bind_sparse(model, "c", starts, stray, &one, 1, 1, 1, PROX_BY_ROW),
        prox_bind_sparse(model, "c", nullptr, stray, &one, 1, 1, 1, PROX_BY_ROW),
        prox_option(model, "tol", 2), prox_option(model, "tool", 0.1),
        prox_option_text(model, "method", "magic"), prox_confine_files(model, nullptr),
        prox_define_function(model, "f", &empty), prox_define_operator(model, "K", nullptr),
        prox_result_variable(nullptr, "x", &array), prox_result_json(nullptr, nullptr)}) {
    CHECK(error == PROX_ERROR_ARGUMENT);
  }
  CHECK(prox_result_status(nullptr) == PROX_FAILED);
  CHECK(std::string(prox_result_proof(nullptr)).empty());
  CHECK(prox_solve(model, &result) == PROX_OK);
  CHECK(prox_result_objective(result) == doctest::Approx(2));
  prox_result_free(result);
  prox_model_free(model);
  prox_model_free(nullptr);
}

}  // namespace
}  // namespace prox::testing
