#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <vector>

#include "absl/strings/str_cat.h"
#include "tests/support/process.h"

namespace libcache::test {
namespace {

class PlanCommand : public testing::Test {
 protected:
  // LRU hits on a loop only if all of it fits, so a loop's need is its length.
  struct Loop {
    std::string volume;
    int pages;
    int rounds = 10;
  };

  std::string Trace(const std::vector<Loop>& loops) const {
    std::string csv = "time_ns,volume,op,offset,length\n";
    for (int round = 0; round < 10; ++round) {
      for (const Loop& loop : loops) {
        if (round < loop.rounds)
          absl::StrAppend(&csv, "0,", loop.volume, ",R,0,", loop.pages * 4096, "\n");
      }
    }
    return dir_.Write("volumes.csv", csv);
  }

  std::string MixedTrace() const {
    return Trace({{"a", 30}, {"b", 40}, {"huge", 101}, {"c", 70}, {"cold", 5, 2}, {"d", 60}});
  }

  static Outcome Run(const std::string& trace, const std::string& flags) {
    return CacheReplay(absl::StrCat("plan ", trace, " ", flags));
  }

  static void ExpectParts(const std::string& text, const std::vector<std::string>& parts) {
    for (const std::string& part : parts) EXPECT_THAT(text, testing::HasSubstr(part));
  }

  TempDir dir_;
};

TEST_F(PlanCommand, PlacesVolumesAndNamesThoseThatCannotReachOrFit) {
  const Outcome plan = Run(MixedTrace(), "--target-hit-rate 90% --host-memory 400KiB --output csv");
  EXPECT_EQ(plan.exit_code, 0) << plan.err;
  EXPECT_EQ(plan.out,
            "volume,status,host,pages,bytes,hit_rate,accesses,distinct_pages,error\n"
            "a,placed,1,30,122880,0.9,300,30,\n"
            "b,placed,2,40,163840,0.9,400,40,\n"
            "huge,too_large,,101,413696,0.9,1010,101,\n"
            "c,placed,1,70,286720,0.9,700,70,\n"
            "cold,unreachable,,,,0.5,10,5,\n"
            "d,placed,2,60,245760,0.9,600,60,\n");
}

TEST_F(PlanCommand, ShowsWhatArrivalOrderCostsBesideTheLowerBound) {
  const std::string flags = "--host-memory 100p --order arrival";
  ExpectParts(Run(MixedTrace(), flags).out,
              {"3 hosts of 400 KiB for 4 of 6 volumes", "the lower bound is 2 hosts",
               "needs 404 KiB, more than a host has", "cannot reach the target: at most 50.00%"});
  ExpectParts(Run(MixedTrace(), flags + " --output json").out,
              {R"("host_count":3,"lower_bound":2)", R"({"host":1,"volume_count":2,"bytes":286720})",
               R"({"volume":"cold","status":"unreachable","host":null)"});
}

TEST_F(PlanCommand, GivesEachVolumeTheSizeThatSimFindsForItAlone) {
  std::string csv = "time_ns,volume,op,offset,length\n";
  for (uint64_t i = 0; i < 4000; ++i) {
    absl::StrAppend(&csv, "0,", i % 2 != 0 ? "x" : "y", ",R,",
                    i * i * 7919 % 1009 % (i % 97 + 1) * 4096, ",4096\n");
  }
  const std::string trace = dir_.Write("skewed.csv", csv);
  for (const char* policy : {"lru", "wtinylfu", "opt"}) {
    const std::string flags =
        absl::StrCat(" --target-hit-rate 0.6 --warmup 10% --output csv --policy ", policy);
    const std::string sim = CacheReplay(absl::StrCat("sim ", trace, " --volume x", flags)).out;
    const std::string pages = sim.substr(sim.rfind(',') + 1, sim.size() - sim.rfind(',') - 2);
    ASSERT_GT(std::stoi(pages), 5) << sim;
    ExpectParts(Run(trace, flags).out, {absl::StrCat("\nx,placed,1,", pages, ",")});
  }
}

TEST_F(PlanCommand, AVolumeThatCannotBeMeasuredCostsOnlyItself) {
  const Outcome plan = Run(MixedTrace(), "--warmup 20 --output csv");
  EXPECT_EQ(plan.exit_code, 1);
  ExpectParts(plan.out, {"\ncold,failed,", "\nd,placed,1,60,"});
  ExpectParts(plan.err, {"volume 'cold'", "warm-up"});
}

TEST_F(PlanCommand, KeepsVolumeNamesAsText) {
  const std::string trace = Trace({{"=1+1", 3}, {"\"a,\"\"b\"", 3}});
  ExpectParts(Run(trace, "--output csv").out, {"'=1+1", "\n\"a,\"\"b\",placed"});
  ExpectParts(Run(trace, "--output json").out, {R"("volume":"=1+1")", R"("volume":"a,\"b")"});
}

TEST_F(PlanCommand, RefusesBadUsage) {
  for (const char* flags : {"--host-memory 64", "--host-memory 10%", "--host-memory 1KiB",
                            "--target-hit-rate 1.5", "--policy lru,arc", "--order random"}) {
    const Outcome plan = Run(MixedTrace(), flags);
    EXPECT_EQ(plan.exit_code, 2) << flags;
    ExpectParts(plan.err, {std::string(flags).substr(0, std::string(flags).find(' '))});
  }
}

}  // namespace
}  // namespace libcache::test
