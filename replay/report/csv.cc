#include "replay/report/csv.h"

#include <charconv>
#include <cmath>

#include "absl/strings/str_join.h"
#include "replay/support/csv_text.h"

namespace libcache::replay {
namespace {

struct CsvCell {
  std::string operator()(std::monostate /*none*/) const { return ""; }
  std::string operator()(bool value) const { return value ? "true" : "false"; }
  std::string operator()(uint64_t value) const { return std::to_string(value); }
  std::string operator()(const std::string& text) const { return CsvText(text); }
  std::string operator()(double value) const {
    if (!std::isfinite(value)) return "";
    char digits[32];
    return {digits, std::to_chars(digits, std::end(digits), value).ptr};
  }
};

}  // namespace

std::string CsvHeader(const std::vector<Field>& fields) {
  const auto append = [](std::string* line, const Field& field) { *line += field.name; };
  return absl::StrJoin(fields, ",", append) + '\n';
}

std::string CsvLine(const std::vector<Field>& fields) {
  const auto append = [](std::string* line, const Field& field) {
    *line += std::visit(CsvCell(), field.value);
  };
  return absl::StrJoin(fields, ",", append) + '\n';
}

}  // namespace libcache::replay
