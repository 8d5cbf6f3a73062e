// What a host has given a model, and what is wrong with it.
#pragma once

#include "lang/embed/api/arrays.hpp"
#include "lang/embed/api/hosted.hpp"
#include "lang/embed/pipeline.hpp"

namespace prox::api {

// Keeps a pipeline's bindings in step with the host's. A fault stands until its name is given again.
class HostInputs {
 public:
  HostInputs(Pipeline& pipeline, HostGuard& guard) : pipeline_(pipeline), guard_(guard) {}

  void bind(const std::string& name, ArrayView array, std::vector<bool> booleans);
  void bind_file(const std::string& name, const std::string& path);
  void set(const std::string& name, const ArrayView& array, std::vector<bool> booleans);
  void set_expression(const std::string& name, const std::string& expression);
  void unbind(const std::string& name);
  void define(const std::string& name, HostFunction function);
  void define(const std::string& name, HostOperator map);

  // Finds what the host has changed in place or on disk, and gives the faults that stand.
  Diagnostics refresh();

 private:
  struct WatchedOperator {
    HostOperator map;
    std::optional<std::vector<double>> image;
  };

  void note_booleans(const std::string& name, const std::vector<bool>& booleans);
  void clear_function(const std::string& name);

  Pipeline& pipeline_;
  HostGuard& guard_;
  std::map<std::string, WatchedArray> arrays_;
  std::map<std::string, std::vector<bool>> booleans_;
  std::map<std::string, WatchedOperator> operators_;
  std::map<std::string, std::string> value_faults_, function_faults_;
};

// The messages for those faults.
Diagnostic unusable_array(const std::string& name, const std::string& fault);
Diagnostic unusable_definition(const std::string& name, const std::string& fault);

}  // namespace prox::api
