// Counts the work that a thread does, and lets long work be abandoned. Work is counted in multiplications
// and not in seconds, so that a decision that rests on it is the same in every run.
#pragma once

#include <functional>

namespace prox {

// Thrown out of count_work. The operators and functions that were at work stay fit for use.
// It is no std::exception, so that no handler of errors takes it for one.
struct Interruption {};
[[noreturn]] void abandon_work();

// A matrix-matrix product makes a multiplication in about this share of the time of a pass over memory.
inline constexpr double blas_share = 0.15;

// Adds to this thread's count, and about once a millisecond asks the innermost WorkWatch whether to throw.
// It never throws inside a parallel region.
void count_work(double multiplications);
double work_done();
// Asks the watch in the same way, from work whose amount is not known. It reads the clock.
void heed_watch();

// Until the end of the scope, work on this thread is abandoned once `must_abandon` says so. With an empty
// function it never is.
class WorkWatch {
 public:
  explicit WorkWatch(std::function<bool()> must_abandon = {});
  WorkWatch(const WorkWatch&) = delete;
  WorkWatch& operator=(const WorkWatch&) = delete;
  ~WorkWatch();

 private:
  std::function<bool()> must_abandon_;
  const std::function<bool()>* outer_;
};

}  // namespace prox
