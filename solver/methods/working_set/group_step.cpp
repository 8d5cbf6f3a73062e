#include "solver/methods/working_set/group_step.hpp"

#include "solver/linalg/dense_factor.hpp"

namespace prox::working_set {
namespace {

double length_of(ConstSpan v) { return std::sqrt(Correction::short_dot(v, v)); }

ConstSpan column_of(const std::vector<double>& matrix, std::size_t j, std::size_t n) {
  return ConstSpan(matrix).subspan(j * n, n);
}

}  // namespace

const GroupStep::Curvature& GroupStep::curvature_of(const Slots::Block& block) {
  Curvature& curvature = curvatures_[block.group];
  if (curvature.version == model_.version()) return curvature;
  const Index n = block.size();
  curvature.version = model_.version();
  curvature.matrix.resize(n * n);
  model_.block(block.first, n, curvature.matrix);
  for (Index i = 0; i < n; ++i) curvature.matrix[i * n + i] += slots_.entry(block.first + i).piece.curvature;
  SymmetricEigen eigen(n);
  eigen.compute(curvature.matrix);
  curvature.values.assign(eigen.values().begin(), eigen.values().end());
  curvature.vectors.assign(eigen.vectors().begin(), eigen.vectors().end());
  for (double& value : curvature.values) value = std::max(value, 1e-14 * eigen.values().back());
  return curvature;
}

bool GroupStep::is_norm_alone(const Slots::Block& block) const {
  for (Index slot = block.first; slot < block.first + block.size(); ++slot) {
    const Entry& entry = slots_.entry(slot);
    if (entry.piece.left != 0 || entry.piece.right != 0 || entry.is_bounded()) return false;
  }
  return block.group->euclidean;
}

// Of the group's penalty without its entries' squares.
void GroupStep::prox(const Slots::Block& block, Span v, double step) {
  const Group& group = *block.group;
  if (!group.euclidean) {
    spare_.assign(v.begin(), v.end());
    for (double& entry : spare_) entry *= group.scale;
    group.function->prox(spare_, step * group.weight * group.scale * group.scale, v);
    for (double& entry : v) entry /= group.scale;
    return;
  }
  for (Index i = 0; i < block.size(); ++i) {
    Piece piece = slots_.entry(block.first + i).piece;
    piece.curvature = 0;
    v[i] = piece.prox(v[i], step);
  }
  const double length = length_of(v), cut = step * group.radius();
  for (double& entry : v) entry = length > cut ? entry * (1 - cut / length) : 0;
}

// In the eigenvectors' basis the minimiser is ρ b / (ρ values + radius), with b = H x - g and ρ its own
// length. Newton's method on the reciprocal of |b / (ρ values + radius)| reaches ρ from any start.
void GroupStep::solve_exactly(const Curvature& curvature, double radius, ConstSpan x) {
  const std::size_t n = x.size();
  work_.resize(n);
  for (std::size_t k = 0; k < n; ++k) {
    const ConstSpan vector = column_of(curvature.vectors, k, n);
    work_[k] =
        curvature.values[k] * Correction::short_dot(vector, x) - Correction::short_dot(vector, slopes_);
  }
  next_.assign(n, 0.0);
  if (length_of(work_) <= radius) return;
  double length = length_of(x);
  for (int round = 0; round < 50; ++round) {
    double square = 0, fall = 0;
    for (std::size_t k = 0; k < n; ++k) {
      const double shrink = 1 / (length * curvature.values[k] + radius), part = work_[k] * shrink;
      square += part * part;
      fall += part * part * shrink * curvature.values[k];
    }
    const double rise = square * (std::sqrt(square) - 1) / fall;
    length = std::max(length + rise, 0.0);
    if (!(std::abs(rise) > 1e-7 * length)) break;
  }
  for (std::size_t k = 0; k < n; ++k) {
    const double amount = length * work_[k] / (length * curvature.values[k] + radius);
    for (std::size_t i = 0; i < n; ++i) next_[i] += amount * curvature.vectors[k * n + i];
  }
}

void GroupStep::iterate(const Slots::Block& block, const Curvature& curvature, ConstSpan x) {
  const std::size_t n = x.size();
  const double step = 1 / curvature.values.back();
  const auto rounds =
      static_cast<int>(std::clamp(model_.move_cost() / static_cast<double>(2 * n), 8.0, 32.0));
  next_.assign(x.begin(), x.end());
  work_.resize(n);
  for (int round = 0; round < rounds; ++round) {
    for (std::size_t i = 0; i < n; ++i) work_[i] = next_[i] - x[i];
    for (std::size_t i = 0; i < n; ++i)
      next_[i] -= step * (slopes_[i] + Correction::short_dot(column_of(curvature.matrix, i, n), work_));
    prox(block, next_, step);
  }
}

void GroupStep::take(const Slots::Block& block, Span x, Gap& gap) {
  const Index n = block.size();
  const Span own = x.subspan(block.first, n);
  slopes_.resize(n);
  for (Index i = 0; i < n; ++i) {
    const Piece& piece = slots_.entry(block.first + i).piece;
    slopes_[i] = model_.slope(block.first + i) + piece.curvature * (own[i] - piece.centre);
  }
  if (slots_.rests(block, x)) {
    next_.resize(n);
    std::ranges::transform(slopes_, next_.begin(), std::negate());
    prox(block, next_, 1);
    if (length_of(next_) == 0) return;
  }
  const Curvature& curvature = curvature_of(block);
  is_norm_alone(block) ? solve_exactly(curvature, block.group->radius(), own)
                       : iterate(block, curvature, own);

  for (Index i = 0; i < n; ++i) work_[i] = next_[i] - own[i];
  for (Index i = 0; i < n; ++i) slopes_[i] = Correction::short_dot(column_of(curvature.matrix, i, n), work_);
  gap.add(length_of(slopes_), std::max(length_of(own), length_of(next_)), block.group->radius());
  for (Index i = 0; i < n; ++i) {
    if (work_[i] != 0) model_.move(block.first + i, work_[i]);
    own[i] = next_[i];
  }
}

void GroupStep::measure(const Slots::Block& block, ConstSpan x, ConstSpan gradient, Gap& gap) {
  const Index n = block.size();
  const ConstSpan own = x.subspan(block.first, n);
  double steepest = 0;
  for (Index slot = block.first; slot < block.first + n; ++slot)
    steepest = std::max(steepest, model_.diagonal(slot));
  next_.resize(n);
  for (Index i = 0; i < n; ++i) {
    const Piece& piece = slots_.entry(block.first + i).piece;
    next_[i] = own[i] - (gradient[block.first + i] + piece.curvature * (own[i] - piece.centre)) / steepest;
  }
  prox(block, next_, 1 / steepest);
  const double magnitude = std::max(length_of(own), length_of(next_));
  for (Index i = 0; i < n; ++i) next_[i] -= own[i];
  gap.add(steepest * length_of(next_), magnitude, block.group->radius());
}

}  // namespace prox::working_set
