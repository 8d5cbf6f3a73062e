#include "stdlib/functions/support/calls.hpp"
#include "stdlib/functions/support/kinked.hpp"

namespace prox {

Builtin pos_builtin() {
  return {.name = "pos",
          .parameters = {x_parameter},
          .group = entry_by_entry,
          .formula = "max(x, 0)",
          .summary = "The positive part.",
          .shape = broadcast_shape,
          .form = [](const Arguments& a) {
            return entrywise_form(a, kinked_function("pos", a[0].shape.size(), {.right = 1.0}));
          }};
}

Builtin neg_builtin() {
  return {.name = "neg",
          .parameters = {x_parameter},
          .group = entry_by_entry,
          .formula = "max(−x, 0)",
          .summary = "The size of the negative part.",
          .shape = broadcast_shape,
          .form = [](const Arguments& a) {
            return entrywise_form(a, kinked_function("neg", a[0].shape.size(), {.left = -1.0}));
          }};
}

Builtin hinge_builtin() {
  return {.name = "hinge",
          .parameters = {x_parameter},
          .group = entry_by_entry,
          .formula = "max(0, 1 − x)",
          .summary = "The support vector machine's loss on a margin.",
          .shape = broadcast_shape,
          .form = [](const Arguments& a) {
            return entrywise_form(a,
                                  kinked_function("hinge", a[0].shape.size(), {.kink = 1.0, .left = -1.0}));
          }};
}

}  // namespace prox
