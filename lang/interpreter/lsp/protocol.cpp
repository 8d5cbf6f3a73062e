#include "lang/interpreter/lsp/protocol.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <cctype>
#include <cerrno>
#include <charconv>
#include <filesystem>

#include "lang/syntax/utf8.hpp"

namespace prox::lsp {
namespace {

long utf16_units(Character character) { return character.code > 0xFFFF ? 2 : 1; }

std::size_t find_any_case(std::string_view text, std::string_view lower_case) {
  const auto lowered = [](unsigned char c) { return static_cast<char>(std::tolower(c)); };
  const auto found = std::ranges::search(text, lower_case, {}, lowered);
  return found.empty() ? std::string_view::npos : found.begin() - text.begin();
}

}  // namespace

std::string serialised(const Json& value) {
  return value.dump(-1, ' ', false, Json::error_handler_t::replace);
}

bool write_all(int descriptor, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t count = write(descriptor, bytes.data(), bytes.size());
    if (count < 0 && errno != EINTR) return false;
    if (count > 0) bytes.remove_prefix(count);
  }
  return true;
}

bool read_some(int descriptor, std::string& bytes) {
  char block[1 << 16];
  const ssize_t count = read(descriptor, block, sizeof block);
  if (count > 0) bytes.append(block, count);
  return count > 0 || (count < 0 && (errno == EINTR || errno == EAGAIN));
}

std::string framed(const Json& message) {
  const std::string body = serialised(message);
  return fmt::format("Content-Length: {}\r\n\r\n{}", body.size(), body);
}

std::optional<std::string> take_message(std::string& input) {
  constexpr std::string_view field = "content-length:";
  constexpr std::string_view blank_line = "\r\n\r\n";
  constexpr std::size_t longest = 1U << 30U;
  for (std::size_t end = 0; (end = input.find(blank_line)) != std::string::npos;) {
    const std::size_t body = end + blank_line.size();
    const std::size_t found = find_any_case(std::string_view(input).substr(0, end), field);
    std::size_t length = longest + 1;
    if (found != std::string::npos) {
      std::from_chars(&input[input.find_first_not_of(" \t", found + field.size())], &input[end], length);
    }
    if (length > longest) {
      input.erase(0, body);
      continue;
    }
    if (input.size() < body + length) break;
    std::string message = input.substr(body, length);
    input.erase(0, body + length);
    return message;
  }
  return std::nullopt;
}

std::string path_of(std::string_view uri) {
  constexpr std::string_view scheme = "file:";
  if (find_any_case(uri.substr(0, scheme.size()), scheme) != 0) return {};
  uri.remove_prefix(scheme.size());
  // RFC 8089 allows file:/path, file:///path and file://localhost/path.
  if (uri.starts_with("///")) {
    uri.remove_prefix(2);
  } else if (constexpr std::string_view local = "//localhost/"; find_any_case(uri, local) == 0) {
    uri.remove_prefix(local.size() - 1);
  } else if (uri.starts_with("//") || !uri.starts_with('/')) {
    return {};
  }
  std::string path;
  for (std::size_t i = 0; i < uri.size(); ++i) {
    unsigned char code = 0;
    const bool is_escape = uri[i] == '%' && i + 2 < uri.size() &&
                           std::from_chars(&uri[i + 1], &uri[i + 1] + 2, code, 16).ptr == &uri[i + 1] + 2;
    path += is_escape ? static_cast<char>(code) : uri[i];
    if (is_escape) i += 2;
  }
  return path;
}

std::string uri_of(const std::string& path) {
  std::string uri = "file://";
  for (const unsigned char c : std::filesystem::absolute(path).lexically_normal().string()) {
    const bool is_plain = std::isalnum(c) != 0 || std::string_view("/-._~").find(c) != std::string_view::npos;
    uri += is_plain ? std::string(1, c) : fmt::format("%{:02X}", c);
  }
  return uri;
}

Positions::Positions(std::string_view text) : text_(text) {
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] == '\n' || (text[i] == '\r' && text.substr(i + 1, 1) != "\n")) line_starts_.push_back(i + 1);
  }
}

Json Positions::range(SourceSpan span) const {
  return {{"start", position(span.begin)}, {"end", position(span.end)}};
}

Json Positions::position(std::size_t offset) const {
  offset = std::min(offset, text_.size());
  const auto start = std::ranges::upper_bound(line_starts_, offset) - 1;
  long units = 0;
  for (std::size_t at = *start; at < offset;) {
    const Character next = first_character(text_.substr(at));
    units += utf16_units(next);
    at += next.bytes;
  }
  return {{"line", start - line_starts_.begin()}, {"character", units}};
}

std::uint32_t Positions::offset(const Json& position) const {
  const long line = std::max(position.at("line").get<long>(), 0L);
  long units = position.at("character").get<long>();
  std::size_t at = line < std::ssize(line_starts_) ? line_starts_[line] : text_.size();
  while (at < text_.size() && text_[at] != '\n' && text_[at] != '\r') {
    const Character next = first_character(text_.substr(at));
    if (units < utf16_units(next)) break;
    units -= utf16_units(next);
    at += next.bytes;
  }
  return static_cast<std::uint32_t>(at);
}

}  // namespace prox::lsp
