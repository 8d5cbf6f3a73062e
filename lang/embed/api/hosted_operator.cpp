#include <fmt/core.h>

#include <cmath>

#include "lang/embed/api/hosted.hpp"
#include "solver/linalg/kernels.hpp"
#include "solver/linalg/sparse_builder.hpp"
#include "stdlib/constants/constant.hpp"
#include "stdlib/operators/linear_form.hpp"

namespace prox::api {
namespace {

// Entries between -1 and 1 that follow no pattern that an operator might have.
std::vector<double> probe_vector(Index size, double phase) {
  std::vector<double> entries(size);
  for (Index i = 0; i < size; ++i) entries[i] = std::sin(1e4 * std::sin(static_cast<double>(i) + phase));
  return entries;
}

double length_of(ConstSpan x) { return std::sqrt(kernels::dot(x, x)); }

class HostedOperator final : public Operator {
 public:
  HostedOperator(const std::string& name, HostOperator host, HostGuard& guard)
      : Operator(host.rows, host.cols),
        who_(fmt::format("the operator `{}`", name)),
        host_(std::move(host)),
        guard_(guard) {}

  void apply_add(ConstSpan x, Span out, double factor) const override { add(host_.apply, x, out, factor); }
  void adjoint_add(ConstSpan y, Span out, double factor) const override {
    add(host_.adjoint, y, out, factor);
  }

  // Lanczos needs a bound to begin with, but only as a scale.
  double norm_bound() const override {
    if (norm_) return *norm_;
    std::vector<double> image(rows());
    apply(probe_vector(cols(), 1), image);
    norm_ = 1e8 * length_of(image);
    norm_ = 1.01 * spectral_norm(*this);
    return *norm_;
  }
  // A guess: what is worth writing as an operator is quicker than its matrix.
  double cost() const override {
    return std::min(explicit_entries(), 50.0 * static_cast<double>(rows() + cols()));
  }
  double explicit_entries() const override {
    return static_cast<double>(rows()) * static_cast<double>(cols());
  }
  std::string describe() const override { return who_; }

 private:
  void add(const std::function<void(ConstSpan, Span)>& product, ConstSpan in, Span out, double factor) const {
    image_.assign(out.size(), 0.0);
    if (guard_.run(who_, [&] { product(in, image_); })) kernels::axpy(factor, image_, out);
  }

  Matrix make_matrix() const override {
    SparseBuilder builder;
    std::vector<double> unit(cols()), column(rows());
    for (Index j = 0; j < cols(); ++j) {
      unit[j] = 1;
      apply(unit, column);
      unit[j] = 0;
      for (Index i = 0; i < rows(); ++i) {
        if (column[i] != 0) builder.add(i, column[i]);
      }
      builder.end_line();
    }
    return builder.finish({rows(), cols()}, Order::by_column);
  }

  std::string who_;
  HostOperator host_;
  HostGuard& guard_;
  mutable std::vector<double> image_;
  mutable std::optional<double> norm_;
};

}  // namespace

std::string definition_fault(const std::string& name, const HostOperator& map) {
  if (!map.apply || !map.adjoint) return "it needs both `apply` and `adjoint`";
  if (std::min(map.rows, map.cols) < 1 || std::max(map.rows, map.cols) > constants::max_entries)
    return fmt::format("it is {}×{}, and each size must be from 1 to {}", map.rows, map.cols,
                       constants::max_entries);
  return name_fault(name);
}

std::shared_ptr<const LibraryFunction> host_operator(const std::string& name, HostOperator map,
                                                     HostGuard& guard) {
  const OperatorPtr hosted = std::make_shared<const HostedOperator>(name, std::move(map), guard);
  const auto shape = [hosted](const Arguments& arguments) {
    if (arguments[0].shape.size() == hosted->cols()) return Shape{hosted->rows(), 1};
    throw CallError(fmt::format("{} takes {} entries, but this is {}", hosted->describe(), hosted->cols(),
                                constants::describe(arguments[0].shape)),
                    "", 0);
  };
  const auto form = [hosted](const Arguments& arguments) { return linear_form(hosted, arguments, 0, {}); };
  return library_row(name, {.shape = shape, .form = form});
}

OperatorProbe probe_operator(const std::string& name, const HostOperator& map, HostGuard& guard) {
  const HostedOperator hosted(name, {map.rows, map.cols, std::cref(map.apply), std::cref(map.adjoint)},
                              guard);
  const std::vector<double> x = probe_vector(map.cols, 1), y = probe_vector(map.rows, 0.5);
  OperatorProbe probe{std::vector<double>(map.rows)};
  std::vector<double> back(map.cols);
  hosted.apply(x, probe.image);
  hosted.adjoint(y, back);
  const double forward = kernels::dot(probe.image, y), backward = kernels::dot(x, back);
  const double size = length_of(probe.image) * length_of(y) + length_of(x) * length_of(back);
  if (!std::isfinite(size)) {
    probe.fault = "it gives numbers that are not finite";
  } else if (std::abs(forward - backward) > 1e-10 * size) {
    probe.fault = fmt::format("`adjoint` is not the transpose of `apply`: y'(A x) is {}, but (A'y)'x is {}",
                              forward, backward);
  }
  return probe;
}

}  // namespace prox::api
