// Tables, as matrices, vectors and regression data.

#include <fmt/ranges.h>

#include "io/matrix/arrays.hpp"
#include "io/support.hpp"
#include "io/table/training_table.hpp"

namespace arpdc::io {
namespace {

class Tables : public testing::Test {
 protected:
  NamedMatrix matrix(const std::string& text, const TableOptions& options = {}) {
    return read_matrix(input_of(text), options, notes_);
  }
  std::vector<double> vector(const std::string& text, const TableOptions& options = {}) {
    return read_vector(input_of(text), options, notes_);
  }
  RegressionData regression(const std::string& text, std::string_view response,
                            Loss loss = Loss::squared) {
    return read_regression(input_of(text), response, loss, {}, notes_);
  }

  Notes notes_;
};

TEST_F(Tables, OrdinaryFormsGiveTheSameMatrixAndNames) {
  const std::string clean = "a,b,c\n1234.5,-2,0.25\n4,5,6\n";
  std::vector<std::string> forms = resaved_forms(clean);
  forms.insert(forms.end(),
               {replaced(clean, ",", ";"),
                replaced(clean, ",", "\t"),
                replaced(clean, ",", " , "),
                replaced(clean, ",", "   "),
                replaced(clean, ",", ",\t"),
                replaced(clean, ",", "|"),
                replaced(clean, "\n", ",\n") + ",,,\n",
                "sep=,\n" + clean,
                "# " + clean,
                "# made on 2024-01-31, by hand\n" + clean,
                "Results, final\n\n" + clean,
                "Results,,\n,,\n" + clean,
                "Exported,2024-01-31\nRows,2\n\n" + clean,
                "Group,,Other\n" + clean,
                clean + "\u00A9 our own survey\n",
                clean + ",,Source: our own survey\n",
                clean + "Source: our own survey\n",
                "a,b,c\n(kg),-,(m)\n1234.5,-2,0.25\n# a remark\n4,5,6\n",
                "a;b;c\n1.234,5;-2;0,25\n4;5;6\n",
                "a b c\n1234,5 -2 0,25\n4,0 5 6\n",
                "a\tb\tc\n1\u00A0234,5\t\u22122\t25 %\n4\t5\t6\n",
                "\"a\",\"b\",\"c\"\n\"$1,234.50\",(2),25%\n4,5,6\n",
                "a,b,c\n\"1234,5\",2-,\"0,25\"\n4,5,6\n",
                ",a,b,c\n0,1234.5,-2,0.25\n1,4,5,6\n",
                "a b c\n\"1\" 1234.5 -2 0.25\n\"2\" 4 5 6\n",
                "row,a,b,c\nfirst,1234.5,-2,0.25\nsecond,4,5,6\nTotal,1238.5,3,6.25\n"});
  for (const std::string& form : forms) {
    SCOPED_TRACE(form);
    NamedMatrix table;
    ASSERT_NO_THROW(table = matrix(form));
    EXPECT_EQ(rows_of(table.matrix), (Rows{{1234.5, -2, 0.25}, {4, 5, 6}}));
    EXPECT_THAT(table.column_names, ElementsAre("a", "b", "c"));
  }
}

TEST_F(Tables, AHeaderIsOptional) {
  for (const std::string text : {"1,2,3\n4,5,6\n", "A title\n1 2 3\n4 5 6\n", "1\t2 3\n4\t5 6\n"}) {
    const NamedMatrix table = matrix(text);
    EXPECT_EQ(rows_of(table.matrix), (Rows{{1, 2, 3}, {4, 5, 6}})) << text;
    EXPECT_THAT(table.column_names, IsEmpty()) << text;
  }
  EXPECT_THAT(notes_, ElementsAre(HasSubstr("skipped 1 line above the data, from line 1")));
  EXPECT_THAT(matrix("1,2\n4,5\n", {.header = true}).column_names, ElementsAre("1", "2"));
  EXPECT_THAT(matrix(",0,1\n0,4,5\n1,6,7\n").column_names, ElementsAre("0", "1"));
}

TEST_F(Tables, NamesKeepTheirQuotesDelimitersAndAccents) {
  EXPECT_THAT(matrix("\"a,\"\"b\"\"\",\"two\nlines\",M\xFCller\n1,2,3\n").column_names,
              ElementsAre("a,\"b\"", "two lines", "M\u00FCller"));
}

TEST_F(Tables, AnOptionSettlesAnAmbiguousComma) {
  const std::string text = "a;b\n1,234;5\n";
  EXPECT_THAT(refusal([&] { matrix(text); }),
              HasSubstr("line 2: column 'a': the comma in '1,234'"));
  EXPECT_EQ(matrix(text, {.decimal = DecimalMark::comma}).matrix.values[0], 1.234);
  EXPECT_EQ(matrix(text, {.decimal = DecimalMark::point}).matrix.values[0], 1234);
}

TEST_F(Tables, BadCellsAreNamedEvenInTheFirstRow) {
  expect_refusals({{"a,b\n1,nan\n3,4\n", "file: line 2: column 'b': 'nan' is not a finite"},
                   {"inf\n1\n", "line 1: column 1: 'inf'"},
                   {"b\nabout 1.5\n2\n3\n", "line 2: column 'b': 'about 1.5'"},
                   {"1,x,3\n4,5,6\n7,8,9\n", "line 1: column 2: 'x' is not a number"},
                   {"a,b\n1,\n3,4\n", "line 2: column 'b': the cell is empty"},
                   {"a,b,c\n1,x,y\n1,2,3\n3,4,5\n", "line 2: column 'b': 'x' is not a number"},
                   {"a,b\n#N/A,1\n3,4\n", "line 2: column 'a'"},
                   {"a,b\n1,2 kg\n3,4 kg\n", "'2 kg' is not a number"},
                   {"1,2\n3,4,5\n6,7,8\n", "line 1: the row has 2 cells"},
                   {"1,2,3\n4,5,6\n7,8\n", "line 3: the row has 2 cells"},
                   {"a,b\n1,5,2,5\n3,5,4,5\n", "the header has 2 cells but the rows have 4"},
                   {"a,b,c\n1,2\n3,4\n", "the header has 3 cells"},
                   {"a;b\n1,5;2,5\n3.5;4\n", "'3.5' is not a number with a decimal comma"},
                   {"0,1,2,3\n.1,.2,.3,.4\n", "--header"},
                   {"a,b\n\"1,2\n", "line 2: a quote is opened"},
                   {"a,b\n", "no rows of numbers"}},
                  [&](const std::string& text) { matrix(text); });
}

TEST_F(Tables, AVectorIsARowOrAColumn) {
  for (const std::string text :
       {"1.5\n-2\n3\n", "b\n1.5\n-2\n3\n", "1.5,-2,3\n", "1,5\n-2\n3\n", "b\n1,5\n-2,0\n3,0\n",
        ",0\n0,1.5\n1,-2\n2,3\n", "x,1.5\ny,-2\nz,3\n",
        "%%MatrixMarket matrix coordinate real general\n3 1 3\n1 1 1.5\n2 1 -2\n3 1 3\n"}) {
    EXPECT_THAT(vector(text), ElementsAre(1.5, -2, 3)) << text;
  }
  EXPECT_THAT(refusal([&] { vector("1,5\n2,7\n"); }), HasSubstr("--decimal comma"));
  EXPECT_THAT(vector("1,5\n2,7\n", {.decimal = DecimalMark::comma}), ElementsAre(1.5, 2.7));
}

TEST_F(Tables, WeightsAndConstraintsAreMatchedByName) {
  const std::vector<std::string> names{"age", "bmi", "total"};
  const auto weights = [&](const std::string& text) {
    const Input input = input_of(text);
    return vector_for(input, read_named_vector(input, {}, notes_), names, 1, notes_);
  };
  EXPECT_THAT(weights("name,weight\nAGE,0\ntotal,3\n"), ElementsAre(0, 1, 3));
  EXPECT_THAT(weights("bmi\n5\n"), ElementsAre(1, 5, 1));
  EXPECT_THAT(weights("4\n5\n6\n"), ElementsAre(4, 5, 6));
  expect_refusals({{"age,0\nbim,3\n", "no variable is called 'bim'"},
                   {"age,0\nage,3\n", "repeated"},
                   {"4\n5\n", "values for 2 variables, but there are 3"}},
                  weights);
  const Input table = input_of("total,age\n1,2\n3,4\n");
  EXPECT_EQ(rows_of(matrix_for(table, read_matrix(table, {}, notes_), names, notes_)),
            (Rows{{2, 0, 1}, {4, 0, 3}}));
}

TEST_F(Tables, RegressionLeavesOutIdsAndFindsTheResponse) {
  const RegressionData data = regression("id,name,x,Y,z\n7,Ann,1,2,3\n8,Bo,4,5,6\n", "y");
  EXPECT_EQ(rows_of(data.features), (Rows{{1, 3}, {4, 6}}));
  EXPECT_THAT(data.response, ElementsAre(2, 5));
  EXPECT_THAT(data.variable_names, ElementsAre("x", "z"));
  EXPECT_THAT(notes_, ElementsAre(HasSubstr("'id'"), HasSubstr("'name'")));
  EXPECT_THAT(regression("1,2\n3,4\n", "2").response, ElementsAre(2, 4));
  EXPECT_THAT(regression("y,400,402\n1,2,3\n4,5,6\n", "y").variable_names,
              ElementsAre("400", "402"));
  EXPECT_THAT(regression("y,x\nyes,1\nNo,2\nYES,3\n", "y", Loss::logistic).response,
              ElementsAre(1, 0, 1));
}

TEST_F(Tables, RegressionRefusesWhatItCannotModel) {
  expect_refusals(
      {{"a,b\n1,2\n", "no column is called 'y'; the header has 'a', 'b'"},
       {"1,2\n3,4\n", "no header"},
       {"y,y,x\n1,2,3\n", "more than one column"},
       {"y,x\na,1\n,2\nb,3\n", "line 3: column 'y': the cell is empty; --drop-incomplete"},
       {"y,x\n0,1\n1,NA\n1,3\n", "line 3: column 'x': 'NA' is not a number; --drop-incomplete"},
       {"y,x\n0,?\n1,?\n1,?\n0,1.5\n1,2.5\n", "line 2: column 'x': '?' is not a number"}},
      [&](const std::string& text) { regression(text, "y", Loss::logistic); });
}

TEST_F(Tables, RoundTrip) {
  for (unsigned seed = 0; seed < 300; ++seed) {
    Chance chance(seed);
    Rows rows = chance.matrix(1 + chance.below(8), 2 + chance.below(6));
    rows[0][0] = 0.5;  // settles the decimal mark
    const std::string delimiter = chance.pick<std::string>({",", ";", "\t", " "});
    const bool comma = chance.below(2) == 0;
    const char* quote = chance.below(4) == 0 || (comma && delimiter == ",") ? "\"" : "";
    std::vector<std::string> names;
    for (std::size_t k = 0; k < rows[0].size() && seed % 3 > 0; ++k)
      names.push_back(fmt::format("v{}", k));
    std::string text =
        fmt::format("{}{}\n", seed % 3 == 2 ? "Title\n\n" : "", fmt::join(names, delimiter));
    for (const auto& row : rows) {
      std::vector<std::string> cells;
      cells.reserve(row.size());
      for (const double value : row) {
        cells.push_back(replaced(fmt::format("{0}{1}{0}", quote, value), ".", comma ? "," : "."));
      }
      text += fmt::format("{}\n", fmt::join(cells, delimiter));
    }
    NamedMatrix table;
    ASSERT_NO_THROW(table = matrix(chance.resave(text))) << text;
    ASSERT_EQ(rows_of(table.matrix), rows) << text;
    ASSERT_EQ(table.column_names, names) << text;
  }
}

}  // namespace
}  // namespace arpdc::io
