#pragma once

#include <span>
#include <string>
#include <vector>

#include "flags.hpp"
#include "io/file/input.hpp"
#include "io/matrix/arrays.hpp"
#include "kernels/matrix.hpp"

namespace arpdc::command {

/// A problem's variables. Those without names are x1, x2 and so on.
struct NamedVariables {
  std::span<const std::string> names;
  Index count;
};

/// A problem's samples, and the rows of its table that did not become one.
struct SampleRows {
  Index count;
  std::span<const Index> dropped;
};

/// Reads the files that go beside a problem's main one, for any family. Where no path was given,
/// the targets stay as they are.
class SideFiles {
 public:
  SideFiles(const Request& request, io::Notes& notes) : request_(request), notes_(notes) {}

  std::vector<double> rhs(const std::string& path, const Matrix& matrix,
                          const std::string& matrix_name) const;
  void read_weights(const std::string& path, NamedVariables variables,
                    std::vector<double>& weights) const;
  /// A value for each variable. Names must be the variables', and those left out get `fallback`.
  void read_values(const std::string& path, NamedVariables variables, double fallback,
                   std::vector<double>& values) const;
  /// A number for each sample, in the order of the rows. The file may have one for dropped rows
  /// too.
  std::vector<double> by_sample(const std::string& path, SampleRows samples) const;
  void read_sample_weights(const std::string& path, SampleRows samples,
                           std::vector<double>& weights) const;
  /// `paths` are those of a matrix and of its right-hand side. Rows with names are matched by them.
  void read_constraints(const std::vector<std::string>& paths, NamedVariables variables,
                        Matrix& matrix, std::vector<double>& sides) const;

 private:
  io::NamedVector sides_for(const io::Input& input, const Matrix& matrix,
                            const std::string& matrix_name) const;

  const Request& request_;
  io::Notes& notes_;
};

Flag penalty_weights_flag(std::string& path);
Flag sample_weights_flag(std::string& path);

}  // namespace arpdc::command
