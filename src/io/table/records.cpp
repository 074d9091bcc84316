#include "io/table/records.hpp"

#include <algorithm>
#include <string>

#include "io/file/text.hpp"
#include "io/table/cells.hpp"

namespace arpdc::io {
namespace {

using Sample = std::vector<std::string>;

/// Some lines of data, with the quoted parts masked.
Sample sample_lines(std::string_view text, bool need_digits = true, char comment = '#') {
  constexpr std::size_t lines_read = 100;
  Sample sample;
  for (Lines lines(text); sample.size() < lines_read && lines.next_skipping(comment);) {
    if (need_digits && std::ranges::none_of(lines.text(), is_digit)) continue;
    std::string& line = sample.emplace_back();
    bool quoted = false;
    for (const char letter : trim(lines.text())) {
      if (letter == '"') quoted = !quoted;
      if (letter == '"' || !quoted) line += letter;
    }
  }
  if (sample.empty() && need_digits) return sample_lines(text, false, comment);  // a table of words
  if (sample.empty() && comment == '#')
    return sample_lines(text, true, '\n');  // or of ids like #12
  // Titles come first, so the later half is surer to be data.
  sample.erase(sample.begin(), sample.begin() + std::ssize(sample) / 2);
  return sample;
}

template <class Test>
bool most(const Sample& sample, Test test) {
  return !sample.empty() && 2 * std::ranges::count_if(sample, test) >= std::ssize(sample);
}

/// The number of words in `line` if all are numbers with a decimal comma or none, and otherwise 0.
std::size_t count_comma_numbers(std::string_view line) {
  std::vector<std::string_view> words;
  split_words(line, words);
  const bool all = std::ranges::all_of(words, [](std::string_view word) {
    return !word.starts_with(',') && !word.ends_with(',') && cell_number(word, DecimalMark::comma);
  });
  return all ? words.size() : 0;
}

/// Whether lines like "1,5" are one column with decimal commas, rather than a row or "index,value".
bool is_comma_column(const Sample& sample, std::string_view text) {
  const auto lacks = [](char letter) {
    return [=](const std::string& line) { return line.find(letter) == std::string::npos; };
  };
  if (!std::ranges::all_of(sample, lacks('.')) ||
      !std::ranges::all_of(sample, [](auto& line) { return count_comma_numbers(line) == 1; })) {
    return false;
  }
  std::vector<double> wholes;
  for (Lines lines(text); lines.next_skipping('#');) {
    const std::string_view line = trim(lines.text());
    const auto whole = cell_number(line.substr(0, line.find(',')), DecimalMark::comma);
    if (!whole && line.find(',') != std::string_view::npos) return false;  // a header of two names
    if (whole) wholes.push_back(*whole);
  }
  if (wholes.size() < 2) return false;
  const auto jumps = [](double one, double next) { return next != one + 1; };
  return (wholes[0] != 0 && wholes[0] != 1) ||
         std::ranges::adjacent_find(wholes, jumps) != wholes.end();
}

/// Whether tabs only line numbers up. Runs of tabs count as that only when the rows would be ragged
/// otherwise, since they may be empty cells.
bool tabs_are_padding(const Sample& sample) {
  std::vector<std::string_view> words;
  split_words(sample[0], words);
  const std::size_t word_count = words.size();
  const auto first_tabs = std::ranges::count(sample[0], '\t');
  bool padding = false;
  for (const std::string& line : sample) {
    split_words(line, words);
    const auto is_number = [](std::string_view word) { return to_finite(word).has_value(); };
    if (words.size() != word_count || !std::ranges::all_of(words, is_number)) return false;
    const auto tabs = std::ranges::count(line, '\t');
    padding = padding || tabs != first_tabs || tabs + 1 < std::ssize(words);
  }
  return padding;
}

char detect_delimiter(std::string_view text, DecimalMark decimal, bool vector) {
  const Sample sample = sample_lines(text);
  const auto most_have = [&](std::string_view part) {
    return most(sample, [&](const std::string& line) { return line.find(part) != line.npos; });
  };
  if (most_have("\t") && !most_have(",\t") && !most_have(";\t")) {
    return tabs_are_padding(sample) ? ' ' : '\t';
  }
  if (most_have(";")) return ';';
  if (most_have("|")) return '|';
  if (most_have(",")) {
    if (most(sample, [](auto& line) { return count_comma_numbers(line) > 1; })) return ' ';
    if (vector && decimal != DecimalMark::point && is_comma_column(sample, text)) return '\0';
    if (decimal != DecimalMark::comma || most_have("\"")) return ',';
  }
  return most_have(" ") ? ' ' : '\0';
}

class Splitter {
 public:
  Splitter(const Input& input, std::string_view text, Records& records)
      : input_(input), records_(records), place_(text.data()), end_(place_ + text.size()) {}

  void run() {
    for (; place_ < end_; ++line_) {
      read_record();
      if (place_ < end_) place_ = after_line_end(place_, end_);
    }
  }

 private:
  bool at_line_end() const { return place_ == end_ || is_line_end(*place_); }

  bool at_delimiter() const {
    const char delimiter = records_.delimiter;
    return delimiter == ' ' ? is_blank(*place_) : delimiter != '\0' && *place_ == delimiter;
  }

  void skip_padding() {
    while (is_blank(*place_) && (*place_ != '\t' || records_.delimiter != '\t')) ++place_;
  }

  void read_record() {
    TableRecord record{line_, records_.cells.size()};
    skip_padding();
    const bool quoted = *place_ == '"';
    // NumPy writes "# " before a header. Cells such as #N/A are data.
    record.comment = *place_ == '#' && !starts_with_sheet_error();
    if (record.comment && is_blank(place_[1])) ++place_;
    for (bool more = true; more;) {
      skip_padding();
      const std::string_view cell = opens_quote(record) ? quoted_cell() : bare_cell();
      records_.cells.push_back(cell);
      ++record.count;
      record.comment = record.comment || is_types_mark(cell);
      if (!cell.empty()) record.used = record.count;
      if (records_.delimiter == ' ') skip_padding();
      more = !at_line_end();
      if (more && records_.delimiter != ' ') ++place_;
    }
    if (record.used > 0) {
      records_.list.push_back(record);
    } else if (!record.comment && (record.count > 1 || quoted)) {
      records_.blanks.push_back(record);
    } else {
      records_.cells.resize(record.first);
    }
  }

  /// A comment may have a stray quote, which must not take in the lines below.
  bool opens_quote(const TableRecord& record) const {
    if (*place_ != '"' || !record.comment) return *place_ == '"';
    const char* close = place_ + 1;
    while (close < end_ && !is_line_end(*close) && (*close != '"' || close[1] == '"')) {
      close += *close == '"' ? 2 : 1;
    }
    return *close == '"';
  }

  bool starts_with_sheet_error() {
    const char* const begin = place_;
    const CellKind kind = kind_of(bare_cell());
    place_ = begin;
    return kind == CellKind::missing;
  }

  std::string_view bare_cell() {
    const char* const begin = place_;
    while (!at_line_end() && !at_delimiter()) ++place_;
    return trim({begin, place_});
  }

  std::string_view quoted_cell() {
    const std::size_t first_line = line_;
    const char* const begin = ++place_;
    while (*place_ != '"' || place_[1] == '"') {
      if (place_ == end_) input_.fail(first_line, "a quote is opened and never closed");
      if (is_line_end(*place_)) {
        ++line_;
        place_ = after_line_end(place_, end_);
      } else {
        place_ += *place_ == '"' ? 2 : 1;
      }
    }
    const std::string_view cell(begin, place_++);
    // Text after the closing quote, as in a title, makes the quotes part of the cell.
    return bare_cell().empty() ? trim(cell) : trim({begin - 1, place_});
  }

  const Input& input_;
  Records& records_;
  const char* place_;
  const char* end_;
  std::size_t line_ = 1;
};

}  // namespace

Records split_records(const Input& input, DecimalMark decimal, bool vector) {
  Records records;
  std::string_view text = input.text();
  constexpr std::string_view hint = "sep=";  // Excel's
  if (text.size() > hint.size() + 1 && same_word(text.substr(0, hint.size()), hint) &&
      is_line_end(text[hint.size() + 1])) {
    records.delimiter = text[hint.size()];
    text.remove_prefix(hint.size() + 1);
  } else {
    records.delimiter = detect_delimiter(text, decimal, vector);
  }
  Splitter(input, text, records).run();
  return records;
}

}  // namespace arpdc::io
