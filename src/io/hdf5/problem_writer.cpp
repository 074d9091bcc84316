#include "io/hdf5/matrix_layout.hpp"
#include "io/hdf5/problem_fields.hpp"
#include "io/hdf5/problem_file.hpp"

namespace arpdc::io {
namespace {

using hdf5::OutputGroup;
using hdf5::Rule;

template <class Data>
Record scalars_of(const Data& data) {
  Record record;
  hdf5::for_each_field(data, [&]<class T>(const char* key, const T& field, Rule) {
    if constexpr (std::is_same_v<T, double> || std::is_same_v<T, bool>) {
      record.push_back({key, field});
    } else if constexpr (std::is_same_v<T, int>) {
      record.push_back({key, Index{field}});
    } else if constexpr (std::is_same_v<T, Loss>) {
      record.push_back({key, std::string(name(field))});
    } else if constexpr (std::is_same_v<T, std::string>) {
      if (!field.empty()) record.push_back({key, field});
    } else if constexpr (std::is_same_v<T, std::optional<double>>) {
      if (field) record.push_back({key, *field});
    }
  });
  return record;
}

template <class Data>
void write_arrays(const OutputGroup& group, const Data& data) {
  hdf5::for_each_field(data, [&]<class T>(const char* key, const T& field, Rule rule) {
    if constexpr (std::is_same_v<T, Matrix>) {
      if (rule == Rule::required || !field.view().empty()) hdf5::write_matrix(group, key, field);
    } else if constexpr (std::is_same_v<T, std::vector<double>>) {
      if (rule == Rule::required || !field.empty()) group.vector(key, field);
    } else if constexpr (std::is_same_v<T, std::vector<std::string>>) {
      if (!field.empty()) group.strings(key, field);
    } else if constexpr (std::is_same_v<T, std::map<double, double>>) {
      std::vector<double> pairs;
      for (const auto& [label, weight] : field) pairs.insert(pairs.end(), {label, weight});
      if (!field.empty()) group.array(key, std::ssize(field), 2, pairs.data());
    }
  });
}

Record sizes_of(const Matrix& matrix) {
  return {
      {"rows", matrix.rows}, {"columns", matrix.columns}, {"nonzeros", std::ssize(matrix.values)}};
}
Record sizes_of(const SvmData& data) { return sizes_of(data.samples); }
Record sizes_of(const BasisPursuitData& data) { return sizes_of(data.matrix); }
Record sizes_of(const RegressionData& data) { return sizes_of(data.features); }
Record sizes_of(const PortfolioData& data) {
  return sizes_of(data.returns.view().empty() ? data.covariance : data.returns);
}
Record sizes_of(const QuadraticProgramData& data) {
  return {{"rows", data.constraints.rows},
          {"columns", std::ssize(data.linear)},
          {"nonzeros", std::ssize(data.constraints.values)},
          {"quadratic_nonzeros", std::ssize(data.quadratic.values)}};
}

}  // namespace

Record describe_problem(const ProblemData& data) {
  return std::visit(
      [](const auto& held) {
        Record record = sizes_of(held);
        append(record, scalars_of(held));
        return record;
      },
      data);
}

void write_problem(const std::string& path, const ProblemData& data) {
  hdf5::write_file(path, "problem", family_name(data), [&](const OutputGroup& root) {
    const OutputGroup group = root.group("problem");
    std::visit(
        [&](const auto& held) {
          group.attributes(scalars_of(held));
          write_arrays(group, held);
        },
        data);
  });
}

}  // namespace arpdc::io
