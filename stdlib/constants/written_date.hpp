// A date as people and programs write it.
#pragma once

#include <optional>
#include <string_view>

namespace prox::constants {

struct WrittenDate {
  int year = 0, month = 0, day = 0;
  bool may_turn = false;       // its day and month may be the other way round, as in 01/02/2024
  bool lacks_century = false;  // and `year` is under 100
  double time = 0;             // in days after midnight, less the offset of its zone
};

// Nothing unless it is one. Where the year has two digits, it is the last number unless `year_first`.
std::optional<WrittenDate> read_date(std::string_view text, bool year_first);

}  // namespace prox::constants
