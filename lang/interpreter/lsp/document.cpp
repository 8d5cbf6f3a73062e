#include "lang/interpreter/lsp/document.hpp"

#include <poll.h>

#include <thread>

#include "prox/syntax.hpp"

namespace prox::lsp {
namespace {

constexpr std::chrono::milliseconds unnoticed(100);  // a check this short may hold up the next message
constexpr std::chrono::milliseconds patience(1000);
constexpr std::chrono::milliseconds typing_pause(250);

// Sends the diagnostics of the names, and then those of the whole check with its facts. A model is heavy
// if its last check outlasted our patience.
void check_in_two_steps(const SourceFile& source, bool is_heavy, const Background::Send& send) {
  send(serialised({{"diagnostics", check_names_only(source)}}));
  // While keys still come, the work would be thrown away.
  if (is_heavy) std::this_thread::sleep_for(typing_pause);
  const auto [diagnostics, facts] = inspect(source);
  send(serialised({{"diagnostics", diagnostics}, {"names", facts.names}, {"places", facts.places}}));
}

}  // namespace

Document::Document(std::string uri, Publish publish)
    : uri_(std::move(uri)), publish_(std::move(publish)), source_{path_of(uri_), {}} {}

void Document::change(std::string text, std::optional<long> version) {
  source_.text = std::move(text);
  version_ = version;
  facts_.places.clear();
  check();
}

void Document::check() {
  if (work_) last_took_ = std::max(last_took_, Clock::now() - started_);
  first_diagnostics_ = protocol_diagnostics(parse(source_.text).diagnostics, {source_});
  started_ = Clock::now();
  deadline_ = started_ + patience;
  work_.emplace(
      [&](const Background::Send& send) { check_in_two_steps(source_, last_took_ >= patience, send); });
  if (last_took_ < unnoticed) settle();
}

void Document::settle() {
  while (deadline_) {
    pollfd watched{descriptor(), POLLIN, 0};
    advance(poll(&watched, 1, milliseconds_left()) > 0);
  }
}

int Document::milliseconds_left() const {
  if (!deadline_) return -1;
  return std::max<int>(std::chrono::ceil<std::chrono::milliseconds>(*deadline_ - Clock::now()).count(), 0);
}

void Document::advance(bool readable) {
  if (readable) {
    receive();
  } else if (milliseconds_left() == 0) {
    publish(first_diagnostics_);
  }
  if (!work_ || descriptor() >= 0) return;
  work_.reset();
  const Diagnostic cut_short{Severity::warning, "unchecked", "the check of this model ended before its time",
                             "it may need more memory; `prox check` says more"};
  first_diagnostics_.push_back(protocol_diagnostics({cut_short}, {source_})[0]);
  publish(first_diagnostics_);
}

void Document::receive() {
  for (const std::string& line : work_->receive()) {
    const Json news = Json::parse(line);
    const bool is_last = news.contains("names");
    if (is_last) {
      news.at("names").get_to(facts_.names);
      news.at("places").get_to(facts_.places);
      last_took_ = Clock::now() - started_;
      work_.reset();
    } else {
      first_diagnostics_ = news.at("diagnostics");
    }
    if (is_last || !deadline_ || last_took_ >= patience) publish(news.at("diagnostics"));
  }
}

void Document::publish(const Json& diagnostics) {
  deadline_.reset();
  Json parameters{{"uri", uri_}, {"diagnostics", diagnostics}};
  if (version_) parameters["version"] = *version_;
  publish_(parameters);
}

}  // namespace prox::lsp
