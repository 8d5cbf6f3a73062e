#include "solver/certificate/sizes.hpp"

#include "solver/problem/anchors.hpp"
#include "solver/problem/composite.hpp"
#include "solver/problem/divided/row_terms.hpp"
#include "solver/problem/rules/epigraph.hpp"
#include "solver/problem/rules/piecewise.hpp"

namespace prox {
namespace {

// A size passes through this many rows, which is enough for a variable that bounds a nested expression.
constexpr int size_rounds = 3;

Vector finite_or_zero(const Vector& v) { return v.array().isFinite().select(v, 0); }

Vector column_sums(const Operator& map, const Vector& weights) {
  const Vector usable = finite_or_zero(weights);
  const std::vector<double> sums = map.column_squares(Coefficients(usable.data(), nullptr));
  return view(ConstSpan(sums));
}

// The most that the function changes when each entry of z moves by its leeway, as far as two trials show.
double change_of(const Function& function, ConstSpan z, ConstSpan leeway) {
  Vector uphill(function.size());
  function.gradient(z, span(uphill));
  uphill = (uphill.array() < 0).select(-view(leeway), view(leeway));
  const double value = function.value(z);
  double change = 0;
  for (const double sign : {1.0, -1.0}) {
    const double moved = std::abs(function.value(span(Vector(view(z) + sign * uphill))) - value);
    if (moved < infinity) change = std::max(change, moved);
  }
  return change;
}

double change_at(const Separable& function, Index i, double z, double leeway) {
  const double value = function.value_at(i, z);
  double change = 0;
  for (const double sign : {1.0, -1.0}) {
    const double moved = std::abs(function.value_at(i, z + sign * leeway) - value);
    if (moved < infinity) change = std::max(change, moved);
  }
  return change;
}

double change_of_block(const Blocks& blocks, Index k, ConstSpan z, ConstSpan leeway) {
  return blocks.entries() ? change_at(*blocks.entries(), k, z[k], leeway[k])
                          : change_of(*blocks.function(k), blocks.part(z, k), blocks.part(leeway, k));
}

// A term's rows, with what stays the same as sizes spread through them.
struct SizedRows {
  const Term& term;
  Vector norms;
  Vector numbers;
};

// The least length that any number of a row stands for, bounds that do not bind included.
double least_length(const SizedRows& rows) {
  double least = infinity;
  const Separable* entries = rows.term.function->separable();
  for (Index i = 0; i < rows.term.size(); ++i) {
    const Interval domain = entries ? entries->domain(i) : Interval{};
    const double offset = rows.term.offset[i];
    for (const double number :
         {rows.numbers[i], domain.low - offset, domain.high - offset, entries ? 0 : offset}) {
      if (number != 0) least = std::min(least, std::abs(number) / rows.norms[i]);
    }
  }
  return -max_over_rows(*rows.term.map, -least);
}

// A slope beside a square stands for the length at which the two balance.
double least_balance(const Problem& problem) {
  Vector slopes(problem.size), curvatures = Vector::Zero(problem.size);
  for (Index j = 0; j < problem.size; ++j) slopes[j] = problem.linear[j];
  for (const Term& term : problem.terms) {
    const Piecewise* pieces = as_piecewise(*term.function);
    if (!pieces) continue;
    Vector tilt(term.size());
    for (Index i = 0; i < term.size(); ++i)
      tilt[i] = Interval{pieces->parts().left[i], pieces->parts().right[i]}.clamp(0);
    if (!tilt.isZero(0)) term.map->adjoint_add(span(tilt), span(slopes), 1);
    if (pieces->parts().curvature.is(0)) continue;
    const std::vector<double> squares = term.map->column_squares(pieces->parts().curvature);
    curvatures += view(ConstSpan(squares));
  }
  return (slopes.array() != 0).select(slopes.array().abs() / curvatures.array(), infinity).minCoeff();
}

double largest_number(const Term& term) {
  const Anchors anchors(term);
  double largest = 0;
  for (Index i = 0; i < term.size(); ++i) largest = std::max(largest, std::abs(anchors[i].value_or(0)));
  return max_over_rows(*term.map, largest);
}

// The row of an epigraph's level is as large as the function is of arguments of their size.
void size_levels(const Term& term, Vector& sizes) {
  const auto* epigraph = as_epigraph(*term.function);
  if (!epigraph) return;
  const Blocks& blocks = epigraph->blocks();
  const Vector zeros = Vector::Zero(blocks.size());
  for (Index k = 0; k < blocks.count(); ++k) {
    double& level = sizes[blocks.size() + k];
    // Only a function that grows no faster than a square passes a size on: an exponential would invent one.
    const double whole = change_of_block(blocks, k, span(zeros), span(sizes));
    const double argument = view(blocks.part(ConstSpan(span(sizes)), k)).lpNorm<1>();
    level = std::max(level, std::min(whole, std::max(argument, argument * argument)));
  }
}

}  // namespace

Vector row_sizes(const Operator& map, const Vector& v) {
  // Scaled, so that the squares neither overflow nor vanish.
  const double largest = v.lpNorm<Eigen::Infinity>();
  if (!(largest > 0 && largest < infinity)) return Vector::Zero(map.rows());
  const std::vector<double> squares = map.row_squares(squares_of(span(Vector(v / largest))));
  return finite_or_zero(largest * view(ConstSpan(squares)).cwiseSqrt());
}

// A row gives each of its variables the length (its size) / |its coefficients|, which is never more than the
// one at which that variable would match the row. A variable takes the mean square over its rows, each
// weighed by the variable's share in it.
Vector natural_sizes(const Problem& problem, const Vector& x) {
  Vector sizes = x.cwiseAbs(), shares = Vector::Zero(problem.size);
  double least = std::min(1.0, least_balance(problem));
  std::vector<SizedRows> coupling;
  for (const Term& term : problem.terms) {
    SizedRows rows{term, row_sizes(*term.map, Vector::Ones(problem.size)), Vector(term.size())};
    const Anchors anchors(term);
    for (Index i = 0; i < term.size(); ++i) rows.numbers[i] = std::abs(anchors[i].value_or(0));
    least = std::min(least, least_length(rows));
    if (const std::optional<Index> first = penalty_start(term)) {
      sizes.segment(*first, term.size()) = sizes.segment(*first, term.size()).cwiseMax(rows.numbers);
    } else {
      shares += column_sums(*term.map, rows.norms.cwiseAbs2().cwiseInverse());
      coupling.push_back(std::move(rows));
    }
  }
  sizes = sizes.cwiseMax(least);
  for (int round = 0; round < size_rounds; ++round) {
    Vector squares = Vector::Zero(problem.size);
    for (const SizedRows& rows : coupling) {
      Vector own = row_sizes(*rows.term.map, sizes).cwiseMax(rows.numbers);
      size_levels(rows.term, own);
      squares += column_sums(*rows.term.map, own.cwiseQuotient(rows.norms.cwiseAbs2()).cwiseAbs2());
    }
    sizes = sizes.cwiseMax(finite_or_zero(squares.cwiseQuotient(shares).cwiseSqrt()));
  }
  return sizes;
}

Sensitivity sensitivity(const Problem& problem, TermArguments& arguments, double share, Vanishing vanishing) {
  const Vector& x = arguments.x();
  Vector own = share * x.cwiseAbs(), leeway = own;
  if (vanishing == Vanishing::by_other_numbers) leeway = share * natural_sizes(problem, x);
  const auto leeway_of = [&](const Term& term) {
    // A size that is borrowed from other rows is no larger than the term's own numbers, if it has any.
    const double number = largest_number(term);
    Vector rows = row_sizes(*term.map, leeway);
    if (number > 0) rows = rows.cwiseMin(share * number).cwiseMax(row_sizes(*term.map, own));
    for (Index i = 0; i < term.size(); ++i) rows[i] += share * std::abs(term.offset[i]);
    return rows;
  };
  for (const auto [t, first] : problem.definitions) {
    const Blocks& blocks = static_cast<const Epigraph&>(*problem.terms[t].function).blocks();
    const Vector rows = leeway_of(problem.terms[t]);
    for (Index k = 0; k < blocks.count(); ++k)
      own[first + k] = leeway[first + k] =
          share * std::abs(x[first + k]) + change_of_block(blocks, k, arguments[t], span(rows));
  }

  Sensitivity total{share * std::abs(problem.constant), share * std::abs(problem.constant)};
  const auto add = [&](double change, double size) {
    total.change += change + share * size;
    total.reducible += std::min(change + share * size, 2 * size);
  };
  for (Index j = 0; !problem.linear.is(0) && j < problem.size; ++j)
    add(std::abs(problem.linear[j]) * leeway[j], std::abs(problem.linear[j] * x[j]));
  for (Index t = 0; t < std::ssize(problem.terms); ++t) {
    const Term& term = problem.terms[t];
    if (term.role != Role::objective) continue;
    const Vector rows = leeway_of(term);
    const ConstSpan z = arguments[t];
    double change = 0, size = 0;
    if (const Separable* entries = term.function->separable()) {
      for (Index i = 0; i < term.size(); ++i) {
        change += change_at(*entries, i, z[i], rows[i]);
        size += std::abs(entries->value_at(i, z[i]));
      }
    } else {
      change = change_of(*term.function, z, span(rows));
      size = std::abs(term.function->value(z));
    }
    add(change, size);
  }
  return total;
}

}  // namespace prox
