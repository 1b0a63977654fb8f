#include <tuple>

#include "replay/sim/amount.h"
#include "replay/store/cursors.h"
#include "tests/replay/traces.h"

namespace libcache::replay {
namespace {

auto FieldsOfRequest(const Request& r) {
  return std::tuple(r.first_page, r.time_ns, r.pages, r.volume, r.head_gap, r.tail_gap, r.write,
                    r.hint);
}

TEST(LoadedTrace, ReplaysItsRequestsFromMemoryOrDisk) {
  Requests requests = RandomRequests(
      {.requests = 40'000, .pages = 1 << 20, .longest = 5, .volumes = 3, .hints = true}, 1);
  for (uint32_t i = 0; i < requests.size(); ++i) {
    requests[i].time_ns = int64_t{i} * 1'000'003;
    requests[i].head_gap = i % 512;
    requests[i].tail_gap = i % 77;
  }
  for (const uint64_t memory : {1 << 30, 1 << 18}) {
    const LoadedTrace trace =
        Loaded(requests, {.workspace = Workspace(memory), .keep_timing = true});
    EXPECT_EQ(trace.spilled(), memory == 1 << 18);
    RequestCursor cursor(trace);
    size_t count = 0;
    for (auto batch = Must(cursor.Next()); !batch.empty(); batch = Must(cursor.Next())) {
      for (const LoadedRequest& request : batch) {
        ASSERT_TRUE(FieldsOfRequest(request) == FieldsOfRequest(requests.at(count++))) << count;
      }
    }
    EXPECT_EQ(count, requests.size());
  }
}

TEST(LoadedTrace, RunsCarryEachAccessAndItsContextHoweverTheyAreCut) {
  Requests requests = RandomRequests({.requests = 700, .volumes = 2, .hints = true}, 2);
  requests[300] = {.first_page = 5, .pages = 70'000};
  const LoadedTrace trace = Loaded(requests);
  const std::vector<libcache_access> expected = PageAccessesOf(requests);
  const auto fields = [](const libcache_access& a) {
    return std::tuple(a.key, a.request_pages, a.request_index, a.write, a.hint);
  };
  for (const uint64_t limit : {uint64_t{7}, UINT64_MAX}) {
    RunCursor cursor(trace);
    size_t count = 0;
    for (RunBatch batch; !(batch = Must(cursor.Next(limit))).runs.empty();) {
      ASSERT_LE(batch.accesses, limit);
      for (const PageRun& run : batch.runs) {
        for (PageId id = run.first_id; id != run.end_id(); ++id) {
          ASSERT_TRUE(fields(run.AccessTo(id, trace.keys()[id])) == fields(expected.at(count++)));
        }
      }
    }
    EXPECT_EQ(count, expected.size());
  }
}

TEST(LoadedTrace, ASampledPageKeepsItsPlaceInItsRequest) {
  const LoadedTrace trace = Loaded({{.first_page = 100, .pages = 1000}}, {.sample_rate = 0.1});
  RunCursor cursor(trace);
  const RunBatch batch = Must(cursor.Next());
  EXPECT_NEAR(batch.runs.size(), 100, 3);
  for (const PageRun& run : batch.runs) {
    EXPECT_EQ(run.request_pages, 1000);
    EXPECT_EQ(run.request_index + 100, trace.keys()[run.first_id]);
  }
}

TEST(LoadedTrace, ExtentsJoinNeighboursAndKeepVolumesApart) {
  constexpr uint64_t kSameKeyAsVolumeOne = uint64_t{1} << 44;
  const LoadedTrace trace = Loaded({{.first_page = 0, .pages = 2, .volume = 1},
                                    {.first_page = 70, .pages = 100},
                                    {.first_page = UINT64_MAX, .volume = 1},
                                    {.first_page = kSameKeyAsVolumeOne},
                                    {.first_page = 60, .pages = 10}});
  using Row = std::tuple<uint32_t, uint64_t, uint32_t, PageId>;
  std::vector<Row> rows;
  for (const Extent& e : trace.Extents())
    rows.emplace_back(e.volume, e.first_page, e.pages, e.first_id);
  EXPECT_EQ(rows, (std::vector<Row>{{0, 60, 110, 0},
                                    {0, kSameKeyAsVolumeOne, 1, 110},
                                    {1, 0, 2, 111},
                                    {1, UINT64_MAX, 1, 113}}));
}

TEST(LoadedTrace, SaysWhyThereIsNothingToReplay) {
  EXPECT_ERROR(TryLoad({}), "empty");
  EXPECT_ERROR(TryLoad(Requests{{.hint = LIBCACHE_HINT_PREFETCH}}), "empty");
  EXPECT_ERROR(TryLoad(SinglePages({1}), {.sample_rate = 1e-9}), "--sample");
}

TEST(Table, KeepsItsContentsAsItOutgrowsTheWorkspaceAndGivesTheMemoryBack) {
  const Workspace workspace(1 << 20);
  {
    Table<uint64_t> table(workspace);
    for (uint64_t i = 0; i < 300'000; ++i) table.Append({&i, 1});
    for (uint64_t i = 0; i < table.size(); i += 97) ASSERT_EQ(table[i], i);
    const Table<uint8_t> small(workspace, 1000);
    EXPECT_EQ(workspace.available(), (1 << 20) - 1000);
  }
  EXPECT_EQ(workspace.available(), 1 << 20);
}

TEST(Amount, ReadsSizes) {
  const std::pair<const char*, uint64_t> sizes[] = {{"64MiB", 16384}, {"6KiB", 1},  {"5000p", 5000},
                                                    {" 7 P ", 7},     {"29%", 29},  {"10.9%", 10},
                                                    {".5%", 1},       {"250%", 250}};
  for (const auto& [text, pages] : sizes) {
    EXPECT_EQ(Must(Amount::ParseSize(text, 4096)).Of(100), pages) << text;
  }
  const std::pair<const char*, const char*> refused[] = {{"100", "5000p"},
                                                         {"", "64MiB"},
                                                         {"-1p", "not a size"},
                                                         {"1.5p", "not a size"},
                                                         {"0p", "one page"},
                                                         {"4095B", "one page"},
                                                         {"0%", "one page"},
                                                         {"%", "percentage"},
                                                         {"1.2.3%", "percentage"},
                                                         {"nan%", "percentage"},
                                                         {"9999999999999999p", "too large"}};
  for (const auto& [text, why] : refused) EXPECT_ERROR(Amount::ParseSize(text, 4096), why);
}

TEST(Amount, ReadsWarmupsAndRates) {
  EXPECT_EQ(Must(Amount::ParseWarmup("123")).Of(1000), 123);
  EXPECT_EQ(Must(Amount::ParseWarmup("0.05%")).Of(1000), 0);
  EXPECT_ERROR(Amount::ParseWarmup("100%"), "nothing to count");
  EXPECT_ERROR(Amount::ParseWarmup("-3"), "not a warm-up");
  EXPECT_EQ(Must(ParseRate("12.3%")), 0.123);
  for (const char* text : {"90", "0", "nan", "-0.1", "%"})
    EXPECT_ERROR(ParseRate(text), "0.9 or 90%");
}

}  // namespace
}  // namespace libcache::replay
