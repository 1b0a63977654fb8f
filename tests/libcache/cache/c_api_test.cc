#include "libcache/c.h"
#include "tests/support/cache.h"

namespace libcache::test {
namespace {

class CApi : public testing::Test {
 protected:
  void SetUp() override {
    libcache_options options = libcache_default_options();
    options.capacity = 4 * kPage;
    ASSERT_EQ(libcache_create(&options, &cache_), 0);
  }
  void TearDown() override {
    libcache_file_destroy(file_);
    libcache_destroy(cache_);
  }

  TempDir dir_;
  libcache_cache* cache_ = nullptr;
  libcache_file* file_ = nullptr;
};

TEST_F(CApi, ErrorsAreErrnoWithAMessage) {
  EXPECT_EQ(libcache_open(cache_, dir_.Path("absent").c_str(), nullptr, &file_), -ENOENT);
  EXPECT_THAT(libcache_error(), testing::HasSubstr("absent"));
  EXPECT_LT(libcache_set_policy(cache_, "nonesuch"), 0);
  EXPECT_EQ(libcache_resize(cache_, 1), -EINVAL);
  ASSERT_EQ(libcache_open(cache_, dir_.Write("data", Noise(8 * kPage)).c_str(), nullptr, &file_),
            0);
  const std::array<uint64_t, 5> numbers = {0, 1, 2, 3, 4};
  std::array<libcache_page, 5> pages = {};
  EXPECT_EQ(libcache_pin_many(file_, numbers.data(), 5, LIBCACHE_NORMAL, pages.data()), -ENOBUFS);
  EXPECT_EQ(libcache_pin_read(file_, 8, LIBCACHE_NORMAL, pages.data()), -ERANGE);
  ASSERT_EQ(libcache_pin_many(file_, numbers.data(), 4, LIBCACHE_KEEP, pages.data()), 0);
  for (libcache_page& page : pages) libcache_unpin(&page);
  EXPECT_EQ(libcache_close(file_), 0);
  EXPECT_EQ(libcache_write(file_, 0, "x", 1, LIBCACHE_NORMAL), -EBADF);
}

TEST_F(CApi, WritesReachTheFileThroughEveryRoute) {
  int hook_calls = 0;
  libcache_file_options options = {.create = true, .before_write_context = &hook_calls};
  options.before_write = [](void* calls, uint64_t, const void*, size_t) {
    return ++*static_cast<int*>(calls) * 0;
  };
  ASSERT_EQ(libcache_open(cache_, dir_.Path("new").c_str(), &options, &file_), 0);
  ASSERT_EQ(libcache_write(file_, 0, "a...rest", 8, LIBCACHE_NORMAL), 0);
  libcache_page page;
  ASSERT_EQ(libcache_pin_write(file_, 0, LIBCACHE_NORMAL, &page), 0);
  EXPECT_EQ(page.size, 8U);
  static_cast<char*>(page.data)[1] = 'b';
  libcache_unpin(&page);

  libcache_queue* queue = nullptr;
  ASSERT_EQ(libcache_queue_create(cache_, 1, &queue), 0);
  EXPECT_EQ(libcache_queue_write(queue, file_, 2, "cd", 2, 42, LIBCACHE_NORMAL), 0);
  EXPECT_EQ(libcache_queue_write(queue, file_, 2, "cd", 2, 43, LIBCACHE_NORMAL), -EAGAIN);
  libcache_completion done = {};
  EXPECT_EQ(libcache_queue_wait(queue, &done, 1), 1U);
  EXPECT_EQ(done.tag, 42U);
  EXPECT_EQ(done.result, 2);
  libcache_queue_destroy(queue);

  ASSERT_EQ(libcache_truncate(file_, 4), 0);
  ASSERT_EQ(libcache_flush(file_, 0, LIBCACHE_TO_END), 0);
  EXPECT_EQ(ReadFile(dir_.Path("new")), "abcd");
  EXPECT_GE(hook_calls, 1);
  ASSERT_EQ(libcache_close(file_), 0);
}

TEST_F(CApi, AStoreWithoutTruncateKeepsItsSizeAndAnyErrnoFailsItsSync) {
  libcache_store store = {};
  store.size = [](void*) -> int64_t { return kPage; };
  store.read = [](void*, uint64_t, void*, size_t) -> int64_t { return -EIO; };
  store.write = [](void*, uint64_t, const void*, size_t size) -> int64_t { return size; };
  store.sync = [](void*) { return EIO; };
  ASSERT_EQ(libcache_open_store(cache_, &store, nullptr, &file_), 0);
  EXPECT_EQ(libcache_truncate(file_, 0), -EINVAL);
  EXPECT_EQ(libcache_write(file_, kPage, "x", 1, LIBCACHE_NORMAL), -ENOSPC);
  EXPECT_EQ(libcache_file_size(file_), kPage);
  EXPECT_EQ(libcache_flush(file_, 0, LIBCACHE_TO_END), -EIO);
}

TEST_F(CApi, ServesAStoreOfCallbacksAndCounts) {
  libcache_store store = {};
  store.size = [](void*) -> int64_t { return 2 * kPage; };
  store.read = [](void*, uint64_t offset, void* out, size_t size) -> int64_t {
    std::memset(out, 's', size);
    return offset == 0 ? static_cast<int64_t>(size) : -ETIMEDOUT;
  };
  ASSERT_EQ(libcache_open_store(cache_, &store, nullptr, &file_), 0);
  char byte = 0;
  EXPECT_FALSE(libcache_try_read(file_, 0, &byte, 1, LIBCACHE_NORMAL));
  EXPECT_EQ(libcache_read(file_, 0, &byte, 1, LIBCACHE_NORMAL), 1);
  EXPECT_TRUE(libcache_try_read(file_, 9, &byte, 1, LIBCACHE_NORMAL));
  EXPECT_EQ(byte, 's');
  EXPECT_EQ(libcache_read(file_, kPage, &byte, 1, LIBCACHE_NORMAL), -ETIMEDOUT);
  EXPECT_EQ(libcache_write(file_, 0, &byte, 1, LIBCACHE_NORMAL), -EROFS);

  libcache_stats stats;
  ASSERT_EQ(libcache_get_stats(cache_, &stats), 0);
  EXPECT_EQ(std::tuple(stats.read_hits, stats.read_misses, stats.read_errors),
            std::tuple(1U, 2U, 1U));
  const std::array<const char*, 3> labels = {"cache", "c", nullptr};
  char* text = nullptr;
  ASSERT_EQ(libcache_prometheus(cache_, labels.data(), &text), 0);
  EXPECT_THAT(text, testing::HasSubstr("libcache_read_hits_total{cache=\"c\"} 1\n"));
  free(text);
}

}  // namespace
}  // namespace libcache::test
