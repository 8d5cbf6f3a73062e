#include "samples.hpp"

#include <fmt/core.h>

#include <cmath>
#include <numeric>

namespace prox {
namespace {

Argument ramp(Shape shape, double first, double last) {
  Numbers values(shape.size());
  for (Index i = 0; i < shape.size(); ++i)
    values[i] = first + (last - first) * i / std::max<Index>(shape.size() - 1, 1);
  return constant_argument(Matrix::dense(shape, values));
}

// sign * (ones + shift * I)
Argument shifted_ones(Index n, double shift, double sign = 1) {
  Numbers values(n * n, sign);
  for (Index i = 0; i < n; ++i) values[i * (n + 1)] += sign * shift;
  return constant_argument(Matrix::dense({n, n}, values));
}

std::vector<Arguments> with_each(const Argument& x, std::initializer_list<double> constants) {
  std::vector<Arguments> calls;
  for (const double c : constants) calls.push_back({x, constant_argument(c)});
  return calls;
}

// The leading arguments of calls on x; fallbacks fill in the rest.
std::vector<Arguments> own_calls(std::string_view name, const Argument& x) {
  const Shape shape = x.shape;
  const Index n = shape.size();
  const auto c = [](double value) { return constant_argument(value); };
  const Argument none;
  const Argument scalar = unknown_argument({});
  const Argument square = unknown_argument({n, n});
  if (name == "huber") return {{x}, {x, ramp(shape, 0, 2)}};
  if (name == "pinball" || name == "elastic_net") return {{x, c(0.3)}, {x, ramp(shape, 0, 1)}};
  if (name == "mcp" || name == "scad") return {{x, c(0.7), c(3.7)}, {x, ramp(shape, 0, 2), c(1.5)}};
  if (name == "abs_power") return with_each(x, {1, 1.5, 2, 3});
  if (name == "norm") return with_each(x, {1, 1.2, 1.5, 2, 3, 7, infinity});
  if (name == "sum_largest") return with_each(x, {0, 1, 2, 4});
  if (name == "slope") return {{x, ramp({n, 1}, 2, 0)}, {x, ramp({n, 1}, 3, 1)}, {x, c(2)}};
  if (name == "dot") return {{x, x}, {x, ramp(shape, -1, 2)}, {ramp(shape, 1, 2), x}};
  if (name == "conv" || name == "conv2") return {{ramp({2, 1}, 1, -2), x}};
  if (name == "kron") return {{ramp({2, 2}, 1, 4), x}, {x, ramp({2, 1}, -1, 4)}};
  if (name == "rel_entr" || name == "kl_div")
    return {{x, x}, {x, scalar}, {x, ramp(shape, 2, 0)}, {ramp(shape, 0, 3), x}, {c(2), x}};
  if (name == "matrix_frac") return {{x, square}, {x, shifted_ones(n, 1)}, {ramp(shape, 1, -2), square}};
  if (name == "power") {
    std::vector<Arguments> calls = with_each(x, {-2.5, -1, 0, 0.3, 0.5, 1, 1.1, 1.5, 2, 3, 4, 6.5});
    calls.insert(calls.end(),
                 {{c(0.5), x}, {ramp(shape, 0.5, 3), x}, {x, ramp(shape, 1, 2)}, {x, ramp(shape, 0.5, 2)}});
    return calls;
  }
  if (name == "max" || name == "min") {
    return {{x},
            {x, none, x},
            {x, none, c(0.4)},
            {ramp(shape, -1, 1), none, x},
            {x, none, scalar, ramp(shape, 1, -1)}};
  }
  if (name == "quad_form") {
    return {{x, shifted_ones(n, 1)},
            {x, shifted_ones(n, 0)},
            {x, shifted_ones(n, 2, -1)},
            {x, shifted_ones(n, -0.5)},
            {x, square},
            {ramp(shape, 1, -2), square}};
  }
  if (name == "quad_over_lin") {
    return {{x, scalar},
            {x, c(2)},
            {ramp(shape, 1, 2), scalar},
            {x, unknown_argument({shape.rows, 1}), text_argument("row")}};
  }
  if (name == "group_norm") {
    Numbers groups(n);
    for (Index i = 0; i < n; ++i) groups[i] = 5 - i % 3;
    const Argument numbers = constant_argument(Matrix::column(groups));
    return {{x, numbers}, {x, numbers, ramp({3, 1}, 0, 2)}};
  }
  return {{x}};
}

bool complete(const Builtin& builtin, Arguments& arguments, const char* by) {
  for (std::size_t k = arguments.size(); k < builtin.parameters.size(); ++k) {
    const Parameter& parameter = builtin.parameters[k];
    if (const auto* number = std::get_if<double>(&parameter.fallback)) {
      arguments.push_back(constant_argument(*number));
    } else if (const auto* text = std::get_if<std::string_view>(&parameter.fallback)) {
      arguments.push_back({.text = std::string(parameter.name == "by" ? by : *text)});
    } else {
      return false;
    }
  }
  try {
    builtin.shape(arguments);
  } catch (const CallError&) {
    return false;
  }
  return true;
}

}  // namespace

double Dice::uniform(double low, double high) {
  state_ = state_ * 6364136223846793005ULL + 1442695040888963407ULL;
  return low + (high - low) * std::ldexp(static_cast<double>(state_ >> 11), -53);
}

Numbers Dice::numbers(Index size, double scale) {
  Numbers values(size);
  for (double& value : values) value = scale * uniform(-2, 2);
  return values;
}

Argument unknown_argument(Shape shape) { return {.shape = shape}; }

Argument constant_argument(const Matrix& value) {
  Argument argument{.shape = value.shape(), .constant = value};
  if (!value.is_sparse() && value.stored() > 0)
    argument.range = {std::ranges::min(value.values()), std::ranges::max(value.values())};
  return argument;
}

Argument constant_argument(double value) { return constant_argument(Matrix::scalar(value)); }

Argument text_argument(const char* text) { return {.text = text}; }

std::vector<SampleCall> sample_calls(const Builtin& builtin) {
  const bool reduces = std::ranges::count(builtin.parameters, "by", &Parameter::name) > 0;
  std::vector<SampleCall> calls;
  for (const Shape shape : {Shape{1, 1}, {2, 1}, {7, 1}, {1, 4}, {3, 3}, {2, 4}, {5, 3}}) {
    int variant = 0;
    for (const Arguments& given : own_calls(builtin.name, unknown_argument(shape))) {
      ++variant;
      for (const char* by : {"", "row", "col"}) {
        Arguments arguments = given;
        if ((*by != 0 && !reduces) || !complete(builtin, arguments, by)) continue;
        calls.push_back(
            {&builtin, arguments,
             fmt::format("{} #{} on {}x{} {}", builtin.name, variant, shape.rows, shape.cols, by)});
      }
    }
  }
  return calls;
}

const std::vector<SampleFunction>& sample_functions() {
  static const std::vector<SampleFunction> all = [] {
    std::vector<SampleFunction> found{{semidefinite_cone(1), "psd 1"}, {semidefinite_cone(4), "psd 4"}};
    const auto add = [&](const FunctionPtr& f, const std::string& label) {
      if (f->separable() && f->size() != 1 && f->size() != 7) return;
      if (std::ranges::none_of(found,
                               [&](const SampleFunction& known) { return known.function->same_as(*f); })) {
        found.push_back({f, label});
      }
    };
    for (const Builtin& builtin : builtins()) {
      for (const SampleCall& call : sample_calls(builtin)) {
        const Blocks blocks = builtin.form(call.arguments).blocks;
        if (blocks.entries()) add(blocks.entries(), call.label);
        for (Index k = 0; !blocks.entries() && k < blocks.count(); ++k) add(blocks.function(k), call.label);
      }
    }
    return found;
  }();
  return all;
}

std::vector<Numbers> awkward_points(Dice& dice, Index size, double scale) {
  std::vector<Numbers> points(9);
  for (Numbers& point : points) point = dice.numbers(size, scale);
  for (Index i = 0; i < size; ++i) {
    points[3][i] = std::abs(points[3][i]);
    points[4][i] = -std::abs(points[4][i]);
    points[5][i] = scale * std::round(points[5][i] / scale);
    points[6][i] *= i % 2;
    points[7][i] = scale;
    points[8][i] = 0;
  }
  return points;
}

Numbers inner_point(Dice& dice, const Function& f) {
  Numbers centre(f.size());
  f.interior_point(centre);
  Numbers point = mixed(1, centre, f.traits().finite ? 1 : 0.1, dice.numbers(f.size()));
  for (Index i = 0; i < f.size(); ++i) point[i] = f.domain(i).clamp(point[i]);
  return point;
}

Numbers mixed(double a, const Numbers& x, double b, const Numbers& y) {
  Numbers sum(x.size());
  for (std::size_t i = 0; i < x.size(); ++i) sum[i] = a * x[i] + b * y[i];
  return sum;
}

double inner(const Numbers& x, const Numbers& y) {
  return std::inner_product(x.begin(), x.end(), y.begin(), 0.0);
}

double length(const Numbers& x) { return std::sqrt(inner(x, x)); }

double distance(const Numbers& x, const Numbers& y) { return length(mixed(1, x, -1, y)); }

Numbers image_of(const Operator& map, const Numbers& x) {
  Numbers image(map.rows());
  map.apply(x, image);
  return image;
}

Numbers form_values(const Form& form, Numbers inputs) {
  if (form.before) inputs = image_of(*form.before, inputs);
  if (!form.blocks.empty()) {
    Numbers values(form.blocks.count());
    form.blocks.values(inputs, values);
    inputs = values;
  }
  if (form.after) inputs = image_of(*form.after, inputs);
  for (double& value : inputs) value *= form.sign;
  return inputs;
}

Numbers prox_of(const Function& f, const Numbers& v, double step) {
  Numbers out(v.size(), not_a_number);
  f.prox(v, step, out);
  return out;
}

Numbers gradient_of(const Function& f, const Numbers& z) {
  Numbers out(z.size(), not_a_number);
  f.gradient(z, out);
  return out;
}

}  // namespace prox
