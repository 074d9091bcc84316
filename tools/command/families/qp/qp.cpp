#include <optional>

#include "family.hpp"
#include "flag_values.hpp"
#include "io/mps/reader.hpp"

namespace arpdc::command {
namespace {

class QpFamily final : public FamilyOf<QuadraticProgramData> {
 public:
  Usage usage() const override {
    return {QuadraticProgramData::family,
            "Solve a convex quadratic or linear program",
            "FILE",
            "Fixed or free QPS or MPS",
            1,
            1,
            "plan.mps --csv plan.csv"};
  }

  FamilyFlags flags(Request& /*request*/) override {
    return {.problem = {{"--sense", "min|max", "Minimise or maximise, whatever the file says",
                         store_choice(maximize_, {{"min", false}, {"max", true}})}}};
  }

  std::optional<io::Format> text_format() const override { return io::Format::mps; }

  ProblemData read_text(io::Input&& input, const Request& /*request*/, io::Notes& notes) override {
    return io::read_mps(input, notes);
  }

  Sharing sharing(const ProblemData& read) const override {
    const Matrix& quadratic = std::get<QuadraticProgramData>(read).quadratic;
    const Index entries = quadratic.whole_entries();
    const bool dense = entries > 0 && entries == quadratic.whole_rows() * quadratic.columns;
    return {dense ? "" : "only a QP with a dense Q can be divided",
            entries < 4 * least_divided_entries ? too_small : ""};
  }

  std::vector<Stage> solve(const Options& options) override {
    std::vector<Stage> stages;
    stages.push_back({arpdc::solve(data().problem(), options), {}});
    return stages;
  }

  void write_csv(io::CsvWriter& csv, const Outcome& outcome) const override {
    const Result& result = outcome.stages[0].result;
    csv.text("name").text("value").text("kind").end_row();
    for (Index j = 0; j < std::ssize(result.x); ++j) {
      csv.text(name_at(data().variable_names, j)).number(result.x[j]).text("variable").end_row();
    }
    for (Index i = 0; i < std::ssize(result.multipliers); ++i) {
      csv.text(name_at(data().row_names, i, 'r')).number(result.multipliers[i]);
      csv.text("multiplier").end_row();
    }
  }

  io::Solution solution(const Outcome& outcome) const override {
    io::Solution solution = Family::solution(outcome);
    solution.row_names = data().row_names;
    return solution;
  }

 private:
  void apply_flags(const Request& /*request*/, io::Notes& /*notes*/) override {
    data().maximize = maximize_.value_or(data().maximize);
  }

  std::span<const std::string> variable_names() const override { return data().variable_names; }

  std::optional<bool> maximize_;
};

}  // namespace

std::unique_ptr<Family> qp_family() { return std::make_unique<QpFamily>(); }

}  // namespace arpdc::command
