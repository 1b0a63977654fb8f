#include "replay/cli/trace_flags.h"

#include <bit>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "libcache/size.h"
#include "plugins/support/printable.h"
#include "plugins/support/status_macros.h"
#include "replay/trace/text/row.h"

namespace libcache::replay {
namespace {

// "90s" or "1.5h". The unit alone is one of it.
absl::StatusOr<int64_t> ParseSpanOfTime(const char* flag, std::string_view text) {
  constexpr std::pair<std::string_view, uint64_t> kUnits[] = {
      {"ns", 1},           {"us", kMicrosecond},  {"ms", kMillisecond},  {"s", kSecond},
      {"m", 60 * kSecond}, {"min", 60 * kSecond}, {"h", 3600 * kSecond}, {"d", 86400 * kSecond}};
  if (text == "0") return 0;
  const size_t digits = std::min(text.find_first_not_of("0123456789."), text.size());
  for (const auto& [name, unit_ns] : kUnits) {
    uint64_t ns = unit_ns;
    if (!IsWord(text.substr(digits), name)) continue;
    if (digits > 0 && ParseTime(text.substr(0, digits), unit_ns, ns) != nullptr) break;
    if (ns <= INT64_MAX) return static_cast<int64_t>(ns);
  }
  return absl::InvalidArgumentError(absl::StrCat(
      flag, ": ", Excerpt(text), " is not a time such as 100ns, 250us, 10ms, 90s, 5m, 1.5h or 2d"));
}

// Where a number cannot mean pages, it is bytes. 0 if the text is no size.
uint64_t BytesOrBareNumber(std::string_view text) {
  uint64_t bytes = 0;
  return ParseDigits(text, bytes) ? bytes : ParseBytes(text).value_or(0);
}

absl::StatusOr<std::optional<Unit>> ParseColumnUnit(const char* flag, const std::string& text) {
  if (text.empty()) return std::nullopt;
  if (IsWord(text, "bytes")) return kBytes;
  if (IsWord(text, "sectors")) return kSectors;
  if (IsWord(text, "blocks") || IsWord(text, "pages")) return kBlocks;
  if (const uint64_t bytes = BytesOrBareNumber(text); bytes > 0) return bytes;
  return absl::InvalidArgumentError(absl::StrCat(
      flag, ": ", Excerpt(text), " is not bytes, sectors, blocks or a size such as 4KiB"));
}

}  // namespace

void TraceFlags::Declare(Flags& flags) {
  flags.List("TRACE", options_.paths,
             "Files of one trace, in order: plain, compressed or archived; - is standard input");
  DeclareWithoutPaths(flags);
}

void TraceFlags::DeclareWithoutPaths(Flags& flags) {
  flags.Group("Reading the trace");
  flags.Text("--format", options_.format,
             "Detected from the content by default: " + absl::StrJoin(TraceFormatNames(), ", "));
  flags.Text("--page-size", page_size_, "A power of two from 512 to 1MiB");
  flags.Choice("--ops", ops_, {"all", "reads"}, "'reads' drops writes");
  flags.Switch("--skip-bad", options_.skip_bad, "Carry on after bad records, and count them");
  flags.List("--volume", options_.volumes, "Keep only these volumes; device 8,16 is written 8:16");
  flags.Text("--from", from_, "Keep requests from this long after the first record, as in 90s");
  flags.Text("--until", until_, "Keep requests before this long after the first record, as in 2h");
  flags.Integer("--limit", options_.max_requests, 1, UINT64_MAX,
                "Keep the first N requests that pass the other filters");

  flags.Group("Describing a CSV table");
  flags.List("--columns", options_.csv.columns,
             "ROLE=NAME or ROLE=NUMBER (from 1) for offset, length, op, time, volume and hint");
  flags.Text("--offset-unit", offset_unit_, "bytes, sectors, blocks (a page each) or a size");
  flags.Text("--length-unit", length_unit_, "bytes, sectors, blocks (a page each) or a size");
  flags.Text("--time-unit", time_unit_, "s, ms, us, ns or a time such as 100ns; also for disksim");
  flags.List("--read-ops", options_.csv.read_ops, "Values of the op column that are reads");
  flags.List("--write-ops", options_.csv.write_ops, "Values of the op column that are writes");
}

absl::StatusOr<TraceOptions> TraceFlags::Options() const {
  TraceOptions options = options_;
  if (options.format == "auto") options.format.clear();
  options.reads_only = ops_ == "reads";
  ASSIGN_OR_RETURN(options.page_size, ParsePageSize(page_size_));
  ASSIGN_OR_RETURN(options.csv.offset_unit, ParseColumnUnit("--offset-unit", offset_unit_));
  ASSIGN_OR_RETURN(options.csv.length_unit, ParseColumnUnit("--length-unit", length_unit_));
  if (!from_.empty()) {
    ASSIGN_OR_RETURN(options.from_ns, ParseSpanOfTime("--from", from_));
  }
  if (!until_.empty()) {
    ASSIGN_OR_RETURN(options.until_ns, ParseSpanOfTime("--until", until_));
  }
  if (!time_unit_.empty()) {
    ASSIGN_OR_RETURN(options.time_unit_ns, ParseSpanOfTime("--time-unit", time_unit_));
    if (options.time_unit_ns == 0) return absl::InvalidArgumentError("--time-unit is below 1ns");
  }
  RETURN_IF_ERROR(CheckTraceOptions(options));
  return options;
}

void WarnAbout(const TraceSummary& summary) {
  for (const std::string& warning : summary.warnings) Warn(warning);
}

absl::StatusOr<uint32_t> ParsePageSize(const std::string& text) {
  const uint64_t bytes = BytesOrBareNumber(text);
  if (std::has_single_bit(bytes) && bytes >= 512 && bytes <= (1U << 20)) {
    return static_cast<uint32_t>(bytes);
  }
  return absl::InvalidArgumentError("--page-size: " + Excerpt(text) +
                                    " is not a power of two from 512 to 1MiB");
}

}  // namespace libcache::replay
