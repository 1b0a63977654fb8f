// A service that shuts io_uring out once it has started.
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sys/prctl.h>
#include <sys/syscall.h>

#include "libcache/api/invariants.h"
#include "libcache/queue.h"
#include "tests/libcache/process/child.h"

namespace libcache::test {
namespace {

void RefuseRingsInAllThreads() {
  std::array<sock_filter, 5> program = {{
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(seccomp_data, nr)),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_io_uring_setup, 1, 0),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_io_uring_enter, 0, 1),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EPERM),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
  }};
  const sock_fprog filter = {program.size(), program.data()};
  ASSERT_EQ(prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0), 0);
  ASSERT_EQ(syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, SECCOMP_FILTER_FLAG_TSYNC, &filter), 0);
}

class LateRefusal : public testing::Test {
 protected:
  void SetUp() override {
    if (!Must(MakeCache(1).Open(path_)).io_mode().io_uring) GTEST_SKIP() << "no io_uring";
  }

  void InChild(const std::function<void(Cache&, File&)>& body) {
    const auto child = [&] {
      alarm(30);
      Cache cache = MakeLazyCache(256);
      File file = Must(cache.Open(path_));
      body(cache, file);
      EXPECT_FALSE(file.io_mode().io_uring);
      EXPECT_THAT(file.io_mode().reason, testing::HasSubstr("io_uring was refused"));
      EXPECT_TRUE(ReadText(file, 0, content_.size()) == ReadFile(path_));
      EXPECT_OK(internal::CheckInvariants(cache));
    };
    EXPECT_EQ(AwaitChild(StartChild(child)), 0);
  }

  const TempDir dir_;
  const std::string content_ = Noise(512 * kPage);
  const std::string path_ = dir_.Write("data", content_);
};

TEST_F(LateRefusal, ALongReadFallsBack) {
  InChild([&](Cache&, File& file) {
    ASSERT_OK(file.PinRead(1));
    RefuseRingsInAllThreads();
    EXPECT_TRUE(ReadText(file, 0, content_.size()) == content_);
  });
}

TEST_F(LateRefusal, PinManyFallsBack) {
  InChild([&](Cache&, File& file) {
    RefuseRingsInAllThreads();
    const std::array<uint64_t, 3> pages = {3, 30, 300};
    std::array<ReadGuard, 3> guards;
    ASSERT_OK(file.PinMany(pages, guards));
    for (size_t i = 0; i < pages.size(); ++i) {
      EXPECT_TRUE(Text(guards[i].data()) == content_.substr(pages[i] * kPage, kPage));
    }
  });
}

TEST_F(LateRefusal, WriteBackFallsBack) {
  InChild([&](Cache&, File& file) {
    std::string expected = content_;
    for (size_t at = 0; at < 100 * kPage; at += 2 * kPage) {
      ASSERT_OK(file.Write(at, Bytes("x")));
      expected[at] = 'x';
    }
    RefuseRingsInAllThreads();
    EXPECT_OK(file.Flush());
    EXPECT_TRUE(ReadFile(path_) == expected);
  });
}

TEST_F(LateRefusal, AQueueFinishesReadsThatAreUnsentOrInFlight) {
  for (const size_t sent : {0, 64}) {
    InChild([&](Cache& cache, File& file) {
      std::string out(128 * kPage, '?');
      Queue queue = Must(Queue::Create(cache, 128));
      for (size_t i = 0; i < 128; ++i) {
        if (i == sent) queue.Submit();
        if (i == 96) RefuseRingsInAllThreads();
        ASSERT_OK(queue.Read(file, i * kPage, Into(out).subspan(i * kPage, kPage), i));
      }
      EXPECT_TRUE(ReadText(file, 80 * kPage, kPage) == content_.substr(80 * kPage, kPage));
      std::array<Completion, 1> done;
      while (queue.Wait(done) != 0) EXPECT_OK(done[0].status);
      EXPECT_TRUE(content_.starts_with(out));
      EXPECT_OK(Queue::Create(cache, 1));
    });
  }
}

}  // namespace
}  // namespace libcache::test
