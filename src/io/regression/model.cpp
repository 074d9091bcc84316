#include "io/regression/model.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <functional>
#include <set>
#include <string>
#include <utility>

#include "arpdc/error.hpp"
#include "io/coding/lines.hpp"
#include "io/file/text.hpp"
#include "terms/loss.hpp"

namespace arpdc::io {
namespace {

constexpr std::string_view regression_mark = "arpdc_regression";

/// The line that holds the number which a loss takes.
struct ShapeLine {
  Loss loss;
  const char* key;
  double LossShape::*value;
};
constexpr std::array shape_lines{ShapeLine{Loss::tweedie, "power", &LossShape::power},
                                 ShapeLine{Loss::huber, "delta", &LossShape::delta},
                                 ShapeLine{Loss::quantile, "quantile", &LossShape::quantile}};

class RegressionReader {
 public:
  explicit RegressionReader(const Input& input) : input_(input), lines_(input.text()) {}

  StoredRegression read() {
    next_line();
    if (!same_word(words_[0], regression_mark)) fail("this is not a regression model");
    if (words_.size() != 2 || !is_one_of(words_[1], {"1", "2"})) {
      fail("this release reads versions 1 and 2 of the format, and the file has another");
    }
    for (next_line(); !same_word(words_[0], "coefficients"); next_line()) read_setting();
    read_coefficients();
    check_settings();
    part_by_class();
    return std::move(stored_);
  }

 private:
  [[noreturn]] void fail(std::string_view cause) const { input_.fail(lines_.number(), cause); }

  void next_line() {
    if (!lines_.next_skipping('#')) fail("the model stops before its last line, 'end'");
    split_words(lines_.text(), words_);
  }

  /// Checks a setting's line, and returns whether it is the one called `key`.
  bool is_setting(const std::string& key, bool is_list = false) {
    if (!same_word(words_[0], key)) return false;
    if (!seen_.insert(key).second) fail(fmt::format("{} is given twice", key));
    if (!is_list && words_.size() != 2) fail(key + " takes one value");
    return true;
  }

  std::vector<double> numbers() const {
    std::vector<double> values;
    for (std::size_t k = 1; k < words_.size(); ++k) values.push_back(number(k));
    return values;
  }

  double number(std::size_t place) const { return finite_at(input_, lines_, words_[place]); }

  void read_setting() {
    RegressionModel& model = stored_.model;
    for (const ShapeLine& line : shape_lines) {
      if (!is_setting(line.key)) continue;
      stored_.shape.*line.value = number(1);
      blame_line(input_, lines_, [&] { make_loss(line.loss, stored_.shape); });
      return;
    }
    if (is_setting("loss")) {
      try {
        model.loss = from_name<Loss>(lower_case(words_[1]));
      } catch (const InputError&) {
        fail(fmt::format("the loss {} is not known", quote(words_[1])));
      }
    } else if (is_setting("intercept", true)) {
      model.class_intercepts = numbers();
    } else if (is_setting("labels", true)) {
      model.classes = numbers();
      if (model.classes.size() < 2) fail("labels takes two values, or more");
      if (std::ranges::adjacent_find(model.classes, std::greater_equal{}) != model.classes.end())
        fail(model.classes.size() == 2 ? "the two labels must increase"
                                       : "the labels must increase");
    } else if (is_setting("pseudocount")) {
      model.pseudocount = number(1);
      if (number(1) < 0) fail("the pseudocount cannot be negative");
    } else {
      blame_line(input_, lines_, [&] { read_coding_line(lines_.text(), stored_.coding); });
    }
  }

  void read_coefficients() {
    RegressionModel& model = stored_.model;
    const Index count = words_.size() == 2 ? to_count(words_[1]).value_or(0) : 0;
    if (count == 0) fail("coefficients must be followed by how many there are");
    for (next_line(); !same_word(words_[0], "end"); next_line()) {
      const bool logged = words_.size() == 2 && same_word(words_[1], "log");
      if (words_.size() > 1 && !logged) fail("a coefficient can be followed by 'log' alone");
      if (logged && !model.pseudocount) fail("'log' needs a pseudocount, and none was given");
      model.coefficients.push_back(number(0));
      if (model.pseudocount) model.covariates.push_back(logged ? 0 : 1);
    }
    if (std::ssize(model.coefficients) != count) {
      fail(fmt::format("there are {} coefficients, not {}", model.coefficients.size(), count));
    }
    if (lines_.next_skipping('#')) fail("there is more after 'end'");
  }

  void check_settings() const {
    const RegressionModel& model = stored_.model;
    for (const char* key : {"loss", "intercept"}) {
      if (!seen_.contains(key)) input_.fail(fmt::format("the model has no {}", key));
    }
    for (const ShapeLine& line : shape_lines) {
      if (seen_.contains(line.key) == (model.loss == line.loss)) continue;
      input_.fail(
          fmt::format("a {} model needs its {}, and no other has one", name(line.loss), line.key));
    }
    const bool classifier = classifies(model.loss);
    if (model.loss == Loss::logistic && model.classes.size() != 2)
      input_.fail("a logistic model needs its two labels");
    if (classifier && model.classes.empty()) input_.fail("a multinomial model needs its labels");
    if (!classifier && !(model.classes.empty() && stored_.coding.classes.empty())) {
      input_.fail("only a logistic model has labels or classes, or a multinomial one");
    }
  }

  void part_by_class() {
    RegressionModel& model = stored_.model;
    const Index scores = model.loss == Loss::multinomial ? std::ssize(model.classes) : 1;
    const Index features = std::ssize(model.coefficients) / scores;
    if (std::ssize(model.class_intercepts) != scores) {
      input_.fail(scores > 1 ? "intercept takes a value for each label"
                             : "intercept takes one value");
    }
    if (features * scores != std::ssize(model.coefficients))
      input_.fail("the coefficients cannot be shared equally among the labels");
    if (scores == 1) model.intercept = std::exchange(model.class_intercepts, {})[0];
    if (model.pseudocount) {
      std::vector<double>& marks = model.covariates;
      if (!std::equal(marks.begin() + features, marks.end(), marks.begin()))
        input_.fail("'log' must follow the same coefficients in each class");
      marks.resize(features);
    }
    stored_.shape.classes = std::ssize(model.classes);
    blame_line(input_, lines_, [&] { check_coding(stored_.coding, features, model.classes); });
  }

  const Input& input_;
  Lines lines_;
  std::vector<std::string_view> words_;
  std::set<std::string> seen_;
  StoredRegression stored_;
};

}  // namespace

bool is_regression_model(std::string_view text) {
  Lines lines(text);
  return lines.next_skipping('#') && same_word(first_word(lines.text()), regression_mark);
}

StoredRegression read_regression_model(const Input& input) {
  return RegressionReader(input).read();
}

void write_regression_model(OutputFile& file, const StoredRegression& stored) {
  const auto& [model, coding, shape] = stored;
  const bool classifier = classifies(model.loss);
  // Earlier releases can then read all that they can apply.
  const bool plain = (model.loss == Loss::squared || model.loss == Loss::logistic) &&
                     coding.offset.empty() && coding.exposure.empty();
  file.write(fmt::format("{} {}\nloss {}\n", regression_mark, plain ? 1 : 2, name(model.loss)));
  for (const ShapeLine& line : shape_lines) {
    if (line.loss == model.loss) file.write(fmt::format("{} {}\n", line.key, shape.*line.value));
  }
  if (classifier) file.write(fmt::format("labels {}\n", fmt::join(model.classes, " ")));
  if (model.pseudocount) file.write(fmt::format("pseudocount {}\n", *model.pseudocount));
  Coding written = coding;
  if (!classifier) written.classes.clear();
  for (const std::string& line : coding_lines(written)) file.write(line + "\n");
  const std::vector<double> intercepts =
      model.class_intercepts.empty() ? std::vector{model.intercept} : model.class_intercepts;
  file.write(fmt::format("intercept {}\ncoefficients {}\n", fmt::join(intercepts, " "),
                         model.coefficients.size()));
  const std::vector<double>& marks = model.covariates;
  for (std::size_t j = 0; j < model.coefficients.size(); ++j) {
    const bool logged = model.pseudocount && (marks.empty() || marks[j % marks.size()] == 0);
    file.write(fmt::format("{}{}\n", model.coefficients[j], logged ? " log" : ""));
  }
  file.write("end\n");
}

}  // namespace arpdc::io
