// Arrays made from their sizes.
#include <fmt/core.h>

#include <cmath>

#include "stdlib/constants/arrangement.hpp"
#include "stdlib/constants/functions.hpp"
#include "stdlib/constants/slicing.hpp"

namespace prox::constants {
namespace {

Shape shape_of(std::span<const Constant> in) {
  return {to_size(in[0], "the number of rows"), to_size(in[1], "the number of columns")};
}

Constant zeros(Inputs in) {
  // Large blocks of zeros are made to be stacked beside sparse ones.
  constexpr Index most_dense = 4096;
  const Shape shape = shape_of(in);
  return shape.is_line() || shape.size() <= most_dense ? filled(shape, 0) : Matrix::from_triplets(shape, {});
}

Constant ones(Inputs in) { return filled(shape_of(in), 1); }

Constant eye(Inputs in) { return diagonal_matrix(std::vector<double>(to_size(in[0], "the size"), 1.0)); }

Constant sparse(Inputs in) {
  const Shape shape = shape_of(in.subspan(3));
  const std::vector<Index> rows = places_of(in[0].numbers(), {shape.rows, "row"});
  const std::vector<Index> cols = places_of(in[1].numbers(), {shape.cols, "column"});
  const std::vector<double> values = flatten(in[2].numbers());
  if (rows.size() != cols.size() || (values.size() != rows.size() && values.size() != 1)) {
    throw CallError(fmt::format("i, j and v must have one length, but have {}, {} and {}", rows.size(),
                                cols.size(), values.size()));
  }
  std::vector<Triplet> entries(rows.size());
  for (std::size_t k = 0; k < rows.size(); ++k)
    entries[k] = {rows[k], cols[k], values[values.size() == 1 ? 0 : k]};
  return Matrix::from_triplets(shape, entries);
}

// The points between(a, b, k, n - 1), with both ends exact.
Constant spaced(Inputs in, double (*between)(double, double, double, double)) {
  const double a = to_number(in[0], "a");
  const double b = to_number(in[1], "b");
  if (std::isinf(a) || std::isinf(b)) throw CallError("both ends must be finite");
  std::vector<double> values(to_size(in[2], "the number of points"));
  const Index last = std::ssize(values) - 1;
  for (Index k = 1; k < last; ++k)
    values[k] = between(a, b, static_cast<double>(k), static_cast<double>(last));
  if (last >= 0) {
    values.back() = b;
    values.front() = a;
  }
  return Matrix::column(std::move(values));
}

Constant linspace(Inputs in) {
  return spaced(in, [](double a, double b, double k, double last) { return a + k * ((b - a) / last); });
}

Constant geomspace(Inputs in) {
  const double first = to_number(in[0], "a");
  const double last = to_number(in[1], "b");
  if (first == 0 || last == 0 || (first < 0) != (last < 0)) {
    throw CallError(fmt::format("geomspace needs ends of one sign, but they are {} and {}", first, last));
  }
  return spaced(in, [](double a, double b, double k, double steps) {
    const double low = std::log10(std::abs(a));
    return std::copysign(std::pow(10.0, low + k * ((std::log10(std::abs(b)) - low) / steps)), a);
  });
}

// SplitMix64 (Steele, Lea and Flood). The standard library's distributions differ between platforms.
class Random {
 public:
  explicit Random(std::uint64_t seed) : state_(seed) { state_ = next(); }

  // Strictly between 0 and 1.
  double uniform() { return (static_cast<double>(next() >> 12) + 0.5) * 0x1p-52; }

  // Kinderman and Monahan's ratio of uniforms: a draw is one quotient, which rounds alike everywhere.
  double normal() {
    constexpr double width = 1.7155277699214135;  // √(8/e)
    while (true) {
      const double u = uniform();
      const double x = width * (uniform() - 0.5) / u;
      if (x * x <= -4 * std::log(u)) return x;
    }
  }

 private:
  std::uint64_t next() {
    std::uint64_t z = state_ += 0x9e3779b97f4a7c15;
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
    z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
    return z ^ (z >> 31);
  }

  std::uint64_t state_;
};

Constant draw(Inputs in, bool normal) {
  const Shape shape = shape_of(in);
  require_storable(shape);
  const double seed = to_number(in[2], "the seed");
  if (seed < 0 || seed > 0x1p53 || seed != std::floor(seed)) {
    throw CallError(fmt::format("the seed must be a whole number from 0 to 2^53, but is {}", seed), "", 2);
  }
  // The two functions have streams of their own, so that one seed does not correlate them.
  Random random(2 * static_cast<std::uint64_t>(seed) + (normal ? 1 : 0));
  std::vector<double> values(shape.size());
  for (double& value : values) value = normal ? random.normal() : random.uniform();
  return Matrix::dense(shape, std::move(values));
}

}  // namespace

std::vector<Function> building_functions() {
  const std::vector<Parameter> sizes{required("m"), optional("n", 1)};
  const std::vector<Parameter> ends{required("a"), required("b"), required("n")};
  const std::vector<Parameter> seeded{required("m"), optional("n", 1), optional("seed", 0)};
  return {
      {"zeros", sizes, "m×n, all 0", "A matrix of zeros.", zeros},
      {"ones", sizes, "m×n, all 1", "A matrix of ones.", ones},
      {"eye", {required("n")}, "the n×n identity", "The identity matrix, stored sparse.", eye},
      {"sparse",
       {required("i"), required("j"), required("v"), required("m"), required("n")},
       "m×n, with v[k] at (i[k], j[k])",
       "A sparse matrix. Repeated entries are added, and v may be a scalar.",
       sparse},
      {"linspace", ends, "a + (b − a)(k − 1)/(n − 1)", "n evenly spaced points, both ends included.",
       linspace},
      {"geomspace", ends, "a·(b/a)^((k − 1)/(n − 1))", "n points in a constant ratio, both ends included.",
       geomspace},
      {"rand", seeded, "m×n, uniform on (0, 1)", "Random numbers; a seed gives the same on every platform.",
       [](Inputs in) { return draw(in, false); }},
      {"randn", seeded, "m×n, standard normal", "Random numbers; a seed gives the same on every platform.",
       [](Inputs in) { return draw(in, true); }},
  };
}

}  // namespace prox::constants
