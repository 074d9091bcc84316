#include "io/detect.hpp"

#include "io/file/text.hpp"
#include "io/matrix/matrix_market.hpp"
#include "io/mps/cards.hpp"
#include "io/portfolio/input.hpp"
#include "problems/prices/dates.hpp"

namespace arpdc::io {

bool is_libsvm(std::string_view text) {
  const auto is_entry = [](std::string_view word, bool strictly) {
    const std::string_view index = word.substr(0, word.find(':'));
    if (index == word || (!to_count(index) && !same_word(index, "qid"))) return false;
    return !strictly || to_number(word.substr(index.size() + 1));
  };
  // The first rows may have a label alone. A table may have a time of day after a date or a word.
  for (Lines lines(text); lines.next_skipping('#');) {
    std::string_view rest = lines.text().substr(0, lines.text().find('#'));
    const std::string_view label = take_word(rest);
    if (is_entry(label, true)) return true;
    if (label.find_first_of(",;|") != label.npos || is_date(label)) return false;
    const std::string_view entry = take_word(rest);
    if (!entry.empty()) return is_entry(entry, !to_number(label));
  }
  return false;
}

Format detect_format(const Input& input) {
  const std::string_view text = input.text();
  if (is_matrix_market(text)) return Format::matrix_market;
  if (same_word(first_word(text), "solver_type")) return Format::liblinear_model;
  if (is_libsvm(text)) return Format::libsvm;
  if (is_mps(text)) return Format::mps;
  return is_portfolio(input) ? Format::portfolio : Format::table;
}

}  // namespace arpdc::io
