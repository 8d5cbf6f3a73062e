#include "stdlib/data/formats/formats.hpp"
#include "stdlib/data/text/body.hpp"
#include "stdlib/data/text/encoding.hpp"

namespace prox::data {

Table read_csv(const Input& input, const LoadOptions& options) {
  const Input text = decode_text(input, options.encoding);
  // Text may hold a stray control character, or NULs as padding, but not many of the others.
  const std::string_view start = text.bytes.substr(0, 1024);
  const auto controls = std::count_if(start.begin(), start.end(), [](unsigned char c) {
    return c != 0 && c < ' ' && c != '\t' && c != '\n' && c != '\r' && c != '\x1B';
  });
  if (controls * 32 > std::ssize(start) || start.starts_with('\0')) {
    input.fail("is neither text nor in a known binary format",
               "save it as .csv, .xlsx, .npy, .npz, .mat, .mtx, .libsvm, .png or .pgm");
  }
  return read_delimited(text, options, false);
}

}  // namespace prox::data
