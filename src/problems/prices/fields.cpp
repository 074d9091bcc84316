#include "problems/prices/fields.hpp"

#include <algorithm>
#include <utility>

#include "problems/words.hpp"

namespace arpdc {
namespace {

constexpr std::string_view name_separators = " _.-:|/,'()";

bool parts_words(char letter) { return name_separators.find(letter) != std::string_view::npos; }

std::string_view without_separators(std::string_view name) {
  while (!name.empty() && parts_words(name.front())) name.remove_prefix(1);
  while (!name.empty() && parts_words(name.back())) name.remove_suffix(1);
  return name;
}

}  // namespace

PriceField field_named(std::string_view name) {
  std::string word(name);
  std::erase_if(word, [](char c) { return parts_words(c) || c == '*' || c == '<' || c == '>'; });
  if (is_one_of(word, {"adjclose", "adjustedclose", "adjusted", "closeadj", "closeadjusted",
                       "adjprice", "adjustedprice", "priceadjusted"})) {
    return PriceField::adjusted_close;
  }
  if (is_one_of(word, {"close", "closeprice", "priceclose", "closingprice", "closelast", "last",
                       "lastprice", "pxlast", "prccd", "settle", "schluss", "schlusskurs"})) {
    return PriceField::close;
  }
  if (is_one_of(word,
                {"ret", "return", "returns", "dailyreturn", "monthlyreturn", "dlyret", "mthret"})) {
    return PriceField::returns;
  }
  if (is_one_of(word, {"price", "prices", "prc", "nav", "kurs"})) return PriceField::price;
  if (is_one_of(word, {"volume", "volumes", "vol", "adjvolume", "pxvolume", "turnover", "volumen",
                       "umsatz"})) {
    return PriceField::volume;
  }
  const bool other =
      is_one_of(word, {"open", "high", "low", "adjopen", "adjhigh", "adjlow", "pxopen", "pxhigh",
                       "pxlow", "openprice", "highprice", "lowprice", "dividends", "stocksplits",
                       "capitalgains", "vwap"});
  return other ? PriceField::other : PriceField::unknown;
}

int fitness(PriceField field, SeriesKind kind) {
  if (field == PriceField::returns && kind != SeriesKind::detect) {
    return kind == SeriesKind::returns ? static_cast<int>(PriceField::adjusted_close) + 1 : 0;
  }
  return field >= PriceField::price ? static_cast<int>(field) : 0;
}

AssetField split_asset_and_field(std::string_view name) {
  if (const PriceField whole = field_named(name); whole != PriceField::unknown) return {"", whole};
  // The longest field wins, so that "Adj Close" has no asset "Adj". Open and low come last,
  // since LOW and OPEN are tickers too.
  constexpr std::size_t longest_name = 100;
  AssetField best{std::string(name), PriceField::unknown};
  std::pair<bool, std::size_t> best_merit{false, 0};
  for (std::size_t k = 1; k < name.size() && name.size() <= longest_name; ++k) {
    if (!parts_words(name[k])) continue;
    const std::string_view head = without_separators(name.substr(0, k));
    const std::string_view tail = without_separators(name.substr(k));
    for (const auto& [asset, word] : {std::pair(head, tail), std::pair(tail, head)}) {
      const PriceField field = field_named(word);
      const std::pair merit(field != PriceField::other, word.size());
      if (field == PriceField::unknown || merit <= best_merit) continue;
      best = {std::string(asset), field};
      best_merit = merit;
    }
  }
  return best;
}

bool mentions_asset(std::string_view name, std::string_view asset) {
  name = without_separators(name);
  if (asset.empty() || name.size() <= asset.size()) return false;
  return (name.starts_with(asset) && parts_words(name[asset.size()])) ||
         (name.ends_with(asset) && parts_words(name[name.size() - asset.size() - 1]));
}

}  // namespace arpdc
