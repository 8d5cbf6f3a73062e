// What a command writes must cost neither its inputs nor its result.
#pragma once

#include <functional>

#include "lang/interpreter/commands.hpp"

namespace prox::cli {

// The model's own file, and those that it has imported and loaded so far.
std::vector<std::string> input_files(const Pipeline& model);

// Throws Failure if --trace, --report or --plot names one of `inputs`, or two of them name one file.
void require_spared(const Arguments& arguments, const std::vector<std::string>& inputs);

// Gives whether `write` went through. If not, its error is added.
bool try_to_write(Diagnostics& diagnostics, const std::function<void()>& write);

}  // namespace prox::cli
