#pragma once

#include <string>

#include "family.hpp"
#include "io/file/input.hpp"
#include "request.hpp"

namespace arpdc::command {

/// Reads the request's files, text or HDF5. Returns the one of `families` that adopted the problem.
Family& load_problem(const Request& request, const Families& families, io::Notes& notes);

/// A problem as it was read, before its family adopts it.
struct ReadProblem {
  Family& family;
  ProblemData data;
};

/// The first half of load_problem. Where the files allow it, each of the ranks reads only its
/// share.
ReadProblem read_files(const Request& request, const Families& families, Ranks& ranks,
                       io::Notes& notes);

io::Input open_text(const Request& request, const std::string& path);

/// The request's files, as messages about the problem name them.
std::string source_name(const Request& request);

}  // namespace arpdc::command
