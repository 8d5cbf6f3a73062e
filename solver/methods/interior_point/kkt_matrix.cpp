#include "solver/methods/interior_point/kkt_matrix.hpp"

#include "solver/linalg/kernels.hpp"
#include "solver/linalg/work.hpp"

namespace prox::conic {

KktMatrix::KktMatrix(const ConeProgram& program, const ConeList& cones, Precision precision)
    : program_(program), cones_(cones), spectrum_(program.b.size()), scratch_(program.b.size()) {
  for (const double curvature : program.p) end_column(curvature);
  for (const auto& cone : cones) {
    if (cone->form() == Cone::Form::expanded) end_column(1);
  }
  first_row_ = size();
  Index expansions = 0;
  for (Index k = 0; k < std::ssize(cones); ++k) {
    const Cone::Form form = cones[k]->form();
    Block block{program.cones[k], cones[k].get(), form == Cone::Form::expanded ? expansions++ : -1};
    form == Cone::Form::rotated ? add_rotated_rows(block) : add_plain_rows(block.rows, block.expansion);
    if (form != Cone::Form::diagonal) blocks_.push_back(std::move(block));
  }
  for (const Block& block : blocks_) {
    if (block.expansion < 0) continue;
    for (Index i = 0; i < block.rows.size; ++i) add_entry(first_row_ + block.rows.first + i, 0);
    end_column(-1);
  }
  const Matrix upper = Matrix::sparse_view({size(), size()}, Order::by_column, starts_.data(),
                                           indices_.data(), values_.data(), nullptr);
  if (precision == Precision::extended) {
    extended_ldl_.emplace(upper);
  } else {
    ldl_.emplace(upper);
  }
}

void KktMatrix::add_entry(Index row, double value) {
  indices_.push_back(static_cast<SparseIndex>(row));
  values_.push_back(value);
}

void KktMatrix::end_column(double diagonal) {
  constexpr double work_an_entry = 10;
  add_entry(size(), diagonal);
  count_work(work_an_entry * static_cast<double>(std::ssize(values_) - starts_.back()));
  diagonal_.push_back(diagonal);
  starts_.push_back(static_cast<SparseIndex>(values_.size()));
}

void KktMatrix::add_plain_rows(const ConeBlock& rows, Index expansion) {
  for (Index i = rows.first; i < rows.first + rows.size; ++i) {
    for_each_in_row(program_.a, i, [&](Index j, double value) { add_entry(j, value); });
    if (expansion >= 0) add_entry(program_.a.cols() + expansion, 0);
    end_column(0);
  }
}

void KktMatrix::add_rotated_rows(Block& block) {
  const Matrix& a = program_.a;
  const ConeBlock& rows = block.rows;
  std::vector<SparseIndex> cols(a.indices() + a.starts()[rows.first],
                                a.indices() + a.starts()[rows.first + rows.size]);
  std::ranges::sort(cols);
  cols.erase(std::unique(cols.begin(), cols.end()), cols.end());
  // Memory is touched a column at a time, since a gigabyte at once would outlast a deadline.
  const std::size_t entries = cols.size() * rows.size;
  block.data.reserve(entries);
  while (block.data.size() < entries) {
    block.data.resize(block.data.size() + rows.size);
    count_work(static_cast<double>(rows.size));
  }
  if (entries > values_.size()) {
    indices_.reserve(indices_.size() + entries + rows.size);
    values_.reserve(values_.size() + entries + rows.size);
  }
  for (Index i = 0; i < rows.size; ++i) {
    for_each_in_row(a, rows.first + i, [&](Index j, double value) {
      block.data[(std::ranges::lower_bound(cols, j) - cols.begin()) * rows.size + i] = value;
    });
    for (const SparseIndex j : cols) add_entry(j, 0);
    end_column(0);
  }
}

void KktMatrix::refresh(const Block& block) {
  const Index count = block.rows.size, first = first_row_ + block.rows.first;
  const Span column(scratch_.data(), count);
  if (block.expansion >= 0) {
    const Index last = first_row_ + program_.a.rows() + block.expansion;
    block.cone->expansion(column, Span(&values_[starts_[last]], count));
    for (Index i = 0; i < count; ++i) values_[diagonal_place(first + i) - 1] = column[i];
  }
  for (Index j = 0; j * count < std::ssize(block.data); ++j) {
    std::copy_n(&block.data[j * count], count, column.begin());
    block.cone->rotate(column);
    count_work(10 * static_cast<double>(count));
    for (Index i = 0; i < count; ++i) values_[starts_[first + i] + j] = column[i];
  }
}

bool KktMatrix::factor(Pair point, double shift) {
  for (Index k = 0; k < std::ssize(cones_); ++k) {
    const ConeBlock& rows = program_.cones[k];
    if (!cones_[k]->scale({rows.of(point.s), rows.of(point.z)}, rows.of(Span(spectrum_)))) return false;
  }
  for (const Block& block : blocks_) refresh(block);
  for (Index j = 0; j < program_.a.cols(); ++j) values_[j] = diagonal_[j] + shift;
  for (Index i = 0; i < program_.a.rows(); ++i) {
    diagonal_[first_row_ + i] = -spectrum_[i];
    values_[diagonal_place(first_row_ + i)] = -spectrum_[i] - shift;
  }
  if (ldl_) {
    ldl_->factor(values_, first_row_);
  } else {
    extended_ldl_->factor(extended(values_), first_row_);
  }
  return true;
}

void KktMatrix::solve_shifted(Span v) const {
  if (ldl_) return ldl_->solve(v);
  ExtendedVector solution = extended(v);
  extended_ldl_->solve(solution);
  round_into(solution, v);
}

template <class Number>
void KktMatrix::multiply_in(ConstSpan v, std::span<Number> out) const {
  for (Index col = 0; col < size(); ++col) {
    Number sum = Number(diagonal_[col]) * v[col];
    for (Index k = starts_[col], end = diagonal_place(col); k < end; ++k) {
      sum += Number(values_[k]) * v[indices_[k]];
      out[indices_[k]] += Number(values_[k]) * v[col];
    }
    out[col] = sum;
  }
}

void KktMatrix::multiply(ConstSpan v, Span out) const {
  count_work(3 * static_cast<double>(values_.size()) * (ldl_ ? 1 : double_double_cost));
  if (ldl_) return multiply_in(v, out);
  ExtendedVector product(size());
  multiply_in(v, std::span(product));
  round_into(product, out);
}

// The added unknowns hold -u'z and v'z, more accurately than the products would give them.
void KktMatrix::expanded_product(ConstSpan v, Span out) const {
  kernels::product(spectrum_, v.subspan(first_row_, out.size()), out);
  for (const Block& block : blocks_) {
    if (block.expansion < 0) continue;
    const Index up = program_.a.cols() + block.expansion,
                down = first_row_ + program_.a.rows() + block.expansion;
    for (Index i = 0; i < block.rows.size; ++i) {
      const Index row = block.rows.first + i;
      out[row] -=
          values_[diagonal_place(first_row_ + row) - 1] * v[up] + values_[starts_[down] + i] * v[down];
    }
  }
}

double KktMatrix::multiplier_energy(ConstSpan v) {
  expanded_product(v, scratch_);
  return std::max(0.0, kernels::dot(v.subspan(first_row_, scratch_.size()), scratch_));
}

void KktMatrix::pack(ConstSpan x, ConstSpan z, Span out) const {
  std::ranges::fill(out, 0.0);
  std::ranges::copy(x, out.begin());
  std::ranges::copy(z, out.begin() + first_row_);
  for (const Block& block : blocks_) {
    if (block.expansion < 0) block.cone->rotate(block.rows.of(out.subspan(first_row_)));
  }
}

void KktMatrix::unpack(ConstSpan v, Span x, Span z) const {
  std::copy_n(v.begin(), x.size(), x.begin());
  std::copy_n(v.begin() + first_row_, z.size(), z.begin());
  unrotate(z);
}

void KktMatrix::scaled_multipliers(ConstSpan v, Span out) const {
  expanded_product(v, out);
  unrotate(out);
}

void KktMatrix::unrotate(Span z) const {
  for (const Block& block : blocks_) {
    if (block.expansion < 0) block.cone->unrotate(block.rows.of(z));
  }
}

}  // namespace prox::conic
