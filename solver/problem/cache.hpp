#pragma once

#include <map>
#include <memory>
#include <typeindex>

namespace prox {

// What methods keep from one solve to the next in a sweep or a control loop: Gram matrices,
// factorisations, working sets. One object of each type. Its user checks that it still fits the problem,
// by Operator::same_as or Matrix::same_storage.
class Cache {
 public:
  template <class Kept>
  Kept& get() {
    std::shared_ptr<void>& slot = kept_[typeid(Kept)];
    if (!slot) slot = std::make_shared<Kept>();
    return *static_cast<Kept*>(slot.get());
  }

 private:
  std::map<std::type_index, std::shared_ptr<void>> kept_;
};

}  // namespace prox
