// How the rows of a model's data are divided among the processes of a team.
#pragma once

#include "lang/check/expressions/files.hpp"
#include "lang/check/expressions/tracer.hpp"
#include "solver/problem/divided/team.hpp"
#include "stdlib/constants/slicing.hpp"

namespace prox::checking {

// Each process has a run of the rows, in order. What it holds is never a single row, which would broadcast
// as a scalar does, or none: it then holds its one row twice, or the first of all twice, and its sums count
// for a half or for nothing.
struct Layout {
  Layout(std::vector<Index> rows_of_each, int rank);

  double weight() const { return own > 1 ? 1 : static_cast<double>(own) / 2; }
  constants::Pick held() const;  // among all the rows

  std::vector<Index> counts;
  Index first = 0;
  Index own = 0;
  Index total = 0;
};
using LayoutPtr = std::shared_ptr<const Layout>;

// Every process must make the same calls, and a fault on any is thrown on all.
class Division {
 public:
  Division(Team& team, Index gather_limit) : team_(team), gather_limit_(gather_limit) {}

  Team& team() const { return team_; }
  Index gather_limit() const { return gather_limit_; }

  // Reads this process's share of the files that a `*` matches, or all of any other path.
  LoadedTable load(const std::string& path, const LoadOptions& options, SourceSpan span);
  // From now on every process reads all of the files so far. False if they are too large, or that changes
  // nothing.
  bool stop_dividing();
  void note(std::string sentence);
  const std::vector<std::string>& notes() const { return notes_; }
  // That of data with so many rows, or null.
  LayoutPtr layout_with(Index rows) const;

  // One round. Runs work that may fail on some processes alone, and throws the first failure on all.
  void together(const std::function<void()>& work, const Tracer* tracer = nullptr) const;
  // Each process's constant, one above another.
  Constant stacked(const Constant& own) const;
  // What to hold of a constant, of which this process has the first `layout.own` rows of `own`.
  Constant padded(const Constant& own, const Layout& layout) const;
  LayoutPtr lay_out(Index own_rows) const;

 private:
  std::vector<std::string> own_files(const std::string& pattern);
  LoadedTable load_divided(const std::string& pattern, const LoadOptions& options, SourceSpan span);

  Team& team_;
  Index gather_limit_;
  std::vector<std::string> patterns_, whole_patterns_;
  std::vector<std::string> notes_;
  double entries_ = 0;  // in all the divided files
  std::vector<LayoutPtr> layouts_;
  std::map<std::size_t, std::vector<std::size_t>> cuts_;  // for each number of files
};

// What all see of the value of which each process holds `own`.
Value shared(Value own, LayoutPtr layout, bool across = false);

}  // namespace prox::checking
