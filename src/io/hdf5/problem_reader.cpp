#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <set>

#include "arpdc/error.hpp"
#include "io/coding/lines.hpp"
#include "io/hdf5/matrix_layout.hpp"
#include "io/hdf5/problem_fields.hpp"
#include "io/hdf5/problem_file.hpp"

namespace arpdc::io {
namespace {

using hdf5::InputGroup;

/// Reads the fields of one family from /problem. A field that is absent keeps its default.
class FieldReader {
 public:
  FieldReader(const InputGroup& group, const Matrix* divided, Ranks& ranks)
      : group_(group), divided_(divided), ranks_(ranks) {}

  template <class T>
  void operator()(const std::string& key, T& field, FieldRule rule) {
    known_.insert(key);
    constexpr bool is_array = std::is_same_v<T, Matrix> || std::is_same_v<T, Coding> ||
                              (std::ranges::range<T> && !std::is_same_v<T, std::string>);
    // Passing over a field that was put in the wrong place would solve another problem.
    if constexpr (is_array) {
      if (group_.has(key)) return read_array(key, field, rule);
      if (group_.has_attribute(key)) fail(key, "must be a dataset, not an attribute");
    } else {
      if (group_.has_attribute(key)) return read_scalar(key, field);
      if (group_.has(key)) fail(key, "must be an attribute of /problem, not a dataset");
    }
    if (rule == FieldRule::required) fail(key, "is missing");
  }

  void note_unknown(Notes& notes) const {
    std::vector<std::string> names = group_.member_names();
    for (std::string& name : group_.attribute_names()) names.push_back(std::move(name));
    std::erase_if(names, [&](const std::string& name) { return known_.contains(name); });
    if (names.empty()) return;
    notes.push_back(fmt::format("{}: ignored {} in /problem; this family has {}",
                                group_.place().file, fmt::join(names, ", "),
                                fmt::join(known_, ", ")));
  }

 private:
  [[noreturn]] void fail(const std::string& key, std::string_view cause) const {
    group_.place_of(key).fail(cause);
  }

  void read_array(const std::string& key, Matrix& field, FieldRule /*rule*/) const {
    // Hashed features leave most columns of an SVM's samples empty.
    field = hdf5::StoredMatrix(group_, key, Index{1} << (key == "samples" ? 26 : 22))
                .read_share(&field == divided_ ? ranks_ : Ranks::alone());
  }
  void read_array(const std::string& key, std::vector<std::string>& field,
                  FieldRule /*rule*/) const {
    field = group_.dataset(key).strings();
  }
  void read_array(const std::string& key, Coding& field, FieldRule /*rule*/) const {
    const std::vector<std::string> lines = group_.dataset(key).strings();
    try {
      for (const std::string& line : lines) read_coding_line(line, field);
    } catch (const InputError& error) {
      fail(key, error.what());
    }
  }
  void read_array(const std::string& key, std::vector<double>& field, FieldRule rule) const {
    field = group_.dataset(key).vector<std::vector<double>>();
    const bool may_be_infinite = rule == FieldRule::bound || rule == FieldRule::added;
    for (std::size_t k = 0; k < field.size(); ++k) {
      if (may_be_infinite ? std::isnan(field[k]) : !std::isfinite(field[k])) {
        fail(key, fmt::format("entry {} is {}", k, field[k]));
      }
    }
  }
  void read_array(const std::string& key, std::map<double, double>& field,
                  FieldRule /*rule*/) const {
    const hdf5::Array array = group_.dataset(key);
    if (array.size() == 0) return;
    if (array.shape().size() != 2 || array.shape()[1] != 2) {
      fail(key, "must have two columns: label and weight");
    }
    const auto pairs = array.numbers<std::vector<double>>();
    for (std::size_t k = 0; k < pairs.size(); k += 2) {
      if (!std::isfinite(pairs[k]) || !field.emplace(pairs[k], pairs[k + 1]).second) {
        fail(key, fmt::format("the label {} is repeated or not finite", pairs[k]));
      }
    }
  }

  void read_scalar(const std::string& key, std::string& field) const { field = group_.text(key); }
  void read_scalar(const std::string& key, double& field) const {
    field = group_.number(key);
    if (std::isnan(field)) group_.attribute(key).place().fail("is not a number");
  }
  void read_scalar(const std::string& key, std::optional<double>& field) const {
    read_scalar(key, field.emplace());
  }
  void read_scalar(const std::string& key, Index& field) const { field = group_.integer(key); }
  /// The narrower integers are flags and the first index.
  template <std::integral T>
  void read_scalar(const std::string& key, T& field) const {
    const double number = group_.number(key);
    if (number != 0 && number != 1) group_.attribute(key).place().fail("must be 0 or 1");
    field = static_cast<T>(number);
  }
  template <class Enum>
  requires std::is_enum_v<Enum>
  void read_scalar(const std::string& key, Enum& field) const {
    const std::string text = group_.text(key);
    try {
      field = from_name<Enum>(text);
    } catch (const InputError& error) {
      group_.attribute(key).place().fail(error.what());
    }
  }

  const InputGroup& group_;
  const Matrix* divided_;
  Ranks& ranks_;
  std::set<std::string> known_;
};

/// Checks the optional vectors that a solve never sees.
void check_labels(const InputGroup& group, const ProblemData& data) {
  const Record sizes = describe_problem(data);
  const auto check = [&]<class T>(const std::string& key, const T& field, FieldRule rule) {
    if constexpr (std::is_same_v<T, std::vector<std::string>> ||
                  std::is_same_v<T, std::vector<double>>) {
      const char* side = key == "row_names" ? "rows" : "columns";
      const Index count = *find<Index>(sizes, side);
      if (rule != FieldRule::label || field.empty() || std::ssize(field) == count) return;
      group.place_of(key).fail(
          fmt::format("has {} entries, but the problem has {} {}", field.size(), count, side));
    }
  };
  std::visit([&](const auto& held) { hdf5::for_each_field(held, check); }, data);
}

void check_stored_coding(const InputGroup& group, const ProblemData& data) {
  try {
    if (const auto* svm = std::get_if<SvmData>(&data)) {
      check_coding(svm->coding, svm->samples.columns, svm->labels);
    } else if (const auto* regression = std::get_if<RegressionData>(&data)) {
      check_coding(regression->coding, regression->features.columns, regression->response);
    }
  } catch (const InputError& error) {
    group.place_of("coding").fail(error.what());
  }
}

/// Looks through ProblemData's alternatives, from number `First` on, for the file's family.
template <std::size_t First = 0>
ProblemData empty_problem(const InputGroup& root, std::vector<std::string_view> passed = {}) {
  const std::string family = root.text("family");
  if constexpr (First < std::variant_size_v<ProblemData>) {
    using Data = std::variant_alternative_t<First, ProblemData>;
    if (family == Data::family) return Data{};
    passed.push_back(Data::family);
    return empty_problem<First + 1>(root, std::move(passed));
  } else {
    root.place().fail(
        fmt::format("the family '{}' is not one of {}", family, fmt::join(passed, ", ")));
  }
}

}  // namespace

ProblemData read_problem(const std::string& path, Notes& notes, Ranks& ranks) {
  const InputGroup root = InputGroup::open(path, "problem");
  ProblemData data = empty_problem(root);
  const InputGroup group = root.group("problem");
  FieldReader reader(group, divisible_matrix(data), ranks);
  std::visit([&](auto& held) { hdf5::for_each_field(held, reader); }, data);
  check_labels(group, data);
  check_stored_coding(group, data);
  reader.note_unknown(notes);
  return data;
}

std::string read_kind(const std::string& path) { return InputGroup::open(path).kind(); }

bool looks_like_hdf5(const std::string& path) {
  constexpr std::string_view signature = "\x89HDF\r\n\x1a\n";
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(path, ignored)) return false;
  std::ifstream file(path, std::ios::binary);
  std::string found(signature.size(), '\0');
  // A user block of 512 bytes, or of any larger power of two, may come first.
  for (Index start = 0; file.seekg(start).read(found.data(), std::ssize(found));
       start = std::max<Index>(512, 2 * start)) {
    if (found == signature) return true;
  }
  return false;
}

}  // namespace arpdc::io
