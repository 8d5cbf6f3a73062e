// What the readers of MATLAB's two kinds of file share.
#pragma once

#include "stdlib/data/input.hpp"

namespace prox::data {

// A symbol of matio, or of the HDF5 that it brings. Throws DataError if there is none.
void* matio_symbol(const char* name);

// Version 7.3, which is HDF5. Only one thread may be in it at a time.
Table read_mat73(const Input& input, const LoadOptions& options);

[[noreturn]] void fail_on_class(const Input& input, const std::string& name);
[[noreturn]] void fail_on_rank(const Input& input, const std::string& name, int rank);
// rows * cols, if a dense array of a .mat file may have so many.
Index checked_mat_size(const Input& input, Shape shape);

}  // namespace prox::data
