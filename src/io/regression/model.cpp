#include "io/regression/model.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>
#include <string>

#include "arpdc/error.hpp"
#include "io/coding/lines.hpp"
#include "io/file/text.hpp"
#include "terms/loss.hpp"

namespace arpdc::io {
namespace {

constexpr std::string_view regression_mark = "arpdc_regression";

class RegressionReader {
 public:
  explicit RegressionReader(const Input& input) : input_(input), lines_(input.text()) {}

  StoredRegression read() {
    next_line();
    if (!same_word(words_[0], regression_mark)) fail("this is not a regression model");
    if (words_.size() != 2 || words_[1] != "1") {
      fail("this release reads version 1 of the format, and the file has another");
    }
    for (next_line(); !same_word(words_[0], "coefficients"); next_line()) read_setting();
    read_coefficients();
    check_whole();
    return std::move(stored_);
  }

 private:
  [[noreturn]] void fail(std::string_view cause) const { input_.fail(lines_.number(), cause); }

  void next_line() {
    if (!lines_.next_skipping('#')) fail("the model stops before its last line, 'end'");
    split_words(lines_.text(), words_);
  }

  /// Checks a setting's line, and returns whether it is the one called `key`.
  bool is_setting(const std::string& key, std::size_t values) {
    if (!same_word(words_[0], key)) return false;
    if (!seen_.insert(key).second) fail(fmt::format("{} is given twice", key));
    if (words_.size() != values + 1) {
      fail(fmt::format("{} takes {}", key, values == 1 ? "one value" : "two values"));
    }
    return true;
  }

  double number(std::size_t place) const { return finite_at(input_, lines_, words_[place]); }

  void read_setting() {
    RegressionModel& model = stored_.model;
    if (is_setting("loss", 1)) {
      try {
        model.loss = from_name<Loss>(lower_case(words_[1]));
      } catch (const InputError&) {
        fail(fmt::format("the loss {} is not known", quote(words_[1])));
      }
    } else if (is_setting("intercept", 1)) {
      model.intercept = number(1);
    } else if (is_setting("labels", 2)) {
      model.classes = {number(1), number(2)};
      if (model.classes[0] >= model.classes[1]) fail("the two labels must increase");
    } else if (is_setting("pseudocount", 1)) {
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

  void check_whole() const {
    const RegressionModel& model = stored_.model;
    for (const char* key : {"loss", "intercept"}) {
      if (!seen_.contains(key)) input_.fail(fmt::format("the model has no {}", key));
    }
    const bool classifier = classifies(model.loss);
    if (classifier && model.classes.empty()) input_.fail("a logistic model needs its two labels");
    if (!classifier && !(model.classes.empty() && stored_.coding.classes.empty())) {
      input_.fail("only a logistic model has labels or classes");
    }
    blame_line(input_, lines_, [&] {
      check_coding(stored_.coding, std::ssize(model.coefficients), model.classes);
    });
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

void write_regression_model(OutputFile& file, const RegressionModel& model, const Coding& coding) {
  const bool classifier = classifies(model.loss);
  file.write(fmt::format("{} 1\nloss {}\n", regression_mark, name(model.loss)));
  if (classifier) file.write(fmt::format("labels {} {}\n", model.classes[0], model.classes[1]));
  if (model.pseudocount) file.write(fmt::format("pseudocount {}\n", *model.pseudocount));
  Coding written = coding;
  if (!classifier) written.classes.clear();
  for (const std::string& line : coding_lines(written)) file.write(line + "\n");
  file.write(
      fmt::format("intercept {}\ncoefficients {}\n", model.intercept, model.coefficients.size()));
  for (std::size_t j = 0; j < model.coefficients.size(); ++j) {
    const bool logged = model.pseudocount && (model.covariates.empty() || model.covariates[j] == 0);
    file.write(fmt::format("{}{}\n", model.coefficients[j], logged ? " log" : ""));
  }
  file.write("end\n");
}

}  // namespace arpdc::io
