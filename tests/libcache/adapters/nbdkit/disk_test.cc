#include "libcache/adapters/nbdkit/disk.h"

#include <atomic>
#include <filesystem>
#include <optional>

#include "libcache/adapters/nbdkit/metrics_file.h"
#include "tests/support/cache.h"

namespace libcache::test {
namespace {

using nbdkit::Disk;
using nbdkit::RangeLock;

class NbdkitDisk : public testing::Test {
 protected:
  std::unique_ptr<Disk> OpenDisk(const std::string& content, uint64_t cache_pages) {
    dir_.Write("disk", content);
    return Must(Disk::Open(path_, {.capacity = cache_pages * kPage, .policy = "lru"}, {}));
  }

  static std::string ReadDisk(Disk& disk, uint64_t offset, size_t length) {
    std::string bytes(length, '?');
    EXPECT_OK(disk.Read(offset, Into(bytes)));
    return bytes;
  }

  const TempDir dir_;
  const std::string path_ = dir_.Path("disk");
};

// Each thread changes its own bytes, but shares its first and last page with its neighbours.
TEST_F(NbdkitDisk, RandomRequestsMatchAModel) {
  constexpr int kThreads = 4;
  constexpr size_t kShare = 12 * kPage + 1001;
  std::string model = Noise(kThreads * kShare);
  const std::unique_ptr<Disk> disk = OpenDisk(model, 24);
  char* const expected = model.data();
  RunThreads(kThreads, [&](int thread) {
    std::mt19937 random(thread);
    for (int step = 0; step < 400; ++step) {
      const size_t length = 1 + random() % (5 * kPage);
      const size_t offset = thread * kShare + random() % (kShare - length + 1);
      const uint32_t action = random() % 10;
      if (action < 3) {
        const std::string bytes = Noise(length, random());
        ASSERT_OK(disk->Write(offset, Bytes(bytes)));
        bytes.copy(expected + offset, length);
      } else if (action < 5) {
        ASSERT_OK(disk->Zero({offset, length}, {.may_deallocate = action == 3}));
        std::fill_n(expected + offset, length, '\0');
      } else if (action == 5) {
        ASSERT_OK(disk->Prefetch({random() % (kThreads * kShare), 8 * kPage}));
      } else {
        ASSERT_TRUE(ReadDisk(*disk, offset, length) == std::string(expected + offset, length));
      }
    }
  });
  ASSERT_OK(disk->Flush());
  EXPECT_TRUE(ReadFile(path_) == model);
}

TEST_F(NbdkitDisk, RacingRequestsNeverBringOldBytesBack) {
  constexpr size_t kSize = 8 * kPage;
  const std::unique_ptr<Disk> disk = OpenDisk(std::string(kSize, '\0'), 64);
  std::atomic<bool> done = false;
  std::jthread racer([&] {
    for (uint64_t page = 0; !done; page = (page + 1) % 8) {
      if (page % 2 == 0) ReadDisk(*disk, page * kPage, 1);
      if (page % 2 == 1) {
        EXPECT_OK(disk->Write(page * kPage, Bytes(std::string_view("\0", 1))));
      }
    }
  });
  const std::string zeros(kSize, '\0');
  int stale = 0;
  for (int round = 0; round < 150; ++round) {
    EXPECT_OK(disk->Write(0, Bytes(std::string(kSize, 'x'))));
    EXPECT_OK(disk->Zero({0, kSize}, {.may_deallocate = true}));
    stale += ReadDisk(*disk, 0, kSize) != zeros;
  }
  done = true;
  racer.join();
  EXPECT_EQ(stale, 0);
  ASSERT_OK(disk->Close());
  EXPECT_TRUE(ReadFile(path_) == zeros);
}

TEST_F(NbdkitDisk, LongZeroGoesAroundTheCacheAndMapSeesDirtyPages) {
  constexpr uint64_t kSize = uint64_t{3} << 30;
  dir_.Write("disk", "");
  std::filesystem::resize_file(path_, kSize);
  const std::unique_ptr<Disk> disk = Must(Disk::Open(path_, {}, {}));
  ASSERT_OK(disk->Write(kSize / 2, Bytes("dirty")));
  const std::vector<nbdkit::Image::Run> runs = Must(disk->Map({kPage, kSize - kPage}, 10));
  ASSERT_EQ(runs.size(), 3);
  EXPECT_TRUE(runs[0].hole && !runs[1].hole && runs[2].hole);
  EXPECT_EQ(runs[0].length, kSize / 2 - kPage);

  ASSERT_OK(disk->Write(kSize / 2, Bytes("again")));
  ASSERT_OK(disk->Trim({1, kSize - 2}));
  EXPECT_EQ(ReadDisk(*disk, kSize / 2, 5), std::string(5, '\0'));
  EXPECT_LT(disk->cache().stats().misses(), 10);
  EXPECT_EQ(Must(disk->Map({kSize / 4, kSize / 2}, 10)).size(), 1);
}

TEST_F(NbdkitDisk, OnlyReadersShareAnImage) {
  const std::unique_ptr<Disk> first = OpenDisk("bytes", 8);
  std::unique_ptr<Disk> second = Must(Disk::Open(path_, {}, {}));
  EXPECT_OK(first->Connect(/*for_writing=*/false));
  EXPECT_OK(second->Connect(/*for_writing=*/false));
  EXPECT_ERROR(first->Connect(/*for_writing=*/true), "another process");
  second.reset();
  EXPECT_OK(first->Connect(/*for_writing=*/true));
  EXPECT_OK(first->Connect(/*for_writing=*/false));
  EXPECT_ERROR(Must(Disk::Open(path_, {}, {}))->Connect(/*for_writing=*/false), "another process");
}

TEST_F(NbdkitDisk, MetricsFileEndsUpToDate) {
  const std::unique_ptr<Disk> disk = OpenDisk("bytes", 8);
  std::optional<nbdkit::MetricsFile> metrics(std::in_place, dir_.Path("m"), disk->cache(), path_);
  ASSERT_OK(metrics->Start());
  const std::string at_start = ReadFile(dir_.Path("m"));
  ReadDisk(*disk, 0, 5);
  metrics.reset();
  EXPECT_NE(ReadFile(dir_.Path("m")), at_start);
  EXPECT_EQ(ReadFile(dir_.Path("m")), ToPrometheus(disk->cache().stats(), {{"file", path_}}));
}

TEST(NbdkitRangeLock, OnlyOverlapsWithAnExclusiveHoldWait) {
  RangeLock lock;
  std::optional<RangeLock::Hold> held(std::in_place, lock, 10, 10, RangeLock::Mode::kShared);
  {
    const RangeLock::Hold overlapping(lock, 15, 10, RangeLock::Mode::kShared);
    const RangeLock::Hold adjacent(lock, 0, 10, RangeLock::Mode::kExclusive);
  }
  std::atomic<bool> granted = false;
  std::jthread waiter([&] {
    const RangeLock::Hold hold(lock, 19, 1, RangeLock::Mode::kExclusive);
    granted = true;
  });
  std::this_thread::sleep_for(std::chrono::milliseconds(20));
  EXPECT_FALSE(granted);
  held.reset();
  waiter.join();
  EXPECT_TRUE(granted);
}

}  // namespace
}  // namespace libcache::test
