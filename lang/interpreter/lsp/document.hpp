#pragma once

#include <chrono>
#include <functional>

#include "lang/interpreter/lsp/background.hpp"
#include "lang/interpreter/lsp/inspection.hpp"

namespace prox::lsp {

// An open file, and the check of its latest text. Most checks take milliseconds, and are simply waited
// for. One that outlasts our patience goes on in the background, while the errors in syntax and names are
// shown; the next change stops it.
class Document {
 public:
  using Publish = std::function<void(const Json& parameters)>;

  Document(std::string uri, Publish publish);

  const std::string& uri() const { return uri_; }
  const SourceFile& source() const { return source_; }
  // Until a check ends, those of names are from the check before.
  const Facts& facts() const { return facts_; }

  void change(std::string text, std::optional<long> version);
  void check();
  // Waits until diagnostics of the latest text have been published.
  void settle();

  // For an event loop: call `advance` when the descriptor is readable or the time is up. Each may be -1.
  int descriptor() const { return work_ ? work_->descriptor() : -1; }
  int milliseconds_left() const;
  void advance(bool readable);

 private:
  using Clock = std::chrono::steady_clock;

  void receive();
  void publish(const Json& diagnostics);

  std::string uri_;
  Publish publish_;
  SourceFile source_;
  std::optional<long> version_;
  Facts facts_;

  std::optional<Background> work_;
  Clock::time_point started_;
  Clock::duration last_took_{};
  std::optional<Clock::time_point> deadline_;  // while nothing has been published
  Json first_diagnostics_;
};

}  // namespace prox::lsp
