#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "arpdc/error.hpp"
#include "io/coding/lines.hpp"
#include "io/file/text.hpp"
#include "io/liblinear/model.hpp"

namespace arpdc::io {
namespace {

class ModelReader {
 public:
  explicit ModelReader(const Input& input) : input_(input), lines_(input.text()) {}

  StoredModel read() {
    read_header();
    read_weights();
    read_trailer();
    order_classes();
    return std::move(stored_);
  }

 private:
  [[noreturn]] void fail(std::string_view cause) const { input_.fail(lines_.number(), cause); }

  double number(std::string_view word) const { return finite_at(input_, lines_, word); }

  Index count(std::string_view word) const {
    const auto value = to_count(word);
    if (!value) fail(quote(word) + " is not a count");
    return *value;
  }

  std::vector<double> numbers(std::string_view text) const {
    std::vector<double> result;
    while (!trim(text).empty()) result.push_back(number(take_word(text)));
    return result;
  }

  void read_header() {
    Index classes = 0;
    while (true) {
      if (!lines_.next()) fail("the model ends before its weights");
      std::string_view rest = lines_.text();
      const std::string key = lower_case(take_word(rest));
      rest = trim(rest);
      if (key == "w") break;
      if (key == "solver_type") {
        const std::string solver = lower_case(rest);
        if (solver.find("svr") != std::string::npos || solver.starts_with("oneclass")) {
          fail(fmt::format("a model of type {} is not a classifier", quote(rest)));
        }
        score_per_class_ = solver == "mcsvm_cs";
      } else if (key == "nr_class") {
        classes = count(rest);
      } else if (key == "label") {
        labels_ = numbers(rest);
      } else if (key == "nr_feature") {
        features_ = count(rest);
      } else if (key == "bias") {
        bias_feature_ = number(rest);
      } else if (key == "svm_type") {
        fail("this is a LIBSVM kernel model, not a LIBLINEAR model");
      } else {
        fail(fmt::format("{} is not a keyword of a LIBLINEAR model", quote(key)));
      }
    }
    if (features_ < 0) fail("the header lacks nr_feature");
    if (classes < 1 || classes != std::ssize(labels_)) {
      fail("the header needs an nr_class of 1 or more, and as many labels");
    }
  }

  void read_weights() {
    const Index scores = labels_.size() == 2 && !score_per_class_ ? 1 : std::ssize(labels_);
    if (features_ > std::ssize(input_.text()) / 2 / scores) {
      fail(fmt::format("the model is truncated: it is too short for {} features", features_));
    }
    SvmModel& model = stored_.model;
    model.weights.assign(scores, std::vector<double>(features_));
    model.biases.assign(scores, 0.0);
    for (Index feature = 0; feature < features_; ++feature) {
      for (std::vector<double>& weights : model.weights) weights[feature] = next_weight();
    }
    if (bias_feature_ < 0) return;
    for (double& bias : model.biases) {
      bias = bias_feature_ * next_weight();
      if (!std::isfinite(bias)) fail("the bias is not finite");
    }
  }

  double next_weight() {
    if (trim(rest_).empty()) {
      if (!lines_.next()) fail("the model is truncated: weights are missing");
      rest_ = lines_.text();
    }
    return number(take_word(rest_));
  }

  void read_trailer() {
    while (!trim(rest_).empty() || lines_.next()) {
      std::string_view rest = trim(rest_).empty() ? lines_.text() : std::exchange(rest_, {});
      if (!take_word(rest).starts_with('#')) fail("there are more weights than the header says");
      if (!same_word(take_word(rest), "arpdc")) continue;
      const std::string_view setting = rest;
      const std::string key = lower_case(take_word(rest));
      if (key == "label" && numbers(rest).size() == labels_.size()) {
        labels_ = numbers(rest);
      } else if (key == "first_index" && numbers(rest) == std::vector{0.0}) {
        stored_.first_index = 0;
      } else {
        blame_line(input_, lines_, [&] { read_coding_line(setting, stored_.coding); });
      }
    }
    blame_line(input_, lines_, [&] { check_coding(stored_.coding, features_, labels_); });
  }

  /// LIBLINEAR lists the labels as it met them, and we keep them increasing.
  void order_classes() {
    SvmModel& model = stored_.model;
    model.classes = labels_;
    std::ranges::sort(model.classes);
    if (std::ranges::adjacent_find(model.classes) != model.classes.end()) {
      input_.fail("the model lists a label twice");
    }
    // Without a bias, a sample with no known feature scores exactly 0. LIBLINEAR then answers the
    // second of two labels or the first of many; the least positive bias makes us agree.
    const double tie_breaker = bias_feature_ < 0 ? std::numeric_limits<double>::min() : 0;
    if (labels_.size() == 2) {
      model.weights.resize(1);
      model.biases.resize(1);
      if (labels_[0] > labels_[1]) return;
      for (double& weight : model.weights[0]) weight = -weight;
      model.biases[0] = tie_breaker - model.biases[0];
      return;
    }
    model.biases[0] += tie_breaker;
    SvmModel listed = std::exchange(model, {model.classes, {}, model.biases});
    model.weights.resize(labels_.size());
    for (std::size_t k = 0; k < labels_.size(); ++k) {
      const auto rank = std::ranges::lower_bound(model.classes, labels_[k]) - model.classes.begin();
      model.weights[rank] = std::move(listed.weights[k]);
      model.biases[rank] = listed.biases[k];
    }
  }

  const Input& input_;
  Lines lines_;
  std::string_view rest_;  ///< The unread weights of the current line.
  std::vector<double> labels_;
  Index features_ = -1;
  double bias_feature_ = -1;  ///< The value of the extra feature; negative if there is none.
  bool score_per_class_ = false;
  StoredModel stored_;
};

}  // namespace

StoredModel read_liblinear_model(const Input& input) { return ModelReader(input).read(); }

}  // namespace arpdc::io
