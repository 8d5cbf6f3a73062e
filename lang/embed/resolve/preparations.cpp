#include <cstring>

#include "lang/embed/resolve/prepared.hpp"

namespace prox {
namespace {

// In a larger model compiling is a small share of a solve, and a second compilation would be felt.
constexpr Index most_prepared_unknowns = 20'000;
constexpr Index most_input_entries = 20'000;
// Each attempt costs a compilation, so a caller who keeps changing other things is left alone.
constexpr int most_attempts = 8;

bool same_value(const Matrix& a, const Matrix& b) {
  if (a.same_storage(b)) return true;
  return !a.is_sparse() && !b.is_sparse() && a.shape() == b.shape() && a.order() == b.order() &&
         a.stored() > 0 && a.stored() <= most_input_entries &&
         std::memcmp(a.values().data(), b.values().data(), a.values().size_bytes()) == 0;
}

bool same_value(const std::string& a, const std::string& b) { return a == b; }

bool same_value(const Table& a, const Table& b) {
  const auto same_text = [](const auto& x, const auto& y) {
    return x.first == y.first && x.second.cells == y.second.cells;
  };
  return same_value(a.numbers, b.numbers) && a.column_names == b.column_names && a.row_names == b.row_names &&
         std::ranges::equal(a.text, b.text, same_text);
}

template <class Binding>
void add_changes(const std::map<std::string, Binding>& before, const std::map<std::string, Binding>& now,
                 std::set<std::string>& names) {
  for (const auto& [name, binding] : now) {
    const auto earlier = before.find(name);
    const auto unchanged = [&]<class Value>(const Value& value) {
      const Value* old = std::get_if<Value>(&earlier->second);
      return old != nullptr && same_value(*old, value);
    };
    if (earlier == before.end() || !std::visit(unchanged, binding)) names.insert(name);
  }
  for (const auto& binding : before) {
    if (!now.contains(binding.first)) names.insert(binding.first);
  }
}

std::set<std::string> changed_names(const Bindings& before, const Bindings& now) {
  std::set<std::string> names;
  add_changes(before.data, now.data, names);
  add_changes(before.params, now.params, names);
  return names;
}

bool can_be_inputs(const Bindings& bindings, const std::set<std::string>& names) {
  Index entries = 0;
  for (const std::string& name : names) {
    const Matrix* matrix = plain_binding(bindings, name);
    if (matrix == nullptr || matrix->stored() == 0) return false;
    entries += matrix->stored();
  }
  return entries <= most_input_entries;
}

}  // namespace

std::unique_ptr<Prepared> Preparations::take(const Bindings& bindings, const Settings& settings,
                                             Options& options) {
  if (!prepared_) return nullptr;
  const bool same_files =
      bindings.files.access == last_->files.access && bindings.files.folder == last_->files.folder;
  // A name that is bound both as data and as a parameter is an error, for the checker to report.
  const bool same_names =
      bindings.data.size() == last_->data.size() && bindings.params.size() == last_->params.size();
  if (!same_files || !same_names || !std::ranges::includes(inputs_, changed_names(*last_, bindings)))
    return nullptr;
  Diagnostics diagnostics;
  options = resolve_options(prepared_->checked.options, settings, diagnostics);
  if (!diagnostics.empty() || options.method != method_ || !prepared_->move_to(bindings)) return nullptr;
  attempts_ = 0;
  return std::move(prepared_);
}

void Preparations::note(Checker& checker, const Bindings& bindings, const std::vector<NamedValue>& params,
                        const Planned& planned, const Options& options) {
  const bool had_one = prepared_ != nullptr;
  prepared_.reset();
  if (planned.form.problem.size > most_prepared_unknowns || attempts_ == most_attempts) return;
  const std::set<std::string> changed = last_ ? changed_names(*last_, bindings) : std::set<std::string>();
  last_ = bindings;

  const auto attempt = [&](const std::set<std::string>& names) {
    if (prepared_ || names.empty() || attempts_ == most_attempts || refused_.contains(names)) return;
    if (can_be_inputs(bindings, names)) {
      ++attempts_;
      prepared_ = Prepared::of(checker, bindings, names, planned, options);
    }
    if (!prepared_) return void(refused_.insert(names));
    inputs_ = names;
    method_ = options.method;
    prepared_->checked.params = params;
  };
  std::set<std::string> all = changed;
  if (had_one) all.insert(inputs_.begin(), inputs_.end());
  attempt(all);
  attempt(changed);
}

}  // namespace prox
