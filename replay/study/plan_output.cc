// A plan as a table, JSON or CSV. docs/fleet.md describes the fields.
#include "absl/strings/str_cat.h"
#include "replay/report/print.h"
#include "replay/study/plan.h"

namespace libcache::replay {
namespace {

std::string Counted(uint64_t count, const char* noun) {
  return absl::StrCat(HumanCount(count), " ", noun, count == 1 ? "" : "s");
}

std::string StatusWord(const PlannedVolume& volume) {
  if (volume.host) return "placed";
  if (!volume.error.empty()) return "failed";
  return volume.pages ? "too_large" : "unreachable";
}

class PlanPrinter {
 public:
  PlanPrinter(const Plan& plan, const PlanOptions& options, std::ostream& out)
      : plan_(plan), options_(options), out_(out) {}

  void Table() const {
    Heading();
    Placement();
    Unplaced();
  }

  void Csv() const {
    out_ << CsvHeader(Fields(PlannedVolume()));
    for (const PlannedVolume& volume : plan_.volumes) out_ << CsvLine(Fields(volume));
  }

  void Json() const {
    JsonListing json({{"command", std::string("plan")},
                      {"trace.format", plan_.trace.format},
                      {"trace.requests", plan_.trace.requests},
                      {"trace.accesses", plan_.trace.accesses},
                      {"trace.distinct_pages", DistinctPages()},
                      {"trace.page_size", Bytes(1)},
                      {"trace.skipped_records", plan_.trace.skipped_records},
                      {"trace.sample_rate", options_.load.sample_rate},
                      {"policy", options_.policy},
                      {"target_hit_rate", options_.hit_rate},
                      {"host_bytes", Bytes(options_.host_pages)},
                      {"order", std::string(sorted() ? "sorted" : "arrival")},
                      {"host_count", uint64_t{plan_.hosts.size()}},
                      {"lower_bound", plan_.hosts_lower_bound}},
                     out_);
    json.BeginList("hosts");
    for (uint64_t i = 0; i < plan_.hosts.size(); ++i) {
      json.Add({{"host", i + 1},
                {"volume_count", uint64_t{plan_.hosts[i].items.size()}},
                {"bytes", Bytes(plan_.hosts[i].used)}});
    }
    json.BeginList("volumes");
    for (const PlannedVolume& volume : plan_.volumes) json.Add(Fields(volume));
  }

 private:
  bool sorted() const { return options_.order == PackingOrder::kLargestFirst; }
  uint64_t Bytes(uint64_t pages) const { return pages * options_.source.page_size; }
  std::string Size(uint64_t pages) const { return HumanBytes(Bytes(pages)); }

  uint64_t DistinctPages() const {
    uint64_t pages = 0;
    for (const PlannedVolume& volume : plan_.volumes) pages += volume.distinct_pages;
    return pages;
  }

  std::vector<Figure> Fields(const PlannedVolume& volume) const {
    return {{"volume", volume.name},
            {"status", StatusWord(volume)},
            {"host", ValueIfAny(volume.host)},
            {"pages", ValueIfAny(volume.pages)},
            {"bytes", volume.pages ? Bytes(*volume.pages) : Figure::Value()},
            {"hit_rate", ValueIfAny(volume.hit_rate)},
            {"accesses", volume.accesses},
            {"distinct_pages", volume.distinct_pages},
            {"error", volume.error.empty() ? Figure::Value() : volume.error}};
  }

  void Heading() const {
    uint64_t placed = 0;
    uint64_t pages = 0;
    for (const Bin& host : plan_.hosts) {
      placed += host.items.size();
      pages += host.used;
    }
    std::vector<std::vector<std::string>> lines = {
        {absl::StrCat(Counted(plan_.hosts.size(), "host"), " of ", Size(options_.host_pages),
                      " for ", HumanCount(placed), " of ", Counted(plan_.volumes.size(), "volume"),
                      ", each at a hit rate of ", options_.hit_rate * 100, "% with ",
                      options_.policy, ".")},
        {absl::StrCat("They need ", Size(pages), " in all. Placed by First Fit, ",
                      sorted() ? "largest first" : "in order of arrival", "; the lower bound is ",
                      Counted(plan_.hosts_lower_bound, "host"), ".")}};
    if (options_.load.sample_rate < 1) {
      lines.push_back(
          {absl::StrCat("Estimated from ", options_.load.sample_rate * 100, "% of the pages.")});
    }
    PrintColumns(lines, 1, out_);
  }

  void Placement() const {
    if (plan_.hosts.empty()) return;
    std::vector<std::vector<std::string>> rows = {
        {}, {"host", "volume", "needs", "hit rate", "footprint", "accesses", "host full"}};
    for (size_t host = 0; host < plan_.hosts.size(); ++host) {
      const size_t first_row = rows.size();
      for (const size_t item : plan_.hosts[host].items) {
        const PlannedVolume& volume = plan_.volumes[item];
        rows.push_back({absl::StrCat(host + 1), volume.name, Size(volume.pages.value_or(0)),
                        PercentOrDash(volume.hit_rate, 2), Size(volume.distinct_pages),
                        HumanCount(volume.accesses)});
      }
      rows[first_row].push_back(
          PercentOrDash(Ratio(plan_.hosts[host].used, options_.host_pages), 1));
    }
    PrintColumns(rows, 2, out_);
  }

  std::string WhyUnplaced(const PlannedVolume& volume) const {
    if (!volume.error.empty()) return absl::StrCat("failed: ", volume.error);
    if (volume.pages) return absl::StrCat("needs ", Size(*volume.pages), ", more than a host has");
    return absl::StrCat("cannot reach the target: at most ", PercentOrDash(volume.hit_rate, 2),
                        ", with any memory");
  }

  void Unplaced() const {
    std::vector<std::vector<std::string>> rows = {{}, {"not placed", "why"}};
    for (const PlannedVolume& volume : plan_.volumes) {
      if (!volume.host) rows.push_back({volume.name, WhyUnplaced(volume)});
    }
    if (rows.size() > 2) PrintColumns(rows, 2, out_);
  }

  const Plan& plan_;
  const PlanOptions& options_;
  std::ostream& out_;
};

}  // namespace

void PrintPlan(const Plan& plan, const PlanOptions& options, OutputFormat format,
               std::ostream& out) {
  const PlanPrinter printer(plan, options, out);
  if (format == OutputFormat::kTable) printer.Table();
  if (format == OutputFormat::kJson) printer.Json();
  if (format == OutputFormat::kCsv) printer.Csv();
}

}  // namespace libcache::replay
