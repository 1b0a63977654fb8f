// Random operations from several threads, against a plain model, on faulty disks and on real files.
//
// Each thread has a file of its own, which it also resizes and loses power on, and a part of a
// shared file, whose edges share pages with its neighbours' parts. All of them grow and shrink a
// shared log, and another program writes to all three. A seed fixes the settings and the mix of
// operations, though not the threads' interleaving. LIBCACHE_MODEL_SEEDS=FIRST-END picks seeds.
#include <cstdio>

#include "tests/libcache/cache/model_actor.h"

// Releases up to 0.1.0 have none.
#if __has_include("libcache/api/invariants.h")
#include "libcache/api/invariants.h"
#define LIBCACHE_MODEL_CHECKS_INVARIANTS
#endif

namespace libcache::test {
namespace {

constexpr int kModelThreads = 3;

void RunModel(uint64_t seed, bool real_files) {
  std::mt19937_64 random(seed);
  const auto sometimes = [&](double chance) { return random() % 2 == 0 ? chance : 0; };
  const Faults faults = {.delay = sometimes(0.1),
                         .short_transfer = sometimes(0.2),
                         .transient = sometimes(0.1),
                         .read_error = sometimes(0.03),
                         .write_error = sometimes(0.05),
                         .sync_error = sometimes(0.03),
                         .error = random() % 2 == 0 ? EIO : ENOSPC};
  Cache cache = Must(Cache::Create({.capacity = (2 + random() % 40) * kModelPage,
                                    .page_size = kModelPage,
                                    .shards = static_cast<uint32_t>(1 + random() % 2),
                                    .seed = seed,
                                    .dirty_low = sometimes(0.8),
                                    .dirty_high = 0.8,
                                    .io_uring = random() % 4 == 0 || real_files}));
  const FileOptions options = {.write_through = random() % 5 == 0,
                               .read_ahead = random() % 2 * 4 * kModelPage};
  const auto make_medium = [&](const std::string& content,
                               uint64_t disk_seed) -> std::unique_ptr<Medium> {
    if (real_files) return std::make_unique<RealMedium>(content, /*direct=*/seed % 2 == 0);
    return std::make_unique<FaultyMedium>(content, disk_seed, faults);
  };

  const std::string content = Noise(kModelThreads * kPartSize, seed);
  const std::unique_ptr<Medium> medium = make_medium(content, seed);
  File file = medium->Open(cache, options);
  std::vector<Part> parts;
  for (size_t base = 0; base < content.size(); base += kPartSize) {
    parts.push_back({file, *medium, base, Model(content.substr(base, kPartSize))});
  }
  SharedLog log(cache, make_medium("", ~seed), options);
  RunThreads(kModelThreads, [&](int thread) {
    SCOPED_TRACE("seed " + std::to_string(seed));
    const uint64_t own_seed = seed * kModelThreads + thread;
    Actor(cache, own_seed, make_medium("", own_seed), options, parts[thread], log).Run();
  });

  SCOPED_TRACE("seed " + std::to_string(seed));
  log.CheckExactly(/*flush=*/true);
#ifdef LIBCACHE_MODEL_CHECKS_INVARIANTS
  EXPECT_OK(internal::CheckInvariants(cache));
#endif
  medium->CutPower();
  for (const Part& part : parts) EXPECT_TRUE(part.model.Allows(medium->durable(), part.base));
  EXPECT_EQ(medium->overlaps(), 0);
  EXPECT_EQ(cache.stats().policy_faults, 0U);
}

void RunModelSeeds(unsigned end, bool real_files) {
  unsigned first = 0;
  if (const char* seeds = std::getenv("LIBCACHE_MODEL_SEEDS")) {
    ASSERT_EQ(std::sscanf(seeds, "%u-%u", &first, &end), 2);
  }
  for (uint64_t seed = first; seed < end && !testing::Test::HasFailure(); ++seed) {
    RunModel(seed, real_files);
  }
}

TEST(Model, RandomOperationsOnFaultyDisksLoseNothing) { RunModelSeeds(40, /*real_files=*/false); }

TEST(Model, RandomOperationsThroughIoUringLoseNothing) {
  Cache cache = MakeCache(1);
  const IoMode mode = RealMedium("", /*direct=*/false).Open(cache, {}).io_mode();
  if (!mode.io_uring) GTEST_SKIP() << mode.reason;
  RunModelSeeds(10, /*real_files=*/true);
}

}  // namespace
}  // namespace libcache::test
