// What a cache asks of its process: threads, address space, and the caller's system calls.
#include <malloc.h>
#include <sys/epoll.h>
#include <sys/resource.h>

#include "libcache/api/invariants.h"
#include "libcache/c.h"
#include "plugins/support/descriptor.h"
#include "tests/libcache/process/child.h"

namespace libcache::test {
namespace {

int64_t ProcessStatus(const std::string& field) {
  const std::string report = ReadFile("/proc/self/status");
  return std::stoll(report.substr(report.find(field) + field.size()));
}

TEST(Footprint, ThreadsComeWithWorkAndLeaveWithoutIt) {
  const auto body = [] {
    Cache cache = MakeCache(64);
    File file = Must(cache.Open(std::make_shared<FaultyDisk>(Noise(256 * kPage))));
    for (uint64_t page = 0; page < 256; ++page) ASSERT_OK(file.PinRead(page));
    ASSERT_OK(file.Write(0, Bytes("x")));
    EXPECT_EQ(ProcessStatus("Threads:"), 1);
    ASSERT_OK(file.Write(0, Bytes(Noise(256 * kPage))));
    ASSERT_OK(file.Flush());
    EXPECT_GT(ProcessStatus("Threads:"), 1);
    EXPECT_TRUE(Eventually([] { return ProcessStatus("Threads:") == 1; }));
    ASSERT_OK(file.Write(0, Bytes("y")));
    EXPECT_OK(file.Flush());
    EXPECT_OK(internal::CheckInvariants(cache));
  };
  EXPECT_EQ(AwaitChild(StartChild(body)), 0);
}

TEST(Footprint, MaxCapacityBoundsGrowthAndAddressSpace) {
  constexpr uint64_t kMost = 8 << 20;
  MakeCache(1);  // A process's first cache times a sleep, on a thread whose stack and arena stay.
  const int64_t before = ProcessStatus("VmSize:");
  Cache cache = Must(Cache::Create({.capacity = 1 << 20, .max_capacity = kMost}));
  EXPECT_LT(ProcessStatus("VmSize:") - before, 64 << 10);
  EXPECT_ERROR(cache.Resize(kMost + kPage), "max_capacity");
  ASSERT_OK(cache.Resize(kMost));
  EXPECT_EQ(cache.stats().capacity_pages, kMost / kPage);
  EXPECT_ERROR(Cache::Create({.capacity = 2 * kMost, .max_capacity = kMost}), "max_capacity");
  EXPECT_OK(internal::CheckInvariants(cache));

  libcache_options options = libcache_default_options();
  options.capacity = 1 << 20;
  options.max_capacity = kMost;
  libcache_cache* c_cache = nullptr;
  ASSERT_EQ(libcache_create(&options, &c_cache), 0);
  EXPECT_EQ(libcache_resize(c_cache, kMost + kPage), -EINVAL);
  EXPECT_EQ(libcache_resize(c_cache, kMost), 0);
  libcache_destroy(c_cache);
}

TEST(Footprint, ManyCachesFitUnderALimitOnAddressSpace) {
  const auto body = [] {
    mallopt(M_ARENA_MAX, 1);  // Or glibc gives 64 MiB to each thread that starts another.
    const rlim_t bytes = ProcessStatus("VmSize:") * 1024 + (rlim_t{1} << 30);
    const rlimit limit = {bytes, bytes};
    ASSERT_EQ(setrlimit(RLIMIT_AS, &limit), 0);
    const std::string content = Noise(100 * kPage);
    std::vector<File> files;
    for (int i = 0; i < 50; ++i) {
      Cache cache = MakeCache(64, "adaptive");
      File& file = files.emplace_back(Must(cache.Open(std::make_shared<Zeros>())));
      ASSERT_OK(file.Write(0, Bytes(content))) << "cache " << i;
      ASSERT_OK(file.Flush());
      ASSERT_OK(cache.Resize(128 * kPage));
      EXPECT_OK(internal::CheckInvariants(cache));
    }
  };
  EXPECT_EQ(AwaitChild(StartChild(body)), 0);
}

TEST(Footprint, PrefetchDoesNotInterruptTheCallersEpollWait) {
  const TempDir dir;
  Cache cache = MakeCache(1024);
  File file = Must(cache.Open(dir.Write("data", Noise(1024 * kPage))));
  const Descriptor epoll(epoll_create1(EPOLL_CLOEXEC));
  for (uint64_t page = 0; page < 1024; page += 64) {
    ASSERT_OK(file.Prefetch({page * kPage, 32 * kPage}));
    epoll_event event;
    EXPECT_EQ(epoll_wait(epoll.get(), &event, 1, 3), 0) << "errno " << errno;
  }
  EXPECT_TRUE(Eventually([&] { return cache.stats().bytes_read == 512 * kPage; }));
  EXPECT_OK(internal::CheckInvariants(cache));
}

}  // namespace
}  // namespace libcache::test
