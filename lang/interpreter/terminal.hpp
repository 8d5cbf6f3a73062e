// Standard output, standard error and the keyboard.
#pragma once

#include <condition_variable>
#include <mutex>
#include <string>
#include <thread>

#include "lang/embed/pipeline.hpp"
#include "lang/embed/stopwatch.hpp"

namespace prox::cli {

// To standard output.
void print(std::string_view text);
void print_line(std::string_view text);
// False, with a message, if standard output could not be written. A closed pipe is no fault.
bool finish_output();

// To standard error. `quiet` leaves out the warnings.
void report(const Diagnostics& diagnostics, const Sources& sources, bool quiet);

void print_error(std::string_view text);

// From here on nothing is printed, but kept.
void hold_output();
const std::string& held_output();

enum class Style { bold = 1, red = 31, green = 32, yellow = 33 };

// The text in this style, if standard output is a terminal and NO_COLOR is not set.
std::string styled(std::string_view text, Style style);

// From here on, Ctrl-C, SIGTERM and SIGHUP only set interrupted(). Another, a second or more later, ends the
// process.
void catch_interrupts();
bool interrupted();

// Shows how the work is going, on standard error.
class ProgressDisplay {
 public:
  enum class Mode {
    silent,
    line,  // one line, rewritten; only on a terminal, and once the work has taken a second
    log,   // a new line for each report, less often as the iterations mount
  };

  explicit ProgressDisplay(Mode mode);
  ProgressDisplay(const ProgressDisplay&) = delete;
  ProgressDisplay& operator=(const ProgressDisplay&) = delete;
  ~ProgressDisplay();  // erases the line

  bool active() const { return mode_ != Mode::silent; }
  void show(Stage stage);
  void show(const Progress& progress);
  void set_prefix(std::string prefix);

 private:
  void keep_drawing();

  Mode mode_;
  Stopwatch watch_;
  Index next_logged_ = 0;
  std::mutex mutex_;  // guards all below
  std::condition_variable wake_;
  bool finished_ = false;
  std::string prefix_;
  Stage stage_ = Stage::loading;
  std::optional<Progress> latest_;
  std::thread painter_;
};

}  // namespace prox::cli
