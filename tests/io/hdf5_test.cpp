#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <unistd.h>

#include <cmath>
#include <filesystem>
#include <fstream>
#include <numeric>
#include <sstream>

#include "arpdc/error.hpp"
#include "io/hdf5/checkpoint_file.hpp"
#include "io/hdf5/digest.hpp"
#include "io/hdf5/input_group.hpp"
#include "io/hdf5/matrix_layout.hpp"
#include "io/hdf5/problem_fields.hpp"
#include "io/hdf5/problem_file.hpp"
#include "io/hdf5/run_file.hpp"
#include "kernels/vectors.hpp"

namespace arpdc::io {
namespace {

namespace fs = std::filesystem;
using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::ThrowsMessage;

Matrix small_sparse(Order order) {
  const std::vector<Entry> entries{{0, 0, 1.5}, {0, 2, -2}, {1, 1, 0.1}};
  return sparse_matrix(2, 3, entries, order);
}

Matrix small_dense() { return {2, 3, Order::by_columns, {1, 4, 2, 5, 3, 6}, {}, {}}; }

std::vector<ProblemData> one_of_each_family() {
  const Matrix sparse = small_sparse(Order::by_columns);
  const Matrix dense = small_dense();
  const std::vector<std::string> names{"a", "größe", "c,\"d\""};
  return {SvmData{small_sparse(Order::by_rows), {2, 4}, 0.5, {{2, 3.0}}, 0},
          QuadraticProgramData{"plan",
                               {},
                               {1, 2, 3},
                               -1,
                               true,
                               sparse,
                               {-infinity, 1},
                               {4, 1},
                               {0, 0, -infinity},
                               {1, infinity, 2},
                               names,
                               {"r", "s"}},
          BasisPursuitData{dense, {1, 2}, {1, 0, 2}, true, {0, 1, 0}, names},
          PortfolioData{dense, {}, {}, 0.01, true, 0.6, names},
          RegressionData{dense,
                         {0, 1},
                         Loss::logistic,
                         0.25,
                         {1, 1, 0},
                         false,
                         true,
                         sparse,
                         {1, 2},
                         dense,
                         {3, 4},
                         names}};
}

class Hdf5 : public testing::Test {
 protected:
  void SetUp() override { fs::create_directories(folder_); }
  void TearDown() override { fs::remove_all(folder_); }

  std::string bytes() const {
    std::ostringstream content;
    content << std::ifstream(path_, std::ios::binary).rdbuf();
    return content.str();
  }
  void replace_bytes(const std::string& content) const {
    std::ofstream(path_, std::ios::binary) << content;
  }

  hdf5::StoredMatrix stored(const Matrix& matrix) const {
    write_problem(path_, BasisPursuitData{matrix, {}});
    return {hdf5::InputGroup::open(path_).group("problem"), "matrix", 1 << 20};
  }

  template <class Data>
  Data stored_and_read(const Data& data) {
    write_problem(path_, data);
    return std::get<Data>(read_problem(path_, notes_));
  }

  const fs::path folder_ = fs::path(testing::TempDir()) / ("hdf5_" + std::to_string(getpid()));
  const std::string path_ = folder_ / "file.h5";
  Notes notes_;
};

TEST_F(Hdf5, EveryFamilyComesBackTheSame) {
  for (const ProblemData& data : one_of_each_family()) {
    SCOPED_TRACE(family_name(data));
    write_problem(path_, data);
    const std::string first = bytes();
    const ProblemData again = read_problem(path_, notes_);
    EXPECT_EQ(fingerprint(again, {}), fingerprint(data, {}));
    write_problem(path_, again);
    EXPECT_TRUE(bytes() == first);
  }
  EXPECT_THAT(notes_, testing::IsEmpty());
}

TEST_F(Hdf5, KeepsNamesBoundsAndSense) {
  const auto data = stored_and_read(std::get<QuadraticProgramData>(one_of_each_family()[1]));
  EXPECT_EQ(data.name, "plan");
  EXPECT_TRUE(data.maximize);
  EXPECT_TRUE(data.quadratic.view().empty());
  EXPECT_THAT(data.upper, ElementsAre(1, infinity, 2));
  EXPECT_THAT(data.variable_names, ElementsAre("a", "größe", "c,\"d\""));
  EXPECT_THAT(data.row_names, ElementsAre("r", "s"));
}

TEST_F(Hdf5, StoresADenseMatrixByRows) {
  const auto data = stored_and_read(BasisPursuitData{small_dense(), {1, 2}});
  EXPECT_EQ(data.matrix.order, Order::by_rows);
  EXPECT_THAT(data.matrix.values, ElementsAre(1, 2, 3, 4, 5, 6));
}

TEST_F(Hdf5, KeepsAMatrixWithoutEntries) {
  const auto data = stored_and_read(BasisPursuitData{sparse_matrix(2, 3, {}), {0, 0}});
  EXPECT_EQ(data.matrix.rows, 2);
  EXPECT_THAT(data.matrix.offsets, ElementsAre(0, 0, 0, 0));
}

TEST_F(Hdf5, SortsIndicesWithTheirValues) {
  const Matrix unsorted{1, 3, Order::by_rows, {30, 10, 20}, {0, 3}, {2, 0, 1}};
  const auto data = stored_and_read(BasisPursuitData{unsorted, {1}});
  EXPECT_THAT(data.matrix.indices, ElementsAre(0, 1, 2));
  EXPECT_THAT(data.matrix.values, ElementsAre(10, 20, 30));
}

TEST_F(Hdf5, RefusesABrokenSparseMatrix) {
  const auto expect_refusal = [&](const Matrix& matrix, const std::string& cause) {
    EXPECT_THAT(
        [&] {
          stored_and_read(BasisPursuitData{matrix, {1, 2}});
        },
        ThrowsMessage<InputError>(AllOf(HasSubstr(path_), HasSubstr(cause))));
  };
  const Order rows = Order::by_rows;
  expect_refusal({2, 3, rows, {1, 2}, {0, 3, 2}, {0, 1}}, "indptr: falls from 3 to 2");
  expect_refusal({2, 3, rows, {1, 2}, {1, 1, 2}, {0, 1}}, "indptr: starts at 1");
  expect_refusal({2, 3, rows, {1, 2}, {0, 1, 9}, {0, 1}}, "indptr: ends at 9");
  expect_refusal({2, 3, rows, {1, 2}, {0, 2}, {0, 1}}, "indptr: has 2 entries");
  expect_refusal({2, 3, rows, {1, 2}, {0, 1, 2}, {0}}, "indices: has 1 entries");
  expect_refusal({2, 3, rows, {1, 2}, {0, 1, 2}, {0, 3}}, "row 1 has an index outside 0 to 2");
  expect_refusal({2, 3, rows, {1, 2}, {0, 1, 2}, {-1, 0}}, "row 0 has an index outside");
  expect_refusal({2, 3, rows, {1, 2}, {0, 2, 2}, {1, 1}}, "row 0 repeats the index 1");
  expect_refusal({2, 3, rows, {1, infinity}, {0, 1, 2}, {0, 2}}, "row 1, column 2 is inf");
  expect_refusal({2, 2'000'000'000, rows, {1}, {0, 1, 1}, {0}}, "claims the shape");
}

TEST_F(Hdf5, TurnsADenseMatrixOfSeveralBands) {
  Matrix matrix = dense_matrix(1100, 500);
  std::iota(matrix.values.begin(), matrix.values.end(), 0);
  EXPECT_TRUE(stored(matrix).read().values == copy_matrix(matrix.view(), Order::by_rows).values);
}

TEST_F(Hdf5, EverySlabHoldsItsLinesOfTheMatrix) {
  using Entries = std::vector<std::array<double, 3>>;
  for (const Matrix& matrix : {small_sparse(Order::by_rows), small_sparse(Order::by_columns),
                               sparse_matrix(2, 3, {}), small_dense()}) {
    const hdf5::StoredMatrix file = stored(matrix);
    const bool by_rows = file.order() == Order::by_rows;
    const auto entries = [&](const Matrix& part, Index begin, Index end) {
      Entries found;
      for_each_entry(part.view(), [&](Index row, Index column, double value) {
        const Index line = by_rows ? row : column;
        if (line < begin || line >= end) return;
        found.push_back({1.0 * (line - begin), 1.0 * (by_rows ? column : row), value});
      });
      return found;
    };
    for (Index begin = 0; begin <= file.lines(); ++begin) {
      for (Index end = begin; end <= file.lines(); ++end) {
        const Matrix slab = file.read(begin, end);
        EXPECT_EQ(by_rows ? slab.rows : slab.columns, end - begin);
        EXPECT_THAT(entries(slab, 0, file.lines()),
                    testing::UnorderedElementsAreArray(entries(matrix, begin, end)));
        const Buffer<Index> offsets = file.offsets(begin, end);
        EXPECT_EQ(offsets.front(), std::ssize(entries(matrix, 0, begin)));
        EXPECT_EQ(offsets.back(), std::ssize(entries(matrix, 0, end)));
      }
    }
    EXPECT_THROW(file.read(0, file.lines() + 1), InputError);
  }
}

TEST_F(Hdf5, ASlabReportsOnlyItsOwnFaultsAndNumbersThemAsInTheFile) {
  const hdf5::StoredMatrix file =
      stored({5, 3, Order::by_rows, {1, infinity, 3, 4}, {0, 1, 2, 3, 9, 4}, {0, 2, 7, 0}});
  const auto says = [](const char* cause) { return ThrowsMessage<InputError>(HasSubstr(cause)); };
  EXPECT_THAT(file.read(0, 1).values, ElementsAre(1));
  EXPECT_THAT([&] { file.read(1, 2); }, says("row 1, column 2 is inf"));
  EXPECT_THAT([&] { file.read(2, 3); }, says("row 2 has an index outside"));
  EXPECT_THAT([&] { file.read(3, 4); }, says("runs from 3 to 9"));
  EXPECT_THAT([&] { file.offsets(4, 5); }, says("falls from 9 to 4 at position 5"));
}

TEST_F(Hdf5, RefusesEveryTruncationWithoutAnErrorStack) {
  write_problem(path_, one_of_each_family()[0]);
  const std::string whole = bytes();
  testing::internal::CaptureStderr();
  for (std::size_t length = 0; length < whole.size(); length += 97) {
    replace_bytes(whole.substr(0, length));
    EXPECT_THROW(read_problem(path_, notes_), InputError) << length;
  }
  EXPECT_EQ(testing::internal::GetCapturedStderr(), "");
}

TEST_F(Hdf5, ARunKeepsItsRecordsStagesAndTrace) {
  io::Run run;
  run.family = "lasso";
  run.options = {{"seed", ~std::uint64_t{0}}, {"ergodic", true}, {"beta", 0.1}};
  run.summary = {{"notes", std::vector<std::string>{}}, {"status", std::string("optimal")}};
  run.stages = {{{"status", std::string("optimal")}, {"alpha", 2.0}, {"epochs", Index{3}}},
                {{"status", std::string("diverged")}, {"alpha", 1.0}, {"epochs", Index{4}}}};
  run.trace = {{{3, 7}, {0.1, 0.2}, {5, 4}, {1, 0}, {}, {}}, {0, 1}, {9, 2}, 1, {6, 5}, {0.1, 0.2}};
  const std::vector<double> full{1, 2};
  write_run(path_, run, {{{"x", {full, VectorView(full).first(1)}, true}}, {}, {}});

  const io::Run again = read_run(path_);
  ASSERT_EQ(again.options.size(), 3);
  for (std::size_t k = 0; k < 3; ++k) {
    EXPECT_EQ(again.options[k].name, run.options[k].name);
    EXPECT_TRUE(again.options[k].value == run.options[k].value);
    EXPECT_EQ(again.stages.at(1).at(k).name, run.stages[1][k].name);
    EXPECT_TRUE(again.stages.at(1).at(k).value == run.stages[1][k].value);
  }
  EXPECT_TRUE(again.summary.at(0).value == run.summary[0].value);
  EXPECT_THAT(again.trace.history.epoch, ElementsAre(3, 7));
  EXPECT_THAT(again.trace.stage, ElementsAre(0, 1));
  EXPECT_THAT(again.trace.delay_histogram, ElementsAre(9, 2));
  EXPECT_EQ(again.trace.dropped_gradients, 1);
  const hdf5::Array x = hdf5::InputGroup::open(path_).group("solution").dataset("x");
  EXPECT_THAT(x.shape(), ElementsAre(2, 2));
  EXPECT_THAT(x.numbers<std::vector<double>>(), ElementsAre(1, 2, 1, testing::IsNan()));
  EXPECT_THAT([&] { read_problem(path_, notes_); },
              ThrowsMessage<InputError>(HasSubstr("holds a run, not a problem")));
}

TEST_F(Hdf5, ACheckpointIsExactAndNoticesDamage) {
  const double marker = 0.123456789;
  CheckpointFile file{"bp", "0123", {}, {}, {}};
  for (int stage = 0; stage < 12; ++stage) {
    file.stages.push_back({stage, {{"a/b", {-0.0, 5e-324, infinity}}, {"", {}}}, {}});
  }
  file.stages[3].state["x"] = {marker};
  file.stages[3].history = {{1}, {2}, {3}, {4}, {5}, {6}, {7}};
  write_checkpoint(path_, file);

  const CheckpointFile again = read_checkpoint(path_);
  ASSERT_EQ(again.stages.size(), 12);
  for (int stage = 0; stage < 12; ++stage) {
    EXPECT_EQ(again.stages[stage].stage, stage);
    EXPECT_EQ(again.stages[stage].state, file.stages[stage].state);
  }
  EXPECT_TRUE(std::signbit(again.stages[0].state.at("a/b")[0]));
  EXPECT_THAT(again.stages[3].history.ergodic_residual, ElementsAre(6));
  EXPECT_THAT(again.stages[3].history.error, ElementsAre(7));

  std::string damaged = bytes();
  damaged.at(damaged.find(std::string(reinterpret_cast<const char*>(&marker), 8))) ^= 1;
  replace_bytes(damaged);
  EXPECT_THAT([&] { read_checkpoint(path_); }, ThrowsMessage<InputError>(HasSubstr("checksum")));
}

struct GrownData {
  double first = 1;
  double later = 2;

  static void fields(auto&& visit) {
    visit("first", &GrownData::first, FieldRule::optional);
    visit("later", &GrownData::later, FieldRule::added);
  }
};

TEST(StoredFields, AnAddedOneCountsOnlyOnceItIsSet) {
  const auto names = [](const GrownData& data) {
    std::vector<std::string> found;
    hdf5::for_each_stored_field(
        data, [&](const char* name, double, FieldRule) { found.emplace_back(name); });
    return found;
  };
  EXPECT_THAT(names({}), ElementsAre("first"));
  EXPECT_THAT(names({.later = 0}), ElementsAre("first", "later"));
}

TEST(Fingerprint, CoversNumbersAndParametersButNotNamesOrLayout) {
  const BasisPursuitData data{small_sparse(Order::by_rows), {1, 2}};
  const auto changes = [&](const auto& edit) {
    BasisPursuitData other = data;
    edit(other);
    return fingerprint(other, {}) != fingerprint(data, {});
  };
  EXPECT_FALSE(changes([](auto& other) { other.matrix = small_sparse(Order::by_columns); }));
  EXPECT_FALSE(changes([](auto& other) { other.variable_names = {"a", "b", "c"}; }));
  EXPECT_TRUE(changes([](auto& other) { other.matrix.values[0] = std::nextafter(1.5, 2); }));
  EXPECT_TRUE(changes([](auto& other) { other.matrix.indices[1] = 1; }));
  EXPECT_TRUE(changes([](auto& other) { other.rhs = {2, 1}; }));
  EXPECT_TRUE(changes([](auto& other) { other.nonnegative = true; }));
  EXPECT_NE(fingerprint(data, data.rhs), fingerprint(data, {}));
}

}  // namespace
}  // namespace arpdc::io
