// Verification passes on a sound cache, and fails on each kind of wrong data.
#include <gmock/gmock.h>

#include <fstream>

#include "replay/compare/live_run.h"
#include "replay/live/verifier.h"
#include "tests/replay/live/rig.h"

namespace libcache::replay {
namespace {

void FlipByte(const Storage& storage, uint64_t offset) {
  std::fstream file(storage.path(), std::ios::in | std::ios::out | std::ios::binary);
  const int byte = file.seekg(offset).get();
  ASSERT_TRUE(file.seekp(offset).put(static_cast<char>(~byte)).flush());
}

std::vector<std::byte> PatternOf(ByteRange range, Stamp stamp) {
  std::vector<std::byte> bytes(range.length);
  FillPattern(bytes, range.offset, stamp);
  return bytes;
}

TEST(Verify, PassesWithManyThreadsOverPoliciesAndSizes) {
  const test::TempDir folder;
  const TraceShape shape = {.requests = 600, .pages = 400, .volumes = 2, .hints = true};
  const Report report =
      Must(RunLive(Loaded(RaggedRequests(shape, 5), {.keep_timing = true}),
                   {.policies = {"adaptive", "lru", "clock"},
                    .sizes = {2, 150},
                    .replay = {.warmup = 101, .shards = 2, .threads = 4, .verify = true},
                    .scratch_folder = folder.path()}));
  for (const Failure& failure : report.failures) ADD_FAILURE() << failure.message;
  EXPECT_EQ(report.results.size(), 6U);
}

TEST(Verify, CatchesAWrongByteInARead) {
  const Rig rig(SinglePages({7, 8, 9}));
  FlipByte(*rig.storage, 4096 + 5);
  EXPECT_OK(rig.Live("lru", 2, {}));
  EXPECT_ERROR(rig.Live("lru", 2, {.threads = 4, .verify = true}),
               "at request 2: byte 4101 of the storage is not what it was at the start");
}

TEST(Verify, CatchesAWrongByteThatNoRequestReads) {
  const Rig rig(Requests{{.first_page = 7, .head_gap = 100, .write = true}});
  FlipByte(*rig.storage, 99);
  EXPECT_ERROR(rig.Live("lru", 2, {.verify = true}), "after the final flush: byte 99 ");
  rig.Refill();
  EXPECT_OK(rig.Live("lru", 2, {.verify = true}));
}

TEST(Verifier, CatchesLostStaleAndMisplacedWrites) {
  const Rig rig(SinglePages({0, 1}));
  Verifier verifier(rig.layout, *rig.storage);
  std::vector<Piece> expected;
  const LoadedRequest write = {{.pages = 2, .write = true}};
  for (const Stamp stamp : {1, 2}) {
    verifier.Begin(write, stamp, expected);
    verifier.End(write);
  }
  verifier.Begin({}, 3, expected);
  EXPECT_OK(verifier.CheckRead(3, expected, PatternOf({0, 4096}, 2)));
  EXPECT_ERROR(verifier.CheckRead(3, expected, PatternOf({0, 4096}, 1)), "what request 2 wrote");
  EXPECT_ERROR(verifier.CheckRead(3, expected, PatternOf({4096, 4096}, 2)), "what request 2 wrote");
  EXPECT_ERROR(verifier.CheckStorage(/*show_progress=*/false), "what request 2 wrote");
}

TEST(Verifier, OnlyReadsShareAPage) {
  const Rig rig(SinglePages({0, 1, 2}));
  Verifier verifier(rig.layout, *rig.storage);
  std::vector<Piece> expected;
  const LoadedRequest read = {{.pages = 2}, 0};
  const LoadedRequest write = {{.pages = 2, .write = true}, 1};
  verifier.Begin(read, 1, expected);
  EXPECT_TRUE(verifier.MayBegin(read));
  EXPECT_FALSE(verifier.MayBegin(write));
  verifier.End(read);
  ASSERT_TRUE(verifier.MayBegin(write));
  verifier.Begin(write, 2, expected);
  EXPECT_FALSE(verifier.MayBegin(read));
  EXPECT_FALSE(verifier.MayBegin(write));
  EXPECT_TRUE(verifier.MayBegin({{.write = true}, 0}));
}

TEST(Verifier, ComparesReadOnlyStorageWithItself) {
  const Rig rig(SinglePages({0}));
  const std::string path = rig.folder.Write("data", std::string(4096, 'x'));
  const auto storage = Must(Storage::Existing(path, 4096, /*writable=*/false));
  Verifier verifier(rig.layout, *storage);
  std::vector<Piece> expected;
  verifier.Begin({}, 1, expected);
  std::vector<std::byte> bytes(4096, std::byte{'x'});
  EXPECT_OK(verifier.CheckRead(1, expected, bytes));
  bytes.back() = std::byte{'y'};
  EXPECT_ERROR(verifier.CheckRead(1, expected, bytes), "byte 4095 ");
}

}  // namespace
}  // namespace libcache::replay
