// What can be looked up by name, gathered from the registries.
#pragma once

#include <string>
#include <vector>

namespace prox {

struct ReferenceEntry {
  enum class Kind { function, method, option };
  Kind kind = Kind::function;
  std::string name;
  std::string group;
  std::string signature;  // "huber(x, M = 1)"
  std::string formula;    // for an option, the values that it takes; may be empty
  std::string summary;
};

// The entries of a group stand together. A name may occur once of each kind.
std::vector<ReferenceEntry> reference();

}  // namespace prox
