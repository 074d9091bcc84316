#include "io/file/text.hpp"

#include <fast_float/fast_float.h>
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "io/file/encoding.hpp"

namespace arpdc::io {
namespace {

/// How much of `word` is a number. Overflow gives infinity and underflow zero.
std::size_t parse_prefix(std::string_view word, double& value) {
  const auto result = fast_float::from_chars(word.data(), word.data() + word.size(), value);
  return result.ec == std::errc::invalid_argument ? 0 : result.ptr - word.data();
}

}  // namespace

std::string_view trim(std::string_view text) {
  while (!text.empty() && is_blank(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_blank(text.back())) text.remove_suffix(1);
  return text;
}

std::string_view take_word(std::string_view& text) {
  std::size_t begin = 0;
  while (begin < text.size() && is_blank(text[begin])) ++begin;
  std::size_t end = begin;
  while (end < text.size() && !is_blank(text[end])) ++end;
  const std::string_view word = text.substr(begin, end - begin);
  text.remove_prefix(end);
  return word;
}

void split_words(std::string_view text, std::vector<std::string_view>& words) {
  words.clear();
  for (auto word = take_word(text); !word.empty(); word = take_word(text)) words.push_back(word);
}

std::string quote(std::string_view text) {
  constexpr std::size_t longest = 40;
  std::size_t size = std::min(text.size(), longest);
  while (size < text.size() && size + 3 > longest && (text[size] & 0xC0) == 0x80) --size;
  std::string result = "'";
  for (const char letter : as_utf8(text.substr(0, size))) {
    const auto code = static_cast<unsigned char>(letter);
    result += code < 0x20 || code == 0x7F ? fmt::format("\\x{:02x}", code) : std::string(1, letter);
  }
  const bool hidden_space = result.find("\u00A0") != std::string::npos;
  return result + (size < text.size() ? "...'" : "'") +
         (hidden_space ? " (with no-break spaces)" : "");
}

std::string quote_some(std::span<const std::string> names) {
  constexpr std::size_t most_listed = 8;
  std::string listed;
  for (std::size_t k = 0; k < std::min(names.size(), most_listed); ++k) {
    listed += (k == 0 ? "" : ", ") + quote(names[k]);
  }
  return names.size() > most_listed ? listed + ", ..." : listed;
}

std::string listed(std::string_view noun, std::span<const std::size_t> numbers) {
  constexpr int most_runs = 30;
  std::string text = fmt::format("{}{}", noun, numbers.size() == 1 ? "" : "s");
  std::size_t k = 0;
  for (int run = 0; run < most_runs && k < numbers.size(); ++run) {
    const std::size_t first = numbers[k++];
    while (k < numbers.size() && numbers[k] == numbers[k - 1] + 1) ++k;
    text += fmt::format("{} {}", run == 0 ? "" : ",", first);
    if (numbers[k - 1] > first) text += fmt::format(" to {}", numbers[k - 1]);
  }
  return k == numbers.size() ? text : fmt::format("{} and {} more", text, numbers.size() - k);
}

std::optional<double> to_number(std::string_view word) {
  if (word.starts_with('+') && !word.starts_with("+-")) word.remove_prefix(1);
  double value = 0;
  const std::size_t used = parse_prefix(word, value);
  if (used == 0) return std::nullopt;
  if (used == word.size()) return value;
  if (word[used] != 'd' && word[used] != 'D') return std::nullopt;
  std::string respelled(word);
  respelled[used] = 'e';
  if (parse_prefix(respelled, value) != word.size()) return std::nullopt;
  return value;
}

std::optional<double> to_finite(std::string_view word) {
  const std::optional<double> value = to_number(word);
  return value && std::isfinite(*value) ? value : std::nullopt;
}

std::string number_fault(std::string_view word) {
  if (word.empty()) return "a number is missing";
  if (to_number(word)) return quote(word) + " is not a finite number";
  std::string pointed(word);
  std::ranges::replace(pointed, ',', '.');
  if (to_number(pointed))
    return quote(word) + " is not a number; this format takes a decimal point";
  const bool ascii = std::ranges::all_of(word, [](char letter) { return (letter & 0x80) == 0; });
  return quote(word) + (ascii ? " is not a number" : " is not a number in plain ASCII characters");
}

bool Lines::next() {
  while (!rest_.empty()) {
    const char* const end = rest_.data() + rest_.size();
    const char* const stop = std::find_if(rest_.data(), end, [](char c) { return is_line_end(c); });
    line_ = {rest_.data(), stop};
    rest_ = {stop == end ? end : after_line_end(stop, end), end};
    ++number_;
    if (!trim(line_).empty()) return true;
  }
  line_ = {};
  return false;
}

bool Lines::next_skipping(char comment) {
  while (next()) {
    if (!trim(line_).starts_with(comment)) return true;
  }
  return false;
}

std::string_view first_word(std::string_view text) {
  Lines lines(text);
  lines.next();
  std::string_view line = lines.text();
  return take_word(line);
}

double finite_at(const Input& input, const Lines& lines, std::string_view word) {
  const auto value = to_finite(word);
  if (!value) input.fail(lines.number(), number_fault(word));
  return *value;
}

}  // namespace arpdc::io
