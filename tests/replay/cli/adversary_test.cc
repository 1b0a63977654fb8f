#include <gmock/gmock.h>

#include <string>

#include "absl/strings/str_cat.h"
#include "tests/support/process.h"

namespace libcache::test {
namespace {

using testing::HasSubstr;

// The number in the first JSON field of that name.
double NumberIn(const std::string& json, const std::string& field) {
  const std::string label = absl::StrCat("\"", field, "\":");
  const size_t at = json.find(label);
  if (at == std::string::npos) throw std::runtime_error(absl::StrCat("no ", field, " in ", json));
  return std::stod(json.substr(at + label.size()));
}

// With k = 8, so H_k = 2.718.
std::string DuelJson(const std::string& policy, const std::string& kind, int accesses = 8000,
                     const std::string& more = "") {
  const Outcome outcome =
      CacheReplay(absl::StrCat("adversary --size 8p --output json --policy '", policy, "' --kind ",
                               kind, " --accesses ", accesses, " ", more));
  EXPECT_EQ(outcome.exit_code, 0) << outcome.err;
  return outcome.out;
}

double RatioAgainst(const std::string& policy, const std::string& kind, int accesses = 8000) {
  return NumberIn(DuelJson(policy, kind, accesses), "ratio");
}

TEST(AdversaryCommand, DeterministicPoliciesReachK) {
  for (const char* policy : {"lru", "fifo", "clock", "marking:pick=fifo"}) {
    for (const char* kind : {"oblivious", "adaptive-online", "adaptive-offline"}) {
      const std::string json = DuelJson(policy, kind);
      EXPECT_EQ(NumberIn(json, "misses"), 8000) << policy << " " << kind;
      EXPECT_EQ(NumberIn(json, "bound"), 8);
      EXPECT_NEAR(NumberIn(json, "ratio"), 7.95, 0.05) << policy << " " << kind;
    }
  }
}

TEST(AdversaryCommand, RandomnessHelpsMarkingOnlyAgainstTheObliviousOne) {
  const std::string json = DuelJson("marking", "oblivious");
  EXPECT_NEAR(NumberIn(json, "bound"), 2 * 2.718, 0.001);
  EXPECT_NEAR(NumberIn(json, "ratio"), 2.718, 0.2);
  EXPECT_NEAR(RatioAgainst("marking", "adaptive-online"), 8, 0.8);
  EXPECT_NEAR(RatioAgainst("marking", "adaptive-offline"), 8, 0.1);
}

TEST(AdversaryCommand, RandomMeetsItsBoundOfEachKind) {
  EXPECT_THAT(RatioAgainst("random", "oblivious"), testing::AllOf(testing::Gt(4), testing::Lt(8)));
  EXPECT_NEAR(RatioAgainst("random", "adaptive-online"), 8, 0.8);
  EXPECT_NEAR(RatioAgainst("random", "adaptive-offline"), 8 * 2.718, 2);
}

TEST(AdversaryCommand, LfuAndLifoGrowWithoutBound) {
  for (const char* policy : {"lfu", "lifo"}) {
    EXPECT_GT(RatioAgainst(policy, "adaptive-offline", 1000), 100) << policy;
    EXPECT_GT(RatioAgainst(policy, "adaptive-offline", 10000), 1000) << policy;
    EXPECT_THAT(DuelJson(policy, "oblivious", 1000), HasSubstr("\"unbounded\""));
  }
}

TEST(AdversaryCommand, GuardedStaysWithinItsBound) {
  for (const char* policy : {"guarded:policy=lfu", "guarded:policy=lifo:fallback=marking"}) {
    for (const char* kind : {"oblivious", "adaptive-offline"}) {
      const std::string json = DuelJson(policy, kind);
      EXPECT_LE(NumberIn(json, "bound"), 16);
      EXPECT_LE(NumberIn(json, "ratio"), NumberIn(json, "bound")) << policy << " " << kind;
    }
  }
}

TEST(AdversaryCommand, TheSavedTraceReplaysToTheSameCounts) {
  const TempDir dir;
  for (const std::string policy : {"marking", "s3fifo", LIBCACHE_BINARY_DIR "/lib/slru.so"}) {
    for (const char* kind : {"oblivious", "adaptive-offline"}) {
      const std::string played =
          DuelJson(policy, kind, 3000, "--seed 5 --save " + dir.Path("t.csv"));
      const Outcome replayed = CacheReplay(absl::StrCat(
          "sim ", dir.Path("t.csv"), " --size 8p --seed 5 --output json --policy '", policy, "'"));
      for (const char* field : {"accesses", "hits", "misses", "opt_misses"}) {
        EXPECT_EQ(NumberIn(replayed.out, field), NumberIn(played, field)) << policy << " " << field;
      }
    }
  }
}

TEST(AdversaryCommand, PlaysEachOfSeveralPoliciesAndNamesOneThatFails) {
  const Outcome outcome =
      CacheReplay("adversary --policy lru,./absent.so,fifo --size 4p --accesses 2000 --output csv");
  EXPECT_EQ(outcome.exit_code, 1);
  EXPECT_THAT(outcome.out,
              testing::AllOf(HasSubstr("\nlru,4,0,2000,"), HasSubstr("\nfifo,4,0,2000,")));
  EXPECT_THAT(outcome.err, HasSubstr("absent.so"));
  EXPECT_EQ(CacheReplay("adversary --policy all --save never.csv").exit_code, 2);
}

TEST(AdversaryCommand, DefaultsToTheAdaptiveOfflineKind) {
  const Outcome outcome = CacheReplay("adversary --policy fifo --size 1p --accesses 50");
  EXPECT_EQ(outcome.exit_code, 0) << outcome.err;
  EXPECT_THAT(outcome.out, HasSubstr("adaptive-offline"));
}

TEST(AdversaryCommand, WarnsOfASequenceTooShortToTell) {
  const Outcome outcome = CacheReplay("adversary --size 100p --accesses 10 --kind adaptive-online");
  EXPECT_EQ(outcome.exit_code, 0);
  EXPECT_THAT(outcome.err, HasSubstr("40000 accesses"));
}

TEST(AdversaryCommand, RefusesBadUsage) {
  for (const char* flags : {"--size 10%", "--size 8", "--accesses 0", "--kind sly", "--policy lur",
                            "--save -", "--size 1TiB"}) {
    EXPECT_EQ(CacheReplay(absl::StrCat("adversary ", flags)).exit_code, 2) << flags;
  }
  EXPECT_EQ(CacheReplay("adversary --policy ./absent.so").exit_code, 1);
}

}  // namespace
}  // namespace libcache::test
