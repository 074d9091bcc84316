#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "arpdc/error.hpp"
#include "io/coding/lines.hpp"
#include "io/file/text.hpp"
#include "io/libsvm/model.hpp"
#include "io/libsvm/model_header.hpp"
#include "kernels/matrix.hpp"

namespace arpdc::io {
namespace {

class KernelModelReader {
 public:
  explicit KernelModelReader(const Input& input) : input_(input), lines_(input.text()) {}

  StoredKernelModel read() {
    std::vector<double> marks;
    const Index count = read_libsvm_header(input_, lines_, model_, marks);
    for (Index k = 0; k < count; ++k) {
      if (!lines_.next_skipping('#')) {
        fail(fmt::format("the model is truncated: it has {} of its {} support vectors", k, count));
      }
      read_support_vector();
    }
    read_trailer();
    if (std::set(model_.classes.begin(), model_.classes.end()).size() != model_.classes.size()) {
      input_.fail("the model lists a label twice");
    }
    keep_support_vectors();
    return {std::move(model_), first_index_, std::move(coding_), std::move(marks)};
  }

 private:
  [[noreturn]] void fail(std::string_view cause) const { input_.fail(lines_.number(), cause); }

  void read_support_vector() {
    std::string_view rest = lines_.text();
    for (std::vector<double>& row : model_.coefficients) {
      const std::string_view word = take_word(rest);
      if (word.empty() || word.find(':') != std::string_view::npos) {
        fail(fmt::format("a support vector must begin with {} coefficient(s)",
                         model_.coefficients.size()));
      }
      row.push_back(finite_at(input_, lines_, word));
    }
    Index previous = -1;
    for (std::string_view word = take_word(rest); !word.empty(); word = take_word(rest)) {
      const std::size_t colon = word.find(':');
      const auto index = to_count(word.substr(0, colon));
      if (colon == std::string_view::npos || !index) fail(quote(word) + " is not index:value");
      if (*index > largest_index_) fail(fmt::format("the index in {} is too large", quote(word)));
      if (*index <= previous)
        fail(fmt::format("index {} follows {}, but indices must increase", *index, previous));
      previous = *index;
      vectors_.indices.push_back(static_cast<std::int32_t>(*index));
      vectors_.values.push_back(finite_at(input_, lines_, word.substr(colon + 1)));
      if (*index == 0 && model_.kernel.type != KernelType::precomputed) first_index_ = 0;
    }
    vectors_.columns = std::max(vectors_.columns, previous + 1);
    if (model_.kernel.type == KernelType::precomputed) read_serial_number();
    vectors_.offsets.push_back(std::ssize(vectors_.values));
    ++vectors_.rows;
  }

  void read_serial_number() {
    const Index first = vectors_.offsets.back();
    const bool given = first < std::ssize(vectors_.values) && vectors_.indices[first] == 0;
    const double serial = given ? vectors_.values[first] : 0;
    if (serial < 1 || serial > largest_model_index || serial != static_cast<Index>(serial)) {
      fail("with a precomputed kernel, a support vector is 0:N, where N counts the samples from 1");
    }
    model_.support.push_back(static_cast<Index>(serial) - 1);
  }

  void read_trailer() {
    while (lines_.next()) {
      std::string_view rest = lines_.text();
      if (!take_word(rest).starts_with('#'))
        fail("there are more support vectors than total_sv says");
      if (!same_word(take_word(rest), "arpdc")) continue;
      const std::string_view line = rest;
      const std::string key = lower_case(take_word(rest));
      if (key == "label") {
        for (double& label : model_.classes) label = finite_at(input_, lines_, take_word(rest));
        if (!trim(rest).empty()) fail("there are more labels than classes");
      } else if (key == "first_index" && trim(rest) == "0") {
        first_index_ = 0;
      } else {
        blame_line(input_, lines_, [&] { read_coding_line(line, coding_); });
      }
    }
  }

  void keep_support_vectors() {
    // The last features of a table may be zero in every support vector.
    vectors_.columns =
        std::max(vectors_.columns - first_index_, std::ssize(coding_.feature_names()));
    if (!coding_.scales.empty() && coding_.columns.empty()) {
      vectors_.columns =
          std::max(vectors_.columns, std::min(coding_.scales.back().feature + 1, largest_index_));
    }
    blame_line(input_, lines_, [&] { check_coding(coding_, vectors_.columns, model_.classes); });
    if (model_.kernel.type == KernelType::precomputed) return;
    for (std::int32_t& index : vectors_.indices) index -= first_index_;
    const auto kept = std::make_shared<const Matrix>(std::move(vectors_));
    model_.support_vectors = kept->view();
    model_.storage = kept;
  }

  const Input& input_;
  Lines lines_;
  /// Prediction needs memory for each index up to the largest, so a small file may not claim any.
  Index largest_index_ =
      std::min(largest_model_index, (Index{1} << 26) + 8 * std::ssize(input_.text()));
  KernelModel model_;
  Matrix vectors_{0, 0, Order::by_rows, {}, {0}, {}};
  int first_index_ = 1;
  Coding coding_;
};

}  // namespace

bool is_libsvm_model(std::string_view text) {
  Lines lines(text);
  return lines.next_skipping('#') &&
         is_one_of(first_word(lines.text()), {"svm_type", "kernel_type"});
}

StoredKernelModel read_libsvm_model(const Input& input) { return KernelModelReader(input).read(); }

}  // namespace arpdc::io
