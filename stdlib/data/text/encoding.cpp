#include "stdlib/data/text/encoding.hpp"

#include <iconv.h>
#include <utf8proc.h>

#include <array>
#include <cerrno>
#include <cstdlib>

namespace prox::data {
namespace {

using namespace std::string_view_literals;

// Windows-1252 is Latin-1 but for these, from 0x80 up.
constexpr std::u16string_view windows_1252 = u"€\uFFFD‚ƒ„…†‡ˆ‰Š‹Œ\uFFFDŽ\uFFFD\uFFFD‘’“”•–—˜™š›œ\uFFFDžŸ";

bool is_ascii(std::string_view text) {
  return std::all_of(text.begin(), text.end(), [](unsigned char c) { return c < 0x80; });
}

// The length of the first character, or a negative number if it is not UTF-8.
Index first_character(std::string_view text) {
  utf8proc_int32_t code = 0;
  return utf8proc_iterate(reinterpret_cast<const utf8proc_uint8_t*>(text.data()), std::ssize(text), &code);
}

std::optional<std::string> wide_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF")) return "UTF-16BE";
  // Without a mark, UTF-16 shows by the zero in every other byte of its digits and separators.
  const std::size_t pairs = std::min<std::size_t>(bytes.size() / 2, 256);
  std::array<std::size_t, 2> zeros{};
  for (std::size_t k = 0; k < 2 * pairs; ++k) zeros[k % 2] += bytes[k] == '\0' ? 1 : 0;
  if (2 * zeros[1] > pairs && 8 * zeros[0] < pairs) return "UTF-16LE";
  if (2 * zeros[0] > pairs && 8 * zeros[1] < pairs) return "UTF-16BE";
  return {};
}

// iconv lacks some of the spellings that Python has taught.
std::string iconv_name(const std::string& encoding) {
  std::string name = lower_case(encoding);
  if (name == "utf-8-sig") return "utf-8";
  if (name == "latin-1") return "latin1";
  return name == "mac-roman" || name == "macroman" || name == "mac_roman" ? "macintosh" : name;
}

Input convert(const Input& input, const std::string& encoding) {
  iconv_t opened = iconv_open("UTF-8", iconv_name(encoding).c_str());
  if (reinterpret_cast<std::intptr_t>(opened) == -1) {
    input.fail("cannot be read in the unknown encoding " + quote(encoding),
               R"(some that are known: "utf-8", "utf-16", "cp1252", "cp1251", "shift_jis", "gbk")");
  }
  const std::unique_ptr<void, int (*)(iconv_t)> converter(opened, iconv_close);
  std::string text;
  std::vector<char> block(1U << 16U);
  char* in = const_cast<char*>(input.bytes.data());
  for (std::size_t left = input.bytes.size(); left > 0;) {
    char* out = block.data();
    std::size_t room = block.size();
    const bool stopped = iconv(opened, &in, &left, &out, &room) == static_cast<std::size_t>(-1);
    const int error = stopped ? errno : E2BIG;
    text.append(block.data(), out);
    if (error != E2BIG) {
      input.fail_at(1 + std::count(text.begin(), text.end(), '\n'),
                    error == EINVAL ? "the file is cut short inside a character" : "this is not " + encoding,
                    "name the file's encoding, as in encoding = \"cp1252\"");
    }
  }
  input.release(input.bytes);
  return input_from_text(input.path, std::move(text));
}

}  // namespace

Input decode_text(const Input& input, const std::optional<std::string>& encoding) {
  const auto named = encoding ? encoding : wide_encoding(input.bytes);
  Input text = named ? convert(input, *named) : input;
  while (text.bytes.starts_with("\xEF\xBB\xBF")) text.bytes.remove_prefix(3);
  if (text.bytes.ends_with('\x1A')) text.bytes.remove_suffix(1);  // the end of a file under DOS
  return text;
}

bool is_utf8(std::string_view text) {
  if (is_ascii(text)) return true;
  while (!text.empty()) {
    const Index length = first_character(text);
    if (length < 0) return false;
    text.remove_prefix(length);
  }
  return true;
}

std::string to_utf8(std::string_view text) {
  if (is_ascii(text)) return std::string(text);
  std::basic_string<utf8proc_uint8_t> valid;
  while (!text.empty()) {
    const Index length = first_character(text);
    if (length > 0) {
      valid.append(text.begin(), text.begin() + length);
    } else {
      const auto byte = static_cast<unsigned char>(text[0]);
      std::array<utf8proc_uint8_t, 4> encoded{};
      valid.append(encoded.data(),
                   utf8proc_encode_char(byte < 0xA0 ? windows_1252[byte - 0x80] : byte, encoded.data()));
    }
    text.remove_prefix(std::max<Index>(length, 1));
  }
  // Ordering a run of accents takes quadratic time, and nobody compares against so long a text.
  constexpr std::size_t longest_composed = 1024;
  if (valid.size() > longest_composed) return {valid.begin(), valid.end()};
  utf8proc_uint8_t* composed = nullptr;
  const Index length = utf8proc_map(valid.data(), std::ssize(valid), &composed,
                                    static_cast<utf8proc_option_t>(UTF8PROC_STABLE | UTF8PROC_COMPOSE));
  if (length < 0) throw std::bad_alloc();
  const std::unique_ptr<void, void (*)(void*)> owner(composed, std::free);
  return {composed, composed + length};
}

std::string lower_case(std::string_view text) {
  std::string result(text);
  for (char& c : result) {
    if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
  }
  return result;
}

std::string without_case_or_spaces(std::string_view text) {
  std::string result;
  while (!text.empty()) {
    utf8proc_int32_t code = 0;
    const Index length =
        utf8proc_iterate(reinterpret_cast<const utf8proc_uint8_t*>(text.data()), std::ssize(text), &code);
    if (length <= 0) return result.append(text);
    text.remove_prefix(length);
    if (code == '\t' || utf8proc_category(code) == UTF8PROC_CATEGORY_ZS) continue;
    std::array<utf8proc_uint8_t, 4> encoded{};
    result.append(encoded.begin(),
                  encoded.begin() + utf8proc_encode_char(utf8proc_tolower(code), encoded.data()));
  }
  return result;
}

}  // namespace prox::data
