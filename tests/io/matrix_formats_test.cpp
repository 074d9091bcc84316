// MPS and Matrix Market.

#include <fmt/ranges.h>

#include "io/matrix/matrix_market.hpp"
#include "io/mps/reader.hpp"
#include "io/support.hpp"
#include "kernels/vectors.hpp"

namespace arpdc::io {
namespace {

const std::string sample =
    "* a comment\n"
    "NAME sample\n"
    "ROWS\n N cost\n G low\n L high\n E up\n E down\n N spare\n"
    "COLUMNS\n x cost 1.5 low 2\n x spare 9\n y high 1D1 up -1\n z down 3\n w low 1\n"
    "RHS\n b cost 7 low 1\n b high 2 up 3\n b down 4\n other low 99\n"
    "RANGES\n r low -10 high 10\n r up 2 down -2\n"
    "BOUNDS\n UP s x -4\n UP s y -4\n LO s y -5\n MI s z\n UP s z 1e20\n FX s w 2\n"
    "QUADOBJ\n x x 2\n y x 1\n"
    "ENDATA\n";

QuadraticProgramData mps(const std::string& text) {
  Notes notes;
  return read_mps(input_of(text), notes);
}

TEST(Mps, FollowsTheRulesInEveryResavedForm) {
  std::vector<std::string> forms = resaved_forms(sample);
  forms.push_back(replaced(sample, " ", "\t"));
  forms.push_back(replaced(sample, "\n ", "\n"));
  forms.push_back(
      replaced(replaced(replaced(sample, "ROWS", "rows"), "UP", "Up"), "ENDATA", "Endata"));
  forms.push_back(replaced(replaced(sample, " s ", " "), "\n r ", "\n "));
  forms.push_back(replaced(sample, "QUADOBJ", "QMATRIX\n x y 1"));
  forms.push_back(replaced(sample, "QUADOBJ", "ENDATA\nNAME sample\nQSECTION cost"));
  for (const std::string& form : forms) {
    SCOPED_TRACE(form);
    Notes notes;
    const QuadraticProgramData data = read_mps(input_of(form), notes);
    EXPECT_EQ(data.name, "sample");
    EXPECT_THAT(data.variable_names, ElementsAre("x", "y", "z", "w"));
    EXPECT_THAT(data.row_names, ElementsAre("low", "high", "up", "down"));
    EXPECT_THAT(data.linear, ElementsAre(1.5, 0, 0, 0));
    EXPECT_EQ(data.constant, -7);
    EXPECT_EQ(rows_of(data.constraints),
              (Rows{{2, 0, 0, 1}, {0, 10, 0, 0}, {0, -1, 0, 0}, {0, 0, 3, 0}}));
    EXPECT_EQ(rows_of(data.quadratic),
              (Rows{{2, 1, 0, 0}, {1, 0, 0, 0}, {0, 0, 0, 0}, {0, 0, 0, 0}}));
    EXPECT_THAT(data.row_lower, ElementsAre(1, -8, 3, 2));
    EXPECT_THAT(data.row_upper, ElementsAre(11, 2, 5, 4));
    EXPECT_THAT(data.lower, ElementsAre(-infinity, -5, -infinity, 2));
    EXPECT_THAT(data.upper, ElementsAre(-4, -4, infinity, 2));
    EXPECT_THAT(notes, testing::UnorderedElementsAre(HasSubstr("'spare'"), HasSubstr("'other'"),
                                                     HasSubstr("negative upper bound")));
  }
}

TEST(Mps, ReadsTheSenseAndKeepsQAsWritten) {
  for (const std::string sense :
       {"OBJSENSE MAX\n", "OBJSENSE\n    MAXIMIZE\n", "objsense\nmax\n"}) {
    const QuadraticProgramData data = mps(replaced(sample, "ROWS", sense + "ROWS"));
    EXPECT_TRUE(data.maximize);
    EXPECT_EQ(data.linear[0], 1.5);
  }
  EXPECT_FALSE(mps(replaced(sample, "ROWS", "OBJSENSE MIN\nROWS")).maximize);
  EXPECT_EQ(mps(replaced(sample, "ROWS", "OBJNAME spare\nROWS")).linear[0], 9);
  const Rows asymmetric = rows_of(mps(replaced(sample, "QUADOBJ", "QMATRIX")).quadratic);
  EXPECT_EQ(asymmetric[1][0], 1);
  EXPECT_EQ(asymmetric[0][1], 0);
}

TEST(Mps, PulpsCommentGivesTheSenseUnlessASectionDoes) {
  EXPECT_TRUE(mps("*SENSE:Maximize\n" + sample).maximize);
  EXPECT_TRUE(mps("* a plan\n\n* Sense: MAXIMIZE\n" + sample).maximize);
  EXPECT_FALSE(mps("*SENSE:Minimize\n" + sample).maximize);
  EXPECT_FALSE(mps("*SENSE:Maximize\nOBJSENSE\n MIN\n" + sample).maximize);
}

TEST(Mps, VariablesMayFirstAppearAfterColumnsAndRowsMayBeLazy) {
  Notes notes;
  const QuadraticProgramData data =
      read_mps(input_of("ROWS\n N c\nLAZYCONS\n L lazy\nCOLUMNS\n x lazy 1\nRHS\n r lazy 2\n"
                        "BOUNDS\n LO b y 3\n FR b z\nQUADOBJ\n w w 2\nENDATA\n"),
               notes);
  EXPECT_THAT(data.variable_names, ElementsAre("x", "y", "z", "w"));
  EXPECT_THAT(data.lower, ElementsAre(0, 3, -infinity, 0));
  EXPECT_EQ(rows_of(data.constraints), (Rows{{1, 0, 0, 0}}));
  EXPECT_THAT(data.row_upper, ElementsAre(2));
  EXPECT_EQ(rows_of(data.quadratic)[3][3], 2);
  EXPECT_THAT(notes, ElementsAre(HasSubstr("not in COLUMNS were added (the first is 'y')")));
}

TEST(Mps, RefusesBadFiles) {
  const auto with = [](std::string_view old, std::string_view text) {
    return replaced(sample, old, text);
  };
  expect_refusals(
      {{with("RANGES", "WIDTHS"), "line 21: unknown MPS section 'WIDTHS'"},
       {with("QUADOBJ", "QCMATRIX low"), "'QCMATRIX' is not supported"},
       {with("QUADOBJ", "QSECTION low"), "quadratic constraint"},
       {with(" z down", " m 'MARKER' 'INTORG'\n z down"),
        "line 14: the MARKER 'INTORG' makes 'z' an integer"},
       {with("MI s z", "BV s z"), "'BV' makes 'z' an integer"},
       {with("MI s z", "XX s z"), "unknown bound type"},
       {with("LO s y -5", "LO s y"), "a number is missing"},
       {with("LO s y -5", "LO s y 1e30"), "required to be infinite"},
       {with("ENDATA\n", ""), "lacks ENDATA"},
       {with("1.5", "nan"), "line 11: 'nan' is not a finite"},
       {with("down 3", "side 3"), "'side' is not in ROWS"},
       {with("E down", "E up"), "the row 'up' is repeated"},
       {with("x spare 9", "x low 9"), "line 12: the entry of column 'x' in row 'low' is repeated"},
       {with(" y x 1", " y x 1\n x y 1"), "QUADOBJ lists one triangle"},
       {with("ROWS", "OBJSENSE UP\nROWS"), "MAX or MIN"},
       {"1 1:1 2:1\n", "expected an MPS section"}},
      mps);
}

/// With spaces in the names of a fixed file, and digits alone in those of a free one.
std::string write_mps(const Rows& matrix, const Rows& vectors, bool fixed) {
  const auto name = [&](std::size_t k) { return fmt::format("{}{}", fixed ? "n " : "", k); };
  std::string text = "NAME\nROWS\n N  cost\n";
  const auto card = [&](std::string_view type, const std::string& first, const std::string& second,
                        double value) {
    text += fmt::format(" {:2} {:8}  {:8}  {:12}\n", type, first, second, value);
  };
  const std::size_t size = matrix.size();
  for (std::size_t row = 0; row < size; ++row) text += fmt::format(" G  {}\n", name(row));
  text += "COLUMNS\n";
  for (std::size_t column = 0; column < size; ++column) {
    card("", name(column), "cost", vectors[0][column]);
    for (std::size_t row = 0; row < size; ++row) {
      if (matrix[row][column] != 0) card("", name(column), name(row), matrix[row][column]);
    }
  }
  text += "RHS\n";
  for (std::size_t row = 0; row < size; ++row)
    card("", fixed ? "" : "1", name(row), vectors[1][row]);
  text += "BOUNDS\n";
  for (std::size_t k = 0; k < size; ++k) card("LO", fixed ? "" : "1", name(k), vectors[2][k]);
  text += "QMATRIX\n";
  for (std::size_t k = 0; k < size * size; ++k)
    card("", name(k / size), name(k % size), matrix[k / size][k % size]);
  return text + "ENDATA\n";
}

TEST(Mps, RoundTrips) {
  for (unsigned seed = 0; seed < 100; ++seed) {
    Chance chance(seed);
    const bool fixed = seed % 2 == 0;
    const Index size = 1 + chance.below(8);
    Rows matrix = chance.matrix(size, size);
    Rows vectors = chance.matrix(3, size);
    for (Rows* rows : {&matrix, &vectors}) {
      for (auto& row : *rows) {
        // A fixed field has 12 characters.
        for (double& value : row)
          value = fixed ? std::round(std::fmod(value, 1000) * 8) / 8 : value;
      }
    }
    const QuadraticProgramData data = mps(chance.resave(write_mps(matrix, vectors, fixed)));
    ASSERT_EQ(rows_of(data.constraints), matrix) << seed;
    ASSERT_EQ(rows_of(data.quadratic), matrix) << seed;
    ASSERT_EQ((Rows{data.linear, data.row_lower, data.lower}), vectors) << seed;
    ASSERT_EQ(data.variable_names[0], fixed ? "n 0" : "0") << seed;
  }
}

Rows market(const std::string& rest) {
  return rows_of(read_matrix_market(input_of("%%MatrixMarket matrix " + rest)));
}

TEST(MatrixMarket, ReadsEachFormAndSymmetry) {
  EXPECT_EQ(market("ARRAY Integer General\n% note\n\n2 2\n1\n2\n3\n4"), (Rows{{1, 3}, {2, 4}}));
  EXPECT_EQ(market("array real symmetric\n2 2\n1\n2\n3\n"), (Rows{{1, 2}, {2, 3}}));
  EXPECT_EQ(market("array real skew-symmetric\n2 2\n5\n"), (Rows{{0, -5}, {5, 0}}));
  EXPECT_EQ(market("coordinate pattern symmetric\n2 2 2\n2 1\n2 2\n"), (Rows{{0, 1}, {1, 1}}));
  EXPECT_EQ(market("coordinate real skew-symmetric\n2 2 1\n2 1 .5\n"), (Rows{{0, -0.5}, {0.5, 0}}));
  EXPECT_EQ(market("coordinate real general\n1 2 0\n"), (Rows{{0, 0}}));
}

TEST(MatrixMarket, RefusesBadFiles) {
  const std::string general = "coordinate real general\n";
  expect_refusals(
      {{general + "2 2 1\n1 1 inf\n", "line 3: 'inf' is not a finite"},
       {general + "2 2 2\n1 1 1\n", "truncated"},
       {general + "2 2 1\n1 1 1\n2 2 1\n", "line 4: there are more entries"},
       {general + "2 2 1\n0 1 1\n", "row index '0' is not from 1 to 2"},
       {general + "2 2 2\n1 2 1\n1 2 1\n", "line 4: the entry at row 1, column 2 is repeated"},
       {general + "2000000000 2000000000 1\n1 1 1\n", "the limit"},
       {general + "2 2 99999999999\n1 1 1\n", "truncated"},
       {"array real general\n1000000 1000000\n1\n", "truncated"},
       {"array real general\n2 2\n1 2\n3 4\n", "one value on each line"},
       {"coordinate real symmetric\n2 3 0\n", "must be square"},
       {"coordinate complex general\n1 1 0\n", "'complex' is not supported"}},
      market);
}

TEST(MatrixMarket, RoundTrips) {
  for (unsigned seed = 0; seed < 100; ++seed) {
    Chance chance(seed);
    const Index rows = 1 + chance.below(8);
    const Index columns = 1 + chance.below(8);
    const Rows matrix = chance.matrix(rows, columns);
    std::string array = fmt::format("array real general\n{} {}\n", rows, columns);
    std::vector<std::string> entries;
    for (Index k = 0; k < rows * columns; ++k) {
      const double value = matrix[k % rows][k / rows];
      array += fmt::format("{:.17E}\n", value);
      if (value == 0) continue;
      entries.insert(entries.begin() + chance.below(std::ssize(entries) + 1),
                     fmt::format("{} {}\t{}\n", k % rows + 1, k / rows + 1, value));
    }
    const std::string coordinates = fmt::format("coordinate real general\n{} {} {}\n{}", rows,
                                                columns, entries.size(), fmt::join(entries, ""));
    for (const std::string& rest : {array, coordinates}) {
      const Input input = input_of(chance.resave("%%MatrixMarket matrix " + rest));
      ASSERT_EQ(rows_of(read_matrix_market(input)), matrix) << seed;
    }
  }
}

}  // namespace
}  // namespace arpdc::io
