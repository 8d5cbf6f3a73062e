#include <cmath>

#include "solver/problem/operators/algebra.hpp"
#include "stdlib/functions/support/calls.hpp"

namespace prox {
namespace {

// The directions are those of the function with its infinite values, as composition needs: z^1.5 does
// not increase on a range that reaches below 0.
void derive_from_slopes(const Separable& f, Interval argument, Form& form) {
  bool increasing = true;
  bool decreasing = true;
  form.range = {infinity, -infinity};
  for (Index i = 0; i < (f.is_uniform() ? std::min<Index>(f.size(), 1) : f.size()); ++i) {
    const Interval domain = f.domain(i);
    const Interval slopes = f.dual_domain(i);
    const double low = domain.clamp(argument.low);
    const double high = domain.clamp(argument.high);
    const bool rises = (low == -infinity ? slopes.low : f.slope_at(i, low)) >= 0;
    const bool falls = (high == infinity ? slopes.high : f.slope_at(i, high)) <= 0;
    increasing = increasing && rises && argument.low >= domain.low;
    decreasing = decreasing && falls && argument.high <= domain.high;

    const double least = 0 - f.conjugate_at(i, 0);
    const double at_low = low > -infinity ? f.value_at(i, low) : rises ? least : infinity;
    const double at_high = high < infinity ? f.value_at(i, high) : falls ? least : infinity;
    form.range.low = std::min(form.range.low, rises ? at_low : falls ? at_high : least);
    form.range.high = std::max({form.range.high, at_low, at_high});
  }
  if (!(form.range.low <= form.range.high && form.range.low < infinity)) form.range = {};
  form.monotonicity = {increasing   ? Monotonicity::increasing
                       : decreasing ? Monotonicity::decreasing
                                    : Monotonicity::neither};
}

Form form_of_blocks(Blocks blocks, Monotonicity monotonicity, Interval range) {
  Traits traits = blocks.entries() ? blocks.entries()->traits() : blocks.function(0)->traits();
  for (Index k = 1; !blocks.is_uniform() && k < blocks.count(); ++k) {
    traits.convex = traits.convex && blocks.function(k)->traits().convex;
    traits.smooth = traits.smooth && blocks.function(k)->traits().smooth;
  }
  return {.blocks = std::move(blocks),
          .curvature = traits.convex ? Curvature::convex : Curvature::unknown,
          .monotonicity = {monotonicity},
          .range = range,
          .smooth = traits.smooth};
}

Form followed_by(Form form, const OperatorPtr& map) {
  OperatorPtr& last = form.blocks.empty() ? form.before : form.after;
  last = last ? compose(map, last) : map;
  return form;
}

void reverse_directions(Form& form) {
  for (Monotonicity& direction : form.monotonicity) {
    if (direction == Monotonicity::neither) continue;
    direction = direction == Monotonicity::increasing ? Monotonicity::decreasing : Monotonicity::increasing;
  }
}

OperatorPtr group_sums(const Reduction& reduction) {
  const Shape shape = reduction.shape;
  if (reduction.result.is_scalar()) return total(shape.size());
  if (reduction.length == 1) return identity(shape.size());
  std::vector<Index> group(shape.size());
  for (Index k = 0; k < shape.size(); ++k) {
    group[k] = reduction.by == Reduction::By::row ? k % shape.rows : k / shape.rows;
  }
  return adjoint_of(gather(std::move(group), reduction.result.size()));
}

}  // namespace

Form entrywise_form(const Arguments& arguments, SeparablePtr function, int input) {
  Form form = form_of_blocks(Blocks(std::move(function)), Monotonicity::neither, {});
  const Separable& f = *form.blocks.entries();
  form.inputs = {input};
  if (arguments[input].shape.size() != f.size()) form.before = broadcast(f.size());
  if (form.curvature == Curvature::convex) derive_from_slopes(f, arguments[input].range, form);
  return form;
}

Form zipped_form(const Arguments& arguments, std::vector<int> inputs, Blocks blocks) {
  const Index width = std::ssize(inputs);
  const Index count = blocks.count();
  std::vector<Index> sources(width * count);
  Index first = 0;
  for (Index k = 0; k < width; ++k) {
    const Index size = arguments[inputs[k]].shape.size();
    for (Index i = 0; i < count; ++i) sources[i * width + k] = first + (size == 1 ? 0 : i);
    first += size;
  }
  Form form = form_of_blocks(std::move(blocks), Monotonicity::neither, {});
  form.inputs = std::move(inputs);
  form.monotonicity.assign(width, Monotonicity::neither);
  if (width > 1 && count != 1) form.before = gather(std::move(sources), first);
  if (width == 1 && count != first) form.before = broadcast(count);
  return form;
}

Form whole_form(FunctionPtr function, Monotonicity monotonicity, Interval range) {
  return form_of_blocks(Blocks(std::move(function), 1), monotonicity, range);
}

Form reduction_form(const Reduction& reduction, FunctionPtr function, Monotonicity monotonicity,
                    Interval range) {
  if (reduction.shape.size() == 0) return zero_form(reduction.result.size(), 0);
  Form form = form_of_blocks(Blocks(std::move(function), reduction.result.size()), monotonicity, range);
  if (reduction.by == Reduction::By::row && !reduction.shape.is_line())
    form.before = transposition(reduction.shape);
  return form;
}

Form linear_form(OperatorPtr map, Monotonicity monotonicity, Interval range) {
  return {.before = std::move(map),
          .curvature = Curvature::affine,
          .monotonicity = {monotonicity},
          .range = range,
          .smooth = true};
}

Form zero_form(Index results, Index inputs) {
  return linear_form(zero_operator(results, inputs), Monotonicity::increasing, {0, 0});
}

Form summed(Form form, const Reduction& reduction) {
  const double length = reduction.length;
  form.range = length == 0 ? Interval{0, 0} : Interval{length * form.range.low, length * form.range.high};
  return reduction.shape.is_scalar() ? form : followed_by(std::move(form), group_sums(reduction));
}

Form summed(Form form) {
  const Reduction all({form.blocks.count(), 1}, "all");
  return summed(std::move(form), all);
}

Form times(Form form, double factor) {
  form.range = {factor * form.range.low, factor * form.range.high};
  OperatorPtr& last = form.blocks.empty() ? form.before : form.after;
  if (factor != 1) last = last ? scaled(last, factor) : diagonal(form.blocks.count(), factor);
  return form;
}

Form negated(Form form) {
  form.sign = -form.sign;
  form.range = opposite(form.range);
  if (form.curvature == Curvature::convex || form.curvature == Curvature::concave) {
    form.curvature = form.curvature == Curvature::convex ? Curvature::concave : Curvature::convex;
  }
  reverse_directions(form);
  return form;
}

Form mirrored(Form form) {
  form.before = form.before ? scaled(form.before, -1) : diagonal(form.blocks.size(), -1.0);
  reverse_directions(form);
  return form;
}

Monotonicity monotonicity_of_size(Interval range) {
  if (range.low >= 0) return Monotonicity::increasing;
  return range.high <= 0 ? Monotonicity::decreasing : Monotonicity::neither;
}

Monotonicity monotonicity_of_weights(ConstSpan weights) {
  Interval range{0, 0};
  for (const double weight : weights) range = {std::min(range.low, weight), std::max(range.high, weight)};
  return monotonicity_of_size(range);
}

}  // namespace prox
