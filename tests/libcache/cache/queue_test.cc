#include "libcache/queue.h"

#include <poll.h>

#include <map>

#include "tests/support/cache.h"

namespace libcache::test {
namespace {

std::map<uint64_t, Completion> WaitForAll(Queue& queue) {
  std::map<uint64_t, Completion> by_tag;
  std::array<Completion, 5> batch;
  while (const size_t count = queue.Wait(batch)) {
    for (size_t i = 0; i < count; ++i) EXPECT_TRUE(by_tag.emplace(batch[i].tag, batch[i]).second);
  }
  return by_tag;
}

bool Readable(int fd, int timeout_ms) {
  pollfd event = {fd, POLLIN, 0};
  int ready = 0;
  while ((ready = poll(&event, 1, timeout_ms)) < 0 && errno == EINTR) {
  }
  return ready == 1;
}

TEST(Queues, KeepManyMissesInFlightAndCreditEachFailureToItsOwnRequest) {
  const std::string content = Noise(32 * kPage);
  const auto disk = std::make_shared<FaultyDisk>(content);
  disk->SetFaults({.delay = 1, .read_error = 1, .only_at = 14 * kPage});
  disk->HoldReads(true);
  Cache cache = MakeCache(4);
  File file = Must(cache.Open(disk));
  Queue queue = Must(Queue::Create(cache, 16));
  std::vector<std::string> buffers(16, std::string(100, '?'));
  for (size_t i = 0; i < 16; ++i)
    EXPECT_OK(queue.Read(file, 2 * i * kPage + i, Into(buffers[i]), i));
  EXPECT_ERROR(queue.Read(file, 0, Into(buffers[0]), 99), "16 requests outstanding");
  queue.Submit();
  disk->AwaitCallsInFlight(16);
  disk->HoldReads(false);

  const auto done = WaitForAll(queue);
  ASSERT_EQ(done.size(), 16U);
  for (const auto& [i, completion] : done) {
    EXPECT_EQ(completion.status.ok(), i != 7);
    EXPECT_EQ(completion.bytes, i != 7 ? 100U : 0U);
    EXPECT_EQ(buffers[i], i != 7 ? content.substr(2 * i * kPage + i, 100) : std::string(100, '?'));
  }
}

TEST(Queues, AFailureInTheRingIsCreditedToItsOwnRequest) {
  const TempDir dir;
  Cache cache = MakeCache(64);
  File file = Must(cache.Open(dir.Write("data", Noise(16 * kPage))));
  std::filesystem::resize_file(dir.Path("data"), 8 * kPage);
  Queue queue = Must(Queue::Create(cache, 16));
  std::vector<std::string> buffers(16, "?");
  for (size_t i = 0; i < 16; ++i)
    ASSERT_OK(queue.Read(file, i * 7 % 16 * kPage, Into(buffers[i]), i * 7 % 16));
  const auto done = WaitForAll(queue);
  ASSERT_EQ(done.size(), 16U);
  for (const auto& [page, completion] : done) EXPECT_EQ(completion.status.ok(), page < 8);
}

TEST(Queues, RunFromAnEventLoop) {
  for (const bool io_uring : {true, false}) {
    const TempDir dir;
    std::string content = Noise(64 * kPage);
    Cache cache = Must(Cache::Create({.capacity = 16 * kPage, .io_uring = io_uring}));
    File file = Must(cache.Open(dir.Write("data", content)));
    Queue queue = Must(Queue::Create(cache, 64));
    const int fd = Must(queue.Descriptor());
    EXPECT_FALSE(Readable(fd, 0));
    for (size_t i = 0; i < 64; ++i) {
      ASSERT_OK(queue.Write(file, i * 2000, Bytes("unaligned"), i));
      content.replace(i * 2000, 9, "unaligned");
    }
    queue.Submit();
    std::array<Completion, 1> one;
    while (queue.outstanding() != 0) {
      ASSERT_TRUE(Readable(fd, 30000));
      queue.Poll(one);
      ASSERT_OK(one[0].status);
    }
    EXPECT_TRUE(Eventually([&] { return queue.Poll(one) == 0 && !Readable(fd, 0); }));
    EXPECT_TRUE(ReadText(file, 0, content.size()) == content);
  }
}

TEST(Queues, ARequestWaitsForAGuardWithoutBlockingItsThread) {
  Cache cache = MakeCache(4);
  File file = Must(cache.Open(std::make_shared<Zeros>()));
  Queue queue = Must(Queue::Create(cache, 4));
  WriteGuard guard = Must(file.PinWrite(0));
  std::string out = "?";
  ASSERT_OK(queue.Read(file, 0, Into(out), 1));
  std::array<Completion, 1> one;
  EXPECT_EQ(queue.Poll(one), 0U);
  guard.data()[0] = std::byte{'!'};
  guard.Release();
  EXPECT_EQ(queue.Wait(one), 1U);
  EXPECT_EQ(out, "!");
}

TEST(Queues, OneThatIsNotPolledDelaysNobody) {
  const TempDir dir;
  Cache cache = MakeCache(4);
  File file = Must(cache.Open(dir.Write("data", "abc")));
  Queue queue = Must(Queue::Create(cache, 4));
  ASSERT_OK(queue.Write(file, 1, Bytes("B"), 1));
  EXPECT_EQ(ReadText(file, 0, 3), "aBc");
  ASSERT_OK(file.Close());
  EXPECT_OK(WaitForAll(queue).at(1).status);
  EXPECT_EQ(ReadFile(dir.Path("data")), "aBc");
}

TEST(Queues, IoCompletesAfterItsThreadHasExited) {
  for (const DirectIo direct_io : {DirectIo::kPrefer, DirectIo::kOff}) {
    const TempDir dir;
    const std::string content = Noise(512 * kPage);
    Cache cache = MakeCache(1024);
    File file = Must(cache.Open(dir.Write("data", content), {.direct_io = direct_io}));
    Queue queue = Must(Queue::Create(cache, 256));
    std::string out(256 * kPage, '?');
    std::thread([&] {
      for (size_t i = 0; i < 256; ++i) {
        ASSERT_OK(queue.Read(file, i * kPage, Into(out).subspan(i * kPage, kPage), i));
      }
      queue.Submit();
      ASSERT_OK(file.Prefetch({256 * kPage}));
    }).join();
    EXPECT_TRUE(ReadText(file, 0, content.size()) == content);
    for (const auto& [tag, completion] : WaitForAll(queue)) EXPECT_OK(completion.status);
    EXPECT_TRUE(content.starts_with(out));
    EXPECT_EQ(cache.stats().bytes_read, content.size());
  }
}

TEST(Queues, RefuseMisuse) {
  Cache cache = MakeCache(4);
  EXPECT_ERROR(Queue::Create(cache, 0), "queue depth");
  File foreign = Must(MakeCache(4).Open(std::make_shared<Zeros>()));
  EXPECT_ERROR(Must(Queue::Create(cache, 1)).Write(foreign, 0, Bytes("x"), 0), "another cache");
}

}  // namespace
}  // namespace libcache::test
