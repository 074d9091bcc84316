#include "io/libsvm/model_header.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "io/libsvm/model.hpp"

namespace arpdc::io {
namespace {

bool is_libsvm_keyword(std::string_view key) {
  return is_one_of(
      key, {"svm_type", "kernel_type", "degree", "gamma", "coef0", "nr_class", "total_sv", "rho",
            "label", "probA", "probB", "prob_density_marks", "nr_sv"});
}

class KernelHeaderReader {
 public:
  KernelHeaderReader(const Input& input, Lines& lines, KernelModel& model)
      : input_(input), lines_(lines), model_(model) {}

  Index read() {
    read_lines();
    read_kernel();
    return read_sizes();
  }

  std::vector<double> density_marks() const {
    constexpr std::string_view key = "prob_density_marks";
    if (model_.type != MachineType::one_class || !has(key)) return {};
    std::vector<double> marks = numbers(key, density_mark_count);
    if (!std::ranges::is_sorted(marks)) input_.fail(setting(key).line, "the marks must not fall");
    return marks;
  }

 private:
  struct Setting {
    std::size_t line = 0;
    std::string_view text;
  };

  [[noreturn]] void fail(std::string_view cause) const { input_.fail(lines_.number(), cause); }

  void read_lines() {
    while (true) {
      if (!lines_.next_skipping('#')) fail("the model ends before its support vectors");
      std::string_view rest = lines_.text();
      const std::string_view key = take_word(rest);
      if (same_word(key, "SV")) return;
      if (!is_libsvm_keyword(key)) fail(quote(key) + " is not a keyword of a LIBSVM model");
      if (!header_.emplace(lower_case(key), Setting{lines_.number(), trim(rest)}).second) {
        fail(quote(key) + " is given twice");
      }
    }
  }

  bool has(std::string_view key) const { return header_.contains(lower_case(key)); }

  const Setting& setting(std::string_view key) const {
    if (!has(key)) fail(fmt::format("the header lacks {}", key));
    return header_.at(lower_case(key));
  }

  std::vector<double> numbers(std::string_view key, Index count) const {
    const Setting& given = setting(key);
    std::vector<double> values;
    for (std::string_view rest = given.text; !trim(rest).empty();) {
      const std::string_view word = take_word(rest);
      const auto value = to_finite(word);
      if (!value) input_.fail(given.line, number_fault(word));
      values.push_back(*value);
    }
    if (std::ssize(values) != count) {
      input_.fail(given.line,
                  fmt::format("{} has {} values, but needs {}", key, values.size(), count));
    }
    return values;
  }

  std::vector<Index> counts(std::string_view key, Index count, Index least = 0) const {
    std::vector<Index> values;
    for (const double value : numbers(key, count)) {
      if (value < least || value > largest_model_index || value != static_cast<Index>(value)) {
        input_.fail(setting(key).line, fmt::format("{} cannot be {}", key, value));
      }
      values.push_back(static_cast<Index>(value));
    }
    return values;
  }

  template <class Names>
  Index choice(std::string_view key, const Names& names) const {
    const Setting& given = setting(key);
    const auto found = std::ranges::find(names, lower_case(given.text));
    if (found == names.end()) {
      input_.fail(given.line, fmt::format("{} is not a {} of LIBSVM", quote(given.text), key));
    }
    return found - names.begin();
  }

  void read_kernel() {
    model_.type = static_cast<MachineType>(choice("svm_type", libsvm_type_names));
    constexpr std::array names{"linear", "polynomial", "rbf", "sigmoid", "precomputed"};
    constexpr std::array types{KernelType::linear, KernelType::poly, KernelType::rbf,
                               KernelType::linear, KernelType::precomputed};
    const Index code = choice("kernel_type", names);
    Kernel& kernel = model_.kernel;
    kernel.type = types[code];
    model_.sigmoid = code == 3;
    const bool poly = kernel.type == KernelType::poly;
    if (poly) kernel.degree = static_cast<int>(counts("degree", 1)[0]);
    if (poly || model_.sigmoid) kernel.coef0 = numbers("coef0", 1)[0];
    if (poly || model_.sigmoid || kernel.type == KernelType::rbf)
      kernel.gamma = numbers("gamma", 1)[0];
  }

  /// Returns the number of support vectors.
  Index read_sizes() {
    const Index classes = counts("nr_class", 1)[0];
    if (is_classifier(model_.type) ? classes < 1 : classes != 2) {
      input_.fail(
          setting("nr_class").line,
          fmt::format("nr_class is {}, but must be 2, or for a classifier at least 1", classes));
    }
    const Index pairs = classes * (classes - 1) / 2;
    model_.biases = numbers("rho", pairs);
    for (double& bias : model_.biases) bias = 0 - bias;
    model_.coefficients.resize(classes - 1);
    const Index total = counts("total_sv", 1)[0];
    if (classes == 1 && total > 0)
      input_.fail(setting("nr_class").line, "nr_class is 1, but there are support vectors");
    if (is_regressor(model_.type) && has("probA")) model_.error_scale = numbers("probA", 1)[0];
    if (!is_classifier(model_.type)) return total;

    model_.classes = numbers("label", classes);
    if (has("probA") || has("probB")) {
      model_.platt_slopes = numbers("probA", pairs);
      model_.platt_offsets = numbers("probB", pairs);
    }
    model_.class_sizes = counts("nr_sv", classes);
    Index listed = 0;
    for (const Index size : model_.class_sizes) listed += size;
    if (listed != total) {
      input_.fail(setting("nr_sv").line,
                  fmt::format("nr_sv adds up to {}, but total_sv is {}", listed, total));
    }
    return total;
  }

  const Input& input_;
  Lines& lines_;
  KernelModel& model_;
  std::map<std::string, Setting> header_;
};

}  // namespace

Index read_libsvm_header(const Input& input, Lines& lines, KernelModel& model,
                         std::vector<double>& density_marks) {
  KernelHeaderReader reader(input, lines, model);
  const Index count = reader.read();
  density_marks = reader.density_marks();
  return count;
}

}  // namespace arpdc::io
