#include "request.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "arpdc/error.hpp"
#include "io/file/output_file.hpp"
#include "parallel/cores.hpp"
#include "problems/shares.hpp"

namespace arpdc::command {
namespace {

struct Output {
  std::string_view flag;
  std::string path;
};

std::vector<Output> outputs_of(const Request& request) {
  std::vector<Output> outputs;
  for (const GivenFlag& flag : request.given) {
    if (flag.role == Role::output) outputs.push_back({flag.name, flag.values.back()});
  }
  return outputs;
}

std::vector<std::string> inputs_of(const Request& request) {
  std::vector<std::string> inputs = request.files;
  for (const GivenFlag& flag : request.given) {
    if (flag.role == Role::input)
      inputs.insert(inputs.end(), flag.values.begin(), flag.values.end());
  }
  return inputs;
}

}  // namespace

bool Request::has_flag(std::string_view name) const {
  return std::ranges::count(given, name, &GivenFlag::name) > 0;
}

void Request::check_flags_for(std::string_view chosen) const {
  for (const GivenFlag& flag : given) {
    if (flag.families.empty() || std::ranges::count(flag.families, chosen) > 0) continue;
    throw InputError(fmt::format("{} is for {}, not for {}", flag.name,
                                 fmt::join(flag.families, " or "), chosen));
  }
}

void Request::check_paths() const {
  const std::vector<std::string> inputs = inputs_of(*this);
  if (std::ranges::count(inputs, "-") > 1) throw InputError("standard input can be read only once");
  if (io::is_standard_output(checkpoint)) {
    throw InputError("--checkpoint needs a file, not standard output");
  }

  const std::vector<Output> list = outputs_of(*this);
  std::string_view on_standard_output = json ? "--json" : "";
  for (auto output = list.begin(); output != list.end(); ++output) {
    const auto& [flag, path] = *output;
    if (io::is_standard_output(path)) {
      if (!on_standard_output.empty()) {
        throw InputError(
            fmt::format("{} and {} cannot share standard output", on_standard_output, flag));
      }
      on_standard_output = flag;
    }
    const auto protect = [&](const std::string& other, std::string_view role) {
      if (!io::same_file(output->path, other)) return;
      throw InputError(fmt::format("{}: {} would overwrite {} {}", output->path, output->flag, role,
                                   other == "-" ? "on standard input" : other));
    };
    for (const std::string& input : inputs) protect(input, "the input");
    if (!resume.empty() && flag != "--checkpoint") protect(resume, "the checkpoint");
    for (auto earlier = list.begin(); earlier != output; ++earlier) {
      if (earlier->path != "-") protect(earlier->path, fmt::format("the output {}", earlier->flag));
    }
    io::check_writable(path);
  }
}

bool Request::fills_standard_output() const {
  return std::ranges::any_of(outputs_of(*this), io::is_standard_output, &Output::path);
}

int Request::file_threads() const {
  const std::optional<int> threads = options_on(world(), options).threads;
  return threads ? std::min(*threads, usable_cores()) : default_threads();
}

}  // namespace arpdc::command
