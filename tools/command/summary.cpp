#include "summary.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "document.hpp"
#include "run_record.hpp"
#include "search_report.hpp"

namespace arpdc::command {
namespace {

/// The table for people ends here.
constexpr Index most_listed_stages = 1000;

std::string counted(Index count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

/// Reads the values that record_outcome is known to have put in a record.
struct Values {
  const io::Record& record;

  double real(std::string_view key) const { return *io::find<double>(record, key); }
  Index count(std::string_view key) const { return *io::find<Index>(record, key); }
  const std::string& text(std::string_view key) const {
    return *io::find<std::string>(record, key);
  }
};

io::Record answer_lines(const Family& family, const Outcome& outcome, const Values& summary) {
  io::Record lines;
  if (!has_point(deciding_stage(outcome).result.status)) return lines;
  if (const std::optional<Search>& search = family.search(); search && !search->has_choice)
    return lines;
  if (!outcome.is_sequence()) {
    const Stage& stage = outcome.stages[0];
    lines.push_back({"objective", fmt::format("{:.10g}", stage.result.objective)});
    for (io::Field field : stage.details) {
      // Such as the Sharpe ratio of an empty portfolio.
      const double* const number = std::get_if<double>(&field.value);
      if (number != nullptr && std::isnan(*number)) continue;
      std::ranges::replace(field.name, '_', ' ');
      lines.push_back(std::move(field));
    }
  }
  io::append(lines, family.summary_lines(outcome));
  lines.push_back({"error", fmt::format("gap {:.1e}, primal residual {:.1e}, dual residual {:.1e}",
                                        summary.real("gap"), summary.real("primal_residual"),
                                        summary.real("dual_residual"))});
  return lines;
}

io::Record work_lines(const io::Run& run) {
  const Values summary{run.summary};
  const bool simulated = *io::find<bool>(run.summary, "simulated");
  const bool virtual_time = !run.simulation.empty();
  std::string work = fmt::format(
      "{} of {} on {}", counted(summary.count("epochs"), "epoch"), summary.text("method"),
      counted(summary.count("threads"), virtual_time ? "simulated thread" : "thread"));
  if (summary.count("ranks") > 1) work += fmt::format(", {} ranks", summary.count("ranks"));
  if (summary.count("newton_steps") > 0) {
    work += ", " + counted(summary.count("newton_steps"), "Newton step");
  }
  io::Record lines{{"work", work}};
  if (simulated || summary.count("max_delay") > 0) {
    lines.push_back({"delay", fmt::format("mean {:.3g}, longest {}, {} dropped{}",
                                          summary.real("mean_delay"), summary.count("max_delay"),
                                          counted(summary.count("dropped_gradients"), "gradient"),
                                          simulated ? " (simulated)" : "")});
  }
  if (virtual_time) {
    const Values simulation{run.simulation};
    lines.push_back({"simulated", fmt::format("{:.3g} s, with the master busy for {:.0f}% of it",
                                              simulation.real("seconds"),
                                              100 * simulation.real("master_load"))});
  }
  lines.push_back(
      {"time", fmt::format("{:.3f} s to read, {:.3f} s to solve", summary.real("read_seconds"),
                           summary.real("solve_seconds"))});
  return lines;
}

}  // namespace

std::string plain_summary(const Family& family, const Outcome& outcome, const io::Run& run) {
  const Values summary{run.summary};
  Document document;
  const std::string& status = summary.text("status");
  const std::string& message = summary.text("message");
  document.values = {{"status", message.starts_with(status) ? message : status + ": " + message}};
  io::append(document.values, answer_lines(family, outcome, summary));
  io::append(document.values, work_lines(run));

  std::vector<io::Record> rows = describe_stages(outcome, most_listed_stages);
  for (io::Record& row : rows) {
    std::erase_if(row, [](const io::Field& field) {
      return field.name == "gap" || field.name.ends_with("_residual");
    });
  }
  std::string table = as_table(rows);
  if (const Index rest = std::ssize(outcome.stages) - most_listed_stages; rest > 0) {
    table += fmt::format("  and {} more, which --json lists\n", rest);
  }
  const std::optional<Search>& search = family.search();
  return (search ? describe_search(*search) : "") + table + (rows.empty() ? "" : "\n") +
         as_text(document);
}

}  // namespace arpdc::command
