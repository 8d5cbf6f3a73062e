#include "lang/embed/settings.hpp"

#include <algorithm>
#include <cmath>

#include "lang/embed/wording.hpp"
#include "solver/driver/method.hpp"

namespace prox {
namespace {

using Textbook = TextbookOptions;

constexpr double largest_count = 1e18;
constexpr double most_threads = 1024;

bool is_whole(double value, double least, double most) {
  return value >= least && value <= most && value == std::floor(value);
}

bool is_positive(double value) { return value > 0 && value < infinity; }

template <class Field>
bool set_if(bool allowed, Field& field, double value) {
  if (allowed) field = static_cast<Field>(value);
  return allowed;
}

std::vector<std::string_view> method_names() {
  std::vector<std::string_view> names{"auto"};
  for (const Method& method : methods()) names.push_back(method.name);
  return names;
}

std::vector<Setting> general_settings() {
  return {{"method",
           "NAME",
           "The method (default: auto)",
           "",
           method_names(),
           {},
           nullptr,
           [](Options& o, std::size_t word) { o.method = method_names()[word]; }},
          {"tol",
           "NUMBER",
           "Relative accuracy of the objective and the constraints (default: 1e-6)",
           "a number between 0 and 1",
           {},
           {},
           [](Options& o, double v) { return set_if(v > 0 && v < 1, o.tol, v); }},
          {"max_iter",
           "N",
           "Stop after this many iterations",
           "a whole number, 0 or more",
           {},
           {},
           [](Options& o, double v) {
             if (!is_whole(v, 0, infinity)) return false;
             o.max_iter = static_cast<Index>(std::min(v, largest_count));
             return true;
           }},
          {"time_limit",
           "SECONDS",
           "Stop each solve after this long",
           "a number of seconds, 0 or more",
           {},
           {},
           [](Options& o, double v) { return set_if(v >= 0, o.time_limit, v); }},
          {"threads",
           "N",
           "Threads to use (default: one for each core)",
           "a whole number from 1 to 1024",
           {},
           {},
           [](Options& o, double v) { return set_if(is_whole(v, 1, most_threads), o.threads, v); }}};
}

std::vector<Setting> gradient_settings() {
  const std::vector<std::string_view> searching{"gradient", "ista", "fista"};
  return {{"step",
           "STEP",
           "A number, lipschitz (1/L) or backtracking",
           "a positive number",
           {"lipschitz", "backtracking"},
           {"gradient", "ista", "fista", "subgradient", "proximal-point"},
           [](Options& o, double v) {
             o.textbook.step_rule = Textbook::StepRule::fixed;
             return set_if(is_positive(v), o.textbook.step, v);
           },
           [](Options& o, std::size_t word) {
             o.textbook.step_rule =
                 word == 0 ? Textbook::StepRule::lipschitz : Textbook::StepRule::backtracking;
           }},
          {"shrink",
           "NUMBER",
           "What backtracking multiplies the step by (default: 0.5)",
           "a number between 0 and 1",
           {},
           searching,
           [](Options& o, double v) { return set_if(v > 0 && v < 1, o.textbook.shrink, v); }},
          {"initial_step",
           "NUMBER",
           "Where backtracking begins (default: 1)",
           "a positive number",
           {},
           searching,
           [](Options& o, double v) { return set_if(is_positive(v), o.textbook.initial_step, v); }},
          {"momentum",
           "RULE",
           "FISTA's momentum: tau (default) or ratio",
           "",
           {"tau", "ratio"},
           {"fista"},
           nullptr,
           [](Options& o, std::size_t word) { o.textbook.momentum = static_cast<Textbook::Momentum>(word); }},
          {"restart",
           "BOOL",
           "Restart FISTA's momentum when it points uphill",
           "true or false",
           {},
           {"fista"},
           [](Options& o, double v) { return set_if(is_whole(v, 0, 1), o.textbook.restart, v); }}};
}

std::vector<Setting> subgradient_settings() {
  const std::vector<std::string_view> only{"subgradient"};
  return {{"schedule",
           "RULE",
           "The subgradient step: constant, sqrt (default) or harmonic",
           "",
           {"constant", "sqrt", "harmonic"},
           only,
           nullptr,
           [](Options& o, std::size_t word) { o.textbook.schedule = static_cast<Textbook::Schedule>(word); }},
          {"average",
           "BOOL",
           "Return the step-weighted mean in place of the best point",
           "true or false",
           {},
           only,
           [](Options& o, double v) { return set_if(is_whole(v, 0, 1), o.textbook.average, v); }},
          {"batch",
           "N",
           "Rows of the loss in a subgradient step (default: all)",
           "a positive whole number",
           {"all"},
           only,
           [](Options& o, double v) { return set_if(is_whole(v, 1, largest_count), o.textbook.batch, v); },
           [](Options& o, std::size_t) { o.textbook.batch = 0; }},
          {"order",
           "RULE",
           "The order of the batches: random (default) or cyclic",
           "",
           {"random", "cyclic"},
           only,
           nullptr,
           [](Options& o, std::size_t word) { o.textbook.order = static_cast<Textbook::BatchOrder>(word); }}};
}

}  // namespace

const std::vector<Setting>& all_settings() {
  static const std::vector<Setting> table = [] {
    std::vector<Setting> rows;
    for (const auto group : {general_settings, gradient_settings, subgradient_settings}) {
      for (Setting& row : group()) rows.push_back(std::move(row));
    }
    return rows;
  }();
  return table;
}

const Setting* find_setting(std::string_view name) {
  const auto found = std::ranges::find(all_settings(), name, &Setting::name);
  return found == all_settings().end() ? nullptr : &*found;
}

std::optional<std::string> apply_setting(const Setting& setting, const SettingValue& value,
                                         Options& options) {
  if (const double* number = std::get_if<double>(&value)) {
    if (setting.set_number != nullptr && setting.set_number(options, *number)) return std::nullopt;
  } else if (const auto word = std::ranges::find(setting.words, std::get<std::string>(value));
             word != setting.words.end()) {
    setting.set_word(options, word - setting.words.begin());
    return std::nullopt;
  }
  return allowed_values(setting);
}

std::string allowed_values(const Setting& setting) {
  std::vector<std::string> allowed;
  if (!setting.numbers.empty()) allowed.emplace_back(setting.numbers);
  for (const std::string_view word : setting.words) allowed.push_back('"' + std::string(word) + '"');
  return listed(allowed, "or");
}

}  // namespace prox
