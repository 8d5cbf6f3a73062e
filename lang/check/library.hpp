// The standard library as the checker sees it, and its reference.
#pragma once

#include <string>
#include <vector>

#include "prox/ast.hpp"
#include "stdlib/builtin.hpp"

namespace prox {

namespace constants {
struct Function;
}
namespace checking {
struct Structural;
}

// The file of the spans in the prelude's tree.
inline constexpr std::uint32_t prelude_file = 0xffff'fffe;

struct LibraryFunction {
  std::string_view name;
  std::vector<Parameter> parameters;
  bool variadic = false;
  std::string_view group;
  std::string_view formula;
  std::string_view summary;

  // What carries it out: one of these, or none for `load`.
  const Builtin* builtin = nullptr;
  const constants::Function* constant = nullptr;
  const checking::Structural* structural = nullptr;
  const ast::Statement* definition = nullptr;
};

// Every function that a model can call, the builtins included.
const std::vector<LibraryFunction>& library_functions();
const LibraryFunction* find_library_function(std::string_view name);

// Such as `huber(x, M = 1)`.
std::string signature(std::string_view name, std::span<const Parameter> parameters, bool variadic);

}  // namespace prox
