#include "lang/check/expressions/files.hpp"

#include <fmt/core.h>

#include <chrono>
#include <filesystem>
#include <fstream>
#include <utility>

#include "lang/check/expressions/memo.hpp"
#include "lang/divided/division.hpp"

namespace prox::checking {
namespace {

namespace fs = std::filesystem;

std::string key_of(const std::string& path, const LoadOptions& options) {
  std::string key = path;
  for (const auto* text :
       {&options.name, &options.sheet, &options.sep, &options.decimal, &options.encoding}) {
    key += '\0' + (*text ? "=" + **text : "");
  }
  for (const auto& said :
       {options.header, options.index, options.totals, options.notes, options.comments, options.spacers})
    key += !said ? '?' : *said ? 'y' : 'n';
  key += std::to_string(options.skip.value_or(-1));
  for (const std::string& mark : options.missing) key += '\0' + mark;
  return key;
}

bool is_inside(const std::string& path, const std::string& folder) {
  const fs::path relative = fs::path(Files::identity(path)).lexically_relative(Files::identity(folder));
  return !relative.empty() && *relative.begin() != "..";
}

// A pattern's matches may be links, so every entry of its folder that starts like it must stay inside.
bool matches_are_inside(const fs::path& pattern, const std::string& folder) {
  const std::string name = pattern.filename().string();
  if (name.find('*') == std::string::npos) return true;
  std::error_code ignored;
  for (const auto& entry : fs::directory_iterator(fs::absolute(pattern, ignored).parent_path(), ignored)) {
    const std::string found = entry.path().filename().string();
    const bool may_match = found.starts_with(name.substr(0, name.find('*'))) &&
                           found.ends_with(name.substr(name.rfind('*') + 1));
    if (may_match && !is_inside(entry.path().string(), folder)) return false;
  }
  return true;
}

std::string read_text(const std::string& path) {
  constexpr std::uintmax_t largest = 256 << 20;
  std::error_code failure;
  const std::uintmax_t size = fs::file_size(path, failure);
  if (failure) throw DataError(fmt::format("cannot import {}: {}", path, failure.message()));
  if (size > largest) throw DataError(fmt::format("cannot import {}: it is over the limit of 256 MiB", path));
  std::string text(size, '\0');
  std::ifstream stream(path, std::ios::binary);
  if (!stream.read(text.data(), static_cast<std::streamsize>(size))) {
    throw DataError(fmt::format("cannot import {}: it cannot be read", path));
  }
  return text;
}

}  // namespace

LoadedTable read_table(const std::string& path, const LoadOptions& options, SourceSpan span) {
  Table table = load_table(path, options);
  LoadedTable loaded{{}, std::move(table.parts), std::move(table.warnings), span, {}, table.viewed};
  if (loaded.parts.empty()) loaded.parts.push_back({path});
  table.parts.clear();
  table.warnings.clear();
  loaded.value = constants::from_table(std::move(table));
  return loaded;
}

std::string Files::identity(const std::string& path) {
  std::error_code failure;
  const fs::path absolute = fs::absolute(path.empty() ? "." : path, failure);
  const fs::path canonical = fs::weakly_canonical(absolute, failure);
  return (failure ? absolute.lexically_normal() : canonical).string();
}

std::string Files::resolve(const std::string& path, std::uint32_t from) const {
  if (policy.access == FilePolicy::Access::forbid) {
    throw DataError(fmt::format("this model may not read files, and so not {}", path));
  }
  if (path.empty() || path.find('\0') != std::string::npos) throw DataError("this is not the name of a file");
  const fs::path whole = fs::path(sources_[from].path).parent_path() / path;
  if (policy.access == FilePolicy::Access::confine &&
      !(is_inside(whole.string(), policy.folder) && matches_are_inside(whole, policy.folder))) {
    throw DataError(
        fmt::format("{} is outside {}, the folder that this model may read", path, policy.folder));
  }
  return whole.string();
}

const LoadedTable& Files::load(const std::string& path, const LoadOptions& options, SourceSpan span) {
  const std::string key = key_of(path, options);
  if (const auto found = tables_.find(key); found != tables_.end()) return found->second;
  const auto start = std::chrono::steady_clock::now();
  paths_.insert(path);
  LoadedTable loaded = division ? division->load(path, options, span) : read_table(path, options, span);
  seconds += std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  return tables_[key] = std::move(loaded);
}

const LoadedTable& Files::load_bound(const std::string& name, const std::string& path,
                                     const LoadOptions& options, SourceSpan span) {
  const std::string before = std::exchange(bound_[name], key_of(path, options));
  if (std::ranges::none_of(bound_, [&](const auto& entry) { return entry.second == before; }))
    tables_.erase(before);
  return load(path, options, span);
}

const ParsedFile& Files::import(const std::string& path) {
  if (const auto found = imports_.find(path); found != imports_.end()) return found->second;
  paths_.insert(path);
  const std::uint32_t file = add_source(path, read_text(path));
  return imports_[path] = parse(sources_[file].text, file);
}

const ParsedExpression& Files::expression(const std::string& label, const std::string& text, Memo& memo) {
  const auto [place, is_new] = expressions_.try_emplace(label);
  auto& [file, parsed] = place->second;
  if (is_new) file = add_source(label, {});
  if (!is_new && sources_[file].text == text) return parsed;
  memo.forget(parsed.tree);
  parsed = parse_expression(text, file);
  sources_[file].text = text;
  return parsed;
}

std::vector<std::shared_ptr<const FileWatch>> Files::viewed() const {
  std::vector<std::shared_ptr<const FileWatch>> files;
  for (const auto& [key, table] : tables_)
    files.insert(files.end(), table.viewed.begin(), table.viewed.end());
  return files;
}

void Files::add_warnings(Diagnostics& diagnostics) const {
  for (const auto& [key, table] : tables_) {
    for (const std::string& warning : table.warnings) {
      diagnostics.push_back({Severity::warning, "data", warning, "", table.span});
    }
  }
}

void Files::forget() {
  tables_.clear();
  paths_.clear();
  bound_.clear();
}

std::uint32_t Files::add_source(std::string path, std::string text) {
  sources_.push_back({std::move(path), std::move(text)});
  return static_cast<std::uint32_t>(sources_.size() - 1);
}

}  // namespace prox::checking
