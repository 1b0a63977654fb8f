// The limits that containers and ordinary users have, imposed on a child process.
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/syscall.h>

#include <csignal>

#include "tests/libcache/process/child.h"

namespace libcache::test {
namespace {

void RefuseSystemCall(uint32_t number, uint32_t error) {
  std::array<sock_filter, 4> program = {{
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(seccomp_data, nr)),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, number, 0, 1),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | error),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
  }};
  const sock_fprog filter = {program.size(), program.data()};
  ASSERT_EQ(prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0), 0);
  ASSERT_EQ(prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter), 0);
}

void SetLimit(int resource, rlim_t value) {
  const rlimit limit = {value, value};
  ASSERT_EQ(setrlimit(resource, &limit), 0);
}

IoMode RoundTrip(const std::string& path) {
  File file = Must(MakeCache(8).Open(path, {.create = true}));
  const std::string bytes = Noise(50 * kPage + 1);
  EXPECT_OK(file.Write(0, Bytes(bytes)));
  EXPECT_OK(file.Invalidate());
  EXPECT_TRUE(ReadText(file, 0, bytes.size()) == bytes);
  EXPECT_OK(file.Flush());
  return file.io_mode();
}

TEST(Sandbox, WithoutIoUringItFallsBackAndSaysWhy) {
  const TempDir dir;
  for (const uint32_t call : {SYS_io_uring_setup, SYS_io_uring_enter}) {
    for (const int error : {EPERM, ENOSYS}) {
      const auto body = [&] {
        RefuseSystemCall(call, error);
        const IoMode mode = RoundTrip(dir.Path("data"));
        EXPECT_FALSE(mode.io_uring);
        EXPECT_THAT(mode.reason, testing::HasSubstr("io_uring was refused"));
      };
      EXPECT_EQ(AwaitChild(StartChild(body)), 0);
    }
  }
}

TEST(Sandbox, RingsWorkWithoutRegisteredBuffers) {
  const TempDir dir;
  const bool has_rings = RoundTrip(dir.Path("data")).io_uring;
  const auto body = [&] {
    RefuseSystemCall(SYS_io_uring_register, ENOMEM);
    EXPECT_EQ(RoundTrip(dir.Path("data")).io_uring, has_rings);
  };
  EXPECT_EQ(AwaitChild(StartChild(body)), 0);
}

TEST(Sandbox, AnOrdinaryUserWorksWith64KiBOfLockedMemory) {
  const TempDir dir;
  chmod(dir.path().c_str(), 0777);
  const auto body = [&] {
    SetLimit(RLIMIT_MEMLOCK, 64 << 10);
    constexpr uid_t kNobody = 65534;  // Root is exempt from the limit.
    ASSERT_TRUE(geteuid() != 0 || setuid(kNobody) == 0);
    const IoMode mode = RoundTrip(dir.Path("data"));
    EXPECT_TRUE(mode.io_uring || !mode.reason.empty());
  };
  EXPECT_EQ(AwaitChild(StartChild(body)), 0);
}

TEST(Sandbox, ALimitOnAddressSpaceOnlyLimitsGrowth) {
  const TempDir dir;
  const auto body = [&] {
    SetLimit(RLIMIT_AS, size_t{1} << 30);
    RoundTrip(dir.Path("data"));
    EXPECT_ERROR(Cache::Create({.capacity = size_t{2} << 30}), "RESOURCE_EXHAUSTED");
  };
  EXPECT_EQ(AwaitChild(StartChild(body)), 0);
}

TEST(Sandbox, ARealWriteErrorKeepsTheData) {
  const TempDir dir;
  const auto body = [&] {
    std::signal(SIGXFSZ, SIG_IGN);
    SetLimit(RLIMIT_FSIZE, 4 * kPage);
    File file = Must(MakeCache(64).Open(dir.Path("data"), {.create = true}));
    const std::string bytes = Noise(8 * kPage);
    EXPECT_OK(file.Write(0, Bytes(bytes)));
    EXPECT_EQ(ToErrno(file.Flush()), EFBIG);
    EXPECT_TRUE(ReadText(file, 0, bytes.size()) == bytes);
  };
  EXPECT_EQ(AwaitChild(StartChild(body)), 0);
}

}  // namespace
}  // namespace libcache::test
