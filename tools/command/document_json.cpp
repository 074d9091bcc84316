#include <nlohmann/json.hpp>

#include "document.hpp"

namespace arpdc::command {
namespace {

using Json = nlohmann::ordered_json;

Json object_of(const io::Record& record) {
  Json object = Json::object();
  for (const io::Field& field : record) {
    object[field.name] = std::visit([](const auto& held) { return Json(held); }, field.value);
  }
  return object;
}

}  // namespace

std::string as_json(const Document& document) {
  Json root = object_of(document.values);
  for (const auto& [name, record] : document.records) root[name] = object_of(record);
  for (const auto& [name, rows] : document.tables) {
    Json list = Json::array();
    for (const io::Record& row : rows) list.push_back(object_of(row));
    root[name] = std::move(list);
  }
  return root.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

}  // namespace arpdc::command
