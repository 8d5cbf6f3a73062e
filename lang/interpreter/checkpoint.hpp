#pragma once

#include "lang/embed/pipeline.hpp"
#include "lang/embed/stopwatch.hpp"

namespace prox::cli {

// The folder of --checkpoint. It is one that --out might have written, had the solve been interrupted, and
// each save replaces the last at one instant.
class Checkpoint {
 public:
  // Throws Failure if the folder cannot be used.
  Checkpoint(std::string folder, Pipeline& model);

  // Saves the point, if it is time to.
  void observe(const Progress& progress);
  void save(Outcome result);

 private:
  std::string folder_;
  Pipeline& model_;
  Stopwatch clock_;
  double due_ = 0;
  bool warned_ = false;
};

}  // namespace prox::cli
