#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace prox {

// Runs of digits compare as numbers, so that part-2 comes before part-10.
bool naturally_before(std::string_view a, std::string_view b);

// The files that a `*` in the last part of the path matches, in natural order; without one, the path
// itself. Throws DataError if none does.
std::vector<std::string> matching_files(const std::string& path);

}  // namespace prox
