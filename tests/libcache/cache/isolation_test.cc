// A store or a hook that stalls or fails leaves the other files alone.
#include <deque>

#include "libcache/api/invariants.h"
#include "libcache/queue.h"
#include "tests/support/cache.h"
#include "tests/support/gate.h"

namespace libcache::test {
namespace {

constexpr size_t kSector = 512;
constexpr Faults kNoSpace = {.write_error = 1, .error = ENOSPC};

struct Shape {
  const char* name;
  uint64_t pages;
  uint32_t shards;
  double dirty_low;
  double dirty_high;
  int bad_stores;
};

void PrintTo(const Shape& shape, std::ostream* out) { *out << shape.name; }

class Isolation : public testing::TestWithParam<Shape> {
 protected:
  struct BadFile {
    std::shared_ptr<GatedDisk> store;
    File file;
  };

  void TearDown() override {
    EndStalls();
    EXPECT_OK(internal::CheckInvariants(cache_));
  }

  void OpenBadFiles(const std::string& content, const FileOptions& options = {}) {
    for (int i = 0; i < GetParam().bad_stores; ++i) {
      auto store = std::make_shared<GatedDisk>(content);
      bad_.push_back({store, Must(cache_.Open(store, options))});
    }
  }

  void EndStalls() {
    hook_.Open();
    for (BadFile& bad : bad_) {
      for (Gate* gate : {&bad.store->reads, &bad.store->writes, &bad.store->syncs}) gate->Open();
    }
    callers_.clear();
  }

  // Asks for every page of the bad files, and returns once the cache has done all that it can.
  Queue Flood(bool write) {
    const uint64_t pages = content_.size() / kSector;
    Queue queue = Must(Queue::Create(cache_, pages * bad_.size()));
    for (BadFile& bad : bad_) {
      const std::span<std::byte> out = Into(buffers_.emplace_back(content_.size(), '?'));
      for (size_t at = 0; at < content_.size(); at += kSector) {
        EXPECT_OK(write ? queue.Write(bad.file, at, Bytes(content_).subspan(at, kSector), 0)
                        : queue.Read(bad.file, at, out.subspan(at, kSector), 0));
      }
    }
    queue.Submit();
    return queue;
  }

  static void Drain(Queue& queue) {
    std::array<Completion, 1> done;
    while (queue.Wait(done) != 0) ASSERT_OK(done[0].status);
  }

  // Every kind of call, on a new file that is larger than the cache.
  void UseHealthyFile() {
    const auto disk = std::make_shared<FaultyDisk>();
    File file = Must(cache_.Open(disk));
    ASSERT_OK(file.Write(0, Bytes(content_)));
    EXPECT_TRUE(ReadText(file, 0, content_.size()) == content_);
    EXPECT_OK(file.PinWrite(0));
    EXPECT_OK(file.PinRead(1));
    EXPECT_OK(file.Flush());
    EXPECT_OK(file.Invalidate());
    EXPECT_OK(file.Prefetch({}));
    std::string out(content_.size(), '?');
    Queue queue = Must(Queue::Create(cache_, 2));
    EXPECT_OK(queue.Read(file, 0, Into(out), 0));
    EXPECT_OK(queue.Write(file, 1, Bytes(content_).subspan(1, 2 * kSector), 1));
    Drain(queue);
    EXPECT_TRUE(out == content_);
    EXPECT_OK(file.Truncate(content_.size() - 1));
    EXPECT_OK(file.Close());
    EXPECT_TRUE(disk->durable() == content_.substr(0, content_.size() - 1));
  }

  void ExpectBadFilesToRecover() {
    EXPECT_OK(cache_.Flush());
    for (BadFile& bad : bad_) EXPECT_TRUE(bad.store->disk.durable() == content_);
  }

  const std::string content_ = Noise((2 * GetParam().pages + 64) * kSector);
  Gate hook_;
  Cache cache_ = Must(Cache::Create({.capacity = GetParam().pages * kSector,
                                     .page_size = kSector,
                                     .shards = GetParam().shards,
                                     .dirty_low = GetParam().dirty_low,
                                     .dirty_high = GetParam().dirty_high}));
  std::deque<BadFile> bad_;
  std::deque<std::string> buffers_;
  std::vector<std::jthread> callers_;
};

TEST_P(Isolation, FromStalledReads) {
  OpenBadFiles(content_);
  for (BadFile& bad : bad_) bad.store->reads.Shut();
  Queue queue = Flood(/*write=*/false);
  UseHealthyFile();
  EndStalls();
  Drain(queue);
  for (const std::string& buffer : buffers_) EXPECT_TRUE(buffer == content_);
}

TEST_P(Isolation, FromStalledWrites) {
  OpenBadFiles("");
  for (BadFile& bad : bad_) bad.store->writes.Shut();
  Queue queue = Flood(/*write=*/true);
  UseHealthyFile();
  EXPECT_OK(cache_.SetPolicy("lru"));
  EndStalls();
  Drain(queue);
  ExpectBadFilesToRecover();
}

TEST_P(Isolation, FromStalledHooksAndTheirBlockedWriters) {
  hook_.Shut();
  OpenBadFiles("", {.before_write = [&](auto, auto) { return hook_.Pass(), absl::OkStatus(); }});
  for (BadFile& bad : bad_) {
    callers_.emplace_back([&] {
      EXPECT_OK(bad.file.Write(0, Bytes(content_)));
      EXPECT_OK(bad.file.Flush());
    });
  }
  ASSERT_TRUE(Eventually([&] { return hook_.waiting() != 0; }));
  UseHealthyFile();
  EXPECT_EQ(hook_.arrivals(), 1);
  EndStalls();
  ExpectBadFilesToRecover();
}

TEST_P(Isolation, FromStalledSyncs) {
  OpenBadFiles("");
  for (BadFile& bad : bad_) {
    ASSERT_OK(bad.file.Write(0, Bytes(content_)));
    bad.store->syncs.Shut();
  }
  callers_.emplace_back([&] { EXPECT_OK(cache_.Flush()); });
  for (BadFile& bad : bad_) ASSERT_TRUE(Eventually([&] { return bad.store->syncs.waiting(); }));
  callers_.emplace_back([&] { EXPECT_OK(bad_[0].file.Close()); });
  UseHealthyFile();
  EndStalls();
  ExpectBadFilesToRecover();
}

TEST_P(Isolation, FromFullStoresWhichStayReadable) {
  OpenBadFiles(content_);
  const std::string page(kSector, 'x');
  std::vector<std::string> expected;
  for (BadFile& bad : bad_) {
    bad.store->disk.SetFaults(kNoSpace);
    std::string& image = expected.emplace_back(content_);
    absl::Status status;
    for (size_t at = 0; at < image.size() && status.ok(); at += kSector) {
      status = bad.file.Write(at, Bytes(page));
      if (status.ok()) image.replace(at, kSector, page);
    }
    EXPECT_EQ(ToErrno(status), ENOSPC) << status;
    EXPECT_EQ(ToErrno(bad.file.Flush()), ENOSPC);
  }
  UseHealthyFile();
  for (size_t i = 0; i < bad_.size(); ++i) {
    EXPECT_TRUE(ReadText(bad_[i].file, 0, content_.size()) == expected[i]);
  }
  for (BadFile& bad : bad_) bad.store->disk.SetFaults({});
  EXPECT_OK(cache_.Flush());
  for (size_t i = 0; i < bad_.size(); ++i) {
    EXPECT_TRUE(bad_[i].store->disk.durable() == expected[i]);
    EXPECT_OK(bad_[i].file.Write(0, Bytes(content_)));
  }
  ExpectBadFilesToRecover();
}

TEST_P(Isolation, FromStoresThatStallAndThenAreFull) {
  OpenBadFiles("");
  for (BadFile& bad : bad_) {
    bad.store->writes.Shut();
    bad.store->disk.SetFaults(kNoSpace);
  }
  {
    const Queue queue = Flood(/*write=*/true);
    EndStalls();
  }
  EXPECT_EQ(ToErrno(cache_.Flush()), ENOSPC);
  UseHealthyFile();
  for (BadFile& bad : bad_) bad.store->disk.SetFaults({});
  EXPECT_OK(cache_.Flush());
}

INSTANTIATE_TEST_SUITE_P(Caches, Isolation,
                         testing::Values(Shape{"OnePage", 1, 1, 0.25, 0.75, 1},
                                         Shape{"Ordinary", 256, 0, 0.25, 0.75, 1},
                                         Shape{"WhollyDirty", 256, 1, 1, 1, 1},
                                         Shape{"ManyShards", 128, 64, 1, 1, 2},
                                         Shape{"SeveralStores", 128, 4, 0.25, 0.75, 6},
                                         Shape{"ManyStores", 64, 1, 0.25, 0.75, 48}),
                         testing::PrintToStringParamName());

TEST(StalledHook, SparesAnotherVolumeOfItsStore) {
  constexpr uint64_t kVolume = 64 * kPage;
  const TempDir dir;
  const std::string path = dir.Write("disk", std::string(2 * kVolume, '\0'));
  Gate hook;
  Cache cache = MakeCache(64);
  File hooked = Must(
      cache.Open(path, {.before_write = [&](auto, auto) { return hook.Pass(), absl::OkStatus(); },
                        .extents = {{0, kVolume, 0}}}));
  File plain = Must(cache.Open(path, {.extents = {{0, kVolume, kVolume}}}));
  const std::string content = Noise(kVolume);
  hook.Shut();
  ASSERT_OK(hooked.Write(0, Bytes(content).first(40 * kPage)));
  {
    const std::jthread flusher([&] { EXPECT_OK(hooked.Flush()); });
    EXPECT_TRUE(Eventually([&] { return hook.waiting() != 0; }));
    EXPECT_OK(plain.Write(0, Bytes(content)));
    EXPECT_OK(plain.Flush());
    hook.Open();
  }
  EXPECT_OK(internal::CheckInvariants(cache));
}

TEST(StalledReads, LeaveEveryShardTheFramesThatGuardsHaveReleased) {
  constexpr uint64_t kPages = 4096;
  const auto stalled = std::make_shared<GatedDisk>(Noise(2 * kPages * kSector));
  Cache cache =
      Must(Cache::Create({.capacity = kPages * kSector, .page_size = kSector, .shards = 64}));
  File slow = Must(cache.Open(stalled));
  File healthy = Must(cache.Open(std::make_shared<Zeros>()));
  std::string out(slow.size(), '?');
  Queue queue = Must(Queue::Create(cache, 2 * kPages));
  stalled->reads.Shut();
  for (size_t at = 0; at < out.size(); at += kSector) {
    ASSERT_OK(queue.Read(slow, at, Into(out).subspan(at, kSector), 0));
  }
  queue.Submit();
  {
    // Runs of pages fill some shards, and leave others empty, until no frame is left.
    std::vector<absl::StatusOr<ReadGuard>> guards;
    for (uint64_t page = 0; page < kPages; ++page) {
      if (!guards.emplace_back(healthy.PinRead(page)).ok()) page |= 63;
    }
  }
  for (uint64_t page = 0; page < 64 * kPages; page += 61) EXPECT_OK(healthy.PinRead(page));
  stalled->reads.Open();
}

TEST(FullStore, FailsNoOtherWriterOnceTheCacheHasShrunk) {
  const auto full = std::make_shared<FaultyDisk>();
  full->SetFaults(kNoSpace);
  Cache cache = MakeLazyCache(1024);
  File bad = Must(cache.Open(full));
  ASSERT_OK(bad.Write(0, Bytes(Noise(1000 * kPage))));
  EXPECT_EQ(ToErrno(bad.Flush()), ENOSPC);
  ASSERT_OK(cache.Resize(256 * kPage));
  File healthy = Must(cache.Open(std::make_shared<FaultyDisk>()));
  EXPECT_OK(healthy.Write(0, Bytes(Noise(64 * kPage))));
  EXPECT_OK(healthy.Close());
  EXPECT_OK(internal::CheckInvariants(cache));
}

TEST(FullStore, FailsAQueuedWriteThroughWhoseFileIsDestroyed) {
  const auto full = std::make_shared<FaultyDisk>();
  full->SetFaults(kNoSpace);
  Cache cache = MakeCache(8);
  Queue queue = Must(Queue::Create(cache, 1));
  {
    File file = Must(cache.Open(full, {.write_through = true}));
    ASSERT_OK(queue.Write(file, 0, Bytes("lost"), 0));
  }
  std::array<Completion, 1> done;
  ASSERT_EQ(queue.Wait(done), 1U);
  EXPECT_FALSE(done[0].status.ok());
}

}  // namespace
}  // namespace libcache::test
