// The processes among which the rows of the data are divided.
#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "solver/linalg/basics.hpp"

namespace prox {

// Every process must make the same exchanges in the same order, and each gets the same bits back. So a
// branch may depend on what an exchange returned, and never on a process's own rows or clock.
class Team {
 public:
  enum class Stop { no, out_of_time, interrupted };

  // What one process has put in.
  struct Traffic {
    Index rounds = 0;
    Index bytes = 0;
  };

  Team(int rank, int size) : rank_(rank), size_(size) {}
  virtual ~Team() = default;

  int rank() const { return rank_; }
  int size() const { return size_; }
  bool leads() const { return rank_ == 0; }
  Traffic traffic() const { return traffic_; }

  // In place, entry by entry.
  void sum(Span values);
  void max(Span values);
  double sum(double value);
  double max(double value);  // a NaN anywhere counts as infinite
  bool any(bool holds) { return sum(holds ? 1.0 : 0.0) > 0; }
  // Each process's bytes, in order.
  std::vector<std::string> gather(std::string_view own);
  // The bytes of one process.
  std::string broadcast(std::string own, int from = 0);

  // Each sum carries what `wish` then says, so that all stop at one point, and no round is spent on it.
  void watch(std::function<Stop()> wish);
  Stop own_wish() const { return wish_ ? wish_() : Stop::no; }
  Stop agreed_stop() const { return stop_; }

 protected:
  enum class Reduction { sum, max };
  virtual void reduce(Span values, Reduction reduction) = 0;
  // `bytes` has the same length on every process.
  virtual void copy_from(int process, std::span<char> bytes) = 0;
  // `all` has room for `lengths` of each process, one after another.
  virtual void collect(std::string_view own, std::span<const int> lengths, std::span<char> all) = 0;

 private:
  void count(std::size_t bytes);

  int rank_;
  int size_;
  Traffic traffic_;
  std::function<Stop()> wish_;
  Stop stop_ = Stop::no;
  std::vector<double> message_;
};

}  // namespace prox
