// The names that a model has declared.
#pragma once

#include <unordered_map>

#include "lang/check/checker.hpp"
#include "lang/check/values/value.hpp"

namespace prox::checking {

// Differs between any two values that a name has had.
using Stamp = std::uint64_t;

struct Global {
  std::string_view name;
  DeclaredName::Kind kind = DeclaredName::Kind::let;
  SourceSpan span;
  Value value;
  Stamp stamp = 0;
  bool from_param = false;
  const ast::Statement* statement = nullptr;
  std::size_t definitions = 0;     // how many were declared before it
  std::vector<std::size_t> reads;  // the globals that its value was made from
};

struct Definition {
  const ast::Statement* statement = nullptr;
  std::size_t globals = 0;  // how many were declared before it
  bool broken = false;      // its errors have been reported
  double size = 0;          // its expressions, with the defs that it calls written out
};

struct Scope {
  std::vector<Global> globals;
  std::unordered_map<std::string_view, std::size_t> global_places;
  std::vector<Definition> definitions;
  std::unordered_map<std::string_view, std::size_t> definition_places;
  HostFunctions host_functions;
  bool lacks_import = false;  // an import failed, so an unknown function may be one of its defs
};

}  // namespace prox::checking
