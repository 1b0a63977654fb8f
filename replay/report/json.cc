#include <nlohmann/json.hpp>
#include <type_traits>

#include "replay/report/print.h"

namespace libcache::replay {
namespace {

using Json = nlohmann::ordered_json;

Json JsonOf(const Figure::Value& value) {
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

Json ObjectOf(const std::vector<Figure>& figures) {
  Json object = Json::object();
  for (const auto& [name, value] : figures) {
    const size_t dot = name.find('.');
    Json& parent = dot == std::string::npos ? object : object[name.substr(0, dot)];
    parent[dot == std::string::npos ? name : name.substr(dot + 1)] = JsonOf(value);
  }
  return object;
}

Json TargetJson(const Target& target, uint64_t page_size) {
  Json object = ObjectOf({{"hit_rate", target.hit_rate}});
  object["needs"] = Json::array();
  for (const auto& [policy, sizing] : target.needs) {
    object["needs"].push_back(
        ObjectOf({{"policy", policy},
                  {"pages", sizing.pages ? *sizing.pages : Figure::Value()},
                  {"bytes", sizing.pages ? *sizing.pages * page_size : Figure::Value()},
                  {"hit_rate", sizing.hit_rate}}));
  }
  return object;
}

// Everything but the results.
Json HeadJson(const Report& report) {
  Json head =
      ObjectOf({{"command", report.command}, {"warmup", report.warmup}, {"seed", report.seed}});
  head["trace"] = ObjectOf(FieldsOf(report.trace));
  head.update(ObjectOf(report.figures));
  if (report.target) head["target"] = TargetJson(*report.target, report.trace.page_size);
  head["failures"] = Json::array();
  for (const auto& [policy, message] : report.failures) {
    head["failures"].push_back(ObjectOf({{"policy", policy}, {"message", message}}));
  }
  return head;
}

Json ResultJson(const Report& report, const Result& result, bool over_time) {
  Json object = ObjectOf(FieldsOf(report, result));
  if (!over_time) return object;
  Json& series = object["over_time"] = Json::array();
  for (const auto& [accesses, hits] : result.tally.series) {
    series.push_back(ObjectOf({{"accesses", accesses}, {"hits", hits}}));
  }
  return object;
}

// A path need not be valid UTF-8.
std::string OneLine(const Json& json) {
  return json.dump(-1, ' ', false, Json::error_handler_t::replace);
}

}  // namespace

std::string JsonObject(const std::vector<Figure>& fields) { return OneLine(ObjectOf(fields)); }

// A line per result: easy on the eye and on grep, and a long curve is never in memory as JSON.
void PrintJson(const Report& report, bool over_time, std::ostream& out) {
  out << "{\n";
  const Json head = HeadJson(report);
  for (const auto& item : head.items()) {
    out << "  " << OneLine(item.key()) << ": " << OneLine(item.value()) << ",\n";
  }
  out << "  \"results\": [";
  const char* separator = "\n    ";
  for (const Result& result : report.results) {
    out << std::exchange(separator, ",\n    ") << OneLine(ResultJson(report, result, over_time));
  }
  out << "\n  ]\n}\n";
}

}  // namespace libcache::replay
