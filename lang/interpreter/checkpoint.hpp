#pragma once

#include "lang/embed/pipeline.hpp"
#include "lang/embed/stopwatch.hpp"

namespace prox::cli {

// The folder of --checkpoint. It is one that --out might have written, had the solve been interrupted, and
// each save replaces the last at one instant.
class Checkpoint {
 public:
  Checkpoint(std::string folder, Pipeline& model) : folder_(std::move(folder)), model_(model) {}

  // Throws Failure if the folder cannot be used, or a save would replace one of the run's inputs.
  void require_free(std::vector<std::string> inputs, bool is_start);

  // Saves the point, if it is time to.
  void observe(const Progress& progress);
  void save(Outcome result);

 private:
  std::string folder_;
  Pipeline& model_;
  std::vector<std::string> inputs_;
  Stopwatch clock_;
  double due_ = 0;
  bool warned_ = false;
};

}  // namespace prox::cli
