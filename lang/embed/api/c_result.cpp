// The C interface to a result.
#include <algorithm>

#include "lang/embed/api/c_handles.hpp"

namespace prox::api {
namespace {

static_assert(PROX_FAILED == static_cast<int>(SolveStatus::error));

const Result& result_of(const prox_result* handle) {
  static const Result failed;
  return handle != nullptr ? handle->result : failed;
}

// `find` gives the array of that name, or null.
template <class Find>
prox_error give_array(const prox_result* handle, const char* name, prox_array* out, const Find& find) {
  if (out != nullptr) *out = {};
  if (handle == nullptr || name == nullptr || out == nullptr) return PROX_ERROR_ARGUMENT;
  const NamedArray* array = find();
  if (array == nullptr || array->name.empty()) return PROX_ERROR_NOT_FOUND;
  *out = {array->values.data(), static_cast<std::size_t>(array->rows), static_cast<std::size_t>(array->cols)};
  return PROX_OK;
}

}  // namespace
}  // namespace prox::api

// Inside a namespace, the definitions would not take the visibility of their declarations.
using namespace prox;
using namespace prox::api;

void prox_result_free(prox_result* result) { delete result; }

prox_status prox_result_status(const prox_result* result) {
  return static_cast<prox_status>(result_of(result).status);
}
double prox_result_objective(const prox_result* result) { return result_of(result).objective; }
double prox_result_bound(const prox_result* result) { return result_of(result).bound; }
double prox_result_violation(const prox_result* result) { return result_of(result).violation; }
int64_t prox_result_iterations(const prox_result* result) { return result_of(result).iterations; }
const char* prox_result_proof(const prox_result* result) { return result_of(result).proof().data(); }

prox_error prox_result_variable(const prox_result* result, const char* name, prox_array* out) {
  return give_array(result, name, out, [&] { return &result->result.variable(name); });
}

prox_error prox_result_output(const prox_result* result, const char* name, prox_array* out) {
  return give_array(result, name, out, [&] { return &result->result.output(name); });
}

prox_error prox_result_dual(const prox_result* result, const char* name, size_t part, prox_array* out) {
  return give_array(result, name, out, [&] {
    const std::vector<Multiplier>& duals = result->result.duals;
    const auto found = std::ranges::find(duals, name, &Multiplier::name);
    return found != duals.end() && part < found->parts.size() ? &found->parts[part] : nullptr;
  });
}

prox_error prox_result_json(prox_result* result, const char** json) {
  if (json != nullptr) *json = nullptr;
  if (result == nullptr || json == nullptr) return PROX_ERROR_ARGUMENT;
  try {
    if (result->json.empty()) result->json = result->result.json();
  } catch (const std::bad_alloc&) {
    return PROX_ERROR_MEMORY;
  }
  *json = result->json.c_str();
  return PROX_OK;
}
