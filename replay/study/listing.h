// Output for studies whose results are several lists, and not one Report.
#pragma once

#include <optional>
#include <ostream>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_format.h"
#include "replay/report/print.h"

namespace libcache::replay {

enum class OutputFormat { kTable, kJson, kCsv };

// Reads a value of --output.
inline OutputFormat OutputFormatNamed(const std::string& name) {
  if (name == "table") return OutputFormat::kTable;
  return name == "json" ? OutputFormat::kJson : OutputFormat::kCsv;
}

template <typename T>
Figure::Value ValueIfAny(const std::optional<T>& value) {
  return value ? Figure::Value(*value) : Figure::Value();
}

inline std::string PercentOrDash(std::optional<double> share, int decimals) {
  return share ? absl::StrFormat("%.*f%%", decimals, *share * 100) : "-";
}

// Writes one JSON object: some fields, and then lists with an item a line.
class JsonListing {
 public:
  JsonListing(const std::vector<Figure>& fields, std::ostream& out) : out_(out) {
    std::string head = JsonObject(fields);
    head.pop_back();
    out_ << head;
  }
  JsonListing(const JsonListing&) = delete;
  JsonListing& operator=(const JsonListing&) = delete;
  ~JsonListing() { out_ << list_end_ << "\n}\n"; }

  void BeginList(const char* name) {
    out_ << std::exchange(list_end_, "\n  ]") << ",\n  \"" << name << "\": [";
    separator_ = "\n    ";
  }

  void Add(const std::vector<Figure>& item) {
    out_ << std::exchange(separator_, ",\n    ") << JsonObject(item);
  }

 private:
  std::ostream& out_;
  const char* list_end_ = "";
  const char* separator_ = "";
};

}  // namespace libcache::replay
