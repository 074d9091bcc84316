#include <algorithm>

#include "arpdc/error.hpp"
#include "commands.hpp"
#include "console.hpp"
#include "flag_values.hpp"
#include "io/hdf5/checkpoint_file.hpp"
#include "io/hdf5/history_layout.hpp"
#include "io/hdf5/problem_file.hpp"
#include "io/table/csv_writer.hpp"
#include "run_record.hpp"
#include "signals.hpp"
#include "time_report.hpp"

namespace arpdc::command {
namespace {

/// The least delay that `share` of the gradients did not exceed.
Index delay_percentile(const std::vector<Index>& histogram, double total, double share) {
  double seen = 0;
  for (Index delay = 0; delay < std::ssize(histogram); ++delay) {
    seen += static_cast<double>(histogram[delay]);
    if (seen >= share * total) return delay;
  }
  return 0;
}

io::Record describe_delays(const io::Trace& trace) {
  const DelayStatistics statistics = delay_statistics(trace.delay_histogram);
  const auto percentile = [&](double share) {
    return delay_percentile(trace.delay_histogram, statistics.count, share);
  };
  return {{"used", static_cast<Index>(std::min(statistics.count, 1e18))},
          {"dropped", trace.dropped_gradients},
          {"mean", statistics.mean},
          {"p50", percentile(0.5)},
          {"p90", percentile(0.9)},
          {"p99", percentile(0.99)},
          {"max", statistics.longest}};
}

std::vector<io::Record> describe_threads(const io::Run& run) {
  const double* seconds = run.simulation.empty() ? io::find<double>(run.summary, "block_seconds")
                                                 : io::find<double>(run.simulation, "seconds");
  const bool timed = seconds != nullptr && *seconds > 0;
  std::vector<io::Record> rows;
  for (Index thread = 0; thread < std::ssize(run.trace.thread_gradients); ++thread) {
    const double busy = run.trace.busy_seconds[thread];
    rows.push_back({{"thread", thread},
                    {"gradients", run.trace.thread_gradients[thread]},
                    {"busy_seconds", busy},
                    {"load", timed ? busy / *seconds : 0.0}});
  }
  return rows;
}

struct Inspection {
  Document document;
  io::Trace trace;
  io::Notes notes;

  /// Both kinds of simulation give simulated delays; simulated threads also run in virtual time.
  bool simulated = false;
  bool virtual_time = false;

  void note_simulation(const io::Record& options) {
    virtual_time = io::find<Index>(options, "simulate_threads") != nullptr;
    simulated = virtual_time || io::find<Index>(options, "simulate_delay") != nullptr;
  }
};

Inspection inspect_problem(const std::string& path) {
  Inspection found;
  const ProblemData data = io::read_problem(path, found.notes);
  found.document.values = {{"family", std::string(io::family_name(data))}};
  found.document.records = {{"problem", io::describe_problem(data)}};
  return found;
}

Inspection inspect_run(const std::string& path) {
  io::Run run = io::read_run(path);
  Inspection found;
  Document& document = found.document;
  found.note_simulation(run.options);
  document.values = {{"family", run.family}};
  document.records = {{"problem", run.problem},
                      {"options", run.options},
                      {"environment", run.environment},
                      {"summary", run.summary},
                      {"delays", describe_delays(run.trace)},
                      {"time", describe_time(run)}};
  if (!run.chosen.empty())
    document.records.emplace(document.records.begin() + 2, "chosen", run.chosen);
  if (!run.simulation.empty()) document.records.emplace_back("simulation", run.simulation);
  document.tables = {{"threads", describe_threads(run)}};
  if (!run.trace.events.empty())
    document.tables.emplace_back("activities", describe_activities(run.trace.events));
  if (!run.stages.empty()) document.tables.emplace_back("stages", run.stages);
  if (!run.cross_validation.empty())
    document.tables.emplace_back("cross_validation", run.cross_validation);
  if (!run.ranks.empty()) document.tables.emplace_back("rank_loads", run.ranks);
  found.trace = std::move(run.trace);
  return found;
}

Inspection inspect_checkpoint(const std::string& path) {
  const io::CheckpointFile file = io::read_checkpoint(path);
  Inspection found;
  found.note_simulation(file.options);
  std::vector<io::Record> stages;
  for (const Checkpoint& checkpoint : file.stages) {
    const History& history = checkpoint.history;
    append_history(found.trace, history,
                   file.stages.size() > 1 ? std::optional(checkpoint.stage) : std::nullopt);
    if (history.epoch.empty()) continue;
    stages.push_back({{"stage", Index{checkpoint.stage}},
                      {"epoch", history.epoch.back()},
                      {"objective", history.objective.back()},
                      {"residual", history.residual.back()}});
  }
  found.document = {{{"family", file.family}, {"fingerprint", file.fingerprint}},
                    {{"problem", file.problem}, {"options", file.options}},
                    {{"stages", stages}}};
  return found;
}

void write_history_csv(const std::string& path, const io::Trace& trace, bool virtual_time) {
  const History& history = trace.history;
  const std::vector<double> epochs(history.epoch.begin(), history.epoch.end());
  const std::vector<double> stages(trace.stage.begin(), trace.stage.end());
  std::vector<std::pair<std::string_view, VectorView>> columns{{"epoch", epochs}};
  for (const auto& [name, values, optional] : io::history_columns) {
    // Scripts may count columns, so the stage keeps its place before the newer ones.
    if (values == &History::error && !stages.empty()) columns.emplace_back("stage", stages);
    if (optional && (history.*values).empty()) continue;
    columns.emplace_back(virtual_time && values == &History::seconds ? "simulated_seconds" : name,
                         history.*values);
  }
  io::OutputFile file(path);
  io::CsvWriter csv(file);
  for (const auto& [name, values] : columns) csv.text(name);
  csv.end_row();
  for (std::size_t k = 0; k < epochs.size(); ++k) {
    for (const auto& [name, values] : columns) csv.number(values[k]);
    csv.end_row();
  }
  file.commit();
}

/// The document for people, in which every simulated figure stands under a heading that says so.
std::string labelled_text(const Inspection& found) {
  Document document = found.document;
  for (auto& [heading, record] : document.records) {
    if (found.simulated && heading == "delays") heading += " (simulated)";
  }
  for (auto& [heading, rows] : document.tables) {
    if (found.virtual_time && (heading == "threads" || heading == "activities"))
      heading += " (simulated)";
  }
  return as_text(document);
}

class InspectCommand final : public Command {
 public:
  Usage usage() const override {
    return {"inspect",
            "Summarise a stored problem, run or checkpoint",
            "FILE.h5",
            "Any HDF5 file that arpdc wrote",
            1,
            1,
            "run.h5 --history-csv history.csv"};
  }

  std::vector<FlagGroup> flags(Request& request) override {
    return {output_flags(request,
                         {{"--history-csv", "FILE", "Write the history of a run or a checkpoint",
                           store_text(csv_path_), Role::output}})};
  }

  int run(const Request& request) override {
    const std::string& path = request.files[0];
    const std::string kind = io::read_kind(path);
    Inspection found = kind == "run"          ? inspect_run(path)
                       : kind == "checkpoint" ? inspect_checkpoint(path)
                                              : inspect_problem(path);
    found.document.values.insert(found.document.values.begin(), {"kind", kind});
    if (!csv_path_.empty()) {
      if (kind == "problem") throw InputError(path + ": holds a problem, which has no history");
      defer_signals();
      write_history_csv(csv_path_, found.trace, found.virtual_time);
    }
    report(request, found.notes, found.document, labelled_text(found));
    return exit_success;
  }

 private:
  std::string csv_path_;
};

}  // namespace

std::unique_ptr<Command> inspect_command() { return std::make_unique<InspectCommand>(); }

}  // namespace arpdc::command
