#include <fmt/core.h>

#include <cmath>

#include "lang/embed/api/hosted.hpp"
#include "prox/syntax.hpp"
#include "solver/linalg/kernels.hpp"

namespace prox::api {
namespace {

struct FunctionCalls {
  std::string name;
  std::string who;
  HostFunction host;
  HostGuard& guard;
};

// After a failure every answer is zero, which keeps the solver on finite numbers until it is cancelled.
class HostedFunction final : public Function {
 public:
  HostedFunction(Index size, std::shared_ptr<const FunctionCalls> calls)
      : Function(size), calls_(std::move(calls)), host_(calls_->host) {}

  Traits traits() const override {
    const bool smooth = host_.gradient != nullptr;
    return {.convex = host_.convex,
            .smooth = smooth,
            .finite = smooth,
            .has_prox = host_.prox != nullptr,
            .has_conjugate = host_.convex && host_.conjugate != nullptr,
            .has_epigraph = false,
            .lipschitz = smooth ? host_.lipschitz : infinity};
  }
  std::string name() const override { return calls_->name; }

  double value(ConstSpan z) const override { return number(host_.value, z); }
  double conjugate(ConstSpan y) const override { return number(host_.conjugate, y); }

  void prox(ConstSpan v, double step, Span out) const override {
    if (!host_.prox) return Function::prox(v, step, out);
    fill(out, [&] { host_.prox(v, step, out); });
    if (!is_finite(out) && is_finite(v) && std::isfinite(step)) refuse("its prox is not finite", out);
  }

  // Without a gradient, the subgradient at the point that a very short prox step lands on.
  void gradient(ConstSpan z, Span out) const override {
    if (host_.gradient) {
      fill(out, [&] { host_.gradient(z, out); });
      // A line search may well overflow both. But the certificate would take a lost gradient for zero.
      if (!is_finite(out) && is_finite(z) && std::isfinite(value(z)))
        refuse("its gradient is not finite where its value is", out);
      return;
    }
    const double reach = kernels::max_abs(z);
    const double step = std::sqrt(epsilon) * (reach > 0 ? reach : 1);
    prox(z, step, out);
    for (Index i = 0; i < size(); ++i) out[i] = (z[i] - out[i]) / step;
  }

  // By bisection on whether the conjugate is finite.
  double dual_gauge(ConstSpan y) const override {
    shrunk_.resize(y.size());
    const auto inside = [&](double scale) {
      for (Index i = 0; i < size(); ++i) shrunk_[i] = y[i] / scale;
      return conjugate(shrunk_) < infinity;
    };
    if (!host_.conjugate || inside(1)) return 0;
    Interval excess{0, 4 * epsilon};
    for (; !inside(1 + excess.high); excess = {excess.high, 16 * excess.high}) {
      if (excess.high > 1e12) return 0;
    }
    for (int step = 0; step < 8; ++step) {
      const double middle = (excess.low + excess.high) / 2;
      (inside(1 + middle) ? excess.high : excess.low) = middle;
    }
    return (1 + excess.high) * (1 + 8 * epsilon);
  }

 private:
  static bool is_finite(ConstSpan x) {
    return std::ranges::all_of(x, [](double entry) { return std::isfinite(entry); });
  }

  void refuse(const char* fault, Span out) const {
    calls_->guard.fail({calls_->who + " failed: " + fault});
    std::ranges::fill(out, 0.0);
  }

  double number(const std::function<double(ConstSpan)>& formula, ConstSpan z) const {
    double result = 0;
    calls_->guard.run(calls_->who, [&] { result = formula(z); });
    return std::isnan(result) ? infinity : result;
  }

  template <class Work>
  void fill(Span out, const Work& work) const {
    std::ranges::fill(out, 0.0);
    if (!calls_->guard.run(calls_->who, work)) std::ranges::fill(out, 0.0);
  }

  std::shared_ptr<const FunctionCalls> calls_;
  const HostFunction& host_;
  mutable std::vector<double> shrunk_;
};

}  // namespace

std::string name_fault(const std::string& name) {
  const ParsedExpression parsed = parse_expression(name);
  if (parsed.tree.kind == ast::Kind::name && parsed.tree.text == name && name != "load") return {};
  return "that is not a name that a function can have";
}

std::string definition_fault(const std::string& name, const HostFunction& function) {
  if (!function.value) return "it has no value";
  if (!function.gradient && !function.prox) return "it needs a gradient or a prox";
  if (!(function.lipschitz > 0)) return "its Lipschitz constant must be positive";
  return name_fault(name);
}

std::shared_ptr<const LibraryFunction> library_row(const std::string& name, Builtin builtin) {
  struct Row {
    std::string name;
    Builtin builtin;
    LibraryFunction function;
  };
  // The checker knows the library's own functions by their names, and must not take this for one of them.
  const auto row = std::make_shared<Row>();
  row->name = find_library_function(name) ? "the host's " + name : name;
  row->builtin = std::move(builtin);
  row->builtin.name = row->name;
  row->builtin.parameters = {{"x"}};
  row->function = {.name = row->name, .parameters = row->builtin.parameters, .builtin = &row->builtin};
  return {row, &row->function};
}

std::shared_ptr<const LibraryFunction> host_function(const std::string& name, HostFunction function,
                                                     HostGuard& guard) {
  const auto calls = std::make_shared<const FunctionCalls>(
      FunctionCalls{name, fmt::format("the function `{}`", name), std::move(function), guard});
  const auto shape = [calls](const Arguments& arguments) {
    if (arguments[0].shape.size() == 0) throw CallError(calls->who + " needs at least one entry", "", 0);
    return Shape{};
  };
  const auto form = [calls](const Arguments& arguments) {
    const bool convex = calls->host.convex;
    return Form{.blocks = Blocks(std::make_shared<HostedFunction>(arguments[0].shape.size(), calls), 1),
                .curvature = convex ? Curvature::convex : Curvature::unknown,
                .monotonicity = {Monotonicity::neither},
                .smooth = calls->host.gradient != nullptr,
                .caveat = convex ? "" : "the host did not declare it convex"};
  };
  return library_row(name, {.shape = shape, .form = form});
}

}  // namespace prox::api
