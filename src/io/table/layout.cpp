#include "io/table/layout.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <optional>
#include <set>
#include <span>
#include <string>

#include "io/file/text.hpp"
#include "io/table/cells.hpp"
#include "io/table/second_table.hpp"
#include "problems/prices/dates.hpp"

namespace arpdc::io {
namespace {

constexpr std::size_t records_sampled = 200;

bool is_value(CellKind kind) { return kind == CellKind::number || kind == CellKind::date; }

bool is_word_for_totals(std::string_view cell) {
  return is_one_of(cell, {"total", "totals", "total:", "grand total", "sum", "average"});
}

/// What a record holds in the columns where the data has numbers or dates.
struct Content {
  std::size_t values = 0;
  std::size_t missing = 0;
  std::size_t words = 0;

  /// A row of units may have dashes, which count as missing, beside its words.
  bool is_heading() const {
    return values == 0 ? words > 0 || missing == 0 : words > values + missing;
  }
};

class LayoutFinder {
 public:
  LayoutFinder(const Input& input, const Records& records, const TableOptions& options,
               const TableHints& hints, Notes& notes)
      : input_(input),
        records_(records),
        list_(records.list.data(), find_second_table(records)),
        options_(options),
        wanted_(options.header),
        hints_(hints),
        notes_(notes) {}

  Layout find() {
    find_value_columns();
    std::size_t begin = value_count_ == 0 && hinted_header() ? *hinted_header() + 1 : find_body();
    const std::optional<std::size_t> header = find_header(begin);
    if (header) begin = std::max(begin, *header + 1);
    const std::size_t end = find_footer(begin);
    for (std::size_t k = begin; k < end; ++k) {
      if (!is_remark(list_[k])) layout_.body.push_back(list_[k]);
    }
    if (layout_.body.empty()) input_.fail("the table has no rows of numbers");
    for (const TableRecord& record : layout_.body) {
      if (record.count == count_) layout_.width = std::max(layout_.width, record.used);
    }
    const bool named = header && adopt_header(list_[*header], *header + 1 == begin);
    check_widths();
    for (std::size_t k = 0; k < begin; ++k) {
      const TableRecord& record = list_[k];
      const bool fits = record.count >= layout_.width && record.used <= layout_.width;
      if (fits && !record.comment && wanted_ != false) layout_.headings.push_back(record);
    }
    note_skipped(0, begin, named ? header : std::nullopt, "above", layout_.preamble);
    note_skipped(end, list_.size(), std::nullopt, "below", notes_);
    read_comments(header);
    if (hints_.samples) add_blank_rows(named ? list_[*header].line : layout_.body.front().line);
    if (list_.size() < records_.list.size()) {
      notes_.push_back(fmt::format("{}: another table starts on line {}; only the first was read",
                                   input_.name(), records_.list[list_.size()].line));
    }
    return std::move(layout_);
  }

 private:
  /// The first record with the name that the caller expects, by which a table of words is found.
  std::optional<std::size_t> hinted_header() const {
    for (std::size_t k = 0; k < list_.size() && !hints_.name.empty(); ++k) {
      if (has_hint(list_[k])) return k;
    }
    return std::nullopt;
  }

  bool has_hint(const TableRecord& record) const {
    return std::ranges::any_of(records_.of(record),
                               [&](std::string_view cell) { return same_word(cell, hints_.name); });
  }

  std::vector<const TableRecord*> sample_records(bool comments) const {
    const auto holds_value = [](std::string_view cell) { return is_value(kind_of(cell)); };
    std::vector<const TableRecord*> sample;
    for (std::size_t k = 0; k < list_.size() && sample.size() < records_sampled; ++k) {
      const auto cells = records_.of(list_[k]);
      if (list_[k].comment != comments || (comments && !cells[0].starts_with('#'))) continue;
      if (std::ranges::any_of(cells, holds_value)) sample.push_back(&list_[k]);
    }
    return sample;
  }

  bool keeps(std::string_view word) const {
    return std::ranges::any_of(options_.keep, [&](auto& name) { return same_word(name, word); });
  }

  /// Learns the usual number of cells, and the columns of values, from the later sampled records.
  void find_value_columns() {
    std::vector<const TableRecord*> sample = sample_records(false);
    // Every row may begin with an id such as #12, below a header with a number in it.
    if (auto hashed = sample_records(true);
        sample.size() < 2 && hashed.size() > 2 * sample.size()) {
      if (sample.empty() || sample[0] < hashed[0]) sample = std::move(hashed);
    }
    if (sample.empty() && hinted_header()) sample.push_back(&list_[*hinted_header()]);
    if (sample.empty()) input_.fail("the table has no rows of numbers");
    std::map<std::size_t, std::size_t> counts;
    for (const TableRecord* record : sample) ++counts[record->count];
    count_ = counts.begin()->first;
    for (const auto& [count, times] : counts) count_ = times >= counts[count_] ? count : count_;

    std::erase_if(sample, [&](const TableRecord* record) { return record->count != count_; });
    std::vector<Index> votes(count_, 0);
    for (std::size_t k = sample.size() / 2; k < sample.size(); ++k) {
      for (std::size_t column = 0; column < count_; ++column) {
        const CellKind kind = kind_of(records_.of(*sample[k])[column]);
        votes[column] += (is_value(kind) ? 2 : 0) - (kind == CellKind::text ? 1 : 0);
      }
    }
    for (const Index vote : votes) value_columns_.push_back(vote > 0);
    value_count_ = std::ranges::count(value_columns_, true);
  }

  Content content_of(const TableRecord& record) const {
    Content content;
    for (std::size_t column = 0; column < record.used; ++column) {
      if (record.count == count_ && !value_columns_[column]) continue;
      const std::string_view cell = records_.of(record)[column];
      CellKind kind = kind_of(cell);
      // With no neighbours to show that it is data, a misspelled number could pass for a heading.
      if (count_ == 1 && kind == CellKind::text && (resembles_amount(cell) || is_digit(cell[0]))) {
        kind = CellKind::missing;
      }
      content.values += is_value(kind) ? 1 : 0;
      content.missing += kind == CellKind::missing ? 1 : 0;
      content.words += kind == CellKind::text ? 1 : 0;
    }
    return content;
  }

  /// As a row of units has where there are none, and as the rule under a printed header is.
  bool has_only_dashes(const TableRecord& record) const {
    if (record.count != count_ || value_count_ < 2) return false;
    for (std::size_t column = 0; column < count_; ++column) {
      const std::string_view cell = records_.of(record)[column];
      if (value_columns_[column] && cell.find_first_not_of('-') != cell.npos) return false;
    }
    return true;
  }

  /// A row of a list of names and numbers, whatever has become of its number. Units stand in
  /// brackets there, or have no name beside them.
  bool is_named_entry(const TableRecord& record) const {
    if (!hints_.vector || count_ != 2 || record.comment || value_columns_[0]) return false;
    const std::string_view name = records_.of(record)[0];
    return record.count == 2 && kind_of(name) == CellKind::text &&
           name_count(record) == record.used;
  }

  /// A row with a label and no value, which could also be a subtitle.
  bool is_unmeasured_sample(const TableRecord& record) const {
    return hints_.samples && options_.drop_incomplete && !record.comment &&
           record.count == count_ && content_of(record).words == 0 &&
           std::ranges::none_of(records_.of(record),
                                [](auto cell) { return cell.starts_with("--") || cell == "-"; });
  }

  /// Whether a line begins as #12 or #A7 does, and not as a header such as "#OTU ID,1,2" does.
  bool has_id(const TableRecord& record) const {
    return std::ranges::any_of(records_.of(record)[0], is_digit) && content_of(record).words == 0;
  }

  /// The data starts after the last heading that precedes a row well filled with values.
  std::size_t find_body() const {
    std::size_t begin = 0;
    bool named = false;   // below a full row of names, a row with any value is data, however bad
    bool headed = false;  // the same for any line as wide as the rows
    for (std::size_t k = 0; k < list_.size(); ++k) {
      const TableRecord& record = list_[k];
      const Content content = content_of(record);
      const bool worded = content.words > 0 && record.count != count_ && begin == k;
      if (is_remark(record) && begin < k) continue;
      if (named && (is_named_entry(record) || is_unmeasured_sample(record))) break;
      const bool remark = is_remark(record) || (record.comment && !headed && !has_id(record));
      const bool units = k > 0 && begin == k && content.values == 0 && has_only_dashes(record);
      if (remark || units ||
          ((content.is_heading() || worded) && (content.values == 0 || !named))) {
        begin = k + 1;
        headed = headed || record.count == count_;
        named =
            named || (!record.comment && record.count == count_ && content.words == value_count_);
      } else if (2 * content.values > value_count_ && content.words == 0) {
        break;
      }
    }
    return begin;
  }

  /// Whether a record that looks like data is rather a header of numeric names.
  bool has_numeric_names(const TableRecord& record) const {
    const auto cells = records_.of(record);
    if (&record == &list_.back()) return false;
    const auto below = records_.of(*(&record + 1));
    const bool tickers = kind_of(cells[0]) == CellKind::text && kind_of(below[0]) == CellKind::date;
    const bool dates =
        kind_of(cells.back()) == CellKind::date && kind_of(below.back()) == CellKind::number;
    if (tickers || dates) return true;
    // pandas names columns 0, 1, 2 and so on, after an empty corner if it writes its index.
    const std::size_t first = cells[0].empty() ? 1 : 0;
    for (std::size_t k = first; k < cells.size(); ++k) {
      if (cells[k] != std::to_string(k - first)) return false;
    }
    const auto has_point = [](std::string_view cell) { return cell.find('.') != cell.npos; };
    if (first == 0 && cells.size() > 3 && std::ranges::all_of(below, has_point)) {
      input_.fail(record.line,
                  "0, 1, 2, ... could be column names or data; give --header yes or --header no");
    }
    return first == 1;
  }

  /// How many different names a record offers. Units in brackets are not names.
  std::size_t name_count(const TableRecord& record) const {
    std::set<std::string_view> names;
    for (const std::string_view cell : records_.of(record)) {
      if (!cell.empty() && !cell.starts_with('(') && !cell.starts_with('[')) names.insert(cell);
    }
    return names.size();
  }

  std::optional<std::size_t> find_header(std::size_t begin) const {
    if (wanted_ == false || begin == list_.size()) return std::nullopt;
    for (std::size_t k = begin + 1; k-- > 0 && !hints_.name.empty();) {
      const bool fits = list_[k].used + 1 >= list_[begin].used && list_[k].used <= count_;
      if (fits && has_hint(list_[k])) return k;
    }
    // Columns that are lined up with spaces often have no name over their dates.
    if (begin > 0 && records_.delimiter == ' ' && count_ > 2 &&
        list_[begin - 1].count + 1 == count_ && is_date_number(records_.of(list_[begin])[0])) {
      return begin - 1;
    }
    std::optional<std::size_t> best;
    std::size_t most_names = 0;
    for (std::size_t k = 0; k < begin; ++k) {
      const TableRecord& record = list_[k];
      const bool fits = record.used <= count_ && record.count + 1 >= list_[begin].used;
      const std::size_t names = name_count(record);
      if (!fits || 2 * names < value_count_ || (record.comment && record.count < count_)) continue;
      // Of two rows that are as good, the upper is a title if a gap follows it, and else the lower
      // holds units.
      const bool after_gap = best && list_[*best].line + 1 < record.line;
      if (names > most_names || (names == most_names && (after_gap || count_ == 1))) best = k;
      most_names = std::max(most_names, names);
    }
    if (best && most_names > 1) return best;
    if (wanted_ == true) return best.value_or(begin);
    if (has_numeric_names(list_[begin])) return begin;
    if (count_ > 2 || !best) return begin == 0 ? std::nullopt : std::optional(begin - 1);
    return list_[*best].used == list_[begin].used ? best : std::nullopt;
  }

  /// A comment, unless it has the shape of a row, whose first cell may be an id such as #12.
  bool is_remark(const TableRecord& record) const {
    return record.comment && (record.count != count_ || (value_columns_[0] && !keeps("#")) ||
                              content_of(record).is_heading());
  }

  /// A word such as "total" marks a row of totals, unless it is a category that other rows have
  /// too.
  bool is_totals(const TableRecord& record) const {
    return std::ranges::any_of(records_.of(record), [&](std::string_view cell) {
      return is_word_for_totals(cell) && !keeps(cell) &&
             std::ranges::count(records_.cells, cell) == 1;
    });
  }

  /// A line with no value that is too short to be a row, and that reads as a sentence in any
  /// script.
  bool is_footnote(const TableRecord& record) const {
    const auto cells = records_.of(record);
    const Content content = content_of(record);
    const std::string_view text = *std::ranges::find_if_not(cells, &std::string_view::empty);
    const bool alone = std::ranges::count(cells, std::string_view()) + 1 == std::ssize(cells);
    const bool sentence = records_.delimiter == ' ' || text.find(' ') != text.npos ||
                          (record.count == 1 && (text.back() & 0x80) != 0);
    const bool is_short = (record.used != count_ && !cells[0].empty()) || (alone && count_ > 2);
    return count_ > 1 && sentence && is_short && kind_of(text) == CellKind::text &&
           !is_digit(text[0]) && content.values == 0 && content.missing == 0;
  }

  std::size_t find_footer(std::size_t begin) const {
    std::size_t end = list_.size();
    for (; end > begin + 1; --end) {
      const TableRecord& record = list_[end - 1];
      const bool totals = !hints_.vector && is_totals(record);
      if (!totals && !is_footnote(record) && !is_remark(record)) break;
    }
    return end;
  }

  /// Takes the record's names, or returns false if it is only a title.
  bool adopt_header(const TableRecord& record, bool adjoins_body) {
    const auto cells = records_.of(record);
    const std::size_t width = layout_.width;
    const bool sure =
        wanted_ == true || (!record.comment && records_.delimiter != ' ' && record.used > 1);
    if (record.count + 1 == width && width > 1 && has_row_names()) {
      layout_.header.emplace_back();  // R leaves out the corner
    } else if (record.used > count_ || record.count < width) {
      if (!sure || !adjoins_body) return false;
      input_.fail(record.line, fmt::format("the header has {} cells but the rows have {}{}",
                                           record.count, count_, comma_advice()));
    } else if (wanted_ != true && record.used == 1 && width > 1) {
      return false;
    }
    layout_.width = std::max(width, record.used);
    layout_.header.insert(layout_.header.end(), cells.begin(), cells.end());
    layout_.header.resize(layout_.width);
    return true;
  }

  bool has_row_names() const {
    const std::string_view first = records_.of(layout_.body.front())[0];
    const std::string_view last = records_.of(layout_.body.back())[0];
    const bool counts = first == "1" && last == std::to_string(layout_.body.size());
    if (records_.delimiter == ' ' && is_date_number(first) && is_date_number(last)) return true;
    return counts ? layout_.width > 2 : kind_of(first) != CellKind::number && layout_.width > 1;
  }

  std::string_view comma_advice() const {
    return records_.delimiter == ',' ? "; if the commas are decimal marks, give --decimal comma"
                                     : "";
  }

  void check_widths() {
    if (layout_.width == 0) layout_.width = count_;
    for (const TableRecord& record : layout_.body) {
      if (record.count >= layout_.width && record.used <= layout_.width) continue;
      input_.fail(record.line,
                  fmt::format("the row has {} cells but the table has {} columns{}", record.count,
                              layout_.width, layout_.width <= 2 ? comma_advice() : ""));
    }
  }

  /// Finds the columns' types, and notes the lines that could be either comments or rows.
  void read_comments(std::optional<std::size_t> header) {
    std::vector<std::size_t> skipped;
    for (std::size_t k = 0; k < list_.size(); ++k) {
      const TableRecord& record = list_[k];
      if (!record.comment || k == header) continue;
      const auto cells = records_.of(record);
      if (std::ranges::any_of(cells, is_types_mark))
        layout_.types.assign(cells.begin(), cells.end());
      const Content content = content_of(record);
      const bool row_like =
          2 * content.values > value_count_ && content.words <= 1 && record.count > 1;
      if (row_like &&
          !std::ranges::binary_search(layout_.body, record.line, {}, &TableRecord::line)) {
        skipped.push_back(record.line);
      }
    }
    if (!skipped.empty()) {
      note(fmt::format("skipped {} as comments, for the # in front{}", listed("line", skipped),
                       hints_.samples && !keeps("#") ? "; --keep '#' reads them as rows" : ""));
    }
    std::vector<std::size_t> read;
    for (const TableRecord& record : layout_.body) {
      if (record.comment) read.push_back(record.line);
    }
    if (read.empty() || read.size() == layout_.body.size() || keeps("#")) return;
    note(fmt::format("read {} as data, in spite of the # in front", listed("line", read)));
  }

  /// Delimiters alone are a spacer, or a sample of which nothing is known.
  void add_blank_rows(std::size_t after_line) {
    const std::size_t last_line = layout_.body.back().line;
    std::vector<std::size_t> lines;
    for (const TableRecord& record : records_.blanks) {
      if (record.line < after_line || record.line > last_line || record.count < layout_.width)
        continue;
      lines.push_back(record.line);
      if (options_.drop_incomplete) layout_.body.push_back(record);
    }
    if (lines.empty()) return;
    std::ranges::sort(layout_.body, {}, &TableRecord::line);
    if (options_.drop_incomplete) return;
    note(fmt::format(
        "skipped {}, with only empty cells; --drop-incomplete counts such rows as samples",
        listed("line", lines)));
  }

  void note(std::string_view text) const {
    notes_.push_back(fmt::format("{}: {}", input_.name(), text));
  }

  void note_skipped(std::size_t begin, std::size_t end, std::optional<std::size_t> header,
                    std::string_view where, Notes& notes) const {
    std::size_t count = 0;
    const TableRecord* first = nullptr;
    for (std::size_t k = begin; k < end; ++k) {
      if (k == header || list_[k].comment) continue;
      if (count++ == 0) first = &list_[k];
    }
    if (first == nullptr) return;
    const auto cells = records_.of(*first);
    const auto text = *std::ranges::find_if_not(cells, &std::string_view::empty);
    const bool totals = hints_.samples && is_totals(*first) && begin > 0;
    notes.push_back(
        fmt::format("{}: skipped {} line{} {} the data, from line {} ({}){}", input_.name(), count,
                    count == 1 ? "" : "s", where, first->line, quote(text),
                    totals ? "; --keep with its word for a total reads it as a row" : ""));
  }

  const Input& input_;
  const Records& records_;
  std::span<const TableRecord> list_;  ///< Those of the first table.
  const TableOptions& options_;
  std::optional<bool> wanted_;
  const TableHints& hints_;
  Notes& notes_;
  std::size_t count_ = 0;  ///< The usual number of cells in a row of data.
  std::vector<bool> value_columns_;
  std::size_t value_count_ = 0;
  Layout layout_;
};

}  // namespace

bool marks_skipped_rows(std::string_view word) { return word == "#" || is_word_for_totals(word); }

Layout find_layout(const Input& input, const Records& records, const TableOptions& options,
                   const TableHints& hints, Notes& notes) {
  return LayoutFinder(input, records, options, hints, notes).find();
}

}  // namespace arpdc::io
