#include "solver/linalg/kernels.hpp"

#include <numbers>

#include "operator_checks.hpp"
#include "solver/linalg/fft.hpp"
#include "solver/linalg/single.hpp"
#include "solver/linalg/threads.hpp"

using namespace prox;
using namespace prox::testing;

TEST_CASE("reductions and updates agree with plain loops at every length") {
  for (Index n = 0; n < 70; ++n) {
    const std::vector<double> a = wobble(n, 1), b = wobble(n, 2);
    double dot = 0, weighted = 0, sum = 0, sum_abs = 0, max_abs = 0;
    for (Index i = 0; i < n; ++i) {
      dot += a[i] * b[i];
      weighted += a[i] * b[i] * b[i];
      sum += a[i];
      sum_abs += std::abs(a[i]);
      max_abs = std::max(max_abs, std::abs(a[i]));
    }
    CHECK(std::abs(kernels::dot(a, b) - dot) < 1e-13);
    CHECK(std::abs(kernels::weighted_dot(a, b, b) - weighted) < 1e-13);
    CHECK(std::abs(kernels::sum(a) - sum) < 1e-13);
    CHECK(std::abs(kernels::sum_abs(a) - sum_abs) < 1e-13);
    CHECK(kernels::max_abs(a) == max_abs);
    CHECK(kernels::all_finite(a));

    std::vector<double> out(n);
    kernels::axpby(2, a, 3, b, out);
    kernels::product(out, a, out);
    kernels::product_add(-1, a, b, out);
    kernels::axpy(4, b, out);
    for (Index i = 0; i < n; ++i) CHECK(std::abs(out[i] - (2 * a[i] * (a[i] + b[i]) + 4 * b[i])) < 1e-14);
  }
}

TEST_CASE("a NaN or an infinity is noticed at every place") {
  for (Index i = 0; i < 45; ++i) {
    std::vector<double> x = wobble(45, 1);
    x[i] = -infinity;
    CHECK(!kernels::all_finite(x));
    CHECK(kernels::max_abs(x) == infinity);
    x[i] = not_a_number;
    CHECK(!kernels::all_finite(x));
    CHECK(std::isnan(kernels::max_abs(x)));
  }
}

TEST_CASE("entry-by-entry kernels are right over the whole range") {
  std::vector<double> x{0, not_a_number};
  for (const double size : {5e-324, 1e-310, 1e-200, 1e-17, 1e-8, 0.3, 1.0, 2.5, 36.0, 300.0, 707.0, 709.7,
                            709.8, 740.0, 746.0, 1e5, 1e308, infinity}) {
    x.insert(x.end(), {size, -size});
  }
  const auto check = [&](void (*kernel)(ConstSpan, Span), double (*formula)(double)) {
    std::vector<double> out = x;
    kernel(out, out);
    for (std::size_t i = 0; i < x.size(); ++i) {
      const double wanted = std::isnan(x[i]) ? x[i] : formula(x[i]);
      INFO(x[i], " gives ", out[i], " for ", wanted);
      const bool close =
          std::isfinite(wanted) && std::abs(out[i] - wanted) <= 8 * epsilon * std::abs(wanted) + 1e-323;
      CHECK((std::isnan(wanted) ? std::isnan(out[i]) : out[i] == wanted || close));
    }
  };
  check(kernels::exp, [](double v) { return std::exp(v); });
  check(kernels::log, [](double v) { return std::log(v); });
  check(kernels::logistic, [](double v) { return std::max(v, 0.0) + std::log1p(std::exp(-std::abs(v))); });
  check(kernels::sigmoid,
        [](double v) { return v < 0 ? std::exp(v) / (1 + std::exp(v)) : 1 / (1 + std::exp(-v)); });
  check([](ConstSpan v, Span out) { kernels::soft_threshold(v, 1, out); },
        [](double v) { return v - std::clamp(v, -1.0, 1.0); });
  check([](ConstSpan v, Span out) { kernels::clamp(v, {-1, 2}, out); },
        [](double v) { return std::clamp(v, -1.0, 2.0); });
}

TEST_CASE("a Gram matrix that grows on several threads has every entry of its upper triangle") {
  constexpr Index rows = 500, cols = 200;
  const ThreadScope scope(3);
  std::vector<float> a(rows * cols), gram(cols * cols, -1);
  // Small whole numbers, so that every sum is exact.
  for (Index k = 0; k < std::ssize(a); ++k) a[k] = static_cast<float>(k * k % 11 - 5);
  single::extend_gram(a.data(), {rows, 130}, 0, gram.data(), cols);
  single::extend_gram(a.data(), {rows, cols}, 130, gram.data(), cols);
  Index wrong = 0;
  for (Index j = 0; j < cols; ++j) {
    for (Index i = 0; i <= j; ++i) {
      float sum = 0;
      for (Index k = 0; k < rows; ++k) sum += a[i * rows + k] * a[j * rows + k];
      wrong += gram[j * cols + i] == sum ? 0 : 1;
    }
  }
  CHECK(wrong == 0);
}

TEST_CASE("the Fourier transform is its defining sum, at any length") {
  for (const Shape shape : {Shape{1, 1}, {2, 1}, {1, 5}, {12, 1}, {97, 1}, {6, 4}, {7, 3}, {23, 19}}) {
    const std::vector<double> x = wobble(shape.size(), 1);
    RealFft fft(shape);
    const Shape half = fft.spectrum_shape();
    std::vector<Complex> spectrum(half.size());
    fft.forward(x, spectrum);
    const auto turns = [](Index a, Index b, Index n) {
      return static_cast<double>(a * b % n) / static_cast<double>(n);
    };
    double error = 0;
    for (Index k = 0; k < half.size(); ++k) {
      Complex wanted = 0;
      for (Index i = 0; i < shape.size(); ++i) {
        const double phase = turns(i % shape.rows, k % half.rows, shape.rows) +
                             turns(i / shape.rows, k / half.rows, shape.cols);
        wanted += x[i] * std::polar(1.0, -2 * std::numbers::pi * phase);
      }
      error += std::abs(spectrum[k] - wanted);
    }
    CHECK(error < 1e-10);
    std::vector<double> back(x.size());
    fft.inverse(spectrum, back);
    CHECK(distance(Matrix::column(back), Matrix::column(x)) < 1e-13);
  }
}
