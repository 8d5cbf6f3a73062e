// The linear functions of the standard library.
#pragma once

#include "stdlib/builtin.hpp"

namespace prox {

Builtin diff_builtin();
Builtin cumsum_builtin();
Builtin conv_builtin();
Builtin conv2_builtin();
Builtin dct_builtin();
Builtin idct_builtin();
Builtin kron_builtin();

}  // namespace prox
