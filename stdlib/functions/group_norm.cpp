#include <fmt/core.h>

#include <numeric>

#include "solver/problem/operators/algebra.hpp"
#include "stdlib/functions/shared.hpp"

namespace prox {
namespace {

// The positions of each group's entries, by ascending group number.
std::vector<std::vector<Index>> members_of_groups(const Argument& groups) {
  const Coefficients number = coefficients_of(groups);
  std::vector<Index> order(groups.shape.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(),
            [&](Index i, Index j) { return number[i] != number[j] ? number[i] < number[j] : i < j; });
  std::vector<std::vector<Index>> members;
  for (const Index i : order) {
    if (members.empty() || number[members.back().front()] != number[i]) members.emplace_back();
    members.back().push_back(i);
  }
  return members;
}

Shape group_norm_shape(const Arguments& a) {
  if (a[1].shape != a[0].shape && !(a[1].shape.is_line() && a[1].shape.size() == a[0].shape.size())) {
    throw CallError(fmt::format("groups must give a group number for each entry: x is {} and groups is {}",
                                shape_text(a[0].shape), shape_text(a[1].shape)),
                    {}, 1);
  }
  require_entries(a, 1, {-largest_finite, largest_finite}, "group numbers must be finite");
  require_entries(a, 2, finite_nonnegative, "weights must be finite and at least 0");
  if (a[1].constant && !a[2].shape.is_scalar()) {
    const Index count = std::ssize(members_of_groups(a[1]));
    if (a[2].shape.size() != count) {
      throw CallError(fmt::format("there are {} groups but {} weights", count, a[2].shape.size()),
                      "give one weight for each group, by ascending group number", 2);
    }
  }
  return {};
}

Form group_norm_form(const Arguments& a) {
  const Coefficients given = coefficients_of(a[2]);
  std::vector<Index> sources;
  std::vector<double> weights;
  std::vector<FunctionPtr> norms;
  std::vector<FunctionPtr> norm_of_size;
  Index group = 0;
  for (const std::vector<Index>& members : members_of_groups(a[1])) {
    const double weight = given[group++];
    if (weight == 0) continue;
    norm_of_size.resize(std::max(norm_of_size.size(), members.size() + 1));
    FunctionPtr& norm = norm_of_size[members.size()];
    if (!norm) norm = euclidean_norm(std::ssize(members));
    norms.push_back(norm);
    weights.push_back(weight);
    sources.insert(sources.end(), members.begin(), members.end());
  }
  const Index size = a[0].shape.size();
  const Index count = std::ssize(norms);
  if (count == 0) return zero_form(1, size);
  Form form = whole_form(norms.front(), monotonicity_of_size(a[0].range), nonnegative);
  const bool one_size = std::ranges::count(norms, norms.front()) == count;
  form.blocks = one_size ? Blocks(norms.front(), count) : Blocks(std::move(norms));
  if (std::ssize(sources) < size || !std::ranges::is_sorted(sources))
    form.before = gather(std::move(sources), size);
  form.after = compose(total(count), diagonal(count, std::move(weights)));
  return form;
}

}  // namespace

Builtin group_norm_builtin() {
  return {
      .name = "group_norm",
      .parameters = {x_parameter, constant_parameter("groups"), constant_parameter("weights", 1)},
      .group = to_a_scalar,
      .formula = "Σ weight·‖x of the group‖₂",
      .summary =
          "The group lasso's penalty. `groups` numbers each entry's group; weights go by ascending number.",
      .shape = group_norm_shape,
      .form = group_norm_form};
}

}  // namespace prox
