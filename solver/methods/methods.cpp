#include "solver/methods/one_prox.hpp"

namespace prox {

const std::vector<Method>& methods() {
  static const std::vector<Method> all{
      one_prox_method(),
  };
  return all;
}

}  // namespace prox
