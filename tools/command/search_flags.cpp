#include "search_flags.hpp"

#include <fmt/format.h>

#include <cmath>
#include <set>

#include "flag_values.hpp"
#include "side_files.hpp"

namespace arpdc::command {

void SearchFlags::add_to(Flags& flags) {
  const auto store_count = [this](const std::string& text) {
    count_ = parse_number<Index>(text);
    if (count_ < 2) throw InputError(fmt::format("needs at least 2 folds, not {}", text));
  };
  // clang-format off
  flags.insert(flags.end(), {
    {"--cv,-v", "K", "Choose among the listed values on K folds, then refit", store_count},
    {"--folds", "FILE", "The same, with each sample's fold given as a number",
     store_text(folds_path_), Role::input},
    {"--cv-rule", "best|1se", "1se: the simplest within a standard error of the best [best]",
     store_choice(plan_.one_standard_error, {{"best", false}, {"1se", true}})},
    {"--cv-metric", "NAME", "accuracy, balanced-accuracy, auc, deviance, mean-squared-error "
     "or mean-absolute-error",
     [this](const std::string& text) { plan_.metric = from_name<Metric>(text); }}});
  // clang-format on
}

void SearchFlags::check(const Request& request) const {
  for (const char* flag : {"--cv-rule", "--cv-metric"}) {
    if (!wanted() && request.has_flag(flag)) throw InputError(fmt::format("{} needs --cv K", flag));
  }
}

void SearchFlags::load(const Request& request, SampleRows rows, io::Notes& notes) {
  const Index samples = rows.count;
  seed_ = static_cast<double>(request.options.seed);
  plan_.fold_count = count_.value_or(0);
  if (folds_path_.empty()) return;
  fold_numbers_ = SideFiles(request, notes).by_sample(folds_path_, rows);
  const auto fail = [&](const std::string& cause) { throw InputError(folds_path_ + ": " + cause); };
  for (Index row = 0; row < samples; ++row) {
    if (fold_numbers_[row] == std::floor(fold_numbers_[row])) continue;
    fail(fmt::format("the fold of sample {} is {}, but must be a whole number", row + 1,
                     fold_numbers_[row]));
  }
  // As in scikit-learn's PredefinedSplit, a negative number is never held out.
  std::set<double> numbers(fold_numbers_.begin(), fold_numbers_.end());
  if (numbers.size() < 2 || *numbers.rbegin() < 0) fail("it must name at least two folds");
  numbers.erase(numbers.begin(), numbers.lower_bound(0));
  plan_.fold_count = std::ssize(numbers);
  if (count_ && count_ != plan_.fold_count) {
    fail(fmt::format("it names {} folds, but --cv asks for {}", numbers.size(), *count_));
  }
  if (plan_.fold_count > 1000 && plan_.fold_count * samples > Index{1} << 28) {
    fail(fmt::format("it names {} folds, too many for {} samples", numbers.size(), samples));
  }
  for (const double number : numbers) {
    Fold& fold = plan_.folds.emplace_back();
    for (Index row = 0; row < samples; ++row) {
      (fold_numbers_[row] == number ? fold.testing : fold.training).push_back(row);
    }
  }
}

void SearchFlags::identify(std::vector<double>& identity) const {
  identity.insert(identity.end(), {static_cast<double>(plan_.fold_count), seed_,
                                   plan_.one_standard_error ? 1.0 : 0.0});
  identity.insert(identity.end(), fold_numbers_.begin(), fold_numbers_.end());
  if (plan_.metric) identity.push_back(static_cast<double>(*plan_.metric));
}

io::Record SearchFlags::describe() const {
  if (!wanted()) return {};
  io::Record record{{"cv", plan_.fold_count},
                    {"cv_rule", std::string(plan_.one_standard_error ? "1se" : "best")}};
  if (!folds_path_.empty()) record.push_back({"folds", folds_path_});
  return record;
}

}  // namespace arpdc::command
