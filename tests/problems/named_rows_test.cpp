#include "problems/regression/named_rows.hpp"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <map>
#include <string>
#include <vector>

#include "arpdc/error.hpp"
#include "problems/regression/constraint_parser.hpp"

namespace arpdc {
namespace {

/// The features are age, dose, a-b, 2019, body mass, band=5-9, band=<5, risk=low and risk=mid.
const std::vector<CodedColumn> named_columns{{"age"},
                                             {"dose"},
                                             {"a-b"},
                                             {"2019"},
                                             {"body mass"},
                                             {"band", {"10+", "5-9", "<5"}},
                                             {"risk", {"high", "low", "mid"}}};

TEST(NamedRows, ReadsConstraintsAsPeopleWriteThem) {
  const std::vector<Condition> cases{
      {"age - 2*dose <= 0.1", {{0, 1}, {1, -2}}, 0.1},
      {"age-2*dose>=1e-1", {{0, -1}, {1, 2}}, -0.1},
      {"AGE + 1 = dose/4 - 2", {{0, 1}, {1, -0.25}}, -3, true},
      {"age=2", {{0, 1}}, 2, true},
      {"-(age - dose) * 3 ≤ −1", {{0, -3}, {1, 3}}, -1},
      {"a-b + body mass == \"2019\"", {{2, 1}, {3, -1}, {4, 1}}, 0, true},
      {"2019*`age` <= 2019e0", {{0, 2019}}, 2019},
      {"band=<5<=band=5-9-1", {{5, -1}, {6, 1}}, -1},
      {"band=10+ - risk=low=.5", {{7, -1}}, 0.5, true}};
  for (const Condition& wanted : cases) {
    SCOPED_TRACE(wanted.label);
    const auto found = parse_constraint(wanted.label, CoefficientNames(named_columns));
    ASSERT_EQ(found.size(), 1);
    EXPECT_EQ(found[0].label, wanted.label);
    EXPECT_EQ(found[0].weights, wanted.weights);
    EXPECT_EQ(found[0].bound, wanted.bound);
    EXPECT_EQ(found[0].equal, wanted.equal);
  }
  const NamedRows range = named_rows(named_columns, {.constraints = {" -1 <= age <= 2 "}});
  EXPECT_THAT(range.inequalities.labels, testing::ElementsAre("-1 <= age", "age <= 2"));
  EXPECT_THAT(range.inequalities.rhs, testing::ElementsAre(1, 2));
}

TEST(NamedRows, RefusalsGiveThePlaceAndTheCause) {
  const std::map<std::string, std::string> cases{
      {"age - 2*dosis <= 1", "character 9: no feature is called 'dosis'; the nearest is 'dose'"},
      {"risk=lo <= 1", "character 1: no feature is called 'risk=lo'; the nearest is 'risk=low'"},
      {"rsk=mid <= 1", "the nearest is 'risk=mid'"},
      {"mid <= 1", "the nearest is 'risk=mid'"},
      {"risk >= 0", "'risk' is a category"},
      {"risk=high >= 1", "base level"},
      {"age + dose", "its end: <=, >= or = is missing"},
      {"age <=", "its end: expected a name or a number"},
      {"age < 1", "character 5: an inequality cannot be strict"},
      {"age * dose <= 1", "character 5: this is not linear"},
      {"age / 0 <= 1", "divides by zero"},
      {"age <= 0,5", "decimals with a point"},
      {"age <= 2019", "2019 is also a column"},
      {"age <= nan", "no feature is called 'nan'"},
      {"1e300*1e300*age <= 1", "too large"},
      {"\"age <= 1", "never closed"},
      {"(intercept) = 0", "the intercept cannot be constrained"},
      {"1 <= 2", "it names no column"},
      {std::string(1000, '('), "nested too deeply"}};
  for (const auto& refusal : cases) {
    EXPECT_THAT([&] { named_rows(named_columns, {.constraints = {refusal.first}}); },
                testing::ThrowsMessage<InputError>(testing::HasSubstr(refusal.second)));
  }
}

TEST(NamedRows, ChainsRunThroughTheBaseLevel) {
  const NamedRows rows = named_rows(
      named_columns,
      {.increasing = {"band, age"}, .decreasing = {"risk=low,high,mid"}, .fuse = {"band"}});
  EXPECT_THAT(rows.inequalities.labels,
              testing::ElementsAre("band=<5 <= band=5-9", "band=5-9 <= band=10+", "age >= 0",
                                   "risk=low >= risk=high", "risk=high >= risk=mid"));
  std::vector<std::map<Index, double>> weights(5);
  for_each_entry(rows.inequalities.matrix.view(),
                 [&](Index i, Index j, double value) { weights[i][j] = value; });
  const decltype(weights) wanted{{{5, -1}, {6, 1}}, {{5, 1}}, {{0, -1}}, {{7, -1}}, {{8, 1}}};
  EXPECT_EQ(weights, wanted);
  EXPECT_EQ(rows.fused.matrix.rows, 2);
  EXPECT_THAT(rows.fused_features, testing::ElementsAre(6, 5));
  EXPECT_THAT(rows.notes, testing::IsEmpty());
  EXPECT_THAT(named_rows(named_columns, {.increasing = {"risk"}}).notes,
              testing::ElementsAre(testing::HasSubstr("'risk=high,low,mid'")));
  EXPECT_EQ(named_rows(named_columns, {.fuse = {"band"}, .ordered = {"band"}}).fused.labels[0],
            "band=10+ - band=5-9");
  EXPECT_THAT(category_groups(named_columns), testing::ElementsAre(0, 0, 0, 0, 0, 1, 1, 2, 2));
}

}  // namespace
}  // namespace arpdc
