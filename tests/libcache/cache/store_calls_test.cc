// How many calls reach stores and hooks, how large they are, and which of them overlap.
#include "libcache/api/invariants.h"
#include "libcache/file/open_file.h"
#include "tests/support/cache.h"
#include "tests/support/gate.h"

namespace libcache::test {
namespace {

FileOptions HookThrough(Gate& gate, bool concurrent) {
  return {.before_write = [&gate](auto, auto) { return gate.Pass(), absl::OkStatus(); },
          .concurrent_before_write = concurrent};
}

TEST(Hooks, RunOneAtATimeUnlessAFileOptsOut) {
  Gate serial;
  Gate concurrent;
  Cache cache = MakeLazyCache(64);
  std::vector<File> files;
  for (const bool opts_out : {false, false, true}) {
    File& file = files.emplace_back(Must(cache.Open(
        std::make_shared<FaultyDisk>(), HookThrough(opts_out ? concurrent : serial, opts_out))));
    for (const uint64_t page : {0, 2}) ASSERT_OK(file.Write(page * kPage, Bytes("x")));
  }
  serial.Shut();
  concurrent.Shut();
  {
    const std::jthread flusher([&] { EXPECT_OK(cache.Flush()); });
    EXPECT_TRUE(Eventually([&] {
      return cache.stats().writing_pages == 6 && concurrent.waiting() == 2 && serial.waiting() != 0;
    }));
    concurrent.Open();
    EXPECT_OK(files[2].Flush());
    EXPECT_EQ(serial.arrivals(), 1);
    serial.Open();
  }
  EXPECT_EQ(serial.arrivals(), 4);
  EXPECT_OK(internal::CheckInvariants(cache));
}

TEST(Retries, PauseWhileAStoreIsUnavailable) {
  const auto store = std::make_shared<GatedDisk>("abc");
  Cache cache = MakeCache(8);
  File file = Must(cache.Open(store));
  const auto outlast = [&](const Gate& gate, const std::function<void()>& call) {
    store->disk.SetFaults({.transient = 1});
    const auto start = std::chrono::steady_clock::now();
    const std::jthread caller(call);
    EXPECT_TRUE(Eventually([&] { return gate.arrivals() >= 11; }));
    EXPECT_GE(std::chrono::steady_clock::now() - start, std::chrono::milliseconds(10));
    store->disk.SetFaults({});
  };
  outlast(store->reads, [&] { EXPECT_OK(file.Write(1, Bytes("B"))); });
  outlast(store->writes, [&] { EXPECT_OK(file.Flush()); });
  EXPECT_EQ(store->disk.durable(), "aBc");
  EXPECT_OK(internal::CheckInvariants(cache));
}

TEST(Syncs, OfTheWholeCacheOverlap) {
  Cache cache = MakeCache(64);
  std::vector<std::shared_ptr<GatedDisk>> stores(12);
  std::vector<File> files;
  for (auto& store : stores) {
    store = std::make_shared<GatedDisk>();
    store->syncs.Shut();
    EXPECT_OK(files.emplace_back(Must(cache.Open(store))).Write(0, Bytes("x")));
  }
  {
    const std::jthread flusher([&] { EXPECT_OK(cache.Flush()); });
    for (auto& store : stores) EXPECT_TRUE(Eventually([&] { return store->syncs.waiting(); }));
    for (auto& store : stores) store->syncs.Open();
  }
  for (auto& store : stores) EXPECT_EQ(store->disk.durable(), "x");
  EXPECT_OK(internal::CheckInvariants(cache));
}

TEST(Syncs, OfTheWholeCacheSkipOnlyUnchangedFiles) {
  const auto store = std::make_shared<GatedDisk>(Noise(8 * kPage));
  Cache cache = MakeLazyCache(4);
  File file = Must(cache.Open(store));
  const auto syncs_of_two_flushes = [&] {
    const int before = store->syncs.arrivals();
    EXPECT_OK(cache.Flush());
    EXPECT_OK(cache.Flush());
    return store->syncs.arrivals() - before;
  };
  ASSERT_OK(file.Flush());
  ReadText(file, 0, 8 * kPage);
  EXPECT_EQ(syncs_of_two_flushes(), 0);

  const auto pin = [&] { return file.PinWrite(1).status(); };
  const std::vector<std::function<absl::Status()>> changes = {
      [&] { return file.Write(0, Bytes("x")); },
      pin,
      [&] { return pin().ok() ? file.WriteBack() : absl::UnknownError("no pin"); },
      [&] {
        return pin().ok() ? file.Flush({0, 1}) : absl::UnknownError("no pin");
      },
      [&] { return file.Truncate(9 * kPage); },
      [&] { return file.Truncate(2 * kPage); },
      [&] { return file.Invalidate(); },
      [&] {
        return file.Invalidate({0, 1});
      }};
  for (size_t i = 0; i < changes.size(); ++i) {
    ASSERT_OK(changes[i]());
    EXPECT_EQ(syncs_of_two_flushes(), 1) << "change " << i;
  }

  const int before = store->syncs.arrivals();
  for (int i = 0; i < 2; ++i) ASSERT_OK(file.Flush());
  EXPECT_EQ(store->syncs.arrivals(), before + 2);

  store->disk.SetFaults({.sync_error = 1});
  EXPECT_ERROR(file.Flush(), "DATA_LOSS");
  store->disk.SetFaults({});
  for (int i = 0; i < 2; ++i) EXPECT_ERROR(cache.Flush(), "DATA_LOSS");
  EXPECT_OK(internal::CheckInvariants(cache));
}

TEST(Syncs, DoNotCoverAWriteThatEndsMeanwhile) {
  const auto store = std::make_shared<GatedDisk>();
  Cache cache = MakeCache(8);
  File file = Must(cache.Open(store));
  store->syncs.Shut();
  {
    const std::jthread flusher([&] { EXPECT_OK(file.Flush()); });
    EXPECT_TRUE(Eventually([&] { return store->syncs.waiting(); }));
    EXPECT_OK(file.Write(0, Bytes("x")));
    EXPECT_OK(file.WriteBack());
    store->syncs.Open();
  }
  EXPECT_OK(cache.Flush());
  EXPECT_EQ(store->syncs.arrivals(), 2);
  EXPECT_OK(internal::CheckInvariants(cache));
}

TEST(Writes, ToOneStoreOverlap) {
  const auto store = std::make_shared<GatedDisk>();
  Cache cache = MakeLazyCache(256);
  File file = Must(cache.Open(store));
  for (uint64_t i = 0; i < 8; ++i) ASSERT_OK(file.Write(2 * i * kPage, Bytes("x")));
  store->writes.Shut();
  {
    const std::jthread flusher([&] { EXPECT_OK(file.Flush()); });
    EXPECT_TRUE(Eventually([&] { return store->writes.waiting() == 8; }));
    store->writes.Open();
  }
  EXPECT_OK(internal::CheckInvariants(cache));
}

TEST(Writes, OfTheLastPossiblePageLeaveTheNextFileAlone) {
  const auto disk = std::make_shared<FaultyDisk>();
  Cache cache = MakeCache(256);
  File first = Must(cache.Open(std::make_shared<Zeros>()));
  File next = Must(cache.Open(disk));
  ASSERT_OK(first.Write(internal::MaxFileSize(12) - kPage, Bytes(Noise(kPage))));
  ASSERT_OK(first.Flush());
  ASSERT_OK(first.Write(0, Bytes("a")));
  ASSERT_OK(next.Write(0, Bytes("kept")));
  ASSERT_OK(first.Write(0, Bytes(Noise(80 * kPage))));
  ASSERT_TRUE(Eventually([&] { return cache.stats().device_writes > 1; }));
  EXPECT_OK(cache.Flush());
  EXPECT_EQ(disk->durable(), "kept");
  EXPECT_OK(internal::CheckInvariants(cache));
}

TEST(Prefetches, ReturnWhileTheirStoreIsStalled) {
  struct EndlessDisk final : Store {
    absl::StatusOr<size_t> Read(uint64_t offset, std::span<std::byte> out) override {
      reads.Pass();
      return zeros.Read(offset, out);
    }
    absl::StatusOr<size_t> Write(uint64_t, std::span<const std::byte> bytes) override {
      return bytes.size();
    }
    absl::Status Sync() override { return absl::OkStatus(); }
    absl::StatusOr<uint64_t> Size() override { return zeros.Size(); }
    absl::Status Truncate(uint64_t size) override { return zeros.Truncate(size); }
    Zeros zeros;
    Gate reads;
  };
  constexpr uint64_t kPages = 512;
  const auto store = std::make_shared<EndlessDisk>();
  Cache cache = MakeCache(kPages);
  File file = Must(cache.Open(store));
  store->reads.Shut();
  EXPECT_OK(file.Prefetch({}));
  EXPECT_TRUE(Eventually([&] { return store->reads.waiting(); }));
  EXPECT_OK(file.Prefetch({uint64_t{1} << 40}));
  File healthy = Must(cache.Open(std::make_shared<FaultyDisk>("abc")));
  EXPECT_EQ(ReadText(healthy, 0, 3), "abc");
  store->reads.Open();
  EXPECT_OK(file.Close());
  EXPECT_OK(internal::CheckInvariants(cache));
}

}  // namespace
}  // namespace libcache::test
