// The folder that --out writes and --start reads. Everything here throws Failure or DataError.
#pragma once

#include "lang/embed/pipeline.hpp"
#include "lang/interpreter/folder_update.hpp"

namespace prox::cli {

class ResultsFolder {
 public:
  ResultsFolder(const std::string& folder, std::string format, const Pipeline& model, bool sweep);

  // Fails if a file is in the way of the result, or of one of a sweep's: better before a long solve than
  // after. A file that was edited to be the start is not in the way.
  void require_free(Index solves, bool is_start) const;
  void spare(const std::vector<std::string>& inputs) { update_.spare(inputs); }
  // Writes the model's latest result, and sets its Seconds::write. Nothing shows until `commit`.
  void add(Outcome& result);
  // Writes the result.json of a whole sweep.
  void add_summary(const std::string& json);
  Diagnostics commit() { return update_.commit(); }

 private:
  std::string prefix() const;
  void write_value(const NamedValue& value, Diagnostics& diagnostics);

  FolderUpdate update_;
  std::string format_;
  const Pipeline& model_;
  bool sweep_;
  Index written_ = 0;
};

// The files that a start from this folder reads.
std::vector<std::string> start_files(const std::string& folder, const Pipeline& model);
Start read_start(const std::string& folder, const Pipeline& model);

}  // namespace prox::cli
