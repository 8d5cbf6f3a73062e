#include "stdlib/builtin.hpp"

#include <cmath>

#include "solver/linalg/matrix_algebra.hpp"
#include "stdlib/functions/support/values.hpp"

namespace prox {
namespace {

// The arguments as if the last expression held a variable, which gives a form that is right for any value.
Arguments with_one_unknown(const Builtin& builtin, Arguments arguments) {
  std::size_t last = 0;
  for (std::size_t k = 0; k < builtin.parameters.size(); ++k) {
    if (builtin.parameters[k].kind == Parameter::Kind::expression) last = k;
  }
  arguments[last].constant.reset();
  arguments[last].range = {};
  return arguments;
}

std::vector<double> applied(const Operator& map, ConstSpan x) {
  std::vector<double> image(map.rows());
  if (!x.empty() && !image.empty()) map.apply(x, image);
  return image;
}

std::vector<double> entry_values(const Separable& function, ConstSpan z) {
  std::vector<double> values(z.size());
  function.values(0, z, values);
  for (std::size_t i = 0; i < z.size(); ++i) {
    if (std::isnan(z[i])) values[i] = not_a_number;
  }
  return values;
}

std::vector<double> block_values(const Blocks& blocks, ConstSpan z) {
  if (blocks.entries()) return entry_values(*blocks.entries(), z);
  std::vector<double> values(blocks.count());
  for (Index k = 0; k < blocks.count(); ++k) {
    const ConstSpan part = blocks.part(z, k);
    const bool missing = std::ranges::any_of(part, [](double entry) { return std::isnan(entry); });
    values[k] = missing ? not_a_number : blocks.function(k)->value(part);
  }
  return values;
}

std::vector<double> with_sign(double sign, std::vector<double> values) {
  if (sign < 0) std::ranges::transform(values, values.begin(), [](double value) { return 0 - value; });
  return values;
}

// Whether the form can be applied to the stored entries alone, in whatever order they lie.
bool keeps_layout(const Form& form, const Matrix& input) {
  const SeparablePtr& function = form.blocks.entries();
  if (!function || !function->is_uniform() || form.before || form.after || input.low_rank()) return false;
  return !input.is_sparse() || function->value_at(0, 0) == 0;
}

}  // namespace

const Builtin* find_builtin(std::string_view name) {
  const auto found = std::ranges::find(builtins(), name, &Builtin::name);
  return found == builtins().end() ? nullptr : &*found;
}

Matrix evaluate(const Builtin& builtin, const Arguments& arguments) {
  if (builtin.value) return builtin.value(arguments);
  const Arguments unknowns = with_one_unknown(builtin, arguments);
  const Shape shape = builtin.shape(unknowns);
  if (shape.size() == 0) return Matrix::dense(shape, {});
  const Form form = builtin.form(unknowns);
  const Matrix& first = *arguments[form.inputs.front()].constant;
  if (first.shape() == shape && keeps_layout(form, first)) {
    return with_values(first, with_sign(form.sign, entry_values(*form.blocks.entries(), first.values())));
  }
  std::vector<double> z;
  for (const int input : form.inputs) {
    const Matrix entries = to_dense(*arguments[input].constant);
    z.insert(z.end(), entries.values().begin(), entries.values().end());
  }
  if (form.before) z = applied(*form.before, z);
  if (!form.blocks.empty()) z = block_values(form.blocks, z);
  if (form.after) z = applied(*form.after, z);
  return Matrix::dense(shape, with_sign(form.sign, std::move(z)));
}

}  // namespace prox
