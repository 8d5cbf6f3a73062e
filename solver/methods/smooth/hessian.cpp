#include "solver/methods/smooth/hessian.hpp"

namespace prox {
namespace {

Coefficients viewing(const Vector& values) {
  if (values.size() > 0 && (values.array() == values[0]).all()) return values[0];
  return {values.data(), nullptr};
}

}  // namespace

Hessian::Hessian(const SmoothTerms& sum) : sum_(sum) {
  for (const Term& term : sum.terms) curvatures_.emplace_back(Vector::Constant(term.size(), not_a_number));
  images_ = products_ = curvatures_;
}

bool Hessian::move_to(const SmoothPoint& point) {
  point_ = &point;
  bool changed = false;
  for (std::size_t t = 0; t < sum_.terms.size(); ++t) {
    const Separable* entries = sum_.terms[t].function->separable();
    if (entries) {
      entries->curvatures(0, span(point.images[t]), span(products_[t]));
      // Infinite where a power below 2 meets zero; the line search makes up for leaving it out.
      products_[t] = products_[t].array().isFinite().select(products_[t], 0);
      curvatures_[t].swap(products_[t]);
    }
    changed = changed || !entries || curvatures_[t] != products_[t];
  }
  return changed;
}

void Hessian::multiply_add(std::size_t term, const Vector& direction, Span out) {
  const Function& function = *sum_.terms[term].function;
  const Operator& map = *sum_.terms[term].map;
  map.apply(span(direction), span(images_[term]));
  if (function.separable()) {
    products_[term] = curvatures_[term].cwiseProduct(images_[term]);
  } else if (images_[term].isZero(0)) {
    return;
  } else {
    function.hessian_product(span(point_->images[term]), span(images_[term]), span(products_[term]));
  }
  map.adjoint_add(span(products_[term]), out, 1);
}

void Hessian::multiply(const Vector& direction, Vector& out) {
  out.setZero();
  for (std::size_t t = 0; t < sum_.terms.size(); ++t) multiply_add(t, direction, span(out));
}

void Hessian::assemble(DenseMatrix& out) {
  const Index n = sum_.size;
  out.setZero(n, n);
  Vector unit(n);
  for (std::size_t t = 0; t < sum_.terms.size(); ++t) {
    if (sum_.terms[t].function->separable()) {
      add_gram(sum_.terms[t].map, viewing(curvatures_[t]), out);
      continue;
    }
    for (Index j = 0; j < n; ++j) {
      unit = Vector::Unit(n, j);
      multiply_add(t, unit, span(out).subspan(j * n, n));
    }
  }
  out = out.array().isFinite().select(out, 0);
}

bool Hessian::diagonal(Vector& out) const {
  out.setZero();
  for (std::size_t t = 0; t < sum_.terms.size(); ++t) {
    if (!sum_.terms[t].function->separable()) return false;
    out += view(ConstSpan(sum_.terms[t].map->column_squares(viewing(curvatures_[t]))));
  }
  return true;
}

double Hessian::assembly_cost(const SmoothTerms& sum) {
  double cost = 0;
  for (const Term& term : sum.terms) {
    const double product = 2 * term.map->cost() + 40 * static_cast<double>(term.size());
    cost += term.function->separable() ? gram_cost(*term.map) : static_cast<double>(sum.size) * product;
  }
  return cost;
}

}  // namespace prox
