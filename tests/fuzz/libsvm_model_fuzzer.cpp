#include <numeric>

#include "checks.hpp"
#include "io/libsvm/model.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  using namespace arpdc;
  using namespace arpdc::io;
  attempt(bytes, size, [](const Input& input) {
    const StoredKernelModel stored = read_libsvm_model(input);
    const KernelModel& model = stored.model;
    require_finite(stored.density_marks);
    for (const FeatureScale& scale : stored.coding.scales) {
      require(scale.feature >= 0 && scale.spread > 0, "scales can be applied");
    }
    const std::size_t classes = is_classifier(model.type) ? model.classes.size() : 2;
    const std::size_t pairs = classes * (classes - 1) / 2;
    require(classes >= 1 && model.biases.size() == pairs, "a bias for each pair");
    require(model.platt_slopes.size() == model.platt_offsets.size() &&
                (model.platt_slopes.empty() || model.platt_slopes.size() == pairs),
            "a sigmoid for each pair, or none");
    require_finite(model.biases);

    Index count = std::ssize(model.support);
    if (model.kernel.type != KernelType::precomputed) {
      require_sound(*static_cast<const Matrix*>(model.storage.get()));
      count = model.support_vectors.rows;
    }
    require(std::ranges::all_of(model.support, [](Index row) { return row >= 0; }), "rows exist");
    require(model.coefficients.size() == classes - 1, "a row for each other class");
    for (const std::vector<double>& row : model.coefficients) {
      require(std::ssize(row) == count, "a coefficient for each vector");
      require_finite(row);
    }
    require(!is_classifier(model.type) ||
                std::reduce(model.class_sizes.begin(), model.class_sizes.end()) == count,
            "the classes share out the vectors");
  });
  return 0;
}
