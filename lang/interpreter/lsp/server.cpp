// `prox lsp`: the Language Server Protocol on standard input and output.
#include <poll.h>
#include <unistd.h>

#include <charconv>
#include <csignal>
#include <filesystem>

#include "lang/embed/wording.hpp"
#include "lang/interpreter/commands.hpp"
#include "lang/interpreter/lsp/answers.hpp"
#include "prox/syntax.hpp"

namespace prox::lsp {
namespace {

enum class ErrorCode {
  parse = -32700,
  invalid_request = -32600,
  unknown_method = -32601,
  invalid_parameters = -32602,
  internal = -32603,
  not_initialised = -32002,
};

struct Refusal : std::runtime_error {
  Refusal(ErrorCode reason, const std::string& message) : std::runtime_error(message), code(reason) {}
  ErrorCode code;
};

void send_message(Json message) {
  message["jsonrpc"] = "2.0";
  write_all(STDOUT_FILENO, framed(message));
}

void send_error(const Json& id, ErrorCode code, const std::string& message) {
  send_message({{"id", id}, {"error", {{"code", static_cast<int>(code)}, {"message", message}}}});
}

void send_notification(std::string_view method, const Json& parameters) {
  send_message({{"method", method}, {"params", parameters}});
}

void send_diagnostics(const Json& parameters) {
  send_notification("textDocument/publishDiagnostics", parameters);
}

Json introduction() {
  return Json::parse(R"({
    "serverInfo": {"name": "prox", "version": ")" PROX_VERSION R"("},
    "capabilities": {
      "positionEncoding": "utf-16",
      "textDocumentSync": {"openClose": true, "change": 1, "save": true},
      "hoverProvider": true,
      "completionProvider": {"triggerCharacters": ["\""]},
      "definitionProvider": true,
      "documentFormattingProvider": true}})");
}

std::string uri_in(const Json& parameters) { return parameters.at("textDocument").at("uri"); }

std::optional<long> version_in(const Json& parameters) {
  const Json& document = parameters.at("textDocument");
  if (!document.contains("version") || !document.at("version").is_number()) return std::nullopt;
  return document.at("version").get<long>();
}

// We ask for whole texts, but a client that sends ranges is understood too.
std::string edited(std::string text, const Json& changes) {
  for (const Json& change : changes) {
    std::size_t begin = 0;
    std::size_t end = text.size();
    if (change.contains("range") && !change.at("range").is_null()) {
      const Positions positions(text);
      begin = positions.offset(change.at("range").at("start"));
      end = std::max<std::size_t>(begin, positions.offset(change.at("range").at("end")));
    }
    text.replace(begin, end - begin, change.at("text").get_ref<const std::string&>());
  }
  return text;
}

Json formatting_edits(const std::string& text) {
  const std::string formatted = format(text).text;
  Json edits = Json::array();
  if (formatted == text) return edits;
  const SourceSpan whole{0, 0, static_cast<std::uint32_t>(text.size())};
  edits.push_back({{"range", Positions(text).range(whole)}, {"newText", formatted}});
  return edits;
}

bool is_running(pid_t process) { return kill(process, 0) == 0 || errno != ESRCH; }

class Server {
 public:
  // An editor outside our container has a number that means nothing here, and is not watched.
  explicit Server(pid_t client) : client_(client > 0 && is_running(client) ? client : 0) {}

  // Whether the client shut the server down before it left.
  bool serve() {
    std::string input;
    while (!exited_ && (client_ == 0 || is_running(client_))) {
      if (const std::optional<std::string> body = take_message(input)) {
        handle(*body);
      } else if (wait_for_input() && !read_some(STDIN_FILENO, input)) {
        break;
      }
    }
    return shut_down_;
  }

 private:
  // Attends to the checks meanwhile.
  bool wait_for_input() {
    std::vector<pollfd> watched{{STDIN_FILENO, POLLIN, 0}};
    constexpr int between_looks_at_client = 1000;  // milliseconds
    int timeout = client_ != 0 ? between_looks_at_client : -1;
    for (const auto& [uri, document] : documents_) {
      watched.push_back({document.descriptor(), POLLIN, 0});
      const int left = document.milliseconds_left();
      if (left >= 0 && (timeout < 0 || left < timeout)) timeout = left;
    }
    poll(watched.data(), watched.size(), timeout);
    std::size_t k = 0;
    for (auto& [uri, document] : documents_) document.advance(watched[++k].revents != 0);
    return watched[0].revents != 0;
  }

  // No part of a message is copied before its type is known: copying recurses, and a message may nest deeply.
  void handle(const std::string& body) {
    Json message = Json::parse(body, nullptr, false);
    if (message.is_discarded()) return send_error(nullptr, ErrorCode::parse, "the message is not JSON");
    if (!message.is_object())
      return send_error(nullptr, ErrorCode::invalid_request, "the message is not an object");
    if (message.contains("result") || message.contains("error")) return;
    const bool is_request = message.contains("id");
    const Json id = message["id"].is_number() || message["id"].is_string() ? message["id"] : Json();
    if (!message["method"].is_string() || (is_request && id.is_null())) {
      return send_error(id, ErrorCode::invalid_request, "the message has no method, or a bad id");
    }
    const auto refuse = [&](ErrorCode code, const std::string& why) {
      if (is_request) return send_error(id, code, why);
      send_notification("window/logMessage", {{"type", 1}, {"message", why}});
    };
    try {
      if (!is_request) return notice(message["method"], message["params"]);
      send_message({{"id", id}, {"result", answer(message["method"], message["params"])}});
    } catch (const Refusal& refusal) {
      refuse(refusal.code, refusal.what());
    } catch (const Json::exception& error) {
      refuse(ErrorCode::invalid_parameters, error.what());
    } catch (const std::exception& error) {
      refuse(ErrorCode::internal, error.what());
    }
  }

  void notice(const std::string& method, const Json& parameters) {
    if (method == "exit") exited_ = true;
    if (!initialised_ || shut_down_) return;
    if (method == "textDocument/didOpen") {
      std::string text = parameters.at("textDocument").at("text");
      const std::string uri = uri_in(parameters);
      documents_.try_emplace(uri, uri, send_diagnostics)
          .first->second.change(std::move(text), version_in(parameters));
    } else if (method == "textDocument/didChange") {
      Document& document = document_in(parameters);
      document.change(edited(document.source().text, parameters.at("contentChanges")),
                      version_in(parameters));
    } else if (method == "textDocument/didClose") {
      documents_.erase(uri_in(parameters));
      send_diagnostics({{"uri", uri_in(parameters)}, {"diagnostics", Json::array()}});
    } else if (method == "textDocument/didSave") {
      // Any of the others may import it.
      for (auto& [uri, document] : documents_) document.check();
    }
  }

  Json answer(const std::string& method, const Json& parameters) {
    if (shut_down_) throw Refusal(ErrorCode::invalid_request, "the server has been shut down");
    if (method == "initialize") {
      initialised_ = true;
      return introduction();
    }
    if (!initialised_) throw Refusal(ErrorCode::not_initialised, "the first request must be initialize");
    if (method == "shutdown") {
      for (auto& [uri, document] : documents_) document.settle();
      documents_.clear();
      shut_down_ = true;
      return nullptr;
    }
    if (method == "textDocument/formatting") return formatting_edits(document_in(parameters).source().text);
    if (method == "textDocument/completion") return answer_at(parameters, completion);
    if (method == "textDocument/definition") return answer_at(parameters, definition);
    if (method != "textDocument/hover")
      throw Refusal(ErrorCode::unknown_method, "there is no method " + method);
    document_in(parameters).settle();
    return answer_at(parameters, hover);
  }

  Json answer_at(const Json& parameters, Json (*give)(const Document&, const Symbols&, std::uint32_t)) {
    const Document& document = document_in(parameters);
    const Symbols symbols(document.source(), [&](const std::string& path) { return imported_text(path); });
    return give(document, symbols, Positions(document.source().text).offset(parameters.at("position")));
  }

  Document& document_in(const Json& parameters) {
    const auto found = documents_.find(uri_in(parameters));
    if (found == documents_.end())
      throw Refusal(ErrorCode::invalid_parameters, uri_in(parameters) + " is not open");
    return found->second;
  }

  // As the editor has it, if it is open, since that is where a jump will land.
  std::optional<std::string> imported_text(const std::string& path) const {
    constexpr std::uintmax_t largest = 16 << 20;
    std::error_code failure;
    for (const auto& [uri, document] : documents_) {
      if (std::filesystem::equivalent(document.source().path, path, failure)) return document.source().text;
    }
    if (std::filesystem::file_size(path, failure) > largest || failure) return std::nullopt;
    try {
      return cli::read_source(std::filesystem::absolute(path)).text;
    } catch (const cli::Failure&) {
      return std::nullopt;
    }
  }

  pid_t client_;
  std::map<std::string, Document> documents_;
  bool initialised_ = false;
  bool shut_down_ = false;
  bool exited_ = false;
};

}  // namespace
}  // namespace prox::lsp

namespace prox::cli {

ExitCode lsp_command(const Arguments& arguments) {
  const std::string given = arguments.value("clientProcessId", "0");
  pid_t client = -1;
  const char* end = std::from_chars(given.data(), given.data() + given.size(), client).ptr;
  if (client < 0 || end != given.data() + given.size())
    fail(bad_flag, "--clientProcessId cannot be '" + given + "'", "it takes the number of a process");
  std::signal(SIGPIPE, SIG_IGN);  // an editor that has gone is seen at the end of the input
  // The protocol asks for 1 after an exit without a shutdown.
  return lsp::Server(client).serve() ? success : model_fault;
}

}  // namespace prox::cli
