// Finding what a name means, and saying why it means nothing.
#include <fmt/core.h>

#include <numbers>

#include "lang/check/expressions/arguments.hpp"
#include "lang/check/expressions/evaluator.hpp"
#include "stdlib/constants/nearest.hpp"

namespace prox::checking {
namespace {

constexpr std::pair<std::string_view, double> library_values[] = {
    {"inf", infinity}, {"pi", std::numbers::pi}, {"true", 1}, {"false", 0}};

Value library_value(std::string_view name) {
  for (const auto& [known, number] : library_values) {
    if (known != name) continue;
    Value value = Value::scalar(number);
    value.data.mask = name == "true" || name == "false";
    return value;
  }
  return {};
}

// What other tools call our functions.
constexpr std::pair<std::string_view, std::string_view> foreign_names[] = {
    {"hstack", "hcat"},   {"vstack", "vcat"},       {"maximum", "max"},          {"minimum", "min"},
    {"size", "rows"},     {"len", "length"},        {"numel", "length"},         {"ln", "log"},
    {"relu", "pos"},      {"softplus", "logistic"}, {"sumsq", "sum_squares"},    {"nuclear_norm", "norm_nuc"},
    {"identity", "eye"},  {"cholesky", "chol"},     {"convolve", "conv"},        {"isnan", "ismissing"},
    {"read_csv", "load"}, {"entropy", "entr"},      {"logsumexp", "log_sum_exp"}};

// Hints cost a search of every name, which a file of nothing but errors should not pay each time.
constexpr std::size_t most_hints = 200;

std::string did_you_mean(std::string_view name, std::span<const std::string> candidates) {
  const std::string nearest = constants::nearest_word(name, candidates);
  return nearest.empty() ? "" : fmt::format("did you mean `{}`?", nearest);
}

}  // namespace

const Evaluator::Local* Evaluator::find_local(std::string_view name) const {
  for (std::size_t k = locals_.size(); k > frame_.first_local; --k) {
    if (locals_[k - 1].name == name) return &locals_[k - 1];
  }
  return nullptr;
}

const Global* Evaluator::find_global(std::string_view name) const {
  const auto found = scope.global_places.find(name);
  const bool is_visible = found != scope.global_places.end() && found->second < frame_.globals;
  return is_visible ? &scope.globals[found->second] : nullptr;
}

const Definition* Evaluator::find_definition(std::string_view name) const {
  const auto found = scope.definition_places.find(name);
  const bool is_visible = found != scope.definition_places.end() && found->second < frame_.definitions;
  return is_visible ? &scope.definitions[found->second] : nullptr;
}

Value Evaluator::lookup(std::string_view name, SourceSpan span) {
  if (const Local* local = find_local(name)) {
    trail_.lowest_local = std::min<std::size_t>(trail_.lowest_local, local - locals_.data());
    return local->value;
  }
  if (const Global* global = find_global(name)) {
    if (global->kind == DeclaredName::Kind::output && !in_output) {
      report(span, "output-in-model",
             fmt::format("`{}` is an output, which only later outputs may use", name), "declare it with let");
      return {};
    }
    reads.push_back(global - scope.globals.data());
    return global->value;
  }
  Value value = library_value(name);
  if (value.is_unknown()) report_unknown_name(name, span);
  return value;
}

const LibraryFunction* Evaluator::find_function(const Expr& call) const {
  const auto own = scope.host_functions.find(call.text);
  const bool is_hosts = own != scope.host_functions.end() && call.span.file != prelude_file;
  return is_hosts ? own->second.get() : find_library_function(call.text);
}

void Evaluator::report_unknown_name(std::string_view name, SourceSpan span) {
  if (frame_.speculating) throw lanes::NotUniform();
  if (!reported_names_.emplace(name).second) {
    ++errors_;
    return;
  }
  std::string hint;
  if (const auto later = announced.find(name);
      later != announced.end() && reported_names_.size() < most_hints) {
    hint = fmt::format("it is declared on line {}, and can be used only after that", line_of(later->second));
  } else if (find_definition(name) || find_library_function(name)) {
    hint = fmt::format("`{0}` is a function: call it as {0}(...)", name);
  } else if (reported_names_.size() < most_hints) {
    std::vector<std::string> names;
    for (std::size_t k = frame_.first_local; k < locals_.size(); ++k) names.emplace_back(locals_[k].name);
    for (std::size_t k = 0; k < std::min(frame_.globals, scope.globals.size()); ++k) {
      names.emplace_back(scope.globals[k].name);
    }
    for (const auto& value : library_values) names.emplace_back(value.first);
    hint = did_you_mean(name, names);
  }
  report(span, "unknown-name", fmt::format("unknown name `{}`", name),
         hint.empty() ? "declare it first, with data, param, let or var" : hint);
}

void Evaluator::report_unknown_function(const Expr& call) {
  if (frame_.speculating) throw lanes::NotUniform();
  const std::string& name = call.text;
  if (scope.lacks_import || !reported_names_.emplace(name + "()").second) {
    ++errors_;
    return;
  }
  const SourceSpan span{call.span.file, call.span.begin,
                        call.span.begin + static_cast<std::uint32_t>(name.size())};
  std::string hint;
  if (find_local(name) || find_global(name)) {
    hint = fmt::format("`{0}` is a value: index it as {0}[...], or multiply with *", name);
  } else if (const auto* foreign =
                 std::ranges::find(foreign_names, name, [](const auto& pair) { return pair.first; });
             foreign != std::end(foreign_names)) {
    hint = fmt::format("did you mean `{}`?", foreign->second);
  } else if (reported_names_.size() < most_hints) {
    if (const auto later = announced.find(name); later != announced.end()) {
      const SourceSpan own = later->second;
      if (own.file == span.file && own.begin <= span.begin && span.end <= own.end) {
        return report(span, "recursion",
                      fmt::format("`{}` calls itself, and a def may not be recursive", name),
                      "write the repetition as a loop, as in sum(... for k in 1:n)");
      }
      hint = fmt::format("it is declared on line {}, and can be used only after that", line_of(own));
    } else {
      std::vector<std::string> names;
      for (const Definition& definition : scope.definitions) names.push_back(definition.statement->name.text);
      for (const auto& function : scope.host_functions) names.push_back(function.first);
      for (const LibraryFunction& function : library_functions()) names.emplace_back(function.name);
      hint = did_you_mean(name, names);
    }
  }
  report(span, "unknown-function", fmt::format("unknown function `{}`", name),
         hint.empty() ? "`prox doc` lists the functions" : hint);
}

void Evaluator::check_call(const Expr& call) {
  const Definition* definition = find_definition(call.text);
  const LibraryFunction* function = find_function(call);
  if (!definition && !function) return report_unknown_function(call);
  if (definition ? definition->broken : has_generator(call) && is_fold(call.text)) return;
  const Matched matched = definition ? match_arguments(call, *definition->statement)
                                     : match_arguments(call, function->parameters, function->variadic);
  if (const auto* error = std::get_if<ArgumentError>(&matched))
    report(error->span, "bad-call", error->message, error->hint);
}

void Evaluator::check_names(std::span<const Expr> loops, const Expr& body,
                            std::span<const std::string_view> bound) {
  const Nested nested(*this);
  for (const std::string_view name : bound) locals_.push_back({name});
  for (const Expr& clause : loops) {
    check_names(clause.children[0]);
    if (clause.kind == ast::Kind::loop) locals_.push_back({clause.text});
  }
  check_names(body);
}

void Evaluator::check_names(const Expr& expr) {
  if (expr.kind == ast::Kind::generator)
    return check_names(std::span(expr.children).subspan(1), expr.children[0]);
  if (expr.kind == ast::Kind::call) check_call(expr);
  if (expr.kind == ast::Kind::name) lookup(expr.text, expr.span);
  const bool names_a_set = !expr.operators.empty() && expr.operators[0].op == ast::Op::in;
  for (const Expr& child : std::span(expr.children).first(names_a_set ? 1 : expr.children.size()))
    check_names(child);
}

}  // namespace prox::checking
