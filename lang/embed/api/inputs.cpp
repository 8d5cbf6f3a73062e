#include "lang/embed/api/inputs.hpp"

#include <fmt/core.h>

#include <utility>

#include "lang/embed/wording.hpp"
#include "stdlib/data/file_watch.hpp"

namespace prox::api {

Diagnostic unusable_array(const std::string& name, const std::string& fault) {
  return {Severity::error, bad_binding, fmt::format("the array for `{}` is unusable: {}", name, fault), "",
          nowhere};
}

Diagnostic unusable_definition(const std::string& name, const std::string& fault) {
  return {Severity::error, "bad-definition", fmt::format("the host's `{}` is unusable: {}", name, fault), "",
          nowhere};
}

// The same numbers select other entries as a mask.
void HostInputs::note_booleans(const std::string& name, const std::vector<bool>& booleans) {
  if (std::exchange(booleans_[name], booleans) != booleans) pipeline_.forget_constants();
}

void HostInputs::bind(const std::string& name, ArrayView array, std::vector<bool> booleans) {
  if (std::string fault = outline_fault(array); !fault.empty()) {
    unbind(name);
    value_faults_[name] = std::move(fault);
    return;
  }
  value_faults_.erase(name);
  note_booleans(name, booleans);
  arrays_[name].watch(std::move(array), std::move(booleans));
}

void HostInputs::bind_file(const std::string& name, const std::string& path) {
  // The file may have been written since it was last bound.
  const auto earlier = pipeline_.bindings().data.find(name);
  if (earlier != pipeline_.bindings().data.end()) pipeline_.forget_files();
  unbind(name);
  pipeline_.bindings().data[name] = path;
}

void HostInputs::set(const std::string& name, const ArrayView& array, std::vector<bool> booleans) {
  std::string fault = outline_fault(array);
  if (fault.empty()) fault = index_fault(array);
  if (!fault.empty()) {
    value_faults_[name] = std::move(fault);
    return;
  }
  value_faults_.erase(name);
  note_booleans(name, booleans);
  ParamBinding& binding = pipeline_.bindings().params[name];
  binding = copied_matrix(array);
  if (!is_plain(array, booleans)) binding = table_of(std::get<Matrix>(binding), array, std::move(booleans));
}

void HostInputs::set_expression(const std::string& name, const std::string& expression) {
  value_faults_.erase(name);
  pipeline_.bindings().params[name] = expression;
}

void HostInputs::unbind(const std::string& name) {
  if (const auto array = arrays_.find(name); array != arrays_.end()) {
    if (array->second.is_lent()) pipeline_.forget_constants();
    arrays_.erase(array);
  }
  value_faults_.erase(name);
  pipeline_.bindings().data.erase(name);
  pipeline_.bindings().params.erase(name);
}

void HostInputs::clear_function(const std::string& name) {
  pipeline_.forget_constants();
  pipeline_.bindings().functions.erase(name);
  operators_.erase(name);
  function_faults_.erase(name);
}

void HostInputs::define(const std::string& name, HostFunction function) {
  clear_function(name);
  if (std::string fault = definition_fault(name, function); !fault.empty()) {
    function_faults_[name] = std::move(fault);
  } else {
    pipeline_.bindings().functions[name] = host_function(name, std::move(function), guard_);
  }
}

void HostInputs::define(const std::string& name, HostOperator map) {
  clear_function(name);
  if (std::string fault = definition_fault(name, map); !fault.empty()) {
    function_faults_[name] = std::move(fault);
  } else {
    operators_[name] = {std::move(map)};
  }
}

Diagnostics HostInputs::refresh() {
  if (std::ranges::any_of(pipeline_.checker().viewed_files(), &FileWatch::changed)) pipeline_.forget_files();
  Diagnostics faults;
  for (const auto& [name, fault] : value_faults_) faults.push_back(unusable_array(name, fault));
  for (const auto& [name, fault] : function_faults_) faults.push_back(unusable_definition(name, fault));
  for (auto& [name, array] : arrays_) {
    std::optional<WatchedArray::Change> change = array.look();
    if (!change) continue;
    if (change->spoils_caches) pipeline_.forget_constants();
    if (change->fault.empty()) {
      pipeline_.bindings().data[name] = std::move(change->binding);
    } else {
      faults.push_back(unusable_array(name, change->fault));
    }
  }
  for (auto& [name, watched] : operators_) {
    OperatorProbe probe = probe_operator(name, watched.map, guard_);
    if (guard_.failed()) break;
    if (!probe.fault.empty()) faults.push_back(unusable_definition(name, probe.fault));
    if (probe.image == watched.image) continue;
    pipeline_.forget_constants();
    pipeline_.bindings().functions[name] = host_operator(name, watched.map, guard_);
    watched.image = std::move(probe.image);
  }
  return faults;
}

}  // namespace prox::api
