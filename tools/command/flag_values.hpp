#pragma once

// Makers of Flag::store. Each parses strictly, and throws InputError with the rule.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <charconv>
#include <cmath>
#include <limits>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "arpdc/error.hpp"
#include "arpdc/names.hpp"

namespace arpdc::command {

enum class Range { any, nonnegative, positive };

template <class Number>
Number parse_number(std::string_view text, Range range = Range::any) {
  const std::string_view digits = text.starts_with('+') ? text.substr(1) : text;
  double real = 0;
  Number number{};
  const auto parses = [&](auto& target) {
    const char* last = digits.data() + digits.size();
    const auto [end, error] = std::from_chars(digits.data(), last, target);
    return error == std::errc() && end == last;
  };
  if (!parses(real) || std::isnan(real))
    throw InputError(fmt::format("'{}' is not a number", text));
  if (range == Range::positive && real <= 0) {
    throw InputError(fmt::format("must be positive, not {}", text));
  }
  if (range == Range::nonnegative && real < 0) {
    throw InputError(fmt::format("must be at least 0, not {}", text));
  }
  if (std::isinf(real)) throw InputError(fmt::format("must be finite, not {}", text));
  if (parses(number)) return number;
  // What is left is a whole number such as 1e6, or a mistake.
  if (real != std::floor(real)) throw InputError(fmt::format("'{}' is not a whole number", text));
  if (std::abs(real) >= static_cast<double>(std::numeric_limits<Number>::max())) {
    throw InputError(fmt::format("{} is too large", text));
  }
  return static_cast<Number>(real);
}

inline std::vector<std::string_view> split_at_commas(std::string_view text) {
  std::vector<std::string_view> parts;
  for (std::size_t comma = 0; comma != std::string_view::npos; text.remove_prefix(comma + 1)) {
    comma = text.find(',');
    parts.push_back(text.substr(0, comma));
  }
  return parts;
}

inline std::vector<double> parse_numbers(std::string_view text, Range range) {
  std::vector<double> numbers;
  for (const std::string_view part : split_at_commas(text)) {
    numbers.push_back(parse_number<double>(part, range));
  }
  return numbers;
}

/// The type of a number that is kept plainly or in a std::optional.
template <class Target>
using NumberOf = typename decltype(std::optional(std::declval<Target>()))::value_type;

template <class Target>
auto store_number(Target& target, Range range = Range::any) {
  return [&target, range](const std::string& text) {
    target = parse_number<NumberOf<Target>>(text, range);
  };
}

inline auto store_switch(bool& target, bool value = true) {
  return [&target, value](const std::string& /*text*/) { target = value; };
}

inline auto store_text(std::string& target) {
  return [&target](const std::string& text) { target = text; };
}

inline auto store_each(std::vector<std::string>& target) {
  return [&target](const std::string& text) { target.push_back(text); };
}

template <class Enum>
auto store_name(Enum& target) {
  return [&target](const std::string& text) { target = from_name<Enum>(text); };
}

template <class Target>
auto store_choice(Target& target, std::vector<std::pair<std::string_view, Target>> choices) {
  return [&target, choices = std::move(choices)](const std::string& text) {
    std::vector<std::string_view> words;
    for (const auto& [word, value] : choices) {
      if (word == text) return void(target = value);
      words.push_back(word);
    }
    throw InputError(fmt::format("'{}' is not one of {}", text, fmt::join(words, ", ")));
  };
}

inline auto store_word(std::string& target, std::span<const std::string_view> words) {
  std::vector<std::pair<std::string_view, std::string>> choices;
  for (const std::string_view word : words) choices.emplace_back(word, word);
  return store_choice(target, std::move(choices));
}

}  // namespace arpdc::command
