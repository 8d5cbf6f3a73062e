// Calls of the library's functions and of defs.
#include "lang/check/values/calls.hpp"

#include <fmt/core.h>

#include "lang/check/expressions/arguments.hpp"
#include "lang/check/expressions/evaluator.hpp"
#include "lang/check/expressions/ranges.hpp"
#include "lang/check/values/structural.hpp"
#include "lang/divided/division.hpp"
#include "lang/divided/operations.hpp"

namespace prox::checking {
namespace {

using constants::is_unsaid;

// Habits differ on what the mean of a matrix is.
void require_by(const LibraryFunction& function, std::span<const Value> arguments) {
  if (function.name != "mean" && function.name != "std" && function.name != "median") return;
  const Value& x = arguments[0];
  if (x.holds_variable || x.own_shape().is_line() || !is_unsaid(arguments[1].data)) return;
  throw CallError(
      fmt::format("`{}` of a {} matrix must say which, with `by`", function.name, describe(x.shape)),
      R"(by = "col" gives one value for each column, by = "row" one for each row, by = "all" one in all)");
}

std::vector<std::string> missing_marks(const Constant& value) {
  if (!value.shape().is_line()) throw CallError("`missing` takes a string, a number, or a list of either");
  if (const constants::Text* text = value.shape().cols == 1 ? value.text_column(0) : nullptr)
    return text->cells;
  std::vector<std::string> marks;
  for (const double number : constants::flatten(value.numbers())) marks.push_back(fmt::format("{}", number));
  return marks;
}

LoadOptions load_options(std::span<const Parameter> parameters, std::span<const Value> arguments) {
  LoadOptions options;
  const std::map<std::string_view, std::optional<bool>*> switches{
      {"header", &options.header}, {"index", &options.index},       {"totals", &options.totals},
      {"notes", &options.notes},   {"comments", &options.comments}, {"spacers", &options.spacers}};
  for (std::size_t k = 1; k < parameters.size(); ++k) {
    const std::string_view name = parameters[k].name;
    const Constant& value = arguments[k].data;
    if (is_unsaid(value)) continue;
    if (switches.contains(name)) {
      if (value.as_string())
        throw CallError(fmt::format("`{}` must be true or false", name), "leave out the quotes");
      *switches.at(name) = constants::to_number(value, name) != 0;
    } else if (name == "missing") {
      options.missing = missing_marks(value);
    } else if (name == "skip") {
      options.skip = constants::to_size(value, "skip");
    } else if (name == "sheet") {
      options.sheet =
          value.as_string() ? *value.as_string() : std::to_string(constants::to_size(value, "sheet"));
    } else if (!value.as_string()) {
      throw CallError(fmt::format("`{}` must be a string", name), "put it in double quotes");
    } else {
      (name == "name"      ? options.name
       : name == "sep"     ? options.sep
       : name == "decimal" ? options.decimal
                           : options.encoding) = *value.as_string();
    }
  }
  return options;
}

template <class T>
void append(std::string& key, const T& part) {
  key.append(reinterpret_cast<const char*>(&part), sizeof part);
}

// Equal keys mean the same def on the same values.
std::string expansion_key(const ast::Statement& definition, std::span<const Value> arguments,
                          bool in_output) {
  std::string key;
  append(key, reinterpret_cast<std::uintptr_t>(&definition));
  append(key, in_output);
  for (const Value& value : arguments) {
    const Matrix& a = value.data.matrix;
    for (const Index part :
         {static_cast<Index>(value.kind), Index{value.node}, value.shape.rows, value.shape.cols,
          value.each ? value.each->rows : -1, Index{value.holds_variable}, Index{value.data.mask}}) {
      append(key, part);
    }
    const bool is_number = value.is_constant() && value.shape.is_scalar();
    append(key, is_number ? a(0, 0) : static_cast<double>(a.order()));
    for (const void* part : std::initializer_list<const void*>{
             is_number ? nullptr : a.values().data(), a.starts(), a.low_rank(), value.data.text.get(),
             value.data.boolean_columns.get(), value.data.row_names.get(), value.data.col_names.get(),
             value.size_names.get(), value.share.get()}) {
      append(key, reinterpret_cast<std::uintptr_t>(part));
    }
  }
  return key;
}

}  // namespace

Value Evaluator::call(const Expr& expr) {
  if (const Definition* definition = find_definition(expr.text)) {
    if (!definition->broken) {
      const Nested nested(*this);
      if (definition->size > max_steps)
        frame_.last_step = std::min(frame_.last_step, steps_ + max_shared_steps);
      return expand(expr, *definition->statement, definition->globals, definition - scope.definitions.data());
    }
  } else if (const LibraryFunction* function = find_function(expr)) {
    if (has_generator(expr) && is_fold(expr.text)) return fold(expr);
    if (function->definition) return expand(expr, *function->definition, 0, 0);
    return as_load(expr) ? load(&expr, expr.span) : call_library(expr, *function);
  }
  check_call(expr);
  for (const Expr& argument : expr.children) {
    if (argument.kind == ast::Kind::generator) check_names(argument);
    evaluate(argument.kind == ast::Kind::named ? argument.children[0] : argument);
  }
  trail_.variable = false;
  return {};
}

// Nothing if an argument is unknown or has an error.
std::optional<std::vector<Value>> Evaluator::library_arguments(const LibraryFunction& function,
                                                               std::span<const Expr* const> given) {
  std::vector<Value> arguments;
  arguments.reserve(given.size());
  bool usable = true;
  for (std::size_t k = 0; k < given.size(); ++k) {
    const Parameter& parameter = function.parameters[k < function.parameters.size() ? k : 0];
    const Rows rows =
        parameter.kind == Parameter::Kind::text || function.name == "load" ? Rows::whole : Rows::divided;
    const Value& value =
        arguments.emplace_back(given[k] ? evaluate(*given[k], rows) : fallback_of(parameter));
    usable = usable && !value.is_unknown();
    if (parameter.kind == Parameter::Kind::expression || !given[k]) continue;
    if (function.constant && value.holds_variable && !in_output) {
      report(given[k]->span, "needs-constant",
             fmt::format("`{}` takes constants, but this holds a variable", function.name),
             "in an output the variables count as constants");
      usable = false;
    } else if (value.holds_variable) {
      usable = require_constant(value, given[k]->span,
                                fmt::format("the argument `{}` of `{}`", parameter.name, function.name)) &&
               usable;
    }
    if (parameter.kind == Parameter::Kind::text && usable && (value.each || !value.data.as_string())) {
      if (!value.is_pending()) {
        report(given[k]->span, "bad-call",
               fmt::format("the argument `{}` of `{}` must be a string", parameter.name, function.name),
               fmt::format("it is called as {}",
                           signature(function.name, function.parameters, function.variadic)));
      }
      usable = false;
    }
  }
  return usable ? std::optional(std::move(arguments)) : std::nullopt;
}

Value Evaluator::apply_library(const LibraryFunction& function, std::span<Value> arguments,
                               std::vector<Doubt>& doubts) {
  require_by(function, arguments);
  if (function.structural) return function.structural->apply(graph, arguments);
  if (function.builtin) return lanes::call_builtin(graph, *function.builtin, arguments);
  if (function.name == "find" && arguments[0].each) return nonzeros_in_each_pass(arguments[0]);
  const bool is_entrywise = function.constant->result == constants::Function::Result::entrywise;
  if (!is_entrywise && lanes::count_passes(arguments) > 0) throw lanes::NotUniform();
  const std::optional<Shape> each = lanes::align(graph, arguments);
  return lanes::varying(call_constant(*function.constant, arguments, &doubts), each);
}

Value Evaluator::call_library(const Expr& expr, const LibraryFunction& function) {
  const Matched matched = match_arguments(expr, function.parameters, function.variadic);
  if (std::holds_alternative<ArgumentError>(matched)) {
    check_names(expr);
    return {};
  }
  const auto& given = std::get<0>(matched);
  const std::size_t first_read = reads.size();
  std::optional<std::vector<Value>> arguments = library_arguments(function, given);
  if (function.structural && function.structural->measures) trail_.variable = false;
  if (!arguments) return {};
  graph.span = visible(expr.span);
  warn(expr.span, doubt_of_call(function, *arguments));
  auto passes = names_of_passes(*arguments);
  const Index rows = arguments->empty() ? 0 : arguments->front().shape.rows;
  std::vector<Doubt> doubts;
  const auto operation = [&](std::span<Value> values) {
    Value result = apply_library(function, values, doubts);
    if (tracer) tracer->carry(result, values);
    return result;
  };
  try {
    Value result =
        files.division ? divided::call(*this, function, *arguments, operation) : operation(*arguments);
    result.loop_names = std::move(passes);
    for (Doubt& doubt : doubts) warn(expr.span, std::move(doubt));
    if (function.name == "complete" && rows > 0 && result.is_constant() && result.shape.rows == 0)
      warn_of_empty(expr.span, "`complete` leaves no rows, since each misses a cell", first_read);
    return result;
  } catch (const CallError& error) {
    const Expr* culprit =
        error.argument >= 0 && error.argument < std::ssize(given) ? given[error.argument] : nullptr;
    report((culprit ? *culprit : expr).span, "bad-call", error.what(), error.hint);
    return {};
  }
}

const Expr* Evaluator::as_load(const Expr& expr) const {
  if (expr.kind == ast::Kind::group) return as_load(expr.children[0]);
  return expr.kind == ast::Kind::call && expr.text == "load" && !find_definition("load") ? &expr : nullptr;
}

Value Evaluator::load(const Expr* call, SourceSpan span, const std::string& name, const std::string* bound) {
  LoadOptions options;
  std::string path;
  if (call) {
    const LibraryFunction& function = *find_library_function("load");
    const Matched matched = match_arguments(*call, function.parameters, false);
    if (std::holds_alternative<ArgumentError>(matched)) {
      check_names(*call);
      return {};
    }
    const std::optional<std::vector<Value>> arguments = library_arguments(function, std::get<0>(matched));
    if (!arguments || !std::ranges::all_of(*arguments, &Value::is_constant)) return {};
    if (lanes::count_passes(*arguments) > 0) throw lanes::NotUniform();
    options = load_options(function.parameters, *arguments);
    path = *arguments->front().data.as_string();
  }
  const LoadedTable& table = bound ? files.load_bound(name, *bound, options, span)
                                   : files.load(files.resolve(path, span.file), options, span);
  if (!tracer) return table.divided.share ? table.divided : table.value;
  const Constant tagged = tracer->tag(table.value, table.parts, {});
  return table.divided.share ? shared(tagged, table.divided.share->layout) : tagged;
}

Value Evaluator::expand(const Expr& expr, const ast::Statement& definition, std::size_t globals,
                        std::size_t definitions) {
  const Matched matched = match_arguments(expr, definition);
  if (std::holds_alternative<ArgumentError>(matched)) {
    check_names(expr);
    return {};
  }
  const auto& given = std::get<0>(matched);
  std::vector<Value> arguments(given.size());
  for (std::size_t k = 0; k < given.size(); ++k) {
    if (given[k]) arguments[k] = evaluate(*given[k], Rows::divided);
  }
  const Nested nested(*this);
  frame_ = {locals_.size(),
            globals,
            definitions,
            expr.span.file == prelude_file ? frame_.call : &expr,
            true,
            frame_.speculating,
            frame_.last_step};
  for (std::size_t k = 0; k < given.size(); ++k) {
    const ast::Declaration& parameter = definition.declarations[k];
    if (!given[k]) arguments[k] = evaluate(*parameter.value, Rows::divided);
    locals_.push_back({parameter.name.text, arguments[k]});
  }
  Value result = expand_body(definition, std::move(arguments));
  trail_.variable = false;
  return result;
}

// Defs that each call the one before twice would otherwise take exponential time.
Value Evaluator::expand_body(const ast::Statement& definition, std::vector<Value> arguments) {
  constexpr Index worth_remembering = 64;  // steps
  if (!expansions_.empty()) {
    if (const auto known = expansions_.find(expansion_key(definition, arguments, in_output));
        known != expansions_.end()) {
      reads.insert(reads.end(), known->second.reads.begin(), known->second.reads.end());
      return known->second.result;
    }
  }
  const Index first_step = steps_;
  const std::size_t first_read = reads.size();
  Value result = evaluate(definition.value, Rows::divided);
  if (steps_ - first_step >= worth_remembering) {
    constexpr std::size_t most_kept = 4096;
    if (expansions_.size() == most_kept) expansions_.clear();
    const std::span own_reads = compact_reads(first_read);
    std::string key = expansion_key(definition, arguments, in_output);
    expansions_[std::move(key)] = {std::move(arguments), result, {own_reads.begin(), own_reads.end()}};
  }
  return result;
}

}  // namespace prox::checking
