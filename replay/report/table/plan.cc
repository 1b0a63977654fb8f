// A plan for people: a summary, each host's volumes, and those that found no place.
#include "absl/strings/str_cat.h"
#include "replay/report/table/columns.h"
#include "replay/report/table/tables.h"
#include "replay/support/human_units.h"

namespace libcache::replay {
namespace {

std::string Counted(uint64_t count, const char* noun) {
  return absl::StrCat(HumanCount(count), " ", noun, count == 1 ? "" : "s");
}

class PlanTable {
 public:
  PlanTable(const Plan& plan, const PlanOptions& options, std::ostream& out)
      : plan_(plan), options_(options), out_(out) {}

  void Print() const {
    Heading();
    Placement();
    Unplaced();
  }

 private:
  bool sorted() const { return options_.order == PackingOrder::kLargestFirst; }
  std::string Size(uint64_t pages) const { return HumanBytes(pages * options_.source.page_size); }

  void Heading() const {
    uint64_t placed = 0;
    uint64_t pages = 0;
    for (const Bin& host : plan_.hosts) {
      placed += host.items.size();
      pages += host.used;
    }
    std::vector<TableRow> lines = {
        {absl::StrCat(Counted(plan_.hosts.size(), "host"), " of ", Size(options_.host_pages),
                      " for ", HumanCount(placed), " of ", Counted(plan_.volumes.size(), "volume"),
                      ", each at a hit rate of ", options_.hit_rate * 100, "% with ",
                      CanonicalPolicy(options_.policy), ".")},
        {absl::StrCat("They need ", Size(pages), " in all.")},
        {absl::StrCat("Placed by First Fit, ", sorted() ? "largest first" : "in order of arrival",
                      "; the lower bound is ", Counted(plan_.hosts_lower_bound, "host"), ".")}};
    if (options_.load.sample_rate < 1) {
      lines.push_back(
          {absl::StrCat("Estimated from ", options_.load.sample_rate * 100, "% of the pages.")});
    }
    PrintColumns({.rows = lines}, out_);
  }

  void Placement() const {
    if (plan_.hosts.empty()) return;
    std::vector<TableRow> rows;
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
    PrintColumns(
        {{"host", "volume", "needs", "hit rate", "footprint", "accesses", "host full"}, rows, 2},
        out_ << "\n");
  }

  std::string WhyUnplaced(const PlannedVolume& volume) const {
    if (!volume.error.empty()) return absl::StrCat("failed: ", volume.error);
    if (volume.pages) return absl::StrCat("needs ", Size(*volume.pages), ", more than a host has");
    return absl::StrCat("cannot reach the target: at most ", PercentOrDash(volume.hit_rate, 2),
                        ", with any memory");
  }

  void Unplaced() const {
    std::vector<TableRow> rows;
    for (const PlannedVolume& volume : plan_.volumes) {
      if (!volume.host) rows.push_back({volume.name, WhyUnplaced(volume)});
    }
    if (!rows.empty()) PrintColumns({{"not placed", "why"}, rows}, out_ << "\n");
  }

  const Plan& plan_;
  const PlanOptions& options_;
  std::ostream& out_;
};

}  // namespace

void PrintPlanTable(const Plan& plan, const PlanOptions& options, std::ostream& out) {
  PlanTable(plan, options, out).Print();
}

}  // namespace libcache::replay
