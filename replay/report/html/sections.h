// The parts of the HTML page, each as markup. One that the report has no data for is empty.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "replay/compare/report.h"
#include "replay/report/html/ranking.h"
#include "replay/support/human_units.h"

namespace libcache::replay {

// What the sections are written from. It has at least one policy.
struct PageData {
  const Report& report;
  const PolicyRanking& ranking;

  const RankedPolicy& chosen() const { return ranking.policies[ranking.chosen]; }
  double Bytes(uint64_t pages) const { return static_cast<double>(pages) * report.trace.page_size; }
  std::string Size(uint64_t pages) const { return HumanBytes(pages * report.trace.page_size); }
};

inline std::string PercentText(std::optional<double> share, int decimals = 1) {
  return share ? absl::StrFormat("%.*f%%", decimals, *share * 100) : "–";
}

// `heading` and `note` are markup too.
inline std::string Section(const char* id, const std::string& heading, const std::string& note,
                           const std::string& body) {
  return absl::StrCat("<section id=\"", id, "\"><h2>", heading, "</h2><p class=\"note\">", note,
                      "</p>\n", body, "</section>\n");
}

std::string Recommendation(const PageData& page);

std::string HitRateSection(const PageData& page);
std::string NeedsSection(const PageData& page);
std::string OverTimeSection(const PageData& page);
std::string LatencySection(const PageData& page);

std::string GapSection(const PageData& page);
std::string ResultsSection(const PageData& page);

}  // namespace libcache::replay
