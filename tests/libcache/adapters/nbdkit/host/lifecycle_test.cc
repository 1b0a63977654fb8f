// Starting, stopping and being killed.
#include "tests/libcache/adapters/nbdkit/host/server.h"

namespace libcache::test {
namespace {

using NbdkitLifecycle = OnNbdkit;
using testing::HasSubstr;

TEST_F(NbdkitLifecycle, BadParametersFailBeforeTheFork) {
  MakeDisk(kPage);
  const std::pair<const char*, const char*> cases[] = {
      {"", "file=PATH"},
      {"absent", "cannot open absent: No such file"},
      {"file=.", "Is a directory"},
      {"disk file=other", "already disk"},
      {"disk cache=64", "cache=64: "},
      {"disk cache=1KiB", "less than one page"},
      {"disk page_size=3KiB", "power of two"},
      {"disk page_size=4GiB", "too large"},
      {"disk policy=nonesuch", "unknown policy 'nonesuch'"},
      {"disk policy=./absent.so", "absent.so"},
      {"disk direct=maybe", "direct=maybe: "},
      {"disk metrics=disk", "is the disk"},
      {"disk metrics=absent/metrics", "cannot write"},
      {"disk colour=red", "colour=red: unknown parameter"}};
  for (const auto& [parameters, cause] : cases) {
    const Outcome nbdkit = Shell(absl::StrCat("cd '", dir_.path(), "' && nbdkit -U - ", kPlugin,
                                              " ", parameters, " --run 'echo started'"));
    EXPECT_EQ(nbdkit.exit_code, 1) << parameters;
    EXPECT_EQ(nbdkit.out, "") << parameters;
    EXPECT_THAT(nbdkit.err, HasSubstr(cause));
  }
}

TEST_F(NbdkitLifecycle, DaemonKeepsRelativePaths) {
  dir_.Write("disk", "content");
  std::filesystem::copy(LIBCACHE_BINARY_DIR "/lib/clock_plugin.so", dir_.Path("mine.so"));
  const Outcome nbdkit = Shell(absl::StrCat("cd '", dir_.path(), "' && nbdkit -U socket -P pid ",
                                            kPlugin, " disk policy=mine.so metrics=metrics"));
  ASSERT_EQ(nbdkit.exit_code, 0) << nbdkit.err;
  ASSERT_TRUE(Eventually([&] { return ReadFile(dir_.Path("pid")).ends_with('\n'); }));
  EXPECT_NO_THROW(EXPECT_EQ(NbdClient(socket_).Read(0, 7), "content"));
  EXPECT_THAT(ReadFile(dir_.Path("metrics")), HasSubstr("mine.so"));
  kill(std::stoi(ReadFile(dir_.Path("pid"))), SIGKILL);
}

TEST_F(NbdkitLifecycle, DisconnectAndShutdownWriteEverything) {
  dir_.Write("disk", "....");
  Serve("");
  ASSERT_EQ(NbdClient(socket_).Write(0, "ab"), 0);
  EXPECT_TRUE(Eventually([&] { return ReadFile(disk_) == "ab.."; }));
  ASSERT_EQ(NbdClient(socket_).Write(2, "cd"), 0);
  EXPECT_EQ(server_->Stop(SIGTERM), 0);
  EXPECT_EQ(ReadFile(disk_), "abcd");
}

TEST_F(NbdkitLifecycle, WritesThatCannotLandFailTheFlushAndTheExit) {
  MakeDisk(2 << 20);
  Serve("", "prlimit --fsize=1048576 nbdkit");
  {
    const NbdClient client(socket_);
    ASSERT_EQ(client.Write(3 << 19, "stranded"), 0);
    EXPECT_EQ(nbd_flush(client.get(), 0), -1);
    EXPECT_EQ(nbd_get_errno(), ENOSPC);
    EXPECT_EQ(client.Read(3 << 19, 8), "stranded");
  }
  const int status = server_->Stop(SIGTERM);
  EXPECT_TRUE(WIFEXITED(status) && WEXITSTATUS(status) == 1) << status;
  EXPECT_THAT(Log(), HasSubstr("File too large"));
}

TEST_F(NbdkitLifecycle, FlushedDataSurvivesSigkill) {
  constexpr size_t kHalf = 1 << 20;
  MakeDisk(2 * kHalf);
  std::string model(kHalf, '\0');
  std::mt19937 random(1);
  for (int round = 0; round < 12; ++round) {
    Serve("cache=512KiB");
    const NbdClient writer(socket_);
    const NbdClient flusher(socket_);
    const uint32_t flags = round % 2 == 0 ? 0 : LIBNBD_CMD_FLAG_FUA;
    for (int request = 0; request < 20; ++request) {
      std::string bytes = Noise(1 + random() % 30'000, random());
      const size_t offset = random() % (kHalf - bytes.size());
      if (request % 5 == 3) {
        bytes.assign(bytes.size(), '\0');
        ASSERT_EQ(nbd_zero(writer.get(), bytes.size(), offset, flags), 0);
      } else {
        ASSERT_EQ(writer.Write(offset, bytes, flags), 0);
      }
      model.replace(offset, bytes.size(), bytes);
    }
    if (flags == 0) {
      ASSERT_EQ(nbd_flush(flusher.get(), 0), 0);
    }
    // Unflushed writes elsewhere keep the server busy until it dies.
    if (round % 4 >= 2) {
      ASSERT_EQ(writer.Write(kHalf, Noise(kHalf)), 0);
    }
    server_->Stop(SIGKILL);
    ASSERT_TRUE(ReadFile(disk_).starts_with(model)) << "in round " << round;
  }
}

}  // namespace
}  // namespace libcache::test
