// The one door to the host's code. The solver is not written to be unwound, least of all from a thread of
// its pool, so an exception is kept here and the solve is cancelled.
#pragma once

#include <atomic>
#include <exception>
#include <mutex>
#include <optional>
#include <string>

namespace prox::api {

class HostGuard {
 public:
  struct Failure {
    std::string message;
    std::exception_ptr exception;
  };

  // Gives whether `work` ran to its end. After a failure nothing is run. `who` is for the message.
  template <class Work>
  bool run(std::string_view who, const Work& work) noexcept {
    const std::lock_guard one_at_a_time(calling_);
    if (failed()) return false;
    try {
      work();
      return true;
    } catch (const std::exception& error) {
      fail({std::string(who) + " failed: " + error.what(), std::current_exception()});
    } catch (...) {
      fail({std::string(who) + " failed with an exception", std::current_exception()});
    }
    return false;
  }

  // Only the first failure is kept.
  void fail(Failure failure) {
    const std::lock_guard lock(recording_);
    if (!failure_) failure_ = std::move(failure);
    failed_ = true;
  }

  bool failed() const { return failed_; }

  std::optional<Failure> take_failure() {
    const std::lock_guard lock(recording_);
    std::optional<Failure> failure;
    failure.swap(failure_);
    failed_ = false;
    return failure;
  }

 private:
  std::mutex calling_;
  std::mutex recording_;
  std::atomic<bool> failed_ = false;
  std::optional<Failure> failure_;
};

}  // namespace prox::api
