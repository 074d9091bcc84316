#include "problems/machines/validation.hpp"

#include <algorithm>

#include "kernels/factor.hpp"
#include "model/checks.hpp"
#include "model/convexity.hpp"
#include "model/kernel_matrix.hpp"
#include "problems/machines/parameters.hpp"
#include "problems/machines/selection.hpp"

namespace arpdc {
namespace {

/// The cache holds kernel values in single precision, and sums of them must fit too.
constexpr double largest_kernel_value = 1e30;
/// Relative to the diagonal: room for a matrix made in single precision, or printed to few digits.
constexpr double precomputed_rounding = 1e-3;
/// Kernel values that differ by less than this share look alike to a machine.
constexpr double least_contrast = 1e-3;

void check_kernel(const Kernel& kernel, const Training& training) {
  if (!uses_gamma(kernel.type)) return;
  require(kernel.gamma >= 0 && kernel.gamma < infinity,
          "gamma is {}, but must be finite and not negative", kernel.gamma);
  if (kernel.type == KernelType::poly) {
    require(kernel.degree >= 0, "the degree is {}, but must not be negative", kernel.degree);
    require(std::isfinite(kernel.coef0), "coef0 is {}, but must be finite", kernel.coef0);
    require(kernel.coef0 >= 0 || kernel.degree == 0,
            "the poly kernel is not positive semidefinite when coef0 is {}, so training has no "
            "optimum to certify; use a coef0 of 0 or more",
            kernel.coef0);
  }
  // Every kernel is made from the linear one.
  const double largest =
      std::max(largest_magnitude(kernel_diagonal(kernel, *training.samples, training.members)),
               largest_magnitude(
                   kernel_diagonal({KernelType::linear}, *training.samples, training.members)));
  require(largest < largest_kernel_value,
          "the {} kernel overflows: it meets values of {:.1e}, and the limit is {:.0e}; scale the "
          "features{}",
          name(kernel.type), largest, largest_kernel_value,
          kernel.type == KernelType::poly ? ", or lower gamma or the degree" : "");
}

/// The kernel's values between some samples and each of a few probes in turn.
Vector probe_kernel(const Kernel& kernel, const SharedColumns& samples,
                    std::span<const Index> probes, std::span<const Index> others, Team& team) {
  Vector values(probes.size() * others.size());
  kernel_block(*select_columns(samples, probes, team), *select_columns(samples, others, team),
               kernel, team, [&](Index first, Index count, const double* tile) {
                 for (std::size_t k = 0; k < probes.size(); ++k) {
                   std::copy_n(tile + k * count, count, &values[k * others.size() + first]);
                 }
               });
  return values;
}

/// Whether nine probes in ten have no neighbour but their own copies.
bool looks_like_identity(VectorView values, Index probes) {
  std::vector<bool> accompanied(probes);
  for (Index k = 0; k < std::ssize(values); ++k) {
    if (values[k] > least_contrast && values[k] < 1 - 1e-6) {
      accompanied[k * probes / std::ssize(values)] = true;
    }
  }
  return 10 * std::count(accompanied.begin(), accompanied.end(), true) <= probes;
}

}  // namespace

void check_machine_data(const KernelMachine& machine) {
  const MatrixView& samples = machine.samples;
  check_shape(samples, "the samples");
  require(machine.kernel.type != KernelType::precomputed || samples.rows == samples.columns,
          "the precomputed kernel is {} by {}, but must be square, with a row and a column for "
          "each sample",
          samples.rows, samples.columns);
  if (machine.type != MachineType::one_class) {
    check_vector(machine.labels, samples.rows, "the labels");
  }
  check_weights(machine.sample_weights, samples.rows, "the sample weights");
  if (machine.type != MachineType::c_svc) return;
  for (const auto& [label, weight] : machine.class_weights) {
    require(std::find(machine.labels.begin(), machine.labels.end(), label) != machine.labels.end(),
            "a weight was given for the label {}, which no sample has", label);
    require(weight > 0 && weight < infinity, "the weight of label {} is {}, but must be positive",
            label, weight);
  }
}

void check_machine_settings(const KernelMachine& machine, const Training& training) {
  const MachineType type = machine.type;
  require(!training.members.empty(), "there are no samples, or every sample weight is zero");
  if (uses_cost(type) && !has_hard_margin(machine)) {
    require(machine.cost > 0 && machine.cost < infinity, "C is {}, but must be positive and finite",
            machine.cost);
  }
  if (type == MachineType::epsilon_svr) {
    require(machine.epsilon >= 0 && machine.epsilon < infinity,
            "epsilon is {}, but must be finite and not negative", machine.epsilon);
  } else if (type != MachineType::c_svc) {
    require(machine.nu > 0 && machine.nu <= 1, "nu is {}, but must be above 0 and at most 1",
            machine.nu);
  }
  require(!machine.probability || type != MachineType::one_class,
          "a one-class machine has no probabilities");
  check_kernel(machine.kernel, training);
}

void check_precomputed(const Columns& matrix, std::span<const Index> members, Team& team) {
  const Vector diagonal = diagonal_of(matrix);
  const double largest = largest_magnitude(diagonal);
  require(largest < largest_kernel_value,
          "the precomputed kernel overflows: it holds {:.1e}, and the limit is {:.0e}; scale it",
          largest, largest_kernel_value);
  constexpr Index band = 64;  // so that the mirrored entries stay in the cache
  const Index size = matrix.count();
  team.for_each((size + band - 1) / band, [&](Index part) {
    for (Index j = 0; j < std::min(size, (part + 1) * band); ++j) {
      for (Index i = std::max(j, part * band); i < std::min(size, (part + 1) * band); ++i) {
        const double entry = matrix[j].at(i);
        const double mirror = matrix[i].at(j);
        const double bound = (diagonal[i] + diagonal[j]) / 2;
        require(std::abs(entry - mirror) <=
                    precomputed_rounding * std::max(std::abs(bound), std::abs(entry)),
                "the precomputed kernel is not symmetric: entry ({}, {}), counting from 0, is {} "
                "and its mirror image is {}",
                j, i, entry, mirror);
        require(std::abs(entry) <= (1 + precomputed_rounding) * bound,
                "the precomputed kernel is not positive semidefinite: entry ({}, {}), counting "
                "from 0, is {}, beside diagonal entries of {} and {}",
                j, i, entry, diagonal[j], diagonal[i]);
      }
    }
  });

  // Factoring the whole could take longer than training, and an indefinite kernel seldom hides.
  const std::vector<Index> chosen = spaced_among(members, 500);
  DenseFactor factor(std::ssize(chosen));
  for (Index j = 0; j < std::ssize(chosen); ++j) {
    for (Index i = 0; i < std::ssize(chosen); ++i) {
      factor(i, j) = matrix[chosen[j]].at(chosen[i]);
    }
    factor(j, j) += precomputed_rounding * largest;
  }
  require(largest == 0 || factor.factorize({}),
          "the precomputed kernel is not positive semidefinite: it has a negative eigenvalue, so "
          "training has no optimum to certify");
}

std::optional<std::string> note_on_gamma(const Kernel& kernel, const Training& training,
                                         Team& team) {
  if (!uses_gamma(kernel.type)) return std::nullopt;
  if (training.members.size() < 10) return std::nullopt;
  const std::vector<Index> probes = spaced_among(training.members, 20);
  const auto probe = [&](Index most) {
    return probe_kernel(kernel, training.samples, probes, spaced_among(training.members, most),
                        team);
  };
  const Vector values = probe(200);
  const auto [least, most] = std::minmax_element(values.begin(), values.end());
  if (*most - *least <= least_contrast * *most) {
    return fmt::format(
        "with gamma = {:g} the kernel is nearly constant, so all samples look alike; scale the "
        "features to a range near 1, or raise gamma",
        kernel.gamma);
  }
  // Close neighbours may be rare, so only a search of many more samples can rule them out.
  if (kernel.type == KernelType::rbf && looks_like_identity(values, std::ssize(probes)) &&
      looks_like_identity(probe(50'000), std::ssize(probes))) {
    return fmt::format(
        "with gamma = {:g} the kernel is nearly the identity, so the model can only memorise its "
        "samples; scale the features to a range near 1, or lower gamma",
        kernel.gamma);
  }
  return std::nullopt;
}

}  // namespace arpdc
