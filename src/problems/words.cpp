#include "problems/words.hpp"

#include <algorithm>

namespace arpdc {
namespace {

char lower_letter(char letter) {
  return letter >= 'A' && letter <= 'Z' ? static_cast<char>(letter - 'A' + 'a') : letter;
}

}  // namespace

std::string lower_case(std::string_view text) {
  std::string result(text);
  std::ranges::transform(result, result.begin(), lower_letter);
  return result;
}

bool same_word(std::string_view one, std::string_view other) {
  return std::ranges::equal(one, other, {}, lower_letter, lower_letter);
}

bool is_one_of(std::string_view word, std::initializer_list<std::string_view> choices) {
  return std::ranges::any_of(choices, [&](auto choice) { return same_word(word, choice); });
}

std::vector<std::string> words_of_name(std::string_view name) {
  std::vector<std::string> words;
  char previous = ' ';
  const auto is_part = [](char c) { return is_letter(c) || is_digit(c) || (c & 0x80) != 0; };
  for (const char letter : name) {
    const bool hump = previous >= 'a' && previous <= 'z' && letter >= 'A' && letter <= 'Z';
    if (is_part(letter) && (hump || !is_part(previous))) words.emplace_back();
    if (is_part(letter)) words.back() += lower_letter(letter);
    previous = letter;
  }
  return words;
}

std::optional<Index> to_count(std::string_view word) {
  constexpr Index saturated = Index{1} << 59;
  if (word.starts_with('+')) word.remove_prefix(1);
  if (word.empty()) return std::nullopt;
  Index value = 0;
  for (const char letter : word) {
    if (!is_digit(letter)) return std::nullopt;
    value = std::min(value * 10 + (letter - '0'), saturated);
  }
  return value;
}

}  // namespace arpdc
