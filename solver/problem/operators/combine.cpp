// The rules by which sums and stacks of operators simplify.
#include <functional>

#include "solver/problem/operators/entries.hpp"
#include "solver/problem/operators/explicit_rows.hpp"
#include "solver/problem/operators/placed.hpp"
#include "solver/problem/operators/product.hpp"
#include "solver/problem/operators/stack.hpp"
#include "solver/problem/operators/sum.hpp"

namespace prox {
namespace {

using Parts = std::vector<OperatorPtr>;

void append_flat(const OperatorPtr& a, Parts& parts) {
  if (const auto* sum = dynamic_cast<const Sum*>(a.get())) {
    parts.insert(parts.end(), sum->parts().begin(), sum->parts().end());
  } else if (!is_zero(*a)) {
    parts.push_back(a);
  }
}

std::vector<Summand> pieces_of(const Parts& parts) {
  std::vector<Summand> pieces;
  pieces.reserve(parts.size());
  for (const OperatorPtr& part : parts) pieces.push_back(as_summand(part));
  return pieces;
}

// `a`, then its inner factor, and so on.
Parts inner_factors(OperatorPtr a) {
  constexpr std::size_t most = 8;
  Parts factors{a};
  while (factors.size() < most) {
    const auto* product = dynamic_cast<const Product*>(a.get());
    if (!product) break;
    a = product->inner();
    factors.push_back(a);
  }
  return factors;
}

// What stands to the left of the inner factor `base`.
OperatorPtr left_of(const OperatorPtr& a, const OperatorPtr& base) {
  if (a == base) return identity(a->rows());
  const auto& product = static_cast<const Product&>(*a);
  return compose(product.outer(), left_of(product.inner(), base));
}

// A E + B E as (A + B) E, where E is shared and has parts that would otherwise be visited twice. Else null.
OperatorPtr factored(const OperatorPtr& a, const OperatorPtr& b) {
  const Parts of_b = inner_factors(b);
  for (const OperatorPtr& base : inner_factors(a)) {
    const auto* sum = dynamic_cast<const Sum*>(base.get());
    if (!(sum && sum->is_deep()) && !dynamic_cast<const Product*>(base.get())) continue;
    if (std::ranges::find(of_b, base) != of_b.end())
      return compose(sum_of({left_of(a, base), left_of(b, base)}), base);
  }
  return nullptr;
}

// The sum of two that differ only in the scale of their rows. Else null.
OperatorPtr like_terms_added(const OperatorPtr& a, const OperatorPtr& b) {
  if (dynamic_cast<const Product*>(a.get())) return a->same_as(*b) ? scaled(a, 2) : nullptr;
  const Summand p = as_summand(a), q = as_summand(b);
  const bool same_core = p.core && q.core ? p.core->same_as(*q.core) : p.core == q.core;
  if (!same_core || !p.columns->same_as(*q.columns)) return nullptr;
  return from_summand({combine(a->rows(), std::plus(), p.row_scale, q.row_scale), p.core, p.columns});
}

// Tries each part against the latest few, which keeps the time linear.
Parts merge_pairs(const Parts& parts, OperatorPtr (*merge)(const OperatorPtr&, const OperatorPtr&)) {
  Parts kept;
  for (const OperatorPtr& part : parts) {
    OperatorPtr merged;
    for (Index k = std::max<Index>(0, std::ssize(kept) - many_parts); k < std::ssize(kept) && !merged; ++k) {
      merged = merge(kept[k], part);
      if (merged) kept[k] = merged;
    }
    if (!merged) kept.push_back(part);
  }
  return kept;
}

// Multiplies out the small parts into one.
Parts fold_sum(const Parts& parts) {
  Parts small, kept;
  for (const OperatorPtr& part : parts)
    (is_worth_folding(*part, std::ssize(parts)) ? small : kept).push_back(part);
  if (small.size() < 2) return parts;
  SparseBuilder builder;
  add_rows(small[0]->rows(), pieces_of(small), builder);
  kept.push_back(from_rows(builder.finish({small[0]->rows(), small[0]->cols()}, Order::by_row)));
  return kept;
}

OperatorPtr fold_stack(std::span<const OperatorPtr> parts) {
  SparseBuilder builder;
  Shape shape{0, parts[0]->cols()};
  Parts flat;
  for (const OperatorPtr& part : parts) {
    flat.clear();
    append_flat(part, flat);
    add_rows(part->rows(), pieces_of(flat), builder);
    shape.rows += part->rows();
  }
  return from_rows(builder.finish(shape, Order::by_row));
}

// Null unless the parts are windows that continue one another, with one scale.
OperatorPtr joined_windows(const Parts& parts) {
  const Selection* first = as_selection(*parts[0]);
  Index rows = 0;
  for (const OperatorPtr& part : parts) {
    const Selection* next = as_selection(*part);
    if (!next || !next->is_window() || !next->scale().is(first->scale()[0])) return nullptr;
    if (next->source(0) != first->source(0) + rows) return nullptr;
    rows += next->rows();
  }
  return std::make_shared<const Selection>(rows, first->cols(), first->source(0), 1, first->scale());
}

// The inner factor of a slice or a multiple of an operator that could not be sliced. Else null.
const Operator* sliced_from(const OperatorPtr& a) {
  const auto* product = dynamic_cast<const Product*>(a.get());
  return product && as_selection(*product->outer()) ? product->inner().get() : nullptr;
}

OperatorPtr join_slices(std::span<const OperatorPtr> slices) {
  Parts outers;
  for (const OperatorPtr& slice : slices) outers.push_back(static_cast<const Product&>(*slice).outer());
  return compose(stack_of(outers), static_cast<const Product&>(*slices[0]).inner());
}

// Joins each run of neighbours that can be joined.
Parts join_neighbours(const Parts& parts) {
  const auto selects = [](const OperatorPtr& part) { return as_selection(*part) || is_zero(*part); };
  const bool all_select = std::ranges::all_of(parts, selects);
  const auto folds = [&](const OperatorPtr& part) {
    return all_select || is_worth_folding(*part, std::ssize(parts));
  };
  Parts joined;
  for (auto first = parts.begin(); first != parts.end();) {
    auto last = std::find_if_not(first, parts.end(), folds);
    const bool folded = last != first;
    if (const Operator* whole = folded ? nullptr : sliced_from(*first)) {
      last = std::find_if(first, parts.end(),
                          [&](const OperatorPtr& part) { return sliced_from(part) != whole; });
    }
    last = std::max(last, first + 1);
    joined.push_back(last == first + 1 ? *first
                     : folded          ? fold_stack({first, last})
                                       : join_slices({first, last}));
    first = last;
  }
  return joined;
}

}  // namespace

OperatorPtr sum_of(const Parts& parts) {
  if (parts.size() == 1) return parts[0];
  Parts flat;
  for (const OperatorPtr& part : std::ssize(parts) < many_parts ? merge_pairs(parts, factored) : parts)
    append_flat(part, flat);
  if (parts[0]->rows() == 1 || std::ssize(flat) >= many_parts) flat = fold_sum(flat);
  Parts kept;
  for (const OperatorPtr& part : merge_pairs(flat, like_terms_added)) append_flat(part, kept);
  if (kept.empty()) return zero_operator(parts[0]->rows(), parts[0]->cols());
  return kept.size() == 1 ? kept[0] : limit_growth(std::make_shared<const Sum>(kept));
}

OperatorPtr stack_of(const Parts& parts) {
  Parts flat;
  flat.reserve(parts.size());
  for (const OperatorPtr& part : parts) {
    if (const auto* stack = dynamic_cast<const Stack*>(part.get())) {
      flat.insert(flat.end(), stack->parts().begin(), stack->parts().end());
    } else if (part->rows() > 0) {
      flat.push_back(part);
    }
  }
  if (flat.empty()) return zero_operator(0, parts.empty() ? 0 : parts[0]->cols());
  if (flat.size() == 1) return flat[0];
  if (OperatorPtr joined = joined_windows(flat)) return joined;
  flat = join_neighbours(flat);
  return flat.size() == 1 ? flat[0] : limit_growth(std::make_shared<const Stack>(flat));
}

}  // namespace prox
