#include "io/hdf5/run_file.hpp"

#include <algorithm>
#include <functional>
#include <limits>

#include "arpdc/error.hpp"
#include "io/hdf5/history_layout.hpp"
#include "io/hdf5/input_group.hpp"
#include "io/hdf5/output_group.hpp"

namespace arpdc::io {
namespace {

using hdf5::InputGroup;
using hdf5::OutputGroup;

void write_part(const OutputGroup& group, const Solution::Part& part) {
  if (!part.as_matrix) return group.borrowed_vector(part.name, part.rows.at(0));
  Index width = 0;
  for (const VectorView row : part.rows) width = std::max(width, std::ssize(row));
  group.array(
      part.name, std::ssize(part.rows), width, [&part, width](const OutputGroup::Sink& put) {
        for (const VectorView row : part.rows) {
          put(row);
          put(std::vector<double>(width - row.size(), std::numeric_limits<double>::quiet_NaN()));
        }
      });
}

void write_solution(const OutputGroup& group, const Solution& solution) {
  for (const Solution::Part& part : solution.parts) write_part(group, part);
  if (!solution.variable_names.empty()) group.strings("variable_names", solution.variable_names);
  if (!solution.row_names.empty()) group.strings("row_names", solution.row_names);
}

template <class T>
std::vector<T> column_of(const std::vector<Record>& stages, std::size_t position) {
  std::vector<T> column;
  column.reserve(stages.size());
  for (const Record& stage : stages) column.push_back(std::get<T>(stage.at(position).value));
  return column;
}

/// A table with one dataset for each column. Its attribute `columns` keeps their order.
void write_stages(const OutputGroup& group, const std::vector<Record>& stages) {
  std::vector<std::string> names;
  for (std::size_t k = 0; k < stages[0].size(); ++k) {
    const auto& [name, value] = stages[0][k];
    names.push_back(name);
    if (std::holds_alternative<std::string>(value)) {
      group.strings(name, column_of<std::string>(stages, k));
    } else if (std::holds_alternative<Index>(value)) {
      group.vector(name, column_of<Index>(stages, k));
    } else {
      group.vector(name, column_of<double>(stages, k));
    }
  }
  group.attribute("columns", names);
}

std::vector<Record> read_stages(const InputGroup& group) {
  std::vector<Record> stages;
  for (const std::string& name : group.attribute("columns").strings()) {
    const hdf5::Array array = group.dataset(name);
    if (stages.empty()) stages.resize(array.size());
    if (array.size() != std::ssize(stages)) array.place().fail("differs in length from the rest");
    const auto deal = [&](const auto& column) {
      for (std::size_t k = 0; k < column.size(); ++k) stages[k].push_back({name, column[k]});
    };
    if (array.type_class() == H5T_STRING) {
      deal(array.strings());
    } else if (array.type_class() == H5T_INTEGER) {
      deal(array.vector<std::vector<Index>>());
    } else {
      deal(array.vector<std::vector<double>>());
    }
  }
  return stages;
}

void write_events(const OutputGroup& group, const std::vector<Event>& events) {
  const auto column = [&]<class T>(std::vector<T> values, auto field) {
    for (const Event& event : events) values.emplace_back(std::invoke(field, event));
    return values;
  };
  group.vector("thread", column(std::vector<Index>(), &Event::thread));
  group.vector("rank", column(std::vector<Index>(), &Event::rank));
  group.strings("kind", column(std::vector<std::string>(),
                               [](const Event& event) { return name(event.kind); }));
  group.vector("start", column(std::vector<double>(), &Event::start));
  group.vector("end", column(std::vector<double>(), &Event::end));
  group.vector("delay", column(std::vector<Index>(), &Event::delay));
}

std::vector<Event> read_events(const InputGroup& group) {
  const std::vector<std::string> kinds = group.dataset("kind").strings();
  const auto threads = hdf5::read_column<Index>(group, "thread", kinds.size());
  const auto ranks = hdf5::read_column<Index>(group, "rank", kinds.size());
  const auto starts = hdf5::read_column<double>(group, "start", kinds.size());
  const auto ends = hdf5::read_column<double>(group, "end", kinds.size());
  const auto delays = hdf5::read_column<Index>(group, "delay", kinds.size());
  std::vector<Event> events;
  for (std::size_t k = 0; k < kinds.size(); ++k) {
    if (threads[k] < 0 || threads[k] > std::numeric_limits<int>::max())
      group.place_of("thread").fail("holds a number that is no thread's");
    if (!(starts[k] <= ends[k])) group.place_of("end").fail("holds a time before its start");
    try {
      events.push_back({static_cast<int>(threads[k]), static_cast<int>(ranks[k]),
                        from_name<Activity>(kinds[k]), starts[k], ends[k], delays[k]});
    } catch (const InputError& error) {
      group.place_of("kind").fail(error.what());
    }
  }
  return events;
}

void write_trace(const OutputGroup& root, const Trace& trace) {
  const OutputGroup history = root.group("history");
  hdf5::write_history(history, trace.history);
  if (!trace.stage.empty()) history.vector("stage", trace.stage);
  const OutputGroup delays = root.group("delays");
  delays.vector("histogram", trace.delay_histogram);
  delays.attribute("dropped", trace.dropped_gradients);
  const OutputGroup threads = root.group("threads");
  threads.vector("gradients", trace.thread_gradients);
  threads.vector("busy_seconds", trace.busy_seconds);
  if (!trace.events.empty()) write_events(root.group("trace"), trace.events);
}

Trace read_trace(const InputGroup& root) {
  Trace trace;
  const InputGroup history = root.group("history");
  trace.history = hdf5::read_history(history);
  if (history.has("stage")) {
    trace.stage = hdf5::read_column<Index>(history, "stage", trace.history.epoch.size());
  }
  const InputGroup delays = root.group("delays");
  trace.delay_histogram = delays.dataset("histogram").vector<std::vector<Index>>();
  trace.dropped_gradients = delays.integer("dropped");
  const InputGroup threads = root.group("threads");
  trace.thread_gradients = threads.dataset("gradients").vector<std::vector<Index>>();
  trace.busy_seconds =
      hdf5::read_column<double>(threads, "busy_seconds", trace.thread_gradients.size());
  if (root.has("trace")) trace.events = read_events(root.group("trace"));
  return trace;
}

}  // namespace

void write_run(const std::string& path, const Run& run, const Solution& solution) {
  hdf5::write_file(path, "run", run.family, [&](const OutputGroup& root) {
    root.group("problem").attributes(run.problem);
    root.group("options").attributes(run.options);
    if (!run.chosen.empty()) root.group("chosen").attributes(run.chosen);
    root.group("environment").attributes(run.environment);
    root.group("summary").attributes(run.summary);
    if (!run.simulation.empty()) root.group("simulation").attributes(run.simulation);
    if (!run.stages.empty()) write_stages(root.group("stages"), run.stages);
    if (!run.cross_validation.empty())
      write_stages(root.group("cross_validation"), run.cross_validation);
    if (!run.ranks.empty()) write_stages(root.group("ranks"), run.ranks);
    write_trace(root, run.trace);
    write_solution(root.group("solution"), solution);
  });
}

Run read_run(const std::string& path) {
  const InputGroup root = InputGroup::open(path, "run");
  Run run;
  run.family = root.text("family");
  run.problem = root.group("problem").attributes();
  run.options = root.group("options").attributes();
  if (root.has("chosen")) run.chosen = root.group("chosen").attributes();
  run.environment = root.group("environment").attributes();
  run.summary = root.group("summary").attributes();
  if (root.has("simulation")) run.simulation = root.group("simulation").attributes();
  if (root.has("stages")) run.stages = read_stages(root.group("stages"));
  if (root.has("cross_validation"))
    run.cross_validation = read_stages(root.group("cross_validation"));
  if (root.has("ranks")) run.ranks = read_stages(root.group("ranks"));
  run.trace = read_trace(root);
  return run;
}

}  // namespace arpdc::io
