#include "solver/methods/interior_point/units.hpp"

#include <cmath>

#include "solver/linalg/kernels.hpp"

namespace prox::conic {
namespace {

// A row's logarithm is a mean of two free parameters, each of which is named by the row that has it alone.
struct Mix {
  Index first = 0;
  Index second = 0;
  double share = 1;  // of the first

  double of(ConstSpan parameters) const {
    return share * parameters[first] + (1 - share) * parameters[second];
  }
};

void mix_semidefinite(const ConeBlock& cone, std::vector<Mix>& mixes) {
  const auto diagonal = [&](Index j) { return cone.first + j * cone.order - j * (j - 1) / 2; };
  for (Index j = 0; j < cone.order; ++j) {
    for (Index i = j + 1; i < cone.order; ++i) mixes[diagonal(j) + i - j] = {diagonal(j), diagonal(i), 0.5};
  }
}

std::vector<Mix> row_mixes(const ConeProgram& program) {
  std::vector<Mix> mixes(program.b.size());
  for (Index i = 0; i < std::ssize(mixes); ++i) mixes[i] = {i, i};
  for (const ConeBlock& cone : program.cones) {
    const auto fill = [&](Index from, double share) {
      std::ranges::fill(cone.of(std::span(mixes)).subspan(from), Mix{cone.first, cone.first + 1, share});
    };
    if (cone.kind == ConeKind::second_order) fill(1, 1);
    if (cone.kind == ConeKind::rotated) fill(2, 0.5);
    if (cone.kind == ConeKind::exponential) fill(2, 1);
    if (cone.kind == ConeKind::power) fill(2, cone.alpha);
    if (cone.kind == ConeKind::semidefinite) mix_semidefinite(cone, mixes);
  }
  return mixes;
}

// One number of the data. b is one more column, whose factor stays 1; q and √p are two more rows, which
// take the objective's factor and its square root.
struct Entry {
  SparseIndex row;
  SparseIndex col;
  float log;
  float trust = 1;
};

std::vector<Entry> log_entries(const ConeProgram& program) {
  const Index m = program.a.rows(), n = program.a.cols();
  std::vector<Entry> entries;
  entries.reserve(program.a.stored() + m + n);
  const auto put = [&](Index i, Index j, double value, float trust = 1) {
    if (value == 0) return;
    entries.push_back({static_cast<SparseIndex>(i), static_cast<SparseIndex>(j),
                       static_cast<float>(std::log(std::abs(value))), trust});
  };
  for (const ConeBlock& cone : program.cones) {
    for (Index i = cone.first; i < cone.first + cone.size; ++i) {
      for_each_in_row(program.a, i, [&](Index j, double value) { put(i, j, value); });
      // A bound that holds at zero may be far from binding, and says little about the solution's size.
      put(i, n, program.b[i], cone.kind == ConeKind::nonnegative && program.b[i] > 0 ? 1e-4F : 1);
    }
  }
  for (Index j = 0; j < n; ++j) {
    put(m, j, program.q[j]);
    put(m + 1, j, std::sqrt(program.p[j]));
  }
  return entries;
}

// Minimises Σ weight (log + row + column)² by conjugate gradients, and then again with less weight on the
// entries that stay tiny, which may be rounding noise, and on the bounds that stay distant.
class LogBalance {
 public:
  LogBalance(const ConeProgram& program, const std::vector<Entry>& entries)
      : m_(program.a.rows()),
        n_(program.a.cols()),
        entries_(entries),
        mixes_(row_mixes(program)),
        weights_(entries.size()),
        rows_(m_ + 2),
        sums_(m_ + 2),
        parameters_(m_ + n_ + 3) {
    mixes_.push_back({m_, m_});
    mixes_.push_back({m_, m_ + 1, 0.5});
    std::ranges::transform(entries, weights_.begin(), &Entry::trust);
  }

  Units solve() {
    for (int round = 0; round < 6; ++round) {
      minimise();
      if (!reweigh()) break;
    }
    return {{rows_.begin(), rows_.begin() + m_},
            {parameters_.begin() + m_ + 2, parameters_.end() - 1},
            rows_[m_]};
  }

 private:
  void expand(ConstSpan parameters) {
    for (Index i = 0; i < m_ + 2; ++i) rows_[i] = mixes_[i].of(parameters);
  }

  // Adds up amount(entry) times its weight for each parameter that the entry's factor depends on.
  template <class Amount>
  void gather(Span out, const Amount& amount) {
    std::ranges::fill(out, 0.0);
    std::ranges::fill(sums_, 0.0);
    for (Index k = 0; k < std::ssize(entries_); ++k) {
      const double value = weights_[k] * amount(entries_[k]);
      sums_[entries_[k].row] += value;
      out[m_ + 2 + entries_[k].col] += value;
    }
    for (Index i = 0; i < m_ + 2; ++i) {
      out[mixes_[i].first] += mixes_[i].share * sums_[i];
      out[mixes_[i].second] += (1 - mixes_[i].share) * sums_[i];
    }
    out[m_ + 1] = out.back() = 0;
  }

  double scaled_log(const Entry& e) const { return e.log + rows_[e.row] + parameters_[m_ + 2 + e.col]; }

  void minimise() {
    const std::size_t size = parameters_.size();
    Numbers inverse(size), residual(size), direction(size), product(size);
    gather(inverse, [](const Entry&) { return 1.0; });
    for (double& value : inverse) value = value > 0 ? 1 / value : 0;
    gather(residual, [&](const Entry& e) { return -scaled_log(e); });
    const Index most_steps = std::clamp<Index>(10'000'000 / (std::ssize(entries_) + 1), 15, 300);
    double before = infinity;
    for (Index step = 0; step < most_steps; ++step) {
      const double size_now = kernels::weighted_dot(inverse, residual, residual);
      if (size_now < 1e-8) break;
      for (std::size_t k = 0; k < size; ++k)
        direction[k] = inverse[k] * residual[k] + size_now / before * direction[k];
      expand(direction);
      gather(product, [&](const Entry& e) { return rows_[e.row] + direction[m_ + 2 + e.col]; });
      const double length = size_now / kernels::dot(direction, product);
      kernels::axpy(length, direction, parameters_);
      kernels::axpy(-length, product, residual);
      before = size_now;
    }
    expand(parameters_);
  }

  // Whether the weights changed enough to matter.
  bool reweigh() {
    bool changed = false;
    for (Index k = 0; k < std::ssize(entries_); ++k) {
      const Entry& e = entries_[k];
      const double excess = (e.trust < 1 ? scaled_log(e) : -scaled_log(e)) / 3;
      const auto weight = static_cast<float>(e.trust / (excess > 1 ? excess * excess * excess : 1));
      changed |= weight < 0.1 * weights_[k] || weight > 10 * weights_[k];
      weights_[k] = weight;
    }
    return changed;
  }

  Index m_, n_;
  const std::vector<Entry>& entries_;
  std::vector<Mix> mixes_;
  std::vector<float> weights_;
  Numbers rows_, sums_;
  Numbers parameters_;  // those of the rows, then those of the columns
};

struct Largest {
  Numbers rows, cols;  // logarithms; -infinity where there is no entry
};

Largest largest_entries(const std::vector<Entry>& entries, const Units& units) {
  Numbers rows = units.rows, cols = units.cols;
  rows.insert(rows.end(), {units.objective, units.objective / 2});
  cols.push_back(0);
  Largest largest{Numbers(rows.size(), -infinity), Numbers(cols.size(), -infinity)};
  for (const Entry& e : entries) {
    const double log = e.log + rows[e.row] + cols[e.col];
    largest.rows[e.row] = std::max(largest.rows[e.row], log);
    largest.cols[e.col] = std::max(largest.cols[e.col], log);
  }
  return largest;
}

void shrink(double& log, double excess) { log -= std::isfinite(excess) ? excess : 0; }

void shrink_rows(const ConeProgram& program, ConstSpan largest, double share, Units& units) {
  for (const ConeBlock& cone : program.cones) {
    const double common = cone.is_linear() ? 0 : std::ranges::max(cone.of(largest));
    for (Index i = cone.first; i < cone.first + cone.size; ++i) {
      shrink(units.rows[i], share * (cone.is_linear() ? largest[i] : common));
    }
  }
}

void shrink_objective(const Largest& largest, Units& units) {
  shrink(units.objective, std::max(largest.rows[units.rows.size()], 2 * largest.rows.back()));
}

// Ruiz's iteration, after a whole step on the rows, so that a distant bound does not drag its column.
Units equilibrate(const ConeProgram& program, const std::vector<Entry>& entries, Units units) {
  shrink_rows(program, largest_entries(entries, units).rows, 1, units);
  for (int pass = 0; pass < 4; ++pass) {
    const Largest largest = largest_entries(entries, units);
    shrink_rows(program, largest.rows, 0.5, units);
    for (Index j = 0; j < program.a.cols(); ++j) shrink(units.cols[j], largest.cols[j] / 2);
  }
  return units;
}

}  // namespace

Units balanced_units(const ConeProgram& program) {
  const std::vector<Entry> entries = log_entries(program);
  return equilibrate(program, entries, LogBalance(program, entries).solve());
}

Units units_of_exponentials(const ConeProgram& program, ConstSpan s) {
  constexpr double largest_exponent = 700;
  std::vector<Entry> entries = log_entries(program);
  for (const ConeBlock& cone : program.cones) {
    const double y = s[cone.first];
    if (cone.kind != ConeKind::exponential || !(y > 0)) continue;
    // z is at least y exp(x / y), which stands in as a constant of its row.
    const double log = std::log(y) + std::clamp(s[cone.first + 2] / y, -largest_exponent, largest_exponent);
    entries.push_back({static_cast<SparseIndex>(cone.first + 1), static_cast<SparseIndex>(program.a.cols()),
                       static_cast<float>(log)});
  }
  return equilibrate(program, entries, LogBalance(program, entries).solve());
}

Units original_units(const ConeProgram& program) {
  const std::vector<Entry> entries = log_entries(program);
  Units units{Numbers(program.b.size()), Numbers(program.q.size())};
  shrink_objective(largest_entries(entries, units), units);
  return equilibrate(program, entries, std::move(units));
}

Units units_of_point(const ConeProgram& program, const Units& before, ConstSpan x, ConstSpan s) {
  // What is zero at the solution has no size of its own, and keeps a share of the one it had.
  const double least = std::log(1e-4);
  const std::vector<Entry> entries = log_entries(program);
  Units units = before;
  for (Index j = 0; j < std::ssize(x); ++j)
    units.cols[j] = std::max(std::log(std::abs(x[j])), before.cols[j] + least);
  Numbers parameters = largest_entries(entries, units).rows;
  for (Index i = 0; i < std::ssize(s); ++i) {
    const double size = std::max(std::log(std::abs(s[i])), parameters[i] - units.rows[i] + least);
    parameters[i] = std::isfinite(size) ? -size : units.rows[i];
  }
  std::ranges::transform(row_mixes(program), units.rows.begin(),
                         [&](const Mix& mix) { return mix.of(parameters); });
  const Largest largest = largest_entries(entries, units);
  shrink_rows(program, largest.rows, 1, units);
  shrink_objective(largest, units);
  return units;
}

}  // namespace prox::conic
