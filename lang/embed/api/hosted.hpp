// The host's functions and operators as members of the library.
#pragma once

#include "lang/check/library.hpp"
#include "lang/embed/api/guard.hpp"
#include "prox/host.hpp"

namespace prox::api {

// Why it cannot be defined; empty if it can.
std::string definition_fault(const std::string& name, const HostFunction& function);
std::string definition_fault(const std::string& name, const HostOperator& map);

// `guard` must outlive every use of these.
std::shared_ptr<const LibraryFunction> host_function(const std::string& name, HostFunction function,
                                                     HostGuard& guard);
std::shared_ptr<const LibraryFunction> host_operator(const std::string& name, HostOperator map,
                                                     HostGuard& guard);

// What an operator makes of one fixed pair of vectors, which tells whether it has changed.
struct OperatorProbe {
  std::vector<double> image;
  std::string fault;  // a wrong adjoint, say
};
OperatorProbe probe_operator(const std::string& name, const HostOperator& map, HostGuard& guard);

// The row of the library for a call with one argument.
std::shared_ptr<const LibraryFunction> library_row(const std::string& name, Builtin builtin);
// Why a model could not call this name; empty if it could.
std::string name_fault(const std::string& name);

}  // namespace prox::api
