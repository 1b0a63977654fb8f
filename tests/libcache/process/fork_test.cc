// A child of fork() that destroys what it has inherited.
#include <optional>

#include "libcache/api/invariants.h"
#include "libcache/queue.h"
#include "tests/libcache/process/child.h"

namespace libcache::test {
namespace {

TEST(Fork, ExitInTheChildNeitherHangsNorWrites) {
  struct Service {
    Cache cache = MakeLazyCache(64);
    std::optional<File> file;
    std::optional<File> write_through;
    std::string out = std::string(kPage, '?');
    std::optional<Queue> queue;
    ReadGuard reading;
    WriteGuard writing;
  };
  static std::optional<Service> service;  // So that exit() destroys it.

  const TempDir dir;
  const std::string content = Noise(8 * kPage);
  Cache& cache = service.emplace(Service()).cache;
  File& file = service->file.emplace(Must(cache.Open(dir.Write("data", content))));
  File& through = service->write_through.emplace(
      Must(cache.Open(dir.Write("through", content), {.write_through = true})));
  ASSERT_OK(cache.StartRecording(dir.Path("trace")));
  ASSERT_OK(cache.StartAdvisor());
  ASSERT_OK(file.Write(0, Bytes("dirty")));
  service->reading = Must(file.PinRead(1));
  service->writing = Must(through.PinWrite(0));
  service->writing.data()[0] = ~service->writing.data()[0];
  Queue& queue = service->queue.emplace(Must(Queue::Create(cache, 2)));
  ASSERT_OK(queue.Read(file, 5 * kPage, Into(service->out), 0));
  ASSERT_OK(queue.Write(file, kPage, Bytes("waits for the guard"), 1));

  const auto child = [] {
    alarm(30);
    std::exit(0);
  };
  EXPECT_EQ(AwaitChild(StartChild(child)), 0);
  EXPECT_TRUE(ReadFile(dir.Path("data")) == content);
  EXPECT_TRUE(ReadFile(dir.Path("through")) == content);

  service->reading.Release();
  service->writing.Release();
  std::array<Completion, 1> done;
  while (queue.Wait(done) != 0) EXPECT_OK(done[0].status);
  EXPECT_TRUE(service->out == content.substr(5 * kPage, kPage));
  EXPECT_OK(cache.StopRecording());
  EXPECT_OK(cache.Flush());
  EXPECT_TRUE(ReadFile(dir.Path("data")).starts_with("dirty"));
  EXPECT_OK(internal::CheckInvariants(cache));
  service.reset();
}

}  // namespace
}  // namespace libcache::test
