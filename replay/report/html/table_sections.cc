// The sections that are tables.
#include <algorithm>
#include <cmath>

#include "replay/report/html/markup.h"
#include "replay/report/html/sections.h"

namespace libcache::replay {
namespace {

constexpr size_t kMostGapColumns = 8;
constexpr size_t kMostListedSizes = 40;
constexpr size_t kMostRowsShownAtFirst = 24;

std::string HeadRow(const std::vector<std::string>& headings) {
  std::string row = "<thead><tr>";
  for (const std::string& heading : headings) {
    absl::StrAppend(&row, "<th scope=\"col\">", heading, "</th>");
  }
  return row + "</tr></thead>\n";
}

std::string BodyRow(const std::string& policy, bool chosen, const std::string& cells) {
  return absl::StrCat(chosen ? "<tr class=\"chosen\">" : "<tr>", "<th scope=\"row\">",
                      HtmlText(policy), "</th>", cells, "</tr>\n");
}

std::string ScrollingTable(const std::vector<std::string>& headings, const std::string& rows) {
  return absl::StrCat("<div class=\"scroll\"><table>", HeadRow(headings), rows, "</table></div>\n");
}

std::string GapText(std::optional<double> gap) {
  if (!gap) return "–";
  const int64_t percent = std::llround(*gap * 100);
  return absl::StrCat(percent < 0 ? "−" : "", HumanCount(std::abs(percent)), "%");
}

// Blue and orange stay apart for colour-blind readers, and light enough for dark text.
std::string GapCell(std::optional<double> gap) {
  const double share = gap.value_or(0);
  return absl::StrFormat(R"html(<td style="background:rgba(%s,%.2f)">%s</td>)html",
                         share < 0 ? "213,94,0" : "0,114,178",
                         std::min(std::abs(share), 1.0) * (share < 0 ? 0.45 : 0.6), GapText(gap));
}

// The bar starts at LRU and has the optimum as its right end. Losses go left, as far as they fit.
std::string MeanGapCells(std::optional<double> mean) {
  constexpr double kZeroAt = 25;
  const double width = std::clamp(mean.value_or(0) * (100 - kZeroAt), -kZeroAt, 100 - kZeroAt);
  return absl::StrFormat(R"(<td class="mean">%s</td><td class="bar"><div><i class="%s" )"
                         R"(style="left:%.1f%%;width:%.1f%%"></i></div></td>)",
                         GapText(mean), width < 0 ? "loss" : "gain", kZeroAt + std::min(width, 0.0),
                         std::abs(width));
}

std::string ResultCells(const PageData& page, const Result& result, bool with_live) {
  const std::optional<double> ratio = result.ratio_to_opt();
  std::vector<std::string> cells = {page.Size(result.pages),
                                    PercentText(result.tally.hit_rate(), 2),
                                    PercentText(result.tally.read_hit_rate(), 2),
                                    PercentText(result.tally.write_hit_rate(), 2),
                                    PercentText(result.optimum.hit_rate(), 2),
                                    HumanCount(result.tally.misses()),
                                    ratio ? absl::StrFormat("%.3f×", *ratio) : "–"};
  if (result.live) {
    cells.insert(cells.end(), {HumanCount(std::llround(result.live->accesses_per_second)),
                               HumanCount(result.live->reads), HumanCount(result.live->writes)});
  } else if (with_live) {
    cells.insert(cells.end(), {"–", "–", "–"});
  }
  std::string markup;
  for (const std::string& cell : cells) absl::StrAppend(&markup, "<td>", cell, "</td>");
  return markup;
}

}  // namespace

std::string GapSection(const PageData& page) {
  const PolicyRanking& ranking = page.ranking;
  if (ranking.policies.size() < 2 || !ranking.policies.front().mean_gap_closed) return "";
  // A single size is its own mean.
  const bool one_size = ranking.sizes.size() == 1;
  const auto sizes = one_size ? std::vector<uint64_t>() : ranking.SomeSizes(kMostGapColumns);
  std::vector<std::string> headings = {"Policy"};
  for (const uint64_t pages : sizes) headings.push_back(page.Size(pages));
  headings.insert(headings.end(),
                  {one_size ? page.Size(ranking.chosen_pages) : "Mean",
                   R"(<div class="scale"><span>LRU</span><span>optimum</span></div>)"});

  std::string rows;
  for (const RankedPolicy& ranked : ranking.policies) {
    std::string cells;
    for (const uint64_t pages : sizes) {
      const Result* result = ranked.At(pages);
      cells += GapCell(result != nullptr ? result->gap_closed() : std::nullopt);
    }
    cells += MeanGapCells(ranked.mean_gap_closed);
    rows += BodyRow(ranked.policy, &ranked == &page.chosen(), cells);
  }
  std::string note =
      "The share of LRU’s avoidable misses that each policy avoids. Below zero it is worse than "
      "LRU.";
  if (ranking.sizes.size() > kMostGapColumns) {
    absl::StrAppend(&note, " Means are of ", HumanCount(ranking.sizes.size()), " sizes.");
  }
  return Section("gap", "Gap closed", note, ScrollingTable(headings, rows));
}

std::string ResultsSection(const PageData& page) {
  const PolicyRanking& ranking = page.ranking;
  const bool with_live = std::any_of(page.report.results.begin(), page.report.results.end(),
                                     [](const Result& result) { return result.live.has_value(); });
  std::vector<std::string> headings = {"Policy", "Size",    "Hit rate", "Reads",
                                       "Writes", "Optimum", "Misses",   "To optimum"};
  if (with_live) headings.insert(headings.end(), {"Accesses/s", "Device reads", "Device writes"});

  const std::vector<uint64_t> sizes = ranking.SomeSizes(kMostListedSizes);
  std::string rows;
  for (const uint64_t pages : sizes) {
    rows += "<tbody>";
    for (const RankedPolicy& ranked : ranking.policies) {
      const Result* result = ranked.At(pages);
      if (result == nullptr) continue;
      const bool chosen = &ranked == &page.chosen() && pages == ranking.chosen_pages;
      rows += BodyRow(ranked.policy, chosen, ResultCells(page, *result, with_live));
    }
    rows += "</tbody>";
  }
  const bool short_list = sizes.size() * ranking.policies.size() <= kMostRowsShownAtFirst;
  const std::string heading = sizes.size() < ranking.sizes.size()
                                  ? absl::StrCat("Results at ", sizes.size(), " of ",
                                                 HumanCount(ranking.sizes.size()), " sizes")
                                  : "All results";
  return absl::StrCat("<details id=\"results\"", short_list ? " open" : "", "><summary><h2>",
                      heading, "</h2></summary>\n", ScrollingTable(headings, rows), "</details>\n");
}

}  // namespace libcache::replay
