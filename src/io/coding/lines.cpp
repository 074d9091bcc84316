#include "io/coding/lines.hpp"

#include <fmt/format.h>

#include <charconv>
#include <cmath>
#include <optional>

#include "arpdc/error.hpp"
#include "io/file/encoding.hpp"
#include "io/file/text.hpp"

namespace arpdc::io {
namespace {

/// Blanks, line ends and % itself are written as in a URL, so that each name is one word.
std::string line_of(std::string line, std::span<const std::string> names) {
  for (const std::string& name : names) {
    line += ' ';
    for (const char letter : name) {
      const auto code = static_cast<unsigned char>(letter);
      line += code <= ' ' || letter == '%' ? fmt::format("%{:02X}", code) : std::string(1, letter);
    }
  }
  return line;
}

std::string unescaped_name(std::string_view word) {
  std::string name;
  for (std::size_t k = 0; k < word.size(); ++k) {
    unsigned code = static_cast<unsigned char>(word[k]);
    if (word[k] == '%') {
      const std::string_view digits = word.substr(k + 1, 2);
      const char* end = std::from_chars(digits.data(), digits.data() + digits.size(), code, 16).ptr;
      if (end - digits.data() != 2)
        throw InputError(quote(word) + " has a % without two hex digits");
      k += 2;
    }
    name += static_cast<char>(code);
  }
  return as_utf8(name);
}

/// Reads a feature's number from 1, its centre and its spread, and returns whether they are sound.
bool add_scale(std::span<const std::string> words, std::vector<FeatureScale>& scales) {
  const Index feature = to_count(words[0]).value_or(0) - 1;
  const std::optional<double> centre = to_finite(words[1]);
  const double spread = to_finite(words[2]).value_or(0);
  if (feature <= (scales.empty() ? -1 : scales.back().feature) || !centre || spread <= 0)
    return false;
  scales.push_back({feature, *centre, spread});
  return true;
}

}  // namespace

std::vector<std::string> coding_lines(const Coding& coding) {
  std::vector<std::string> lines;
  for (const CodedColumn& column : coding.columns) {
    const char* key = column.levels.empty() ? "column" : "category";
    lines.push_back(line_of(line_of(key, {&column.name, 1}), column.levels));
  }
  if (!coding.response.empty()) lines.push_back(line_of("response", {&coding.response, 1}));
  if (!coding.exposure.empty()) lines.push_back(line_of("exposure", {&coding.exposure, 1}));
  if (!coding.offset.empty()) lines.push_back(line_of("offset", {&coding.offset, 1}));
  if (coding.headerless_width > 0)
    lines.push_back(fmt::format("headerless {}", coding.headerless_width));
  if (!coding.classes.empty()) {
    lines.push_back(line_of(coding.against_rest ? "rest_and_class" : "classes", coding.classes));
  }
  for (const auto& [feature, centre, spread] : coding.scales)
    lines.push_back(fmt::format("scale {} {} {}", feature + 1, centre, spread));
  return lines;
}

void read_coding_line(std::string_view line, Coding& coding) {
  const std::string key = lower_case(take_word(line));
  std::vector<std::string> names;
  while (!trim(line).empty()) names.push_back(unescaped_name(take_word(line)));
  const std::size_t count = names.size();
  if ((key == "column" && count == 1) || (key == "category" && count > 2)) {
    coding.columns.push_back({names[0], {names.begin() + 1, names.end()}});
  } else if (key == "response" && count == 1) {
    coding.response = names[0];
  } else if (key == "exposure" && count == 1) {
    coding.exposure = names[0];
  } else if (key == "offset" && count == 1) {
    coding.offset = names[0];
  } else if (key == "headerless" && count == 1 && to_count(names[0])) {
    coding.headerless_width = to_count(names[0]).value_or(0);
  } else if ((key == "classes" && count > 0) || (key == "rest_and_class" && count == 2)) {
    coding.classes = names;
    coding.against_rest = key != "classes";
  } else if (key != "scale" || count != 3 || !add_scale(names, coding.scales)) {
    throw InputError(fmt::format("the setting {} is unknown or has a wrong value", quote(key)));
  }
}

void check_coding(const Coding& coding, Index features, std::span<const double> labels) {
  const Index made = coding.first_features().back();
  if (made > 0 && made != features) {
    throw InputError(
        fmt::format("the listed columns make {} features, but there are {}", made, features));
  }
  if (!coding.scales.empty() && coding.scales.back().feature >= features) {
    throw InputError(fmt::format("feature {} has a scale, but there are only {}",
                                 coding.scales.back().feature + 1, features));
  }
  if (coding.classes.empty()) return;
  for (const double label : labels) {
    if (label >= 0 && label < static_cast<double>(coding.classes.size()) &&
        label == std::trunc(label))
      continue;
    throw InputError(fmt::format("the label {} is not one of the listed classes, 0 to {}", label,
                                 coding.classes.size() - 1));
  }
}

}  // namespace arpdc::io
