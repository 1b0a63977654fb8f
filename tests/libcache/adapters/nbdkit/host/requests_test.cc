// What clients see.
#include <sys/stat.h>

#include "tests/libcache/adapters/nbdkit/host/server.h"

namespace libcache::test {
namespace {

class NbdkitRequests : public OnNbdkit {
 protected:
  // Over cached and dirty pages, and with ragged ends. `model` is what the disk holds.
  static void ZeroInEveryWay(const NbdClient& client, std::string& model) {
    const size_t length = 5 * kPage + 77;
    size_t offset = 123;
    for (const uint32_t flags : {0U, LIBNBD_CMD_FLAG_NO_HOLE, LIBNBD_CMD_FLAG_FUA,
                                 LIBNBD_CMD_FLAG_FAST_ZERO | LIBNBD_CMD_FLAG_NO_HOLE}) {
      client.Read(offset, length);
      ASSERT_EQ(client.Write(offset + kPage, "dirty"), 0);
      model.replace(offset + kPage, 5, "dirty");
      if (nbd_zero(client.get(), length, offset, flags) == 0) {
        model.replace(offset, length, length, '\0');
      } else {
        ASSERT_TRUE((flags & LIBNBD_CMD_FLAG_FAST_ZERO) != 0 && nbd_get_errno() == ENOTSUP);
      }
      offset += length + 1000;
    }
    ASSERT_EQ(nbd_trim(client.get(), length, offset, 0), 0);
    model.replace(offset, length, length, '\0');
    EXPECT_TRUE(client.Read(0, model.size()) == model);
    ASSERT_EQ(nbd_flush(client.get(), 0), 0);
  }
};

TEST_F(NbdkitRequests, AdvertisesItsFeatures) {
  MakeDisk(4097);
  Serve("");
  const NbdClient client(socket_);
  EXPECT_EQ(nbd_get_size(client.get()), 4097);
  EXPECT_EQ(nbd_is_read_only(client.get()), 0);
  for (const auto can : {nbd_can_flush, nbd_can_fua, nbd_can_zero, nbd_can_fast_zero, nbd_can_trim,
                         nbd_can_cache, nbd_can_multi_conn}) {
    EXPECT_EQ(can(client.get()), 1);
  }
  EXPECT_THAT(Shell(absl::StrCat("nbdkit --dump-plugin ", kPlugin)).out,
              testing::HasSubstr("\nthread_model=parallel\n"));
}

TEST_F(NbdkitRequests, LargestRequestThroughASmallCache) {
  const std::string bytes = Noise(64 << 20);
  MakeDisk(bytes.size() + 3);
  Serve("cache=1MiB");
  const NbdClient client(socket_);
  ASSERT_EQ(client.Write(3, bytes), 0);
  EXPECT_TRUE(client.Read(3, bytes.size()) == bytes);
  EXPECT_NE(client.Write(bytes.size() + 3, "x"), 0);
  ASSERT_EQ(nbd_flush(client.get(), 0), 0);
  EXPECT_EQ(std::filesystem::file_size(disk_), bytes.size() + 3);
}

TEST_F(NbdkitRequests, ZeroAndTrimReachTheCacheAndTheFile) {
  for (const char* parameters : {"", "page_size=8KiB direct=false", "write_through=true"}) {
    std::string model = Noise(40 * kPage + 5);
    dir_.Write("disk", model);
    Serve(parameters);
    ZeroInEveryWay(NbdClient(socket_), model);
    EXPECT_TRUE(ReadFile(disk_) == model) << parameters;
  }
}

TEST_F(NbdkitRequests, TrimFreesSpaceAndShowsInTheMap) {
  dir_.Write("disk", Noise(1 << 20));
  Serve("");
  ASSERT_EQ(nbd_trim(NbdClient(socket_).get(), 1 << 19, 0, LIBNBD_CMD_FLAG_FUA), 0);
  struct stat info = {};
  ASSERT_EQ(stat(disk_.c_str(), &info), 0);
  EXPECT_LT(info.st_blocks * 512, 600'000);

  std::vector<uint32_t> map;
  const auto collect = [](void* out, const char*, uint64_t, uint32_t* entries, size_t count, int*) {
    static_cast<std::vector<uint32_t>*>(out)->assign(entries, entries + count);
    return 0;
  };
  ASSERT_EQ(nbd_block_status(NbdClient(socket_).get(), 1 << 20, 0, {collect, &map}, 0), 0);
  EXPECT_THAT(map,
              testing::ElementsAre(1 << 19, LIBNBD_STATE_HOLE | LIBNBD_STATE_ZERO, 1 << 19, 0));
}

TEST_F(NbdkitRequests, CacheRequestLoadsPages) {
  MakeDisk(1 << 20);
  Serve(absl::StrCat("metrics='", dir_.Path("metrics"), "'"));
  ASSERT_EQ(nbd_cache(NbdClient(socket_).get(), 37 * kPage, 0, 0), 0);
  ASSERT_EQ(server_->Stop(SIGTERM), 0);
  EXPECT_THAT(ReadFile(dir_.Path("metrics")), testing::ContainsRegex("prefetched[^\n]*\\} 37\n"));
}

TEST_F(NbdkitRequests, ReadOnlyByFlagOrByPermission) {
  dir_.Write("disk", "constant");
  const auto expect_read_only = [&] {
    const NbdClient client(socket_);
    EXPECT_EQ(nbd_is_read_only(client.get()), 1);
    EXPECT_EQ(client.Write(0, "x"), EPERM);
    EXPECT_EQ(client.Read(0, 8), "constant");
  };
  Serve("", "nbdkit -r");
  expect_read_only();
  chmod(disk_.c_str(), 0444);
  Serve("", geteuid() == 0 ? "setpriv --bounding-set=-dac_override nbdkit" : "nbdkit");
  expect_read_only();
}

TEST_F(NbdkitRequests, BlockDevice) {
  std::string model = Noise(40 * kPage + 512);
  const std::string file = dir_.Write("disk", model);
  const Outcome loop = Shell(absl::StrCat("losetup --find --show '", file, "'"));
  if (loop.exit_code != 0) GTEST_SKIP() << "no loop device: " << loop.err;
  disk_ = loop.out.substr(0, loop.out.find('\n'));
  // Detaching a device that is open takes effect when it is closed, however the test ends.
  const std::ifstream keeps_it(disk_);
  Shell("losetup --detach " + disk_);

  Serve("");
  const NbdClient client(socket_);
  EXPECT_EQ(nbd_get_size(client.get()), model.size());
  ASSERT_EQ(client.Write(model.size() - 3, "end"), 0);
  model.replace(model.size() - 3, 3, "end");
  ZeroInEveryWay(client, model);
  EXPECT_TRUE(ReadFile(file) == model);
}

// The shares of the four connections, and their requests, begin and end inside pages.
TEST_F(NbdkitRequests, FioVerifiesAMixedLoadOfEightTimesTheCache) {
  MakeDisk(17 << 20);
  Serve("cache=2MiB read_ahead=64KiB");
  const Outcome fio = Shell(absl::StrCat(
      "fio --name=mixed --ioengine=nbd --uri='nbd+unix:///?socket=", socket_,
      "' --rw=randrw --bsrange=1001-40040 --iodepth=8 --numjobs=4 --offset=1536"
      " --size=4194816 --offset_increment=4194816 --fsync=200 --randseed=1 --verify=crc32c"
      " --verify_fatal=1 --verify_state_save=0"));
  EXPECT_EQ(fio.exit_code, 0) << fio.out << fio.err << Log();
  EXPECT_THAT(fio.out, testing::HasSubstr("WRITE: bw="));
}

}  // namespace
}  // namespace libcache::test
