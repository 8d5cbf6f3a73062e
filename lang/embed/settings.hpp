// The settings of a solve. One table feeds `option`, the flags, the help and completion.
#pragma once

#include <map>
#include <optional>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "solver/driver/options.hpp"

namespace prox {

using SettingValue = std::variant<double, std::string>;  // true and false are 1 and 0
using Settings = std::map<std::string, SettingValue>;    // by the name of the option: "max_iter"

struct Setting {
  std::string_view name;
  std::string_view placeholder;  // for its value, in the help
  std::string_view summary;
  std::string_view numbers;               // those that it takes, in words; empty if it takes none
  std::vector<std::string_view> words;    // those that it takes
  std::vector<std::string_view> methods;  // those that read it; empty if all do
  // False if the value is not allowed. A word is passed as its position in `words`.
  bool (*set_number)(Options&, double) = nullptr;
  void (*set_word)(Options&, std::size_t) = nullptr;

  bool is_switch() const { return placeholder == "BOOL"; }
};

const std::vector<Setting>& all_settings();
const Setting* find_setting(std::string_view name);

// In words: "a positive number".
std::string allowed_values(const Setting& setting);

// Gives allowed_values if the value is refused.
std::optional<std::string> apply_setting(const Setting& setting, const SettingValue& value, Options& options);

}  // namespace prox
