#include "lang/interpreter/terminal.hpp"

#include <fmt/core.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <cmath>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <ctime>

#include "prox/source.hpp"

namespace prox::cli {
namespace {

constexpr std::string_view erase_line = "\r\x1b[K";

int output_error = 0;
std::optional<std::string> held_text;
std::atomic<long long> first_interrupt{0};  // milliseconds on the monotonic clock

void on_interrupt(int number) {
  timespec now{};
  clock_gettime(CLOCK_MONOTONIC, &now);
  const long long milliseconds = now.tv_sec * 1000LL + now.tv_nsec / 1'000'000;
  long long first = 0;
  // Tools such as `timeout` send one request as two signals.
  if (first_interrupt.compare_exchange_strong(first, milliseconds) || milliseconds - first < 1000) return;
  std::signal(number, SIG_DFL);
  std::raise(number);
}

bool is_terminal(int descriptor) {
  const char* kind = std::getenv("TERM");
  return isatty(descriptor) != 0 && (kind == nullptr || std::string_view(kind) != "dumb");
}

bool wants_colour(int descriptor) {
  const char* refusal = std::getenv("NO_COLOR");
  return (refusal == nullptr || *refusal == '\0') && is_terminal(descriptor);
}

std::size_t error_columns() {
  winsize size{};
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

std::string describe(const Progress& progress) {
  std::string text = fmt::format("{}  iteration {}", progress.method, progress.iteration);
  if (std::isfinite(progress.objective)) text += fmt::format("  objective {:.8g}", progress.objective);
  const double gap = relative_gap(progress.objective, progress.bound);
  if (!std::isnan(gap)) text += fmt::format("  gap {:.1e}", gap);
  if (progress.violation > 0) text += fmt::format("  violation {:.1e}", progress.violation);
  return text;
}

std::string describe(Stage stage) {
  return stage == Stage::loading ? "loading" : stage == Stage::compiling ? "compiling" : "solving";
}

}  // namespace

void hold_output() { held_text.emplace(); }
const std::string& held_output() { return *held_text; }

void print_error(std::string_view text) {
  if (held_text) return void(*held_text += text);
  std::fwrite(text.data(), 1, text.size(), stderr);
}

void print(std::string_view text) {
  if (held_text) return print_error(text);
  if (std::fwrite(text.data(), 1, text.size(), stdout) != text.size()) output_error = errno;
}

void print_line(std::string_view text) {
  print(text);
  print("\n");
}

bool finish_output() {
  if (std::fflush(stdout) != 0) output_error = errno;
  if (output_error == 0 || output_error == EPIPE) return true;
  print_error(fmt::format("error: cannot write to standard output: {}\n", std::strerror(output_error)));
  return false;
}

void report(const Diagnostics& diagnostics, const Sources& sources, bool quiet) {
  for (const Diagnostic& each : diagnostics) {
    if (!quiet || each.severity == Severity::error)
      print_error(render(each, sources, wants_colour(STDERR_FILENO)));
  }
}

std::string styled(std::string_view text, Style style) {
  static const bool colour = wants_colour(STDOUT_FILENO);
  return colour ? fmt::format("\x1b[{}m{}\x1b[0m", static_cast<int>(style), text) : std::string(text);
}

void catch_interrupts() {
  std::signal(SIGINT, on_interrupt);
  for (const int number : {SIGTERM, SIGHUP}) {
    struct sigaction action{};
    sigaction(number, nullptr, &action);
    if (action.sa_handler != SIG_IGN) std::signal(number, on_interrupt);  // nohup must keep its promise
  }
}

bool interrupted() { return first_interrupt.load(std::memory_order_relaxed) != 0; }

ProgressDisplay::ProgressDisplay(Mode mode)
    : mode_(mode == Mode::line && !is_terminal(STDERR_FILENO) ? Mode::silent : mode) {
  if (mode_ == Mode::line) painter_ = std::thread([this] { keep_drawing(); });
}

ProgressDisplay::~ProgressDisplay() {
  if (!painter_.joinable()) return;
  {
    const std::lock_guard lock(mutex_);
    finished_ = true;
  }
  wake_.notify_one();
  painter_.join();
}

void ProgressDisplay::set_prefix(std::string prefix) {
  const std::lock_guard lock(mutex_);
  prefix_ = std::move(prefix);
}

void ProgressDisplay::show(Stage stage) {
  const std::lock_guard lock(mutex_);
  stage_ = stage;
  latest_.reset();
  next_logged_ = 0;
  if (mode_ == Mode::log)
    print_error(fmt::format("{:8.3f} s  {}{}\n", watch_.seconds(), prefix_, describe(stage)));
}

void ProgressDisplay::show(const Progress& progress) {
  const std::lock_guard lock(mutex_);
  latest_ = progress;
  if (mode_ != Mode::log || progress.iteration < next_logged_) return;
  next_logged_ = progress.iteration + progress.iteration / 10 + 1;
  print_error(fmt::format("{:8.3f} s  {}{}\n", watch_.seconds(), prefix_, describe(progress)));
}

// On a thread of its own, because reading a file or factoring a matrix reports nothing for long.
void ProgressDisplay::keep_drawing() {
  using namespace std::chrono_literals;
  std::unique_lock lock(mutex_);
  const auto finished = [this] { return finished_; };
  if (wake_.wait_for(lock, 1s, finished)) return;
  do {
    const std::string line = fmt::format("{:.1f} s  {}{}", watch_.seconds(), prefix_,
                                         latest_ ? describe(*latest_) : describe(stage_));
    print_error(std::string(erase_line) + line.substr(0, error_columns() - 1));
  } while (!wake_.wait_for(lock, 100ms, finished));
  print_error(erase_line);
}

}  // namespace prox::cli
