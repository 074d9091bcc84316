#pragma once

#include <string>
#include <string_view>

#include "io/file/pages.hpp"

namespace arpdc::io {

constexpr std::string_view utf8_mark = "\xEF\xBB\xBF";

/// Turns UTF-16, UTF-32 or the named `encoding` into UTF-8, and passes other text through.
/// Throws InputError, with the cause alone, for bytes that are not text.
Pages decode(Pages bytes, const std::string& encoding);

bool is_utf8(std::string_view text);

/// The text itself if it is UTF-8, and otherwise its reading as Windows-1252.
std::string as_utf8(std::string_view text);

/// The same in Unicode's form NFC, in which an accented letter has only one spelling.
std::string composed(std::string_view text);

}  // namespace arpdc::io
