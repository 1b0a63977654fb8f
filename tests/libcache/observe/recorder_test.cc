#include <fcntl.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include <cmath>
#include <map>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "libcache/c.h"
#include "tests/support/cache.h"

namespace libcache::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

// Without the comments, the header and the times.
std::vector<std::string> RowsOf(const std::string& path) {
  std::vector<std::string> rows;
  std::istringstream text(ReadFile(path));
  for (std::string line; std::getline(text, line);) {
    if (isdigit(line[0]) != 0) rows.push_back(line.substr(line.find(',') + 1));
  }
  return rows;
}

uint64_t FieldOf(const std::string& row, size_t index) {
  const std::vector<std::string> fields = absl::StrSplit(row, ',');
  return std::stoull(fields.at(index));
}

class RecorderTest : public testing::Test {
 protected:
  void ReadPages(uint64_t count, uint64_t distinct = 16) {
    for (uint64_t i = 0; i < count; ++i) ASSERT_OK(file_.PinRead(i % distinct));
  }

  TempDir dir_;
  const std::string path_ = dir_.Path("trace.csv");
  Cache cache_ = MakeCache(64);
  File file_ = Must(cache_.Open(std::make_shared<Zeros>()));
};

TEST_F(RecorderTest, WritesOneRowForEachRequest) {
  File unused = Must(cache_.Open(std::make_shared<Zeros>()));
  File third = Must(cache_.Open(std::make_shared<Zeros>()));
  ReadText(file_, 0, 1);
  ASSERT_OK(cache_.StartRecording(path_));
  EXPECT_TRUE(cache_.stats().recording);
  ReadText(third, kPage + 1, 2 * kPage, Hint::kScan);
  ASSERT_OK(file_.Write(0, Bytes("x"), Hint::kKeep));
  ReadText(file_, kPage, 1);
  ASSERT_OK(file_.Prefetch({0, 4 * kPage}));
  ASSERT_OK(cache_.StopRecording());
  ReadText(file_, 0, 1);

  EXPECT_THAT(RowsOf(path_),
              ElementsAre("0,R,0,0,", "1,R,0,0,", "2,R,4096,12288,scan", "0,W,0,4096,keep",
                          "0,R,4096,4096,", "0,R,0,16384,prefetch"));
  EXPECT_THAT(ReadFile(path_), HasSubstr("--size 64p --shards 1 --seed 0 --policy lru\n"));
  EXPECT_TRUE(ReadFile(path_).ends_with("# recorded 9, dropped 0\n"));
  EXPECT_FALSE(cache_.stats().recording);
}

TEST_F(RecorderTest, ANewFileIsNotMistakenForAClosedOne) {
  ASSERT_OK(file_.Close());
  ASSERT_OK(cache_.StartRecording(path_));
  file_ = Must(cache_.Open(std::make_shared<Zeros>()));
  ReadPages(1);
  ASSERT_OK(cache_.StopRecording());
  EXPECT_THAT(RowsOf(path_), ElementsAre("0,R,0,0,", "1,R,0,4096,"));
}

TEST_F(RecorderTest, StoppingGivesUpOnAReaderThatNeverReads) {
  ASSERT_EQ(mkfifo(path_.c_str(), 0600), 0);
  const int reader = open(path_.c_str(), O_RDONLY | O_NONBLOCK);
  ASSERT_OK(cache_.StartRecording(path_));
  ReadPages(40000);
  EXPECT_ERROR(cache_.StopRecording(), "timed out");
  close(reader);
}

TEST_F(RecorderTest, KeepsTheRequestsOfManyThreadsWhole) {
  ASSERT_OK(cache_.StartRecording(path_, {.buffer_bytes = 1 << 20}));
  RunThreads(4, [&](int thread) {
    for (int i = 0; i < 500; ++i) ReadText(file_, thread * kPage, (thread + 2) * kPage);
  });
  ASSERT_OK(cache_.StopRecording());
  std::map<std::string, int> counts;
  for (const std::string& row : RowsOf(path_)) ++counts[row];
  EXPECT_EQ(counts, (std::map<std::string, int>{{"0,R,0,8192,", 500},
                                                {"0,R,4096,12288,", 500},
                                                {"0,R,8192,16384,", 500},
                                                {"0,R,12288,20480,", 500}}));
}

TEST_F(RecorderTest, ASampleHasEveryAccessToItsShareOfThePages) {
  ASSERT_OK(cache_.StartRecording(path_, {.sample_rate = 0.1, .buffer_bytes = 1 << 20}));
  ReadPages(3000, 1000);
  ASSERT_OK(cache_.StopRecording());
  std::map<uint64_t, int> counts;
  for (const std::string& row : RowsOf(path_)) ++counts[FieldOf(row, 2)];
  EXPECT_NEAR(counts.size(), 100, 3);
  for (const auto& [offset, count] : counts) EXPECT_EQ(count, 3) << offset;
}

TEST_F(RecorderTest, AStalledFileCostsAccessesAndNeverBlocks) {
  ASSERT_EQ(mkfifo(path_.c_str(), 0600), 0);
  const int reader = open(path_.c_str(), O_RDONLY | O_NONBLOCK);
  ASSERT_OK(cache_.StartRecording(path_, {.buffer_bytes = 256 << 10}));
  ReadPages(40000);  // Far more than the pipe and the buffer hold.
  EXPECT_GT(cache_.stats().unrecorded_accesses, 0);

  std::string text;
  std::thread drain([&] {
    fcntl(reader, F_SETFL, 0);
    std::string part(1 << 16, '\0');
    for (ssize_t n = 0; (n = read(reader, part.data(), part.size())) > 0;) text.append(part, 0, n);
  });
  EXPECT_OK(cache_.StopRecording());
  drain.join();
  close(reader);
  const Stats stats = cache_.stats();
  EXPECT_EQ(stats.recorded_accesses + stats.unrecorded_accesses, 40000);
  EXPECT_EQ(RowsOf(dir_.Write("copy", text)).size(), stats.recorded_accesses);
  EXPECT_THAT(text, HasSubstr(absl::StrCat("dropped ", stats.unrecorded_accesses, "\n")));
}

TEST_F(RecorderTest, AFailedWriteEndsItAtAWholeRowAndIsReported) {
  rlimit before = {};
  getrlimit(RLIMIT_FSIZE, &before);
  const rlimit small = {1000, before.rlim_max};
  setrlimit(RLIMIT_FSIZE, &small);
  ASSERT_OK(cache_.StartRecording(path_, {.buffer_bytes = 1 << 20}));
  ReadPages(200);
  EXPECT_TRUE(Eventually([&] { return !cache_.stats().recording; }));
  const absl::Status status = cache_.StopRecording();
  setrlimit(RLIMIT_FSIZE, &before);

  EXPECT_ERROR(status, path_ + ": File too large");
  EXPECT_EQ(cache_.stats().recording_errors, 1);
  EXPECT_EQ(RowsOf(path_).size(), cache_.stats().recorded_accesses);
  EXPECT_TRUE(ReadFile(path_).ends_with("\n"));
  EXPECT_THAT(ToPrometheus(cache_.stats()), HasSubstr("\nlibcache_recording_errors_total 1\n"));
}

TEST_F(RecorderTest, EndsAtItsSizeLimit) {
  ASSERT_OK(cache_.StartRecording(path_, {.buffer_bytes = 1 << 20, .max_bytes = 1000}));
  ReadPages(20000);
  EXPECT_TRUE(Eventually([&] { return !cache_.stats().recording; }));
  EXPECT_OK(cache_.StopRecording());
  EXPECT_GT(ReadFile(path_).size(), 1000);
  EXPECT_LT(RowsOf(path_).size(), 5000);
}

TEST_F(RecorderTest, RefusesBadSettingsAndSparesExistingData) {
  EXPECT_ERROR(cache_.StartRecording(path_, {.sample_rate = 0}), "the sample rate, 0,");
  EXPECT_ERROR(cache_.StartRecording(path_, {.sample_rate = NAN}), "the sample rate");
  EXPECT_ERROR(cache_.StartRecording(path_, {.buffer_bytes = 1}), "buffer");
  EXPECT_ERROR(cache_.StartRecording(dir_.Path("no/trace.csv")), "No such file");
  EXPECT_ERROR(cache_.StartRecording(dir_.Write("data", "precious")), "already holds data");
  EXPECT_EQ(ReadFile(dir_.Path("data")), "precious");
  EXPECT_FALSE(cache_.stats().recording);
  EXPECT_OK(cache_.StopRecording());
  ASSERT_OK(cache_.StartRecording(path_, {.buffer_bytes = 1 << 10}));
  EXPECT_ERROR(cache_.StartRecording(dir_.Path("second")), "has not been stopped");
}

TEST_F(RecorderTest, StartsAndStopsUnderLoad) {
  std::atomic<bool> done = false;
  RunThreads(3, [&](int thread) {
    while (thread != 0 && !done) ReadPages(16);
    for (int round = 0; thread == 0 && round < 8; ++round) {
      const std::string path = dir_.Path(std::to_string(round));
      const uint64_t before = cache_.stats().recorded_accesses;
      EXPECT_OK(cache_.StartRecording(path, {.buffer_bytes = 64U << round}));
      EXPECT_OK(cache_.StartAdvisor({.policies = {"fifo"}, .sample_rate = 1}));
      EXPECT_TRUE(Eventually([&] { return cache_.stats().recorded_accesses > before; }));
      EXPECT_OK(cache_.StopRecording());
      EXPECT_EQ(RowsOf(path).size(), cache_.stats().recorded_accesses - before);
    }
    done = true;
  });
}

TEST(RecorderInC, DestroyingTheCacheFinishesTheRecording) {
  const TempDir dir;
  libcache_cache* cache = nullptr;
  libcache_file* file = nullptr;
  ASSERT_EQ(libcache_create(nullptr, &cache), 0);
  ASSERT_EQ(libcache_open(cache, dir.Write("data", "abc").c_str(), nullptr, &file), 0);
  EXPECT_EQ(libcache_start_recording(cache, dir.Path("data").c_str(), nullptr), -EEXIST);
  EXPECT_EQ(libcache_stop_recording(cache), 0);
  const libcache_recording_options options = {.buffer_bytes = 4096};
  ASSERT_EQ(libcache_start_recording(cache, dir.Path("trace").c_str(), &options), 0);
  char byte = 0;
  EXPECT_EQ(libcache_read(file, 0, &byte, 1, LIBCACHE_NORMAL), 1);
  libcache_stats stats = {};
  ASSERT_EQ(libcache_get_stats(cache, &stats), 0);
  EXPECT_TRUE(stats.recording);
  libcache_file_destroy(file);
  libcache_destroy(cache);
  EXPECT_THAT(RowsOf(dir.Path("trace")), ElementsAre("0,R,0,4096,"));
}

}  // namespace
}  // namespace libcache::test
