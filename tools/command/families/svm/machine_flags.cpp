#include "families/svm/machine_flags.hpp"

#include <fmt/format.h>

#include "arpdc/error.hpp"
#include "flag_values.hpp"
#include "problems/machines/parameters.hpp"

namespace arpdc::command {
namespace {

MachineType parse_machine_type(const std::string& text) {
  const bool code = text.size() == 1 && text[0] >= '0' && text[0] <= '4';
  return code ? static_cast<MachineType>(text[0] - '0') : from_name<MachineType>(text);
}

KernelType parse_kernel_type(const std::string& text) {
  if (text == "3" || text == "sigmoid") {
    throw InputError(
        "the sigmoid kernel is not positive semidefinite, so training has no optimum to certify; "
        "use rbf");
  }
  if (text == "0") return KernelType::linear;
  if (text == "1" || text == "polynomial") return KernelType::poly;
  if (text == "2") return KernelType::rbf;
  return text == "4" ? KernelType::precomputed : from_name<KernelType>(text);
}

}  // namespace

// clang-format off
Flags MachineFlags::problem_flags() {
  return {
    {"-s,--type", "NAME", "c-svc, nu-svc, one-class, epsilon-svr, nu-svr, or 0 to 4 [c-svc]",
     [this](const std::string& text) { type = parse_machine_type(text); }},
    {"-t,--kernel", "NAME", "linear (0), poly (1), rbf (2) or precomputed (4) [linear]",
     [this](const std::string& text) { kernel = parse_kernel_type(text); }},
    {"-g,--gamma", "G[,G...]", "Of the rbf and poly kernels [1 / features]",
     [this](const std::string& text) { gammas = parse_numbers(text, Range::nonnegative); }},
    {"-d,--degree", "D", "Of the poly kernel [3]", store_number(degree, Range::nonnegative)},
    {"-r,--coef0", "R", "The poly kernel's constant [0]", store_number(coef0)},
    {"-n,--nu", "N", "Of nu-svc, one-class and nu-svr [0.5]", store_number(nu, Range::positive)},
    {"-p,--epsilon", "E", "The error that costs epsilon-svr nothing [0.1]",
     store_number(epsilon, Range::nonnegative)},
    {"--probability", "", "Also fit probabilities, on five folds",
     [this](const std::string& /*text*/) { probability = true; }},
    {"-b", "0|1", "The same, as LIBSVM says it",
     store_choice(probability, {{"0", false}, {"1", true}})},
    {"-h", "0|1", "LIBSVM's shrinking; has no effect",
     store_choice(shrinking, {{"0", false}, {"1", true}})}};
}

Flag MachineFlags::cache_flag() {
  return {"-m,--cache-mb", "M", "Memory for kernel rows [half of what is available]",
          store_number(cache_mb, Range::positive)};
}
// clang-format on

void MachineFlags::apply(const Request& request, SvmData& data, io::Notes& notes) const {
  data.type = type.value_or(data.type);
  data.kernel = kernel.value_or(data.kernel);
  data.degree = degree ? *degree : data.degree;
  data.coef0 = coef0.value_or(data.coef0);
  data.nu = nu.value_or(data.nu);
  data.epsilon = epsilon.value_or(data.epsilon);
  data.probability = probability.value_or(data.probability);
  // LIBSVM reads 0 as its default.
  if (!gammas.empty()) data.gamma = gammas[0] > 0 ? std::optional(gammas[0]) : std::nullopt;
  // LIBSVM divides by the largest index, which is one less than the features if they count from 0.
  if (!data.gamma && uses_gamma(data.kernel) && data.first_index == 0 && data.samples.columns > 1) {
    data.gamma = 1 / static_cast<double>(data.samples.columns - 1);
  }

  // svm-train's default is rbf, so its users would otherwise get another model unawares.
  if (!gammas.empty() && !kernel && data.kernel == KernelType::linear) {
    throw InputError(
        "--gamma has no effect on the default kernel, which is linear; add --kernel rbf (-t 2)");
  }
  const auto note_unless = [&](bool used, const char* flag, const char* meaning, auto choice) {
    if (used || !request.has_flag(flag)) return;
    notes.push_back(fmt::format("{} ({}) has no effect with {}", flag, meaning, name(choice)));
  };
  if (shrinking) notes.emplace_back("-h (shrinking) has no effect");
  const bool poly = data.kernel == KernelType::poly;
  const bool with_epsilon = data.type == MachineType::epsilon_svr;
  note_unless(uses_gamma(data.kernel), "-g", "--gamma", data.kernel);
  note_unless(poly, "-d", "--degree", data.kernel);
  note_unless(poly, "-r", "--coef0", data.kernel);
  note_unless(uses_cost(data.type), "-c", "--cost", data.type);
  note_unless(with_epsilon, "-p", "--epsilon", data.type);
  note_unless(!with_epsilon && data.type != MachineType::c_svc, "-n", "--nu", data.type);
}

}  // namespace arpdc::command
