// The durability contract, one failure at a time.
#include <future>

#include "tests/support/cache.h"

namespace libcache::test {
namespace {

std::string Page(char fill) { return std::string(kPage, fill); }

class WriteBack : public testing::Test {
 protected:
  void TearDown() override { EXPECT_EQ(disk_->overlaps(), 0); }

  std::shared_ptr<FaultyDisk> disk_ = std::make_shared<FaultyDisk>(std::string(64 * kPage, '.'));
};

TEST_F(WriteBack, FlushCoversItsRangeAndWriteBackSkipsTheSync) {
  File file = Must(MakeLazyCache(8).Open(disk_));
  for (const size_t page : {0, 2, 4}) ASSERT_OK(file.Write(page * kPage, Bytes("x")));
  ASSERT_OK(file.Flush({2 * kPage, 1}));
  EXPECT_EQ(disk_->durable()[2 * kPage], 'x');
  EXPECT_EQ(disk_->visible()[0], '.');
  ASSERT_OK(file.WriteBack());
  EXPECT_EQ(disk_->visible()[4 * kPage], 'x');
  EXPECT_EQ(disk_->durable()[4 * kPage], '.');
}

TEST_F(WriteBack, AFailedWriteStaysReadableAndIsReportedUntilItSucceeds) {
  for (const int error : {EIO, ENOSPC}) {
    Cache cache = MakeCache(4);
    File file = Must(cache.Open(disk_));
    const std::string bytes = Noise(2 * kPage, error);
    disk_->SetFaults({.write_error = 1, .error = error});
    ASSERT_OK(file.Write(0, Bytes(bytes)));
    ASSERT_TRUE(Eventually([&] { return cache.stats().write_errors > 0; }));
    ReadText(file, 8 * kPage, 16 * kPage);  // Pushes them out of their frames.
    EXPECT_TRUE(ReadText(file, 0, bytes.size()) == bytes);
    EXPECT_EQ(ToErrno(file.Flush()), error);
    EXPECT_EQ(ToErrno(cache.Flush()), error);
    EXPECT_ERROR(file.Close(), "cannot write the store at byte");

    disk_->SetFaults({});
    ASSERT_TRUE(Eventually([&] { return file.Close().ok(); }));
    EXPECT_TRUE(disk_->durable().starts_with(bytes));
  }
}

TEST_F(WriteBack, AFailingFileFillsOnlyBoundedMemoryAndRecoversByItself) {
  Cache cache = MakeLazyCache(8);
  File file = Must(cache.Open(disk_));
  const auto healthy_disk = std::make_shared<FaultyDisk>();
  File healthy = Must(cache.Open(healthy_disk));
  ASSERT_OK(healthy.Write(0, Bytes("safe")));
  const ReadGuard keeps_its_frame = Must(healthy.PinRead(0));
  disk_->SetFaults({.write_error = 1, .error = ENOSPC});
  uint64_t written = 0;
  absl::Status status;
  while (written < 1000 && (status = file.Write(written * kPage, Bytes(Page('w')))).ok()) ++written;
  EXPECT_ERROR(status, "full of pages that could not be written");
  EXPECT_EQ(ToErrno(status), ENOSPC);
  EXPECT_OK(healthy.Flush());
  EXPECT_EQ(healthy_disk->durable(), "safe");

  disk_->SetFaults({});
  ASSERT_TRUE(Eventually([&] { return file.Write(written * kPage, Bytes(Page('w'))).ok(); }));
  ASSERT_OK(file.Flush());
  EXPECT_TRUE(disk_->durable().starts_with(std::string((written + 1) * kPage, 'w')));
}

TEST_F(WriteBack, OneFailedSyncIsNeverForgotten) {
  File file = Must(MakeCache(4).Open(disk_));
  ASSERT_OK(file.Write(0, Bytes("lost")));
  ReadText(file, 8 * kPage, 16 * kPage);
  disk_->SetFaults({.sync_error = 1});
  EXPECT_ERROR(file.Flush(), "DATA_LOSS");
  disk_->SetFaults({});
  EXPECT_ERROR(file.Flush(), "a sync failed");
  EXPECT_ERROR(file.Flush({20 * kPage, 1}), "DATA_LOSS");
  EXPECT_ERROR(file.Close(), "DATA_LOSS");
}

TEST_F(WriteBack, AFailedShorteningIsNeverForgotten) {
  File file = Must(MakeCache(4).Open(disk_));
  disk_->SetFaults({.truncate_error = 1});
  EXPECT_ERROR(file.Truncate(100 * kPage), "cannot resize");
  EXPECT_EQ(file.size(), 64 * kPage);
  EXPECT_OK(file.Flush());
  EXPECT_ERROR(file.Truncate(kPage), "DATA_LOSS");
  EXPECT_ERROR(file.Flush(), "DATA_LOSS");
}

TEST_F(WriteBack, BytesWrittenDuringAWriteBackFollowItWhole) {
  File file = Must(MakeLazyCache(2).Open(disk_));
  ASSERT_OK(file.Write(0, Bytes(Page('1'))));
  disk_->HoldWrites(true);
  auto first_flush = std::async(std::launch::async, [&] { return file.Flush(); });
  disk_->AwaitCallsInFlight(1);
  EXPECT_OK(file.Write(0, Bytes(Page('2'))));
  ReadText(file, 8 * kPage, 4 * kPage);
  EXPECT_EQ(ReadText(file, 0, kPage), Page('2'));
  EXPECT_EQ(disk_->durable()[0], '.');
  disk_->HoldWrites(false);

  // The sync waited for the write.
  ASSERT_OK(first_flush.get());
  EXPECT_THAT(disk_->durable().substr(0, kPage), testing::AnyOf(Page('1'), Page('2')));
  ASSERT_OK(file.Flush());
  EXPECT_EQ(disk_->durable().substr(0, kPage), Page('2'));
}

TEST_F(WriteBack, ShortAndInterruptedTransfersAreCompleted) {
  disk_->SetFaults({.short_transfer = 0.7, .transient = 0.3});
  File file = Must(MakeCache(4).Open(disk_));
  const std::string bytes = Noise(70 * kPage + 1);
  ASSERT_OK(file.Write(0, Bytes(bytes)));
  EXPECT_TRUE(ReadText(file, 0, 80 * kPage) == bytes);
  ASSERT_OK(file.Flush());
  EXPECT_TRUE(disk_->durable() == bytes);

  disk_->SetFaults({.transient = 1});
  EXPECT_ERROR(file.PinRead(0), "UNAVAILABLE");
  disk_->SetFaults({});
  ASSERT_OK(disk_->Truncate(10));
  EXPECT_ERROR(file.PinRead(0), "ends early");
}

TEST_F(WriteBack, WriteThroughReportsToTheWriter) {
  File file = Must(MakeLazyCache(8).Open(disk_, {.write_through = true}));
  ASSERT_OK(file.Write(5, Bytes("now")));
  EXPECT_EQ(disk_->visible().substr(5, 3), "now");
  Must(file.PinWrite(1)).data()[0] = std::byte{'g'};
  EXPECT_TRUE(Eventually([&] { return disk_->visible()[kPage] == 'g'; }));
  disk_->SetFaults({.write_error = 1});
  EXPECT_ERROR(file.Write(5, Bytes("not")), "cannot write");
}

TEST_F(WriteBack, TheHookSeesEachPageBeforeTheStoreAndCanHoldItBack) {
  std::atomic<char> logged = 'a';
  const auto force_log = [&](uint64_t offset, std::span<const std::byte> page) {
    EXPECT_EQ(disk_->visible()[offset], '.');
    return static_cast<char>(page[0]) <= logged ? absl::OkStatus()
                                                : absl::AbortedError("log is behind");
  };
  File file = Must(MakeLazyCache(8).Open(disk_, {.before_write = force_log}));
  ASSERT_OK(file.Write(0, Bytes("a")));
  ASSERT_OK(file.Write(2 * kPage, Bytes("b")));
  EXPECT_ERROR(file.Flush(), "log is behind");
  EXPECT_EQ(disk_->durable()[0], 'a');
  EXPECT_EQ(disk_->visible()[2 * kPage], '.');
  logged = 'b';
  ASSERT_OK(file.Flush());
  EXPECT_EQ(disk_->durable()[2 * kPage], 'b');
}

TEST_F(WriteBack, WatermarksCleanInTheBackgroundAndHoldBackWriters) {
  Cache cache =
      Must(Cache::Create({.capacity = 2000 * kPage, .dirty_low = 0.05, .dirty_high = 0.1}));
  File file = Must(cache.Open(disk_));
  disk_->HoldWrites(true);
  auto writing =
      std::async(std::launch::async, [&] { return file.Write(0, Bytes(Noise(1000 * kPage))); });
  EXPECT_TRUE(Eventually([&] { return cache.stats().write_stalls == 1; }));
  EXPECT_LE(cache.stats().dirty_pages, 201U);
  disk_->HoldWrites(false);
  ASSERT_OK(writing.get());
  EXPECT_TRUE(Eventually([&] { return cache.stats().bytes_written >= 900 * kPage; }));
  EXPECT_LT(cache.stats().device_writes, 300U);
  EXPECT_EQ(cache.stats().evictions, 0U);
}

}  // namespace
}  // namespace libcache::test
