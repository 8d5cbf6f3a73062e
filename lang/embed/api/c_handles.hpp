// What the C interface's handles hold.
#pragma once

#include "prox/prox.h"
#include "prox/prox.hpp"

struct prox_model {
  prox::Model model;
  prox::SolveOptions options;
  std::string message;
  bool in_call = false;
};

struct prox_result {
  prox::Result result;
  std::string json;  // made when it is first asked for
};
