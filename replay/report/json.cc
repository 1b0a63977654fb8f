#include "replay/report/json.h"

#include <nlohmann/json.hpp>
#include <type_traits>
#include <utility>

namespace libcache::replay {
namespace {

using Json = nlohmann::ordered_json;

Json JsonOf(const Field::Value& value) {
  return std::visit(
      []<typename T>(const T& held) {
        if constexpr (std::is_same_v<T, std::monostate>) {
          return Json();
        } else {
          return Json(held);
        }
      },
      value);
}

Json ObjectOf(const std::vector<Field>& fields) {
  Json object = Json::object();
  for (const auto& [name, value] : fields) {
    const size_t dot = name.find('.');
    Json& parent = dot == std::string::npos ? object : object[name.substr(0, dot)];
    parent[dot == std::string::npos ? name : name.substr(dot + 1)] = JsonOf(value);
  }
  return object;
}

// A path need not be valid UTF-8.
std::string OneLine(const Json& json) {
  return json.dump(-1, ' ', false, Json::error_handler_t::replace);
}

}  // namespace

std::string JsonObject(const std::vector<Field>& fields) { return OneLine(ObjectOf(fields)); }

std::string JsonObject(const std::vector<Field>& fields, const char* list_name,
                       const std::vector<std::vector<Field>>& list) {
  Json object = ObjectOf(fields);
  Json& items = object[list_name] = Json::array();
  for (const std::vector<Field>& item : list) items.push_back(ObjectOf(item));
  return OneLine(object);
}

JsonWriter::JsonWriter(std::ostream& out, const std::vector<Field>& head, bool compact)
    : out_(out), compact_(compact), has_members_(!head.empty()) {
  std::string opening = JsonObject(head);
  opening.pop_back();
  out_ << opening;
}

JsonWriter::~JsonWriter() {
  EndList();
  out_ << (compact_ ? "}\n" : "\n}\n");
}

void JsonWriter::AddFields(const std::vector<Field>& fields) {
  const Json object = ObjectOf(fields);
  for (const auto& member : object.items()) AddMember(member.key(), OneLine(member.value()));
}

void JsonWriter::AddMember(std::string_view name, std::string_view json) {
  EndList();
  out_ << (std::exchange(has_members_, true) ? "," : "") << (compact_ ? "\"" : "\n  \"") << name
       << "\": " << json;
}

void JsonWriter::BeginList(std::string_view name) {
  AddMember(name, "[");
  in_list_ = true;
  has_items_ = false;
}

void JsonWriter::AddItem(std::string_view json) {
  out_ << (std::exchange(has_items_, true) ? "," : "") << (compact_ ? "\n  " : "\n    ") << json;
}

void JsonWriter::EndList() {
  if (std::exchange(in_list_, false)) out_ << (compact_ ? "\n]" : "\n  ]");
}

}  // namespace libcache::replay
