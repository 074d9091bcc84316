#include "problems/regression/constraint_parser.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <initializer_list>
#include <optional>
#include <utility>

#include "arpdc/error.hpp"
#include "problems/words.hpp"

namespace arpdc {
namespace {

struct LinearExpression {
  std::map<Index, double> weights;
  double constant = 0;
  bool has_names = false;  ///< A base level is a name without a weight.

  void add(const LinearExpression& other, double factor) {
    for (const auto& [feature, weight] : other.weights) weights[feature] += factor * weight;
    constant += factor * other.constant;
    has_names |= other.has_names;
  }
  LinearExpression times(double factor) const {
    LinearExpression product;
    product.add(*this, factor);
    return product;
  }
};

class ConstraintParser {
 public:
  ConstraintParser(std::string_view text, const CoefficientNames& names)
      : text_(text), names_(names) {}

  std::vector<Condition> parse() {
    std::vector<Condition> conditions;
    std::size_t begin = skip_blanks();
    LinearExpression left = sum();
    while (conditions.empty() || skip_blanks() < text_.size()) {
      const int side = relation(conditions.empty());
      const std::size_t next = skip_blanks();
      LinearExpression right = sum();
      left.add(right, -1);
      conditions.push_back(condition(left.times(side == 0 ? 1 : side), side == 0, begin));
      left = std::move(right);
      begin = next;
    }
    return conditions;
  }

 private:
  static constexpr std::string_view blanks = " \t\r\n";
  static constexpr int deepest = 50;

  [[noreturn]] void fail(std::size_t place, std::string_view cause) const {
    const auto letters = std::ranges::count_if(text_.substr(0, place),
                                               [](char byte) { return (byte & 0xC0) != 0x80; });
    throw InputError(fmt::format(
        "the constraint {}, at {}: {}", in_quotes(text_),
        place < text_.size() ? fmt::format("character {}", letters + 1) : "its end", cause));
  }

  std::size_t skip_blanks() {
    return at_ = std::min(text_.find_first_not_of(blanks, at_), text_.size());
  }

  bool take(std::initializer_list<std::string_view> spellings) {
    const std::string_view rest = text_.substr(skip_blanks());
    for (const std::string_view spelling : spellings) {
      if (!rest.starts_with(spelling)) continue;
      at_ += spelling.size();
      return true;
    }
    return false;
  }

  /// 1 for at most, -1 for at least, and 0 for equal.
  int relation(bool is_first) {
    if (take({"<=", "≤", "=<"})) return 1;
    if (take({">=", "≥", "=>"})) return -1;
    if (take({"==", "="})) return 0;
    if (take({"<", ">"})) fail(at_ - 1, "an inequality cannot be strict; write <= or >=");
    if (take({",", ";"}))
      fail(at_ - 1, "give each constraint by itself, and decimals with a point");
    fail(at_, is_first && at_ == text_.size() ? "<=, >= or = is missing"
                                              : "expected +, -, *, /, <=, >= or =");
  }

  Condition condition(LinearExpression excess, bool equal, std::size_t begin) const {
    std::erase_if(excess.weights, [](const auto& term) { return term.second == 0; });
    const auto is_finite = [](const auto& term) { return std::isfinite(term.second); };
    if (!std::isfinite(excess.constant) || !std::ranges::all_of(excess.weights, is_finite))
      fail(begin, "its numbers are too large");
    if (excess.weights.empty()) {
      fail(begin, excess.has_names
                      ? "no coefficient is left: terms cancel, or name a base level, which is 0"
                      : "it names no column");
    }
    const std::size_t end = text_.find_last_not_of(blanks, at_ - 1) + 1;
    return {std::string(text_.substr(begin, end - begin)), std::move(excess.weights),
            0 - excess.constant, equal};
  }

  int sign() { return take({"+"}) ? 1 : take({"-", "−"}) ? -1 : 0; }

  LinearExpression sum() {
    LinearExpression total = product();
    while (const int factor = sign()) total.add(product(), factor);
    return total;
  }

  LinearExpression product() {
    LinearExpression total = factor();
    while (take({"*", "/"})) {
      const std::size_t place = at_ - 1;
      const bool divides = text_[place] == '/';
      LinearExpression next = factor();
      if (next.has_names && (divides || total.has_names)) fail(place, "this is not linear");
      if (divides && next.constant == 0) fail(place, "this divides by zero");
      if (next.has_names) std::swap(total, next);
      total = total.times(divides ? 1 / next.constant : next.constant);
    }
    return total;
  }

  LinearExpression factor() {
    const std::size_t begin = skip_blanks();
    if (const std::optional<std::string> name = quoted()) return term(*name, begin);
    const LeadingNumber number = leading_number(text_.substr(begin));
    const std::size_t length = name_length();
    if (number.length > 0 && number.length >= length && text_[begin] != '-')
      return constant(number, number.length == length);
    if (length > 0) {
      at_ += length;
      return term(text_.substr(begin, length), begin);
    }
    if (++depth_ > deepest) fail(begin, "this is nested too deeply");
    LinearExpression inner;
    if (const int given = sign()) {
      inner = factor().times(given);
    } else if (!text_.substr(begin).starts_with("(intercept)") && take({"("})) {
      inner = sum();
      if (!take({")"})) fail(at_, "expected )");
    } else {
      fail(begin, ends_word(begin) && text_.substr(begin, 1) != "("
                      ? "expected a name or a number"
                      : names_.unknown(unknown_word()));
    }
    --depth_;
    return inner;
  }

  LinearExpression constant(LeadingNumber number, bool is_name_too) {
    const std::size_t begin = std::exchange(at_, at_ + number.length);
    if (is_name_too && !text_.substr(skip_blanks()).starts_with('*')) {
      fail(begin,
           fmt::format("{0} is also a column; write \"{0}\" for that, or {0}e0 for the number",
                       text_.substr(begin, number.length)));
    }
    return {{}, number.value};
  }

  /// A quote within is written twice.
  std::optional<std::string> quoted() {
    if (!take({"\"", "'", "`"})) return std::nullopt;
    const std::size_t begin = at_ - 1;
    std::string name;
    for (; at_ < text_.size(); ++at_) {
      if (text_[at_] == text_[begin] && (++at_ == text_.size() || text_[at_] != text_[begin]))
        return name;
      name += text_[at_];
    }
    fail(begin, "this quote is never closed");
  }

  bool ends_word(std::size_t place) const {
    const std::string_view rest = text_.substr(place);
    return rest.empty() || std::string_view(" \t\r\n+-*/<>=(),;").find(rest[0]) != rest.npos ||
           rest.starts_with("≤") || rest.starts_with("≥") || rest.starts_with("−");
  }

  std::optional<Named> find(std::string_view name, std::size_t place) const {
    try {
      return names_.find(name);
    } catch (const InputError& error) {
      fail(place, error.what());
    }
  }

  /// Of the longest name that begins here, or 0. A category before = begins an unknown level.
  std::size_t name_length() const {
    for (std::size_t size = std::min(names_.longest_name(), text_.size() - at_); size > 0; --size) {
      if (!ends_word(at_ + size)) continue;
      const std::optional<Named> named = find(text_.substr(at_, size), at_);
      if (!named) continue;
      if (names_.is_category(*named) && text_.substr(at_ + size).starts_with('=')) {
        const std::size_t end = text_.find_first_of(blanks, at_ + size);
        fail(at_, names_.unknown(text_.substr(at_, end - at_)));
      }
      return size;
    }
    return 0;
  }

  std::string_view unknown_word() const {
    if (text_[at_] == '(') return "(intercept)";
    std::size_t end = at_;
    while (!ends_word(end)) ++end;
    // What follows a lone = may be a level, or else the other side.
    const bool level = end + 1 < text_.size() && text_[end] == '=' && !ends_word(end + 1) &&
                       text_.find_first_of("<>=", end + 1) != text_.npos;
    if (level) ++end;
    while (!ends_word(end)) ++end;
    return text_.substr(at_, end - at_);
  }

  LinearExpression term(std::string_view name, std::size_t place) const {
    const std::optional<Named> named = find(name, place);
    if (!named) fail(place, names_.unknown(name));
    if (names_.is_category(*named)) {
      const Named last{named->column, std::ssize(names_.column(*named).levels) - 1};
      fail(place, fmt::format("{} is a category; name one of its levels, as in {}", in_quotes(name),
                              in_quotes(names_.name(last))));
    }
    LinearExpression one{.has_names = true};
    if (const std::optional<Index> feature = names_.feature(*named)) one.weights[*feature] = 1;
    return one;
  }

  std::string_view text_;
  const CoefficientNames& names_;
  std::size_t at_ = 0;
  int depth_ = 0;
};

}  // namespace

std::vector<Condition> parse_constraint(std::string_view text, const CoefficientNames& names) {
  return ConstraintParser(text, names).parse();
}

}  // namespace arpdc
