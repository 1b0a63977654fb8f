// Races between threads, mostly on real files.
#include <filesystem>
#include <future>
#include <latch>

#include "tests/support/cache.h"

namespace libcache::test {
namespace {

bool IsUniform(std::span<const std::byte> page) {
  return page.empty() || std::memcmp(page.data(), page.data() + 1, page.size() - 1) == 0;
}

int OpenRings() {
  int rings = 0;
  for (const auto& fd : std::filesystem::directory_iterator("/proc/self/fd")) {
    std::error_code ignored;
    rings +=
        std::filesystem::read_symlink(fd, ignored).string().find("io_uring") != std::string::npos;
  }
  return rings;
}

TEST(Concurrency, ManyThreadsMissingOnePageCauseOneRead) {
  const auto disk = std::make_shared<FaultyDisk>("shared");
  Cache cache = MakeCache(4);
  File file = Must(cache.Open(disk));
  disk->HoldReads(true);
  const std::jthread opener([&] {
    EXPECT_TRUE(Eventually([&] { return cache.stats().read_hits == 15; }));
    disk->HoldReads(false);
  });
  RunThreads(16, [&](int thread) {
    EXPECT_EQ(thread % 2 == 0 ? ReadText(file, 0, 6) : Text(Must(file.PinRead(0)).data()),
              "shared");
  });
  EXPECT_EQ(cache.stats().device_reads, 1U);
  EXPECT_EQ(cache.stats().read_misses, 1U);
}

TEST(Concurrency, HundredsOfThreadsShareABoundedNumberOfRings) {
  constexpr int kThreads = 300;
  const TempDir dir;
  const std::string content = Noise(kThreads * kPage);
  Cache cache = MakeCache(kThreads);
  File file = Must(cache.Open(dir.Write("data", content)));
  std::latch all_alive(kThreads);
  RunThreads(kThreads, [&](int thread) {
    EXPECT_TRUE(ReadText(file, thread * kPage, kPage) == content.substr(thread * kPage, kPage));
    all_alive.arrive_and_wait();
    EXPECT_OK(file.PinRead(thread));
  });
  EXPECT_LE(OpenRings(), 66);
  EXPECT_EQ(cache.stats().read_hits, uint64_t{kThreads});
}

TEST(Concurrency, GuardsExcludeWritersAndNoPageIsSeenTorn) {
  constexpr int kRounds = 1500;
  const TempDir dir;
  Cache cache = MakeCache(6, "clock");
  File file = Must(cache.Open(dir.Write("data", std::string(8 * kPage, '\0'))));
  std::array<std::atomic<uint8_t>, 8> increments = {};
  RunThreads(4, [&](int thread) {
    std::mt19937 random(thread);
    std::string copy(kPage, '\0');
    for (int round = 0; round < kRounds; ++round) {
      const uint64_t page = random() % 4 == 0 ? random() % 8 : 0;
      if (round % 3 == 0) {
        const WriteGuard guard = Must(file.PinWrite(page));
        std::memset(guard.data().data(), static_cast<int>(guard.data()[0]) + 1, kPage);
        ++increments[page];
      } else if (round % 3 == 1) {
        ASSERT_TRUE(IsUniform(Must(file.PinRead(page)).data()));
      } else {
        ASSERT_OK(file.Read(page * kPage, Into(copy)));
        ASSERT_TRUE(IsUniform(Bytes(copy)));
      }
    }
  });
  ASSERT_OK(file.Close());
  const std::string stored = ReadFile(dir.Path("data"));
  for (size_t page = 0; page < 8; ++page)
    EXPECT_EQ(static_cast<uint8_t>(stored[page * kPage]), increments[page]);
}

TEST(Concurrency, AReaderCanPinAgainWhileAWriterWaitsForIt) {
  Cache cache = MakeCache(4);
  File file = Must(cache.Open(std::make_shared<Zeros>()));
  ReadGuard first = Must(file.PinRead(0));
  auto writing = std::async(std::launch::async, [&] { return file.Write(0, Bytes("w")); });
  ASSERT_TRUE(Eventually([&] { return cache.stats().write_hits == 1; }));
  EXPECT_EQ(Must(file.PinRead(0)).data()[0], std::byte{0});
  std::thread([guard = std::move(first)]() mutable { guard.Release(); }).join();
  ASSERT_OK(writing.get());
  EXPECT_EQ(ReadText(file, 0, 1), "w");
}

TEST(Concurrency, PinManyKeepsTheCallersOrderOfLocking) {
  Cache cache = MakeCache(8);
  File file = Must(cache.Open(std::make_shared<Zeros>()));
  Must(file.PinRead(2));
  WriteGuard first = Must(file.PinWrite(1));
  auto batch = std::async(std::launch::async, [&] {
    std::array<ReadGuard, 3> guards;
    EXPECT_OK(file.PinMany(std::array<uint64_t, 3>{1, 2, 3}, guards));
    return Text(guards[1].data().first(1)) + Text(guards[2].data().first(1));
  });
  EXPECT_TRUE(Eventually([&] { return cache.stats().read_misses == 2; }));
  Must(file.PinWrite(2)).data()[0] = std::byte{'a'};
  Must(file.PinWrite(3)).data()[0] = std::byte{'b'};
  first.Release();
  EXPECT_EQ(batch.get(), "ab");
}

TEST(Concurrency, TruncateInvalidateAndResizeRaceWithReadersAndWriters) {
  const TempDir dir;
  Cache cache = MakeCache(16);
  File file = Must(cache.Open(dir.Path("data"), {.create = true, .read_ahead = 4 * kPage}));
  std::atomic<bool> done = false;
  RunThreads(4, [&](int thread) {
    std::mt19937 random(thread);
    for (int round = 0; thread == 0 && round < 60; ++round) {
      EXPECT_OK(file.Truncate(random() % 32 * kPage));
      EXPECT_OK(file.Invalidate());
      EXPECT_OK(cache.Resize((8 + random() % 24) * kPage));
    }
    if (thread == 0) done = true;
    while (!done) {
      ASSERT_OK(file.Write(random() % 32 * kPage, Bytes(std::string(kPage, 'a' + thread))));
      const uint64_t page = random() % 32;
      ASSERT_TRUE(IsUniform(Bytes(ReadText(file, page * kPage, kPage))));
      const absl::StatusOr<ReadGuard> guard = file.PinRead(page + 1);
      ASSERT_TRUE(guard.ok() ? IsUniform(guard->data()) : absl::IsOutOfRange(guard.status()));
    }
  });
  const std::string cached = ReadText(file, 0, 32 * kPage);
  ASSERT_OK(file.Close());
  EXPECT_TRUE(ReadFile(dir.Path("data")) == cached);
}

TEST(Concurrency, CloseKeepsEveryWriteThatSucceeded) {
  for (int round = 0; round < 10; ++round) {
    const auto disk = std::make_shared<FaultyDisk>();
    Cache cache = MakeCache(8);
    File file = Must(cache.Open(disk));
    std::array<size_t, 4> written = {};
    RunThreads(4, [&](int thread) {
      if (thread == 0) {
        EXPECT_TRUE(Eventually([&] { return cache.stats().write_hits > 100; }));
        EXPECT_OK(file.Close());
        return;
      }
      absl::Status status;
      while ((status = file.Write((written[thread] * 4 + thread) * 100, Bytes("x"))).ok())
        ++written[thread];
      EXPECT_ERROR(status, "is closed");
    });
    const std::string stored = disk->durable();
    EXPECT_EQ(static_cast<size_t>(std::count(stored.begin(), stored.end(), 'x')),
              written[1] + written[2] + written[3]);
  }
}

// A late sync could take the error that the store's next user should have seen.
TEST(Concurrency, FlushingTheCacheLeavesAClosedFilesStoreAlone) {
  Cache cache = MakeCache(8);
  std::atomic<bool> done = false;
  RunThreads(4, [&](int thread) {
    for (int round = 0; thread == 0 && round < 200 && !testing::Test::HasFailure(); ++round) {
      const auto disk = std::make_shared<FaultyDisk>();
      disk->SetFaults({.delay = 1});
      File file = Must(cache.Open(disk));
      EXPECT_OK(file.Write(0, Bytes("x")));
      EXPECT_OK(file.Close());
      EXPECT_EQ(disk.use_count(), 1);
    }
    if (thread == 0) done = true;
    while (!done) ASSERT_OK(cache.Flush());
  });
}

}  // namespace
}  // namespace libcache::test
