#include "solver/linalg/work.hpp"

#include <omp.h>

#include <chrono>
#include <utility>

namespace prox {
namespace {

// About a millisecond, so that asking costs nothing and the answer is never stale.
constexpr double work_between_polls = 1e6;

struct WorkMeter {
  double done = 0;
  double next_poll = 0;
  const std::function<bool()>* must_abandon = nullptr;
};

thread_local WorkMeter work_meter;

void ask_watch() {
  if (work_meter.must_abandon == nullptr || !*work_meter.must_abandon || omp_get_level() > 0) return;
  // The host's callback may solve a model of its own, which must not ask it again.
  const std::function<bool()>& must_abandon = *work_meter.must_abandon;
  const WorkWatch unwatched;
  if (must_abandon()) abandon_work();
}

}  // namespace

void abandon_work() { throw Interruption(); }  // NOLINT(bugprone-std-exception-baseclass)

void count_work(double multiplications) {
  WorkMeter& meter = work_meter;
  meter.done += multiplications;
  if (meter.done < meter.next_poll || omp_get_level() > 0) return;
  meter.next_poll = meter.done + work_between_polls;
  ask_watch();
}

void heed_watch() {
  thread_local std::chrono::steady_clock::time_point next_poll;
  const auto now = std::chrono::steady_clock::now();
  if (now < next_poll) return;
  next_poll = now + std::chrono::milliseconds(1);
  ask_watch();
}

double work_done() { return work_meter.done; }

WorkWatch::WorkWatch(std::function<bool()> must_abandon)
    : must_abandon_(std::move(must_abandon)),
      outer_(std::exchange(work_meter.must_abandon, &must_abandon_)) {}

WorkWatch::~WorkWatch() { work_meter.must_abandon = outer_; }

}  // namespace prox
