#pragma once

#include <functional>

#include "stdlib/data/input.hpp"

namespace prox::data {

struct XmlTag {
  std::string_view name;  // without its prefix, as are the attributes
  const char** attributes;

  std::string_view operator[](std::string_view attribute) const;  // empty if it is absent
};

// Calls `open` at the start of each element, and `close` at its end with the text since the last tag.
void parse_xml(const Input& input, const std::function<void(const XmlTag&)>& open,
               const std::function<void(std::string_view name, const std::string& text)>& close = {});

}  // namespace prox::data
