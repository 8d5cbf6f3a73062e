// Everything that a check reads, read once.
#pragma once

#include "lang/check/checker.hpp"
#include "lang/check/values/value.hpp"
#include "prox/syntax.hpp"

namespace prox::checking {

class Division;
class Memo;

struct LoadedTable {
  constants::Constant value;
  std::vector<TablePart> parts;
  std::vector<std::string> warnings;
  SourceSpan span;  // of the first request for it
  Value divided;    // unknown unless the rows are divided; all else is then of this process's rows
  std::vector<std::shared_ptr<const FileWatch>> viewed;
};

LoadedTable read_table(const std::string& path, const LoadOptions& options, SourceSpan span);

// What is returned stays where it is until `forget`. Faults are thrown as DataError.
class Files {
 public:
  explicit Files(Sources sources) : sources_(std::move(sources)) {}

  FilePolicy policy;
  std::shared_ptr<Division> division;  // null without a team
  double seconds = 0;                  // spent reading

  const Sources& sources() const { return sources_; }
  // A path that the file `from` names, if the policy allows it.
  std::string resolve(const std::string& path, std::uint32_t from) const;
  // The same for every path to one file.
  static std::string identity(const std::string& path);

  const LoadedTable& load(const std::string& path, const LoadOptions& options, SourceSpan span);
  // For data that the caller bound to a path. Only the last file is kept for each name.
  const LoadedTable& load_bound(const std::string& name, const std::string& path, const LoadOptions& options,
                                SourceSpan span);
  const ParsedFile& import(const std::string& path);
  // `label` stands for the file's name in diagnostics.
  // Only the last text is kept for each label, and `memo` forgets the one before.
  const ParsedExpression& expression(const std::string& label, const std::string& text, Memo& memo);

  // The paths of the data and the imports that were asked for. A path may hold a `*`.
  const std::set<std::string>& paths() const { return paths_; }
  // The files that loaded numbers still point into.
  std::vector<std::shared_ptr<const FileWatch>> viewed() const;

  void add_warnings(Diagnostics& diagnostics) const;
  // Drops the tables. The syntax trees stay, as earlier results point into them.
  void forget();

 private:
  std::uint32_t add_source(std::string path, std::string text);

  Sources sources_;
  std::map<std::string, LoadedTable> tables_;
  std::map<std::string, std::string> bound_;  // a name's key among the tables
  std::map<std::string, ParsedFile> imports_;
  std::map<std::string, std::pair<std::uint32_t, ParsedExpression>> expressions_;  // each with its source
  std::set<std::string> paths_;
};

}  // namespace prox::checking
