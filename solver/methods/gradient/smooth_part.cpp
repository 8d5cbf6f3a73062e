#include "solver/methods/gradient/smooth_part.hpp"

#include "solver/problem/rules/piecewise.hpp"

namespace prox {
namespace {

// Smaller data stays in cache anyway, and on shorter lines the call for each line costs more than it saves.
bool worth_sweeping(const Matrix& data) {
  return !data.is_sparse() && data.stored() >= 200'000 && data.line_length() >= 64;
}

bool is_quadratic(const Term& term) {
  const Piecewise* loss = as_piecewise(*term.function);
  return loss && loss->is_quadratic();
}

}  // namespace

SmoothTerms smooth_terms(const Problem& problem, const std::vector<Index>& chosen) {
  SmoothTerms sum{problem.size, {}, problem.linear, chosen};
  for (const Index term : chosen) sum.terms.push_back(problem.terms[term]);
  return sum;
}

SmoothPart::SmoothPart(SmoothTerms terms, Cache* cache) : sum_(std::move(terms)), linear_(sum_.size) {
  for (Index j = 0; j < sum_.size; ++j) linear_[j] = sum_.linear[j];
  if (sum_.terms.empty()) return;
  const auto dearest = std::ranges::max_element(sum_.terms, {}, [](const Term& t) { return t.map->cost(); });
  main_ = dearest - sum_.terms.begin();
  if (GramForm::suits(*dearest)) gram_.emplace(*dearest, cache);
  data_ = find_data(dearest->map);
  if (!data_) return;
  const bool by_row = data_->data.order() == Order::by_row;
  if (!worth_sweeping(data_->data) || (by_row && !dearest->function->separable())) {
    data_.reset();
  } else if (!by_row) {
    scaled_slopes_.resize(dearest->size());
    product_.resize(dearest->size());
  }
}

SmoothPoint SmoothPart::blank_point() const {
  SmoothPoint point{.x = Vector::Zero(sum_.size), .gradient = Vector::Zero(sum_.size)};
  for (const Term& term : sum_.terms) point.images.emplace_back(Vector::Zero(term.size()));
  point.slopes = point.images;
  point.values.resize(sum_.terms.size());
  return point;
}

void SmoothPart::locate_term(std::size_t term, SmoothPoint& point) {
  if (through_gram(term)) {
    gram_->image(point.x, point.images[term]);
  } else {
    sum_.terms[term].argument(span(point.x), span(point.images[term]));
  }
}

void SmoothPart::locate(SmoothPoint& point) {
  point.forget();
  for (std::size_t t = 0; t < sum_.terms.size(); ++t) locate_term(t, point);
}

// Leaves only the product with the data to be added.
void SmoothPart::locate_around_data(SmoothPoint& point) {
  point.forget();
  for (std::size_t t = 0; t < sum_.terms.size(); ++t) {
    if (t != main_) locate_term(t, point);
  }
  Vector& image = point.images[main_];
  for (Index i = 0; i < image.size(); ++i) image[i] = sum_.terms[main_].offset[i];
  if (data_->rest) data_->rest->apply_add(span(point.x), span(image), 1);
}

// Adds all of the gradient but the product with the data. The slopes must be there.
void SmoothPart::gradient_around_data(SmoothPoint& point) {
  for (std::size_t t = 0; t < sum_.terms.size(); ++t) {
    const OperatorPtr& map = t == main_ ? data_->rest : sum_.terms[t].map;
    if (map) map->adjoint_add(span(point.slopes[t]), span(point.gradient), 1);
  }
}

void SmoothPart::extrapolate(const SmoothPoint& next, const SmoothPoint& last, double momentum,
                             SmoothPoint& ahead) const {
  ahead.forget();
  ahead.x = next.x + momentum * (next.x - last.x);
  for (std::size_t t = 0; t < sum_.terms.size(); ++t) {
    ahead.images[t] = next.images[t] + momentum * (next.images[t] - last.images[t]);
  }
}

void SmoothPart::locate_ahead(SmoothPoint& next, const SmoothPoint& last, double momentum,
                              SmoothPoint& ahead) {
  if (!sweeps(Order::by_row)) {
    locate(next);
    if (&ahead != &next) extrapolate(next, last, momentum, ahead);
    return;
  }
  locate_around_data(next);
  const Separable& loss = *sum_.terms[main_].function->separable();
  const auto slope = [&](Index i, double product) {
    const double z = next.images[main_][i] += data_->row_scale[i] * product;
    ahead.slopes[main_][i] = loss.slope_at(i, z + momentum * (z - last.images[main_][i]));
    return data_->row_scale[i] * ahead.slopes[main_][i];
  };
  const auto window = [&](Vector& v) { return span(v).subspan(data_->first, data_->data.cols()); };
  ahead.gradient = linear_;
  sweep_.run(data_->data, window(next.x), window(ahead.gradient), std::cref(slope));
  if (&ahead != &next) extrapolate(next, last, momentum, ahead);
  for (std::size_t t = 0; t < sum_.terms.size(); ++t) {
    if (t != main_) sum_.terms[t].function->gradient(span(ahead.images[t]), span(ahead.slopes[t]));
  }
  gradient_around_data(ahead);
  ahead.has_slopes = ahead.has_gradient = true;
}

void SmoothPart::step_by_columns(SmoothPoint& from, const LineSweep::Response& entry, SmoothPoint& to) {
  need_slopes(from);
  from.gradient = linear_;
  gradient_around_data(from);
  const Index first = data_->first;
  for (Index i = 0; i < product_.size(); ++i) scaled_slopes_[i] = data_->row_scale[i] * from.slopes[main_][i];
  const auto step = [&](Index column, double product) {
    const Index j = first + column;
    return to.x[j] = entry(j, from.gradient[j] += product);
  };
  product_.setZero();
  sweep_.run(data_->data, span(scaled_slopes_), span(product_), std::cref(step));
  from.has_gradient = true;
  for (Index j = 0; j < first; ++j) to.x[j] = entry(j, from.gradient[j]);
  for (Index j = first + data_->data.cols(); j < sum_.size; ++j) to.x[j] = entry(j, from.gradient[j]);
  locate_around_data(to);
  for (Index i = 0; i < product_.size(); ++i) to.images[main_][i] += data_->row_scale[i] * product_[i];
}

void SmoothPart::need_slopes(SmoothPoint& point) {
  if (std::exchange(point.has_slopes, true)) return;
  for (std::size_t t = 0; t < sum_.terms.size(); ++t) {
    if (!through_gram(t)) sum_.terms[t].function->gradient(span(point.images[t]), span(point.slopes[t]));
  }
}

double SmoothPart::value(SmoothPoint& point) {
  double total = linear_.dot(point.x);
  for (std::size_t t = 0; t < sum_.terms.size(); ++t) {
    if (!point.has_values) {
      point.values[t] = through_gram(t) ? gram_->value(point.x, point.images[t])
                                        : sum_.terms[t].function->value(span(point.images[t]));
    }
    total += point.values[t];
  }
  point.has_values = true;
  return total;
}

const Vector& SmoothPart::gradient(SmoothPoint& point) {
  if (std::exchange(point.has_gradient, true)) return point.gradient;
  need_slopes(point);
  point.gradient = linear_;
  for (std::size_t t = 0; t < sum_.terms.size(); ++t) {
    if (through_gram(t)) {
      point.gradient += gram_->anchor_gradient() + point.images[t];
    } else {
      sum_.terms[t].map->adjoint_add(span(point.slopes[t]), span(point.gradient), 1);
    }
  }
  return point.gradient;
}

double SmoothPart::divergence(SmoothPoint& from, SmoothPoint& to) {
  need_slopes(from);
  double total = 0;
  for (std::size_t t = 0; t < sum_.terms.size(); ++t) {
    const auto move = to.images[t] - from.images[t];
    if (through_gram(t)) {
      total += move.dot(to.x - from.x) / 2;
      continue;
    }
    if (!is_quadratic(sum_.terms[t])) {
      if (!std::isfinite(value(to) - value(from))) return infinity;
      const double by_values = to.values[t] - from.values[t] - from.slopes[t].dot(move);
      if (std::abs(by_values) > 1e-9 * std::abs(from.values[t])) {
        total += by_values;
        continue;
      }
    }
    // The trapezoid rule: exact for a quadratic, and for any function over so short a move.
    need_slopes(to);
    total += (to.slopes[t] - from.slopes[t]).dot(move) / 2;
  }
  return std::isnan(total) ? infinity : total;
}

Known SmoothPart::known(const SmoothPoint& point) const {
  if (main_ >= sum_.numbers.size() || through_gram(main_)) return {};
  return {sum_.numbers[main_], span(point.images[main_]), {}};
}

}  // namespace prox
