// Values known from mathematics, the handling of data, and refusals.
#include <doctest/doctest.h>

#include <cmath>

#include "samples.hpp"
#include "solver/linalg/matrix_algebra.hpp"

namespace prox {
namespace {

Argument c(double value) { return constant_argument(value); }
Argument column(Numbers values) { return constant_argument(Matrix::column(std::move(values))); }
Argument two_by_two(Numbers rows) {
  return constant_argument(Matrix::dense({2, 2}, std::move(rows), Order::by_row));
}

Matrix call(const char* name, const Arguments& arguments) {
  find_builtin(name)->shape(arguments);
  return evaluate(*find_builtin(name), arguments);
}

TEST_CASE("values") {
  struct Known {
    const char* name;
    Arguments arguments;
    double value;
  };
  const Argument all;
  const Argument x = column({3, -4, 1});
  const Argument p = two_by_two({2, 1, 1, 2});  // eigenvalues 1 and 3
  const Argument m = two_by_two({0, 3, -4, 0});
  const double ln2 = std::log(2.0);
  for (const Known& known :
       std::vector<Known>{{"abs", {c(-2)}, 2},
                          {"sqrt", {c(9)}, 3},
                          {"square", {c(-3)}, 9},
                          {"exp", {c(ln2)}, 2},
                          {"log", {c(4)}, 2 * ln2},
                          {"log1p", {c(1e-20)}, 1e-20},
                          {"log2", {c(8)}, 3},
                          {"log10", {c(1e5)}, 5},
                          {"sin", {c(std::asin(0.6))}, 0.6},
                          {"cos", {c(std::asin(0.6))}, 0.8},
                          {"tanh", {c(ln2)}, 0.6},
                          {"sigmoid", {c(ln2)}, 2.0 / 3},
                          {"log_normcdf", {c(0)}, -ln2},
                          {"log_normcdf", {c(-5.5)}, std::log(std::erfc(5.5 / std::sqrt(2.0)) / 2)},
                          {"log_normcdf", {c(-30)}, std::log(std::erfc(30 / std::sqrt(2.0)) / 2)},
                          {"pos", {c(2)}, 2},
                          {"neg", {c(-2)}, 2},
                          {"hinge", {c(-2)}, 3},
                          {"pos_square", {c(3)}, 9},
                          {"logistic", {c(0)}, ln2},
                          {"logistic", {c(1000)}, 1000},
                          {"logistic", {c(-100)}, std::exp(-100.0)},
                          {"huber", {c(-3), c(2)}, 8},
                          {"huber", {c(1.5), c(2)}, 2.25},
                          {"pinball", {c(-2), c(0.25)}, 1.5},
                          {"entr", {c(0.5)}, ln2 / 2},
                          {"rel_entr", {c(4), c(2)}, 4 * ln2},
                          {"kl_div", {c(4), c(2)}, 4 * ln2 - 2},
                          {"kl_div", {c(0), c(2)}, 2},
                          {"inv_pos", {c(4)}, 0.25},
                          {"power", {c(-2), c(3)}, -8},
                          {"abs_power", {c(-4), c(1.5)}, 8},
                          {"mcp", {c(-2), c(1), c(4)}, 1.5},
                          {"mcp", {c(9), c(1), c(4)}, 2},
                          {"scad", {c(2), c(1), c(3)}, 1.75},
                          {"scad", {c(9), c(1), c(3)}, 2},
                          {"sum", {p, all}, 6},
                          {"mean", {column({1, 2}), all}, 1.5},
                          {"max", {x, all}, 3},
                          {"min", {x, all}, -4},
                          {"max", {c(1), all, c(5), c(2)}, 5},
                          {"sum_squares", {x, all}, 26},
                          {"norm1", {m, all}, 7},
                          {"log_sum_exp", {column({1000, 1000}), all}, 1000 + ln2},
                          {"norm_inf", {x, all}, 4},
                          {"norm2", {column({3e200, 4e200}), all}, 5e200},
                          {"norm", {column({3, -4, 5}), c(3)}, 6},
                          {"norm_fro", {m}, 5},
                          {"norm_nuc", {m}, 7},
                          {"sigma_max", {m}, 4},
                          {"lambda_max", {p}, 3},
                          {"lambda_min", {p}, 1},
                          {"log_det", {p}, std::log(3.0)},
                          {"trace", {p}, 4},
                          {"tr_inv", {p}, 4.0 / 3},
                          {"dot", {p, m}, -1},
                          {"quad_form", {column({1, 2}), p}, 14},
                          {"quad_over_lin", {x, c(2), all}, 13},
                          {"matrix_frac", {column({1, 2}), p}, 2},
                          {"geo_mean", {column({1, 2, 32})}, 4},
                          {"sum_largest", {x, c(2)}, 4},
                          {"group_norm", {x, column({7, 7, 2}), column({10, 2})}, 20},
                          {"slope", {x, column({3, 2, 1})}, 19},
                          {"elastic_net", {x, c(0.5)}, 10.5},
                          {"tv", {x}, 12},
                          {"tv", {m}, 12},
                          {"tv_aniso", {m}, 14},
                          {"nnz", {m}, 2},
                          {"rank", {two_by_two({1, 2, 2, 4})}, 1}}) {
    INFO(std::string(known.name));
    CHECK(call(known.name, known.arguments)(0, 0) == doctest::Approx(known.value).scale(0).epsilon(1e-14));
  }
}

TEST_CASE("storage changes no value") {
  const Matrix dense = Matrix::dense({3, 2}, {0, -2, 0, 0, -1, 5});
  const Matrix shifted = to_sparse(add(dense, Matrix::dense({3, 2}, Numbers(6, -1))))
                             .plus_low_rank(Matrix::column({1, 1, 1}), Matrix::column({1, 1}));
  for (const char* name :
       {"abs", "hinge", "neg", "exp", "sum", "max", "min", "norm1", "norm2", "log_sum_exp", "tv", "nnz"}) {
    for (const char* by : {"all", "row", "col"}) {
      INFO(std::string(name), " ", std::string(by));
      const Matrix expected = to_dense(call(name, {constant_argument(dense), text_argument(by)}));
      for (const Matrix& stored :
           {to_dense(dense, Order::by_row), to_sparse(dense), to_sparse(dense, Order::by_row), shifted}) {
        const Matrix found = to_dense(call(name, {constant_argument(stored), text_argument(by)}));
        CHECK(std::ranges::equal(found.values(), expected.values()));
      }
    }
  }
  const Argument sparse = constant_argument(to_sparse(dense));
  CHECK(call("abs", {sparse}).is_sparse());
  CHECK(call("power", {sparse, c(2)}).is_sparse());
  CHECK(call("max", {sparse, {}, sparse}).is_sparse());
}

TEST_CASE("a missing value spreads, and no further than it must") {
  for (const Builtin& builtin : builtins()) {
    for (SampleCall sample : sample_calls(builtin)) {
      for (Argument& argument : sample.arguments) {
        if (!argument.constant)
          argument.constant = Matrix::dense(argument.shape, Numbers(argument.shape.size(), not_a_number));
      }
      const Matrix result = to_dense(evaluate(builtin, sample.arguments));
      const bool ignores_input = result.stored() == 0 || result(0, 0) == 0;
      INFO(sample.label);
      if (sample.arguments[0].shape.size() == 7 && builtin.name != "sum_largest") CHECK(!ignores_input);
      if (!ignores_input) CHECK(std::isnan(result(0, 0)));
    }
  }
  const Matrix rows = call("max", {two_by_two({1, not_a_number, 3, 4}), text_argument("row")});
  CHECK(std::isnan(rows(0, 0)));
  CHECK(rows(1, 0) == 4);
}

TEST_CASE("an empty argument gives 0 or a refusal") {
  const Argument empty = column({});
  for (const char* name :
       {"sum", "sum_squares", "norm1", "norm2", "norm_inf", "norm_nuc", "tv", "nnz", "rank"}) {
    INFO(std::string(name));
    CHECK(call(name, {empty, {}})(0, 0) == 0);
    CHECK(form_values(find_builtin(name)->form({unknown_argument({0, 1}), {}}), {}) == Numbers{0});
  }
  for (const char* name : {"mean", "max", "log_sum_exp", "geo_mean"})
    CHECK_THROWS_AS(call(name, {empty, {}}), CallError);
}

TEST_CASE("bad arguments are refused with their cause") {
  struct Refusal {
    const char* name;
    Arguments arguments;
    const char* cause;
  };
  const Argument x = unknown_argument({2, 1});
  const Argument matrix = unknown_argument({2, 3});
  for (const Refusal& refusal :
       std::vector<Refusal>{{"norm2", {matrix, {}}, "norm_nuc"},
                            {"mean", {two_by_two({1, 2, 3, 4}), {}}, "by"},
                            {"sum", {x, text_argument("rows")}, "\"rows\""},
                            {"max", {x, {}, matrix}, "2×3"},
                            {"huber", {x, c(-1)}, "M must"},
                            {"pinball", {x, c(50)}, "50"},
                            {"norm", {x, c(0.5)}, "at least 1"},
                            {"scad", {x, c(1), c(1)}, "gamma"},
                            {"sum_largest", {x, c(1.5)}, "whole"},
                            {"slope", {x, column({1, 2})}, "must not increase"},
                            {"group_norm", {x, column({1, 1}), column({1, 2})}, "2 weights"},
                            {"lambda_max", {two_by_two({1, 2, 3, 4})}, "symmetric"},
                            {"trace", {matrix}, "square"},
                            {"matrix_frac", {x, two_by_two({1, 2, 2, 1})}, "positive definite"},
                            {"power", {x, x}, "exp("},
                            {"rel_entr", {x, column({1, -1})}, "entry 2"},
                            {"quad_over_lin", {x, c(0), {}}, "above 0"}}) {
    std::string said;
    try {
      find_builtin(refusal.name)->shape(refusal.arguments);
      find_builtin(refusal.name)->form(refusal.arguments);
    } catch (const CallError& error) {
      said = error.what() + error.hint;
    }
    INFO(std::string(refusal.name), ": ", said);
    CHECK(said.find(refusal.cause) != std::string::npos);
  }
}

}  // namespace

}  // namespace prox
