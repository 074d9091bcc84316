#pragma once

// Lines, words and plain numbers, as every reader needs them.

#include <cstddef>
#include <initializer_list>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "arpdc/error.hpp"
#include "arpdc/matrix.hpp"
#include "io/file/input.hpp"
#include "problems/words.hpp"

namespace arpdc::io {

using arpdc::is_digit, arpdc::is_letter, arpdc::is_one_of, arpdc::lower_case, arpdc::same_word,
    arpdc::to_count, arpdc::words_of_name;

inline bool is_line_end(char letter) { return letter == '\n' || letter == '\r'; }
/// Control-Z counts, since DOS programs end files with it.
inline bool is_blank(char letter) {
  return letter == ' ' || letter == '\t' || letter == '\f' || letter == '\v' || letter == '\x1A';
}

/// The place after the LF, CRLF or CR at `place`.
inline const char* after_line_end(const char* place, const char* end) {
  return place + (place[0] == '\r' && place + 1 < end && place[1] == '\n' ? 2 : 1);
}

std::string_view trim(std::string_view text);

/// Removes and returns the first word of `text`; empty if there is none.
std::string_view take_word(std::string_view& text);
void split_words(std::string_view text, std::vector<std::string_view>& words);

/// A piece of a file for a message: in quotes, short, on one line and valid UTF-8.
std::string quote(std::string_view text);
/// The first few of `names`, each quoted.
std::string quote_some(std::span<const std::string> names);

/// "line 4", or "lines 4, 7 to 9, 12". The numbers increase, and a very long list is cut short.
std::string listed(std::string_view noun, std::span<const std::size_t> numbers);

/// The whole of `word` as a number, which may be NaN or infinite. Takes Fortran's D exponents.
std::optional<double> to_number(std::string_view word);
/// The same, but nothing for NaN or infinity.
std::optional<double> to_finite(std::string_view word);
/// Why to_finite() refused `word`.
std::string number_fault(std::string_view word);

/// Walks the lines that are not blank.
class Lines {
 public:
  explicit Lines(std::string_view text) : rest_(text) {}

  bool next();
  /// Also passes over lines whose first visible character is `comment`.
  bool next_skipping(char comment);

  std::string_view text() const { return line_; }
  /// From 1. At the end, that of the last line.
  std::size_t number() const { return number_; }

 private:
  std::string_view rest_;
  std::string_view line_;
  std::size_t number_ = 0;
};

/// The first word of the first line that has one.
std::string_view first_word(std::string_view text);

/// `word` as a finite number, or else a failure at the current line.
double finite_at(const Input& input, const Lines& lines, std::string_view word);

/// Runs `step`, and turns an InputError from it into a failure at the current line.
template <class Step>
void blame_line(const Input& input, const Lines& lines, const Step& step) {
  try {
    step();
  } catch (const InputError& error) {
    input.fail(lines.number(), error.what());
  }
}

}  // namespace arpdc::io
