#include "io/coding/classes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <utility>

#include "arpdc/error.hpp"
#include "io/file/encoding.hpp"
#include "io/file/text.hpp"

namespace arpdc::io {

bool is_unknown_word(std::string_view word) {
  return word.empty() || is_one_of(word, {"na", "n/a", "#n/a", "<na>", "nan", "null", "?"});
}

std::vector<double> code_classes(std::span<const std::string> words, Coding& coding) {
  std::set<std::string> spellings;
  for (const std::string& word : words) spellings.insert(composed(word));
  std::set<std::string> folded;
  for (const std::string_view word : spellings) folded.insert(lower_case(word));
  coding.classes.assign(spellings.begin(), spellings.end());
  sort_words(coding.classes);
  const bool fold = folded.size() == 2;
  if (fold) {
    std::vector<std::string>& classes = coding.classes;
    classes.erase(std::unique(classes.begin(), classes.end(), same_word), classes.end());
  }
  const auto key = [&](const std::string& word) { return fold ? lower_case(word) : word; };
  std::map<std::string, double> codes;
  for (const std::string& name : coding.classes)
    codes.emplace(key(name), static_cast<double>(codes.size()));
  std::vector<double> labels;
  labels.reserve(words.size());
  for (const std::string& word : words) labels.push_back(codes[key(composed(word))]);
  return labels;
}

std::string class_name(const Coding& coding, double label) {
  return coding.classes.empty() ? fmt::to_string(label)
                                : coding.classes.at(static_cast<std::size_t>(label));
}

std::optional<double> find_class(const Coding& coding, std::string_view name) {
  const std::optional<double> number = to_finite(name);
  const std::vector<std::string>& classes = coding.classes;
  if (classes.empty()) return number;
  auto found = std::ranges::find(classes, name);
  if (found == classes.end()) found = std::ranges::find(classes, composed(name));
  if (found == classes.end()) {
    found = std::ranges::find_if(classes, [&](const std::string& known) {
      return same_word(composed(known), composed(name)) || (number && number == to_finite(known));
    });
  }
  if (found != classes.end()) return static_cast<double>(found - classes.begin());
  return coding.against_rest ? std::optional(0.0) : std::nullopt;
}

void choose_positive(std::string_view name, std::vector<double>& labels, Coding& coding) {
  const std::set<double> present(labels.begin(), labels.end());
  const std::optional<double> positive = find_class(coding, name);
  if (!positive || !present.contains(*positive) || (coding.against_rest && *positive == 0)) {
    std::vector<std::string> names;
    names.reserve(present.size());
    for (const double label : present) names.push_back(class_name(coding, label));
    throw InputError(fmt::format("--positive: no sample has the label {}; there are {}",
                                 quote(name), quote_some(names)));
  }
  if (present.size() <= 2 && *positive == *present.rbegin()) return;
  const std::string chosen = class_name(coding, *positive);
  coding.against_rest = present.size() > 2;
  coding.classes = {coding.against_rest ? "not " + chosen : class_name(coding, *present.rbegin()),
                    chosen};
  for (double& label : labels) label = label == *positive ? 1 : 0;
}

Index count_if_continuous(std::span<const double> labels) {
  std::map<double, Index> counts;
  for (const double label : labels) ++counts[label];
  const Index classes = std::ssize(counts);
  Index lone = 0;
  bool whole = true;
  for (const auto& [label, count] : counts) {
    lone += count == 1 ? 1 : 0;
    whole = whole && label == std::trunc(label);
  }
  // Half stars make ten classes. Whole numbers must also be too rare to learn from.
  const bool continuous =
      whole ? classes >= 10 && 4 * lone >= classes && std::ssize(labels) < 5 * classes
            : classes > 20 || (classes > 3 && 2 * lone > classes);
  return continuous ? classes : 0;
}

}  // namespace arpdc::io
