// Reading, writing and sizing real files.
#include <filesystem>

#include "libcache/size.h"
#include "tests/support/cache.h"

namespace libcache::test {
namespace {

TEST(Options, BadOnesNameTheCause) {
  EXPECT_ERROR(Cache::Create({.page_size = 1000}), "power of two");
  EXPECT_ERROR(Cache::Create({.page_size = 256}), "512 B");
  EXPECT_ERROR(Cache::Create({.page_size = 2 << 20}), "1 MiB");
  EXPECT_ERROR(Cache::Create({.capacity = 100}), "less than one page");
  EXPECT_ERROR(Cache::Create({.capacity = UINT64_MAX}), "larger pages");
  EXPECT_ERROR(Cache::Create({.policy = "nonesuch"}), "nonesuch");
  EXPECT_ERROR(Cache::Create({.dirty_low = 0.9, .dirty_high = 0.1}), "watermarks");
}

TEST(Options, SizesParse) {
  EXPECT_EQ(Must(ParseBytes("64MiB")), 64U << 20);
  EXPECT_EQ(Must(ParseBytes("1.5 k")), 1536U);
  EXPECT_EQ(Must(ParseBytes("2mb")), 2000000U);
  for (const char* bad : {"", "64", "-1MiB", "MiB", "nanMiB", "1XiB"})
    EXPECT_ERROR(ParseBytes(bad), "64MiB");
  EXPECT_ERROR(ParseBytes("99999999TiB"), "too large");
}

TEST(Files, OpeningFailsWithTheCause) {
  const TempDir dir;
  Cache cache = MakeCache(8);
  EXPECT_ERROR(cache.Open(dir.Path("absent")), "absent: No such file");
  EXPECT_EQ(ToErrno(cache.Open(dir.Path("absent")).status()), ENOENT);
  EXPECT_ERROR(cache.Open(dir.path(), {.read_only = true}), "not a file");
  const File first = Must(cache.Open(dir.Write("data", "x")));
  std::filesystem::create_symlink(dir.Path("data"), dir.Path("alias"));
  EXPECT_ERROR(cache.Open(dir.Path("alias")), "already open");
}

TEST(Files, RandomRangesRoundTripAtEveryPageSizeAndBackend) {
  for (const uint32_t page_size : {512, 4096, 65536, 1 << 20}) {
    for (const bool io_uring : {true, false}) {
      const TempDir dir;
      std::string model = Noise(3 * page_size + 77);
      Cache cache = Must(
          Cache::Create({.capacity = 3 * page_size, .page_size = page_size, .io_uring = io_uring}));
      File file = Must(cache.Open(dir.Write("data", model)));
      std::mt19937_64 random(page_size);
      for (int step = 0; step < (page_size > 65536 ? 6 : 60); ++step) {
        const size_t offset = random() % (7 * page_size);
        const std::string bytes = Noise(1 + random() % (2 * page_size), step);
        ASSERT_OK(file.Write(offset, Bytes(bytes)));
        model.resize(std::max(model.size(), offset + bytes.size()));
        model.replace(offset, bytes.size(), bytes);
        const size_t from = random() % model.size();
        ASSERT_TRUE(ReadText(file, from, 5 * page_size) == model.substr(from, 5 * page_size));
      }
      ASSERT_OK(file.Close());
      EXPECT_TRUE(ReadFile(dir.Path("data")) == model);
    }
  }
}

TEST(Files, ShortReadsOfCachedPagesCopyExactlyTheirBytes) {
  const std::string content = Noise(2 * kPage + 9);
  File file = Must(MakeCache(8).Open(std::make_shared<FaultyDisk>(content)));
  ReadText(file, 0, content.size());
  for (size_t size = 1; size <= 20; ++size) {
    for (const size_t offset : {size_t{3}, kPage - size, kPage - 1, 2 * kPage}) {
      std::string out(size + 1, '?');
      const bool in_one_page = offset % kPage + size <= kPage && offset + size <= content.size();
      ASSERT_EQ(file.TryRead(offset, Into(out).first(size)), in_one_page);
      EXPECT_TRUE(!in_one_page || out == content.substr(offset, size) + "?");
    }
  }
}

TEST(Files, RaggedEndNeitherLoopsNorGrows) {
  const TempDir dir;
  std::string model = Noise(4097);
  Cache cache = MakeCache(8);
  File file = Must(cache.Open(dir.Write("data", model)));
  EXPECT_EQ(ReadText(file, 0, 9000), model);
  EXPECT_EQ(ReadText(file, 4097, 10), "");
  EXPECT_EQ(ReadText(file, UINT64_MAX - 3, 10), "");
  {
    const WriteGuard tail = Must(file.PinWrite(1));
    ASSERT_EQ(tail.data().size(), 1U);
    tail.data()[0] = std::byte{'!'};
  }
  EXPECT_ERROR(file.PinRead(2), "OUT_OF_RANGE");
  EXPECT_ERROR(file.PinRead(uint64_t{1} << 52), "OUT_OF_RANGE");
  EXPECT_ERROR(file.Write(UINT64_MAX - 1, Bytes("abc")), "cannot grow");
  ASSERT_OK(file.Flush());
  model.back() = '!';
  EXPECT_EQ(ReadFile(dir.Path("data")), model);
}

TEST(Files, TruncatedBytesNeverComeBack) {
  const TempDir dir;
  Cache cache = MakeCache(8);
  File file = Must(cache.Open(dir.Write("data", std::string(4 * kPage, 'a'))));
  ASSERT_OK(file.Write(kPage, Bytes(std::string(2 * kPage, 'b'))));
  ASSERT_OK(file.Truncate(kPage + 2));
  EXPECT_EQ(file.size(), kPage + 2);
  ASSERT_OK(file.Truncate(4 * kPage));
  const std::string expected = std::string(kPage, 'a') + "bb" + std::string(3 * kPage - 2, '\0');
  EXPECT_EQ(ReadText(file, 0, 5 * kPage), expected);
  ASSERT_OK(file.Close());
  EXPECT_EQ(ReadFile(dir.Path("data")), expected);
}

TEST(Files, InvalidateKeepsOurWritesAndShowsOthers) {
  const TempDir dir;
  Cache cache = MakeLazyCache(8);
  File file = Must(cache.Open(dir.Write("data", "old")));
  ASSERT_OK(file.Write(0, Bytes("N")));
  ASSERT_OK(file.Invalidate());
  EXPECT_EQ(ReadFile(dir.Path("data")), "Nld");
  EXPECT_EQ(ReadText(file, 0, 9), "Nld");
  dir.Write("data", "longer");
  ASSERT_OK(file.Invalidate());
  EXPECT_EQ(ReadText(file, 0, 9), "longer");
}

TEST(Files, ReadOnlyAndClosedOnesRefuse) {
  const TempDir dir;
  Cache cache = MakeCache(8);
  File file = Must(cache.Open(dir.Write("a", "first"), {.read_only = true}));
  EXPECT_ERROR(file.Write(0, Bytes("x")), "read-only");
  EXPECT_ERROR(file.PinWrite(0), "read-only");
  EXPECT_ERROR(file.Truncate(0), "read-only");
  EXPECT_EQ(ReadText(file, 0, 5), "first");
  ASSERT_OK(file.Close());

  // This file takes over the closed one's keys.
  File next = Must(cache.Open(dir.Write("b", "other")));
  EXPECT_EQ(ReadText(next, 0, 5), "other");
  std::string out(5, '?');
  EXPECT_ERROR(file.Read(0, Into(out)), "is closed");
  EXPECT_ERROR(file.PinRead(0), "is closed");
  EXPECT_ERROR(file.Flush(), "is closed");
  EXPECT_FALSE(file.TryRead(0, Into(out)));
  // This offset overflows into the next file's keys.
  File second = Must(cache.Open(dir.Write("c", std::string(kPage, 's'))));
  ReadText(second, 0, 5);
  EXPECT_EQ(Must(next.Read(uint64_t{1} << 56, Into(out))), 0U);
  EXPECT_EQ(out, "?????");
}

TEST(Files, OutliveTheirCacheAndFlushWhenDestroyed) {
  const TempDir dir;
  {
    File file = Must(MakeCache(8).Open(dir.Path("new"), {.create = true}));
    ASSERT_OK(file.Write(2, Bytes("kept")));
  }
  EXPECT_EQ(ReadFile(dir.Path("new")), std::string("\0\0kept", 6));
}

TEST(Files, VolumesShareOneStore) {
  const TempDir dir;
  const std::string path = dir.Write("data", std::string(3 * kPage, '.'));
  const uint64_t far = uint64_t{1} << 50;
  Cache cache = MakeCache(8);
  EXPECT_ERROR(cache.Open(path, {.extents = {{0, 100, 0}}}), "whole pages");
  EXPECT_ERROR(cache.Open(path, {.extents = {{0, 4 * kPage, 0}}}), "end of the store");
  File a = Must(cache.Open(path, {.extents = {{far, kPage, 2 * kPage}, {far + kPage, kPage, 0}}}));
  File b = Must(cache.Open(path, {.extents = {{0, kPage, kPage}}}));
  EXPECT_ERROR(cache.Open(path, {.extents = {{0, kPage, kPage}}}), "stored where another is");
  ASSERT_OK(b.Close());
  EXPECT_ERROR(cache.Open(path, {.extents = {{0, kPage, kPage}, {kPage, kPage, kPage}}}),
               "another is");
  b = Must(cache.Open(path, {.extents = {{0, kPage, kPage}}}));
  ASSERT_OK(a.Prefetch({}));
  ASSERT_OK(a.Write(far, Bytes(std::string(kPage, '1') + std::string(kPage, '2'))));
  ASSERT_OK(b.Write(0, Bytes(std::string(kPage, 'b'))));
  EXPECT_ERROR(a.Write(0, Bytes(std::string(kPage, 'x'))), "in no extent");
  EXPECT_ERROR(b.Write(kPage, Bytes("x")), "cannot grow");
  EXPECT_ERROR(b.Truncate(0), "fixed size");
  ASSERT_OK(cache.Flush());
  EXPECT_EQ(ReadFile(path),
            std::string(kPage, '2') + std::string(kPage, 'b') + std::string(kPage, '1'));
}

TEST(Files, ModeIsReported) {
  const TempDir dir;
  Cache cache = Must(Cache::Create({.io_uring = false}));
  const IoMode mode =
      Must(cache.Open(dir.Write("a", "x"), {.direct_io = DirectIo::kOff})).io_mode();
  EXPECT_FALSE(mode.io_uring || mode.direct);
  EXPECT_EQ(mode.reason, "io_uring is turned off; O_DIRECT is turned off");

  // procfs has no direct I/O on any kernel.
  const std::string path = "/proc/self/environ";
  EXPECT_ERROR(cache.Open(path, {.read_only = true, .direct_io = DirectIo::kRequire}), "O_DIRECT");
  const IoMode fallen_back = Must(cache.Open(path, {.read_only = true})).io_mode();
  EXPECT_FALSE(fallen_back.direct);
  EXPECT_THAT(fallen_back.reason, testing::HasSubstr("O_DIRECT was refused"));
}

TEST(Files, AdjacentMissesAndAdjacentDirtyPagesBecomeOneOperation) {
  const TempDir dir;
  Cache cache = MakeLazyCache(256);
  File file = Must(cache.Open(dir.Write("data", Noise(100 * kPage))));
  ReadText(file, 50 * kPage, 1);
  ReadText(file, 0, 100 * kPage);
  EXPECT_EQ(cache.stats().device_reads, 3U);
  for (size_t page = 16; page-- > 0;) ASSERT_OK(file.Write(page * kPage, Bytes("x")));
  ASSERT_OK(file.Flush());
  const Stats stats = cache.stats();
  EXPECT_LE(stats.device_writes, 4U);  // One, unless the writer woke while they were staged.
  EXPECT_EQ(stats.bytes_written, 16 * kPage);
  EXPECT_EQ(stats.read_misses, 100U);
  EXPECT_EQ(stats.read_hits, 1U);
  EXPECT_EQ(stats.write_hits, 16U);
}

TEST(Files, PrefetchAndReadAheadTurnMissesIntoHits) {
  const TempDir dir;
  const std::string content = Noise(300 * kPage);
  Cache cache = MakeCache(1024);
  File file = Must(cache.Open(dir.Write("a", content)));
  ASSERT_OK(file.Prefetch({}));
  EXPECT_TRUE(ReadText(file, 0, content.size()) == content);
  EXPECT_EQ(cache.stats().misses(), 0U);
  EXPECT_EQ(cache.stats().prefetched_pages, 300U);

  File ahead = Must(cache.Open(dir.Write("b", content), {.read_ahead = 32 * kPage}));
  for (const size_t page : {250, 100, 200}) ReadText(ahead, page * kPage, 1);
  EXPECT_EQ(cache.stats().prefetched_pages, 300U);
  for (size_t at = 0; at < content.size(); at += 3000) {
    ASSERT_EQ(ReadText(ahead, at, 3000), content.substr(at, 3000));
  }
  EXPECT_LE(cache.stats().misses(), 3U + 2U);
}

TEST(Statistics, PrometheusTextKeepsLabelsText) {
  const std::string text = ToPrometheus({.policy = "a\"b", .read_hits = 7}, {{"my name", "x\\\n"}});
  EXPECT_THAT(text, testing::HasSubstr("# TYPE libcache_read_hits_total counter\n"
                                       "libcache_read_hits_total{my_name=\"x\\\\\\n\"} 7\n"));
  EXPECT_THAT(text, testing::HasSubstr("policy=\"a\\\"b\""));
  EXPECT_THAT(ToPrometheus({}, {{"__name__", "\xff"}}), testing::HasSubstr(R"({_name__="\\xff"})"));
  EXPECT_THAT(ToPrometheus({.dirty_pages = 2}),
              testing::HasSubstr("gauge\nlibcache_dirty_pages 2\n"));
}

}  // namespace
}  // namespace libcache::test
