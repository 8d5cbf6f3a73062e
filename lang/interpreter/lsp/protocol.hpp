// How the Language Server Protocol frames messages, and names files and places.
#pragma once

#include <nlohmann/json.hpp>
#include <optional>
#include <string>
#include <vector>

#include "prox/source.hpp"

namespace prox::lsp {

using Json = nlohmann::json;

// On one line. Invalid UTF-8 is replaced.
std::string serialised(const Json& value);

// False if the reader has gone.
bool write_all(int descriptor, std::string_view bytes);
// Appends what can be read in one go. False at the end of the input.
bool read_some(int descriptor, std::string& bytes);

std::string framed(const Json& message);
// Removes the first whole message from `input`, with any bytes before it that are no message, and gives its
// body.
std::optional<std::string> take_message(std::string& input);

// Empty if the URI names no local file.
std::string path_of(std::string_view uri);
std::string uri_of(const std::string& path);

// Turns a text's bytes into lines and UTF-16 units, both from 0, and back. The text must outlive it.
class Positions {
 public:
  explicit Positions(std::string_view text);

  Json range(SourceSpan span) const;
  // A position past the end of its line, or of the text, is taken as that end.
  std::uint32_t offset(const Json& position) const;

 private:
  Json position(std::size_t offset) const;

  std::string_view text_;
  std::vector<std::size_t> line_starts_{0};
};

}  // namespace prox::lsp
