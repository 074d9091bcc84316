#include "solver/forecast.hpp"

#include <gtest/gtest.h>

namespace arpdc {
namespace {

/// The forecast after 100 units of work.
template <class Error>
double forecast_for(Error error_at, double tolerance) {
  Forecast forecast(tolerance);
  for (int work = 1; work <= 100; ++work) forecast.observe(work, error_at(work));
  return forecast.work_left();
}

TEST(Forecast, IsExactAtALinearRate) {
  EXPECT_NEAR(forecast_for([](double work) { return std::exp(-work / 10); }, std::exp(-15)), 50,
              1e-6);
}

TEST(Forecast, AllowsForASublinearTail) {
  // 900 units are left, where the latest rate alone would say 137.
  const double left = forecast_for([](double work) { return 1 / work; }, 1e-3);
  EXPECT_GT(left, 450);
  EXPECT_LE(left, 900);
}

TEST(Forecast, SeesNoEndToAStallOrToAnEstimateShownWrong) {
  EXPECT_EQ(Forecast(1e-3).work_left(), infinity);
  EXPECT_EQ(forecast_for([](double) { return 0.5; }, 1e-3), infinity);
  EXPECT_EQ(forecast_for([](double work) { return std::exp(-work); }, 1e-3), infinity);
}

}  // namespace
}  // namespace arpdc
