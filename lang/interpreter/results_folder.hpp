// The folder that --out writes and --start reads. Everything here throws Failure or DataError.
#pragma once

#include "lang/embed/pipeline.hpp"
#include "lang/interpreter/folder_update.hpp"

namespace prox::cli {

class ResultsFolder {
 public:
  ResultsFolder(const std::string& folder, std::string format, const Pipeline& model, bool sweep);

  // Writes the model's latest result, and sets its Seconds::write. Nothing shows until `commit`.
  void add(Outcome& result);
  // Writes the result.json of a whole sweep.
  void add_summary(const std::string& json);
  void commit() { update_.commit(); }

 private:
  std::string prefix() const;
  void write_value(const NamedValue& value);

  FolderUpdate update_;
  std::string format_;
  const Pipeline& model_;
  bool sweep_;
  Index written_ = 0;
};

Start read_start(const std::string& folder, const Pipeline& model);

}  // namespace prox::cli
