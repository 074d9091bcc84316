#include "io/file/encoding.hpp"

#include <fmt/format.h>
#include <iconv.h>
#include <utf8proc.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>
#include <cstdlib>
#include <memory>
#include <new>
#include <utility>

#include "arpdc/error.hpp"
#include "io/file/text.hpp"

namespace arpdc::io {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t sample_bytes = 1024;

/// Appends `bytes` as UTF-8 up to the first invalid sequence, and returns the rest.
std::string_view convert(std::string_view bytes, const std::string& encoding, Pages& text) {
  iconv_t opened = iconv_open("UTF-8", encoding.c_str());
  if (reinterpret_cast<std::intptr_t>(opened) == -1) {
    throw InputError(fmt::format("unknown encoding {}; iconv -l lists them", quote(encoding)));
  }
  const std::unique_ptr<void, int (*)(iconv_t)> converter(opened, iconv_close);
  char* source = const_cast<char*>(bytes.data());
  std::size_t left = bytes.size();
  for (bool full = true; full && left > 0;) {
    const std::size_t offered = std::min(left + 16, std::size_t{1} << 20);
    std::size_t unused = offered;
    char* target = text.room(offered);
    full = iconv(opened, &source, &left, &target, &unused) == static_cast<std::size_t>(-1) &&
           errno == E2BIG;
    text.extend(offered - unused);
  }
  return {source, left};
}

/// Each byte of Windows-1252 in UTF-8. Its five unassigned bytes are read as in ISO-8859-1.
std::array<std::string, 256> windows_letters() {
  std::array<std::string, 256> letters;
  for (std::size_t code = 0; code < letters.size(); ++code) {
    const auto byte = static_cast<char>(code);
    Pages letter;
    if (!convert({&byte, 1}, "WINDOWS-1252", letter).empty())
      convert({&byte, 1}, "ISO-8859-1", letter);
    letters[code] = letter.view();
  }
  return letters;
}

/// The name of UTF-16 or UTF-32 if a mark or the pattern of zero bytes shows it, or else empty.
std::string wide_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF")) return "UTF-16BE";
  const std::size_t size = std::min(bytes.size(), sample_bytes);
  std::array<std::size_t, 2> zeros{};
  for (std::size_t k = 0; k < size; ++k) zeros[k % 2] += bytes[k] == '\0' ? 1 : 0;
  if (zeros[1] > size / 8 + 4 * zeros[0]) return "UTF-16LE";
  if (zeros[0] > size / 8 + 4 * zeros[1]) return "UTF-16BE";
  return "";
}

void refuse_binary_formats(std::string_view bytes) {
  constexpr std::array<std::pair<std::string_view, std::string_view>, 7> signatures{{
      {"\x89HDF", "an HDF5 file, where text was expected"},
      {"PK\3\4", "a zip archive or a workbook; unpack it, or save it as CSV"},
      {"\xD0\xCF\x11\xE0", "an Excel workbook; save it as CSV"},
      {"\x28\xB5\x2F\xFD", "a zstd archive; unpack it, or use gzip, bzip2 or xz"},
      {"\x93NUMPY", "a NumPy array; save it as text"},
      {"MATLAB 5.0 MAT", "a MATLAB file; save it as text"},
      {"PAR1\x15", "a Parquet file; save it as CSV"},
  }};
  for (const auto& [signature, what] : signatures) {
    if (bytes.starts_with(signature)) throw InputError(fmt::format("this is {}", what));
  }
  constexpr std::size_t tar_signature_place = 257;
  if (bytes.size() > sample_bytes && bytes[tar_signature_place - 1] == '\0' &&
      bytes.substr(tar_signature_place).starts_with("ustar")) {
    throw InputError("this is a tar archive; unpack it first");
  }
}

}  // namespace

Pages decode(Pages bytes, const std::string& encoding) {
  refuse_binary_formats(bytes.view());
  std::string source = wide_encoding(bytes.view());
  if (source.empty() && !bytes.view().starts_with(utf8_mark)) source = encoding;
  if (!source.empty()) {
    Pages text;
    if (!convert(bytes.view(), source, text).empty()) {
      throw InputError(fmt::format("line {} is cut short or is not valid {}",
                                   std::ranges::count(text.view(), '\n') + 1, source));
    }
    bytes = std::move(text);
  }
  if (bytes.view().substr(0, sample_bytes).find('\0') != std::string_view::npos) {
    throw InputError("this is binary data, where text was expected");
  }
  return bytes;
}

bool is_utf8(std::string_view text) {
  for (std::size_t k = 0; k < text.size();) {
    const auto lead = static_cast<unsigned char>(text[k++]);
    if (lead < 0x80) continue;
    if (lead < 0xC2 || lead > 0xF4) return false;
    const int following = 1 + (lead >= 0xE0 ? 1 : 0) + (lead >= 0xF0 ? 1 : 0);
    std::uint32_t code = lead & (0x3FU >> following);
    for (int n = 0; n < following; ++n, ++k) {
      if (k == text.size() || (text[k] & 0xC0) != 0x80) return false;
      code = code << 6U | (text[k] & 0x3FU);
    }
    constexpr std::array<std::uint32_t, 4> least{0, 0x80, 0x800, 0x10000};
    const bool surrogate = code >= 0xD800 && code < 0xE000;
    if (code < least[following] || code > 0x10FFFF || surrogate) return false;
  }
  return true;
}

std::string as_utf8(std::string_view text) {
  if (is_utf8(text)) return std::string(text);
  static const std::array<std::string, 256> letters = windows_letters();
  std::string result;
  for (const char byte : text) result += letters[static_cast<unsigned char>(byte)];
  return result;
}

std::string composed(std::string_view text) {
  std::string given = as_utf8(text);
  if (std::ranges::none_of(given, [](char letter) { return (letter & 0x80) != 0; })) return given;
  utf8proc_uint8_t* letters = nullptr;
  const utf8proc_ssize_t size =
      utf8proc_map(reinterpret_cast<const utf8proc_uint8_t*>(given.data()), std::ssize(given),
                   &letters, UTF8PROC_COMPOSE);
  const std::unique_ptr<void, void (*)(void*)> owner(letters, std::free);
  if (size < 0) throw std::bad_alloc();  // the text is valid, so nothing else can fail
  return {reinterpret_cast<const char*>(letters), static_cast<std::size_t>(size)};
}

}  // namespace arpdc::io
