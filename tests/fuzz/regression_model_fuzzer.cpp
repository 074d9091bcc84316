#include "checks.hpp"
#include "io/regression/model.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  using namespace arpdc;
  using namespace arpdc::io;
  attempt(bytes, size, [](const Input& input) {
    const RegressionModel model = read_regression_model(input).model;
    require(!model.coefficients.empty(), "some coefficients");
    require_finite(model.coefficients);
    const bool several = model.loss == Loss::multinomial;
    const std::size_t scores = several ? model.classes.size() : 1;
    require(several ? scores > 1 : model.classes.size() == (model.loss == Loss::logistic ? 2 : 0),
            "classes suit the loss");
    require(model.class_intercepts.size() == (several ? scores : 0), "an intercept for each class");
    require(model.covariates.size() * scores == (model.pseudocount ? model.coefficients.size() : 0),
            "a mark for each column of counts");
    require(model.pseudocount.value_or(0) >= 0, "a usable pseudocount");
  });
  return 0;
}
