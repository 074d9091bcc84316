#include <fmt/format.h>

#include <algorithm>
#include <functional>
#include <new>
#include <utility>

#include "arpdc/error.hpp"
#include "checkpoints.hpp"
#include "commands.hpp"
#include "console.hpp"
#include "environment.hpp"
#include "flag_values.hpp"
#include "load.hpp"
#include "placement.hpp"
#include "problems/shares.hpp"
#include "rank_meter.hpp"
#include "run_record.hpp"
#include "search_report.hpp"
#include "signals.hpp"
#include "solver_flags.hpp"
#include "summary.hpp"

namespace arpdc::command {
namespace {

/// Runs `write` if `path` was asked for, and returns the message of its failure, if any. A failed
/// write must cost neither the solve nor the other outputs.
std::optional<std::string> attempt(const std::string& path, const std::function<void()>& write) {
  try {
    if (!path.empty()) write();
  } catch (const InputError& error) {
    return error.what();
  } catch (const std::bad_alloc&) {
    return path + ": out of memory while writing";
  }
  return std::nullopt;
}

Outcome watch_solve(const Request& request, const Placement& placement, Checkpoints& checkpoints) {
  Family& family = *placement.family;
  Options options = request.options;
  options.cancel = &defer_signals();
  options.resume = checkpoints.resumed();

  const Sequence sequence = family.sequence();
  ProgressLine line(sequence.stage_word,
                    options.study.simulated_delay || options.study.simulated_threads);
  if (!request.quiet && ProgressLine::has_terminal()) {
    options.progress = [&](const Progress& progress) { line.show(progress); };
  }
  if (request.verbose) options.log = [&](std::string_view text) { line.write_above(text); };
  bool warned = false;
  if (!request.checkpoint.empty()) {
    options.save_checkpoint = [&](const Checkpoint& checkpoint) {
      if (!checkpoints.keep(checkpoint)) return;
      const auto failure = attempt(request.checkpoint, [&] { checkpoints.write(); });
      if (!failure || std::exchange(warned, true)) return;
      line.clear();
      complain(fmt::format("warning: {}; the solve goes on", *failure));
    };
  }

  try {
    return {sequence, family.solve(options_on(*placement.ranks, options))};
  } catch (const OptionError& error) {
    throw InputError(fmt::format("{}: {}",
                                 error.option() == "resume" ? request.resume : source_name(request),
                                 message_with_flags(error)));
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", source_name(request), error.what()));
  }
}

/// All of a solve on any rank but the master.
void assist(const Request& request, const Placement& placement) {
  io::Notes unheard;
  // The fingerprint of a divided problem takes all the ranks.
  if (placement.family != nullptr) Checkpoints(request, *placement.family, {}, unheard);
  const RankMeter meter(request, placement);
  try {
    if (placement.family != nullptr)
      placement.family->solve(options_on(request.world(), request.options));
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}, after its first {} rows: {}", source_name(request),
                                 placement.first_row, error.what()));
  } catch (const Dismissed&) {
    // The master has the answer.
  }
  meter.gather();
}

int exit_code(Status status) {
  if (status == Status::interrupted) return exit_interrupted;
  return status == Status::optimal ? exit_success : exit_not_optimal;
}

class SolveCommand final : public Command {
 public:
  SolveCommand(Families families, std::optional<Usage> own)
      : families_(std::move(families)), own_(own) {}

  Usage usage() const override {
    if (own_) return *own_;
    return {"solve",
            "Solve a problem stored in HDF5",
            "PROBLEM.h5",
            "From generate, convert or h5py",
            1,
            1,
            "bp.h5 --preset paper -o run.h5"};
  }

  std::vector<FlagGroup> flags(Request& request) override {
    request.solves = true;
    if (own_) request.family = usage().name;
    FamilyFlags own = flags_of(families_, request);
    own.problem.insert(own.problem.end(), own.solving.begin(), own.solving.end());
    own.outputs.push_back({"--csv", "FILE", "Write the solution with its names",
                           store_text(csv_path_), Role::output});
    own.outputs.push_back({"-o,--output", "RUN.h5", "Write the solution, history and settings",
                           store_text(run_path_), Role::output});
    std::vector<FlagGroup> groups{{"The problem", std::move(own.problem)},
                                  output_flags(request, std::move(own.outputs))};
    for (FlagGroup& group : solver_flags(request)) groups.push_back(std::move(group));
    groups.push_back(reading_flags(request, std::move(own.reading)));
    return groups;
  }

  void check_flags(const Request& request) const override {
    for (const auto& family : families_) family->check_flags(request);
    try {
      validate(request.options);
    } catch (const OptionError& error) {
      throw InputError(message_with_flags(error));
    }
  }

  int run(const Request& request) override;

 private:
  Families families_;
  std::optional<Usage> own_;
  std::string csv_path_;
  std::string run_path_;
};

int SolveCommand::run(const Request& request) {
  io::Notes notes;
  const Stopwatch reading;
  const Placement placement = place_problem(request, families_, notes);
  if (!request.world().is_master()) {
    assist(request, placement);
    return exit_success;
  }
  Family& family = *placement.family;
  io::Run run;
  run.family = family.usage().name;
  run.problem = {{"source", source_name(request)}};
  io::append(run.problem, family.describe_problem());
  run.options = describe_options(request);
  io::append(run.options, family.describe_flags());
  Checkpoints checkpoints(request, family, run, notes);

  Timing timing{reading.seconds()};
  const Stopwatch solving;
  const RankMeter meter(request, placement);
  const Outcome outcome = watch_solve(request, placement, checkpoints);
  timing.solve_seconds = solving.seconds();
  run.ranks = meter.gather();
  collect_notes(outcome, notes);
  if (request.options.trace && run_path_.empty())
    notes.emplace_back("the trace was not kept, since -o names no file for the run");
  const std::optional<Search>& search = family.search();
  if (search && !search->doubt.empty()) notes.push_back(search->doubt + ", with --cv-metric");
  const Status status = deciding_stage(outcome).result.status;

  std::vector<std::string> failures;
  const auto write = [&](const std::string& path, const std::function<void()>& writer) {
    if (auto failure = attempt(path, writer)) failures.push_back(std::move(*failure));
  };
  write(request.checkpoint, [&] { checkpoints.write(); });
  const bool answered = (!search || search->has_choice) &&
                        std::ranges::any_of(outcome.stages, [](const Stage& stage) {
                          return has_point(stage.result.status);
                        });
  std::vector<SolutionFile> files = family.solution_files(request);
  files.push_back({csv_path_, [&](io::OutputFile& file, io::Notes& /*notes*/) {
                     io::CsvWriter csv(file);
                     family.write_csv(csv, outcome);
                   }});
  for (const SolutionFile& wanted : files) {
    write(wanted.path, [&] {
      if (!answered)
        return notes.push_back(wanted.path + " was not written, since there is no solution");
      io::OutputFile file(wanted.path);
      wanted.write(file, notes);
      file.commit();
    });
  }
  record_outcome(run, outcome, request.options, timing, notes);
  if (request.json || !run_path_.empty())
    run.stages = describe_stages(outcome, std::ssize(outcome.stages));
  io::append(run.summary, family.findings());
  if (search) record_search(run, *search);
  write(run_path_, [&] {
    run.environment = describe_environment();
    io::write_run(run_path_, run, family.solution(outcome));
  });

  Document document{run.summary, {}, {}};
  if (!run.simulation.empty()) document.records.emplace_back("simulation", run.simulation);
  if (!run.stages.empty()) document.tables.emplace_back("stages", run.stages);
  if (search) document.tables.emplace_back("cross_validation", run.cross_validation);
  if (!run.ranks.empty()) document.tables.emplace_back("rank_loads", run.ranks);
  write("standard output", [&] {
    report(request, notes, document,
           family.preface(request, outcome) + plain_summary(family, outcome, run));
  });
  for (const std::string& failure : failures) complain(failure);
  return failures.empty() ? exit_code(status) : exit_failure;
}

}  // namespace

std::unique_ptr<Command> solve_command(Families families, std::optional<Usage> own) {
  return std::make_unique<SolveCommand>(std::move(families), own);
}

}  // namespace arpdc::command
