#pragma once

#include <string>
#include <string_view>
#include <variant>

#include "io/file/input.hpp"
#include "io/hdf5/record.hpp"
#include "parallel/ranks.hpp"
#include "problems/data.hpp"

namespace arpdc::io {

inline std::string_view family_name(const ProblemData& data) {
  return std::visit([](const auto& held) { return held.family; }, data);
}

/// The problem's sizes (rows, columns and stored nonzeros of its main matrix) and its scalars.
Record describe_problem(const ProblemData& data);

void write_problem(const std::string& path, const ProblemData& data);

/// Checks each array by itself, and the lengths of the names; a solve checks the rest. Notes
/// whatever under /problem it did not know. Each of the ranks reads its share of the divisible
/// matrix.
ProblemData read_problem(const std::string& path, Notes& notes, Ranks& ranks = Ranks::alone());

/// The root attribute `kind` of any file of ours.
std::string read_kind(const std::string& path);

/// Whether `path` is a regular file with HDF5's signature.
bool looks_like_hdf5(const std::string& path);

}  // namespace arpdc::io
