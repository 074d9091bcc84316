#include "problems/words.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <tuple>
#include <utility>

namespace arpdc {
namespace {

char lower_letter(char letter) {
  return letter >= 'A' && letter <= 'Z' ? static_cast<char>(letter - 'A' + 'a') : letter;
}

/// The words before a level's first number, that number, and the side of it that the level lies on.
std::tuple<std::string, double, int> natural_key(std::string_view level) {
  if (level.starts_with('+')) level.remove_prefix(1);
  if (const LeadingNumber number = leading_number(level); number.length == level.size())
    return {"", number.value, 0};
  const int side = level.starts_with('<') ? -1 : level.starts_with('>') ? 1 : 0;
  level.remove_prefix(std::min(level.find_first_not_of("<>=[( "), level.size()));
  const std::size_t digit = std::min(level.find_first_of("0123456789"), level.size());
  const std::size_t begin = digit == 1 && level[0] == '-' ? 0 : digit;
  const std::size_t end = std::min(level.find_first_not_of("0123456789.", digit), level.size());
  return {lower_case(level.substr(0, begin)),
          leading_number(level.substr(begin, end - begin)).value, side};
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

LeadingNumber leading_number(std::string_view text) {
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc{} || !std::isfinite(value)) return {};
  return {value, static_cast<std::size_t>(end - text.data())};
}

void sort_words(std::vector<std::string>& words) {
  std::ranges::sort(words, {},
                    [](const std::string& word) { return std::pair(lower_case(word), word); });
}

void sort_naturally(std::vector<std::string>& levels) {
  sort_words(levels);
  std::ranges::stable_sort(levels, {}, natural_key);
}

}  // namespace arpdc
