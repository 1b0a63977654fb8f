// Lays pages out in headless Chromium, where inspect.js looks for what a reader would trip over.
#include <gtest/gtest.h>
#include <unistd.h>

#include "absl/strings/str_cat.h"
#include "replay/report/html/markup.h"
#include "replay/report/html/page.h"
#include "tests/replay/report/html/sample_report.h"
#include "tests/support/process.h"

namespace libcache::replay {
namespace {

constexpr const char* kMarkupName = R"(</title></svg></style>"'><img src=x><script>1</script>&lt;)";

// Twenty policies that all but tie, with long names and a name that is markup.
Report CrowdedReport(const std::vector<uint64_t>& pages) {
  std::vector<std::string> policies = {kMarkupName};
  while (policies.size() < 20) {
    policies.push_back(
        absl::StrCat("guarded:policy=./plugins/my_policy.so:share=", policies.size()));
  }
  std::vector<SampleSize> sizes;
  for (uint64_t step = 1; step <= pages.size(); ++step) {
    SampleSize& size = sizes.emplace_back(SampleSize{pages[step - 1], 90 * step + 30, 90 * step});
    for (uint64_t i = 0; i < policies.size(); ++i) size.hits.push_back(90 * step + 29 - 4 * i);
  }
  Report report = SampleReport(policies, sizes);
  report.trace.name = report.trace.format = kMarkupName;
  report.warnings = {kMarkupName};
  return report;
}

std::vector<Report> AwkwardReports() {
  Report live = CrowdedReport({100, 1000});
  for (Result& result : live.results)
    result.live = {kMarkupName, true, 9, 9, 1, 1e6, 0.31, 212, 13400};
  Report target = CrowdedReport({1, 2, 1000, 1001, 1002, 1 << 30});
  target.target = {0.5, {{kMarkupName, {1001, 0.5}}, {"opt", {1, 0.5}}}};
  return {CrowdedReport({100}), live, target,
          CrowdedReport({1, 3, 9, 27, 81, 243, 729, 2187, 6561, 19683})};
}

TEST(HtmlInBrowser, NamesStayTextAndEveryLabelIsLegibleOnAnyScreen) {
  if (test::Shell("command -v chromium").exit_code != 0) GTEST_SKIP() << "chromium is not on PATH";
  std::string harness = "<!doctype html><meta charset=utf-8><pre></pre>";
  for (const Report& report : AwkwardReports()) {
    for (const int width : {390, 700, 1000}) {
      absl::StrAppend(&harness, "<iframe width=", width, " name=\"", HtmlText(kMarkupName),
                      "\" srcdoc=\"", HtmlText(HtmlPage(report)), "\"></iframe>");
    }
  }
  absl::StrAppend(&harness, "<script>",
                  test::ReadFile(LIBCACHE_SOURCE_DIR "/tests/replay/report/html/inspect.js"),
                  "</script>");

  const test::TempDir dir;
  const test::Outcome browser = test::Shell(absl::StrCat(
      "timeout 120 chromium --headless --disable-gpu --disable-quic --no-first-run --disable-sync ",
      "--disable-background-networking --disable-component-update ",
      "--host-resolver-rules='MAP * ~NOTFOUND' ", geteuid() == 0 ? "--no-sandbox " : "",
      "--user-data-dir=", dir.Path("profile"), " --dump-dom file://",
      dir.Write("harness.html", harness)));
  const size_t start = browser.out.find("<pre>");
  ASSERT_NE(start, std::string::npos) << browser.err;
  EXPECT_EQ(browser.out.substr(start, browser.out.find("</pre>") - start),
            "<pre>12 pages, 30 charts, problems: []");
}

}  // namespace
}  // namespace libcache::replay
