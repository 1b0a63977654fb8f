// Who waits for whom: guards, flushes, busy pages, and queues that nobody polls.
#include <sys/epoll.h>

#include <future>

#include "libcache/api/invariants.h"
#include "libcache/queue.h"
#include "plugins/support/descriptor.h"
#include "tests/support/cache.h"

namespace libcache::test {
namespace {

class Fairness : public testing::Test {
 protected:
  void TearDown() override { EXPECT_OK(internal::CheckInvariants(cache_)); }

  // Three threads repeat `use` until `call` has returned.
  static void ExpectToGetThrough(const std::function<void()>& use,
                                 const std::function<absl::Status()>& call) {
    std::future<absl::Status> result;
    std::atomic<int> uses = 0;
    std::array<std::jthread, 3> crowd;
    for (std::jthread& thread : crowd) {
      thread = std::jthread([&](const std::stop_token& stop) {
        for (; !stop.stop_requested(); ++uses) use();
      });
    }
    ASSERT_TRUE(Eventually([&] { return uses > 20; }));
    result = std::async(std::launch::async, call);
    ASSERT_EQ(result.wait_for(std::chrono::seconds(30)), std::future_status::ready);
    EXPECT_OK(result.get());
  }

  // The guard, if there is one, lives through the pause.
  static void Linger(const auto& /*guard*/) {
    std::this_thread::sleep_for(std::chrono::microseconds(300));
  }

  static bool IsStillRunning(const std::future<absl::Status>& call) {
    return call.wait_for(std::chrono::milliseconds(10)) == std::future_status::timeout;
  }

  std::shared_ptr<FaultyDisk> disk_ = std::make_shared<FaultyDisk>(std::string(4 * kPage, '.'));
  Cache cache_ = MakeLazyCache(16);
  File file_ = Must(cache_.Open(disk_));
};

TEST_F(Fairness, EveryFlushCoversAnEarlierGuardOnACleanPage) {
  const std::vector<std::function<absl::Status()>> flushes = {[&] { return file_.Flush(); },
                                                              [&] {
                                                                return file_.Flush({kPage, 1});
                                                              },
                                                              [&] { return cache_.Flush(); },
                                                              [&] { return file_.Close(); }};
  char mark = 'a';
  for (const auto& flush : flushes) {
    ASSERT_OK(file_.Flush());
    ASSERT_OK(file_.PinRead(1));
    WriteGuard guard = Must(file_.PinWrite(1));
    std::future<absl::Status> flushed = std::async(std::launch::async, flush);
    EXPECT_TRUE(IsStillRunning(flushed));
    guard.data()[0] = static_cast<std::byte>(++mark);
    guard.Release();
    EXPECT_OK(flushed.get());
    EXPECT_EQ(disk_->durable()[kPage], mark);
  }
}

TEST_F(Fairness, CeaselessReadersStarveNobody) {
  const auto read = [&] { Linger(file_.PinRead(1)); };
  ExpectToGetThrough(read, [&] { return file_.Write(kPage, Bytes("x")); });
  ExpectToGetThrough(read, [&] { return file_.PinWrite(1).status(); });
  ExpectToGetThrough(read, [&] { return file_.Invalidate(); });
  ExpectToGetThrough(read, [&] { return file_.Truncate(kPage + 1); });
  ExpectToGetThrough(read, [&] { return file_.Truncate(kPage); });
}

TEST_F(Fairness, CeaselessWritersStarveNobody) {
  const auto write = [&] { Linger(file_.PinWrite(1)); };
  std::string out(1, '?');
  ExpectToGetThrough(write, [&] { return file_.Read(kPage, Into(out)).status(); });
  ExpectToGetThrough(write, [&] { return file_.PinRead(1).status(); });
  ExpectToGetThrough(write, [&] { return file_.Flush(); });
  ExpectToGetThrough(write, [&] { return file_.Invalidate(); });
  ExpectToGetThrough(write, [&] { return file_.Truncate(kPage + 1); });
  ExpectToGetThrough(write, [&] { return file_.Close(); });
}

TEST_F(Fairness, AGuardsHolderPinsReadsAndFlushesWhileAWriterWaits) {
  ASSERT_OK(file_.Write(0, Bytes("a")));
  ReadGuard guard = Must(file_.PinRead(0));
  auto written = std::async(std::launch::async, [&] { return file_.Write(0, Bytes("b")); });
  EXPECT_TRUE(IsStillRunning(written));
  EXPECT_OK(file_.PinRead(0));
  {
    std::array<ReadGuard, 2> more;
    EXPECT_OK(file_.PinMany(std::array<uint64_t, 2>{0, 1}, more));
  }
  EXPECT_EQ(ReadText(file_, 0, 1), "a");
  EXPECT_OK(file_.Flush());
  EXPECT_EQ(disk_->durable()[0], 'a');
  guard.Release();
  EXPECT_OK(written.get());
  EXPECT_EQ(ReadText(file_, 0, 1), "b");
}

TEST_F(Fairness, AWriterInAForgottenQueueKeepsNobodyFromItsPage) {
  Queue queue = Must(Queue::Create(cache_, 1));
  {
    const ReadGuard guard = Must(file_.PinRead(0));
    ASSERT_OK(queue.Write(file_, 0, Bytes("a"), 0));
  }
  EXPECT_OK(file_.PinRead(0));
  EXPECT_OK(file_.Write(1, Bytes("b")));
  EXPECT_OK(file_.Flush());
  EXPECT_OK(file_.Invalidate());
  EXPECT_OK(file_.Truncate(2));
  std::array<Completion, 1> done;
  ASSERT_EQ(queue.Wait(done), 1U);
  EXPECT_EQ(ReadText(file_, 0, 2), "ab");
}

TEST_F(Fairness, AnEventLoopGetsThePagesThatAForgottenQueueWants) {
  const TempDir dir;
  const std::string content = Noise(128 * kPage);
  File file = Must(cache_.Open(dir.Write("data", content)));
  std::string unwanted(content.size(), '?');
  std::string out(content.size(), '?');
  Queue forgotten = Must(Queue::Create(cache_, 129));
  {
    const ReadGuard guard = Must(file.PinRead(0));
    ASSERT_OK(forgotten.Write(file, 0, Bytes(content).first(1), 0));
    for (size_t at = 0; at < content.size(); at += kPage) {
      ASSERT_OK(forgotten.Read(file, at, Into(unwanted).subspan(at, kPage), 0));
    }
  }

  Queue queue = Must(Queue::Create(cache_, 2));
  const Descriptor epoll(epoll_create1(EPOLL_CLOEXEC));
  epoll_event event = {.events = EPOLLIN};
  ASSERT_EQ(epoll_ctl(epoll.get(), EPOLL_CTL_ADD, Must(queue.Descriptor()), &event), 0);
  ASSERT_OK(queue.Write(file, 0, Bytes(content).first(1), 0));
  ASSERT_OK(queue.Read(file, 0, Into(out), 1));
  queue.Submit();
  while (queue.outstanding() != 0) {
    ASSERT_NE(epoll_wait(epoll.get(), &event, 1, 30'000), 0);
    std::array<Completion, 1> done;
    if (queue.Poll(done) != 0) {
      EXPECT_OK(done[0].status);
    }
  }
  EXPECT_TRUE(out == content);
  EXPECT_OK(file.Close());
}

}  // namespace
}  // namespace libcache::test
