// A caller's arrays as the checker's bindings.
#pragma once

#include <optional>
#include <string>

#include "lang/check/checker.hpp"
#include "prox/array_view.hpp"

namespace prox::api {

// Why the view's sizes and pointers cannot be right; empty if they can. It reads none of the arrays.
std::string outline_fault(const ArrayView& view);
// The same for the indices of a sparse view whose outline is right.
std::string index_fault(const ArrayView& view);

// Of a view that has neither fault.
Matrix copied_matrix(const ArrayView& view);

// The numbers with the view's names and text, and the booleans of Table.
Table table_of(Matrix numbers, const ArrayView& view, std::vector<bool> booleans);
bool is_plain(const ArrayView& view, const std::vector<bool>& booleans);

// Follows an array that its owner may change between two solves. Everything that the library keeps knows
// data by its storage, so a vector or a small matrix is given to it as a copy, which is made anew when the
// numbers change, and all that does not depend on it is kept. Any other matrix is lent as it is.
class WatchedArray {
 public:
  struct Change {
    std::string fault;  // if not empty, the array cannot be used
    DataBinding binding;
    bool spoils_caches = false;  // storage that was lent earlier has changed, or may be gone
  };

  // The view's outline must be right.
  void watch(ArrayView view, std::vector<bool> booleans);
  // Nothing if the array is as it was at the last look.
  std::optional<Change> look();
  bool is_lent() const { return lent_; }

 private:
  ArrayView view_;
  std::vector<bool> booleans_;
  std::optional<std::size_t> fingerprint_;
  bool lent_ = false;
};

}  // namespace prox::api
