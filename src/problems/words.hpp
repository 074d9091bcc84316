#pragma once

// Letters and words, for the readers of files and for what they share with Python's frames.

#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "arpdc/matrix.hpp"

namespace arpdc {

inline bool is_digit(char letter) { return letter >= '0' && letter <= '9'; }
inline bool is_letter(char letter) { return (letter | 0x20) >= 'a' && (letter | 0x20) <= 'z'; }

std::string lower_case(std::string_view text);
/// Compares without regard to ASCII letter case.
bool same_word(std::string_view one, std::string_view other);
bool is_one_of(std::string_view word, std::initializer_list<std::string_view> choices);
/// The words of a name such as "SampleID" or "open_time", in lower case.
std::vector<std::string> words_of_name(std::string_view name);
/// The whole of `word` as an integer that is not negative. Very large ones saturate.
std::optional<Index> to_count(std::string_view word);

struct LeadingNumber {
  double value = 0;
  std::size_t length = 0;  ///< 0 if the text does not begin with a finite number.
};
LeadingNumber leading_number(std::string_view text);

/// Puts words in alphabetical order, whatever their case.
void sort_words(std::vector<std::string>& words);

/// Puts levels in the order of their numbers, as in 2, 10, 10+ or <5, 5-9, 10-14 or g2, g10. Those
/// without one are in alphabetical order.
void sort_naturally(std::vector<std::string>& levels);

}  // namespace arpdc
