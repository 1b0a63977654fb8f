#include <array>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "libcache/stats.h"
#include "plugins/support/printable.h"

namespace libcache {
namespace {

struct Metric {
  const char* name;
  const char* help;
  uint64_t Stats::*value;
};

// Names that end in _total are counters, and the rest gauges.
constexpr auto kMetrics = std::to_array<Metric>({
    {"capacity_pages", "Pages that the cache may hold.", &Stats::capacity_pages},
    {"resident_pages", "Pages that the cache holds.", &Stats::resident_pages},
    {"dirty_pages", "Pages changed and not yet handed to the writer.", &Stats::dirty_pages},
    {"writing_pages", "Pages handed to the writer and not yet stored.", &Stats::writing_pages},
    {"read_hits_total", "Page reads that found the page.", &Stats::read_hits},
    {"read_misses_total", "Page reads that brought the page in.", &Stats::read_misses},
    {"write_hits_total", "Page writes that found the page.", &Stats::write_hits},
    {"write_misses_total", "Page writes that brought the page in.", &Stats::write_misses},
    {"prefetched_pages_total", "Pages brought in ahead of use.", &Stats::prefetched_pages},
    {"evictions_total", "Pages evicted by the policy.", &Stats::evictions},
    {"device_reads_total", "Reads sent to the stores.", &Stats::device_reads},
    {"device_writes_total", "Writes sent to the stores.", &Stats::device_writes},
    {"device_syncs_total", "Syncs sent to the stores.", &Stats::device_syncs},
    {"read_bytes_total", "Bytes asked of the stores.", &Stats::bytes_read},
    {"written_bytes_total", "Bytes sent to the stores.", &Stats::bytes_written},
    {"read_errors_total", "Reads that failed.", &Stats::read_errors},
    {"write_errors_total", "Writes that failed.", &Stats::write_errors},
    {"sync_errors_total", "Syncs that failed.", &Stats::sync_errors},
    {"write_stalls_total", "Writes that waited at the high watermark.", &Stats::write_stalls},
    {"dropped_hits_total", "Hits that the policy never heard of.", &Stats::dropped_hits},
    {"policy_faults_total", "Times that the policy was overruled.", &Stats::policy_faults},
    {"recorded_accesses_total", "Accesses written to recordings.", &Stats::recorded_accesses},
    {"unrecorded_accesses_total", "Accesses that recordings lost.", &Stats::unrecorded_accesses},
    {"recording_errors_total", "Recordings ended by a failed write.", &Stats::recording_errors},
});

using Labels = std::map<std::string, std::string>;

std::string LabelName(std::string name) {
  for (char& c : name) c = absl::ascii_isalnum(c) ? c : '_';
  while (name.starts_with("__")) name.erase(0, 1);  // Prometheus reserves those.
  return name.empty() || absl::ascii_isdigit(name[0]) ? "_" + name : name;
}

class Exposition {
 public:
  explicit Exposition(const Labels& labels) {
    for (const auto& [name, value] : labels) common_[LabelName(name)] = value;
  }

  void Family(const std::string& name, const char* help) {
    name_ = "libcache_" + name;
    absl::StrAppend(&text_, "# HELP ", name_, " ", help, "\n# TYPE ", name_,
                    name.ends_with("_total") ? " counter\n" : " gauge\n");
  }

  // A sample's own labels win over common ones of the same name.
  void Sample(const absl::AlphaNum& value, Labels labels = {}) {
    labels.insert(common_.begin(), common_.end());
    const std::string list = absl::StrJoin(labels, ",", [](std::string* out, const auto& label) {
      absl::StrAppend(out, label.first, "=\"",
                      absl::StrReplaceAll(ValidUtf8(label.second),
                                          {{"\\", "\\\\"}, {"\"", "\\\""}, {"\n", "\\n"}}),
                      "\"");
    });
    absl::StrAppend(&text_, name_, list.empty() ? "" : "{" + list + "}", " ", value, "\n");
  }

  const std::string& text() const { return text_; }

 private:
  Labels common_;
  std::string name_;
  std::string text_;
};

void ExposeAdvice(const Advice& advice, Exposition& out) {
  out.Family("advisor_sample_rate", "Share of the pages that the advisor follows.");
  out.Sample(advice.sample_rate);
  out.Family("advisor_accesses_total", "Accesses that the estimates stand for.");
  out.Sample(advice.accesses);
  out.Family("advisor_sampled_accesses_total", "Accesses that the estimates rest on.");
  out.Sample(advice.sampled_accesses);
  out.Family("advisor_dropped_accesses_total",
             "Sampled accesses that the advisor had no time for.");
  out.Sample(advice.dropped_accesses);
  const auto labels_of = [](const Estimate& row) {
    return Labels{{"policy", row.policy}, {"pages", absl::StrCat(row.capacity_pages)}};
  };
  out.Family("advisor_misses_total", "Estimated misses with this policy and capacity.");
  for (const Estimate& row : advice.estimates) out.Sample(row.misses, labels_of(row));
  out.Family("advisor_hit_ratio", "Estimated hit rate since the advisor started.");
  for (const Estimate& row : advice.estimates) out.Sample(row.hit_rate, labels_of(row));
}

}  // namespace

std::string ToPrometheus(const Stats& stats, const Labels& labels) {
  Exposition out(labels);
  out.Family("info", "The cache's settings.");
  out.Sample(1, {{"policy", stats.policy},
                 {"page_size", absl::StrCat(stats.page_size)},
                 {"shards", absl::StrCat(stats.shards)}});
  for (const Metric& metric : kMetrics) {
    out.Family(metric.name, metric.help);
    out.Sample(stats.*metric.value);
  }
  out.Family("recording", "1 while accesses are being recorded.");
  out.Sample(stats.recording ? 1 : 0);
  if (!stats.advice.estimates.empty()) ExposeAdvice(stats.advice, out);
  return out.text();
}

}  // namespace libcache
