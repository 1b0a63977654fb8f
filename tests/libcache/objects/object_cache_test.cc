#include "libcache/object_cache.h"

#include "libcache/objects/entry.h"
#include "plugins/host/model_cache.h"
#include "replay/trace/workload.h"
#include "tests/support/cache.h"

namespace libcache::test {
namespace {

using Handle = ObjectCache::Handle;
using testing::ElementsAre;

class ObjectCacheTest : public testing::Test {
 protected:
  Object Counted(uint64_t charge, void* value = nullptr) {
    return {value, charge,
            [](std::string_view key, const Object& object) {
              static_cast<std::vector<std::string>*>(object.context)->emplace_back(key);
            },
            &deleted_};
  }

  bool Has(std::string_view key) {
    const Handle handle = cache_.Lookup(key);
    if (handle != nullptr) cache_.Release(handle);
    return handle != nullptr;
  }

  void Reset(const ObjectCacheOptions& options) { cache_ = Must(ObjectCache::Create(options)); }

  std::vector<std::string> deleted_;
  ObjectCache cache_ = Must(ObjectCache::Create({.capacity = 100, .policy = "lru"}));
};

TEST_F(ObjectCacheTest, EvictsByChargeInThePolicysOrder) {
  for (const char* key : {"a", "b", "c", "d"}) ASSERT_OK(cache_.Insert(key, Counted(25)));
  EXPECT_TRUE(Has("a"));
  ASSERT_OK(cache_.Insert("e", Counted(40)));
  EXPECT_THAT(deleted_, ElementsAre("b", "c"));
  EXPECT_EQ(cache_.usage(), 90);
  cache_.SetCapacity(50);
  EXPECT_THAT(deleted_, ElementsAre("b", "c", "d", "a"));
  Reset({});
  EXPECT_EQ(deleted_.back(), "e");
}

TEST_F(ObjectCacheTest, KeysAreAnyBytes) {
  const std::vector<std::string> keys = {
      "", std::string(1, '\0'), std::string(2, '\0'), Noise(16), Noise(17), Noise(100000)};
  for (size_t i = 0; i < keys.size(); ++i) ASSERT_OK(cache_.Insert(keys[i], Counted(i)));
  for (size_t i = 0; i < keys.size(); ++i) {
    const Handle handle = cache_.Lookup(keys[i]);
    ASSERT_NE(handle, nullptr);
    EXPECT_EQ(handle->charge, i);
    EXPECT_TRUE(cache_.Release(handle, /*erase_if_last=*/true));
  }
  EXPECT_EQ(deleted_, keys);
}

TEST_F(ObjectCacheTest, KeysWithOneHashNeverStandForEachOther) {
  const auto key_of = [](uint64_t first) {
    const std::array<uint64_t, 2> words = {first, HashKey(internal::HashOfLength(16) ^ first)};
    return Text(std::as_bytes(std::span(words)));
  };
  const std::string a = key_of(1);
  const std::string b = key_of(2);
  ASSERT_EQ(internal::HashOfBytes(a, 0), internal::HashOfBytes(b, 0));
  ASSERT_OK(cache_.Insert(a, Counted(1)));
  EXPECT_FALSE(Has(b));
  cache_.Erase(b);
  EXPECT_TRUE(Has(a));
  ASSERT_OK(cache_.Insert(b, Counted(1)));
  EXPECT_TRUE(Has(b));
  EXPECT_FALSE(Has(a));
  EXPECT_THAT(deleted_, ElementsAre(a));
}

TEST_F(ObjectCacheTest, ErasedAndReplacedObjectsLiveUntilTheirLastRelease) {
  Handle first = nullptr;
  Handle second = nullptr;
  ASSERT_OK(cache_.Insert("k", Counted(10), &first));
  ASSERT_OK(cache_.Insert("k", Counted(20), &second));
  cache_.Retain(second);
  EXPECT_FALSE(cache_.Release(second, /*erase_if_last=*/true));
  EXPECT_TRUE(Has("k"));
  cache_.Erase("k");
  EXPECT_FALSE(Has("k"));
  EXPECT_EQ(cache_.usage(), 30);
  EXPECT_EQ(cache_.HeldUsage(), 30);
  EXPECT_TRUE(deleted_.empty());
  EXPECT_EQ(first->charge, 10);
  EXPECT_TRUE(cache_.Release(first));
  EXPECT_TRUE(cache_.Release(second));
  EXPECT_EQ(deleted_.size(), 2);
  EXPECT_EQ(cache_.usage(), 0);
}

TEST_F(ObjectCacheTest, WhenAllIsHeldItOverdrawsOrFails) {
  Handle all = nullptr;
  Handle extra = nullptr;
  ASSERT_OK(cache_.Insert("all", Counted(100), &all));
  ASSERT_OK(cache_.Insert("passing", Counted(1)));
  EXPECT_THAT(deleted_, ElementsAre("passing"));
  ASSERT_OK(cache_.Insert("extra", Counted(5), &extra));
  EXPECT_EQ(cache_.usage(), 105);
  EXPECT_TRUE(Has("extra"));
  EXPECT_TRUE(cache_.Release(extra));

  cache_.SetStrict(true);
  EXPECT_ERROR(cache_.Insert("refused", Counted(1), &extra), "RESOURCE_EXHAUSTED");
  EXPECT_EQ(extra, nullptr);
  EXPECT_ERROR(cache_.Insert("absurd", Counted(UINT64_MAX)), "not below 2^48");
  EXPECT_THAT(deleted_, ElementsAre("passing", "extra"));
  cache_.SetCapacity(0);
  EXPECT_TRUE(cache_.Release(all));
}

TEST_F(ObjectCacheTest, OneObjectMayTakeMostOfAllShards) {
  Reset({.capacity = 1600, .policy = "lru", .shards = 16, .strict = true});
  for (int i = 0; i < 1600; ++i) ASSERT_OK(cache_.Insert(std::to_string(i), Counted(1)));
  EXPECT_TRUE(deleted_.empty());
  EXPECT_ERROR(cache_.Insert("too large", Counted(1601)), "does not fit");
  EXPECT_TRUE(deleted_.empty());
  ASSERT_OK(cache_.Insert("large", Counted(1000)));
  for (int i = 0; i < 100; ++i) ASSERT_OK(cache_.Insert("new" + std::to_string(i), Counted(1)));
  EXPECT_TRUE(Has("large"));
  EXPECT_EQ(cache_.usage(), 1600);
}

TEST_F(ObjectCacheTest, ObjectsWithoutChargeAllStay) {
  Reset({.capacity = 0});
  for (int i = 0; i < 5000; ++i) ASSERT_OK(cache_.Insert(std::to_string(i), Counted(0)));
  const Handle held = cache_.Lookup("7");
  int visits = 0;
  cache_.ForEach([&](std::string_view key, const Object& /*object*/) { visits += Has(key); });
  EXPECT_EQ(visits, 5000);
  cache_.Prune();
  EXPECT_EQ(deleted_.size(), 4999);
  EXPECT_FALSE(cache_.Release(held));
  EXPECT_EQ(cache_.stats().objects, 1);
}

TEST_F(ObjectCacheTest, HeldObjectsMayFarExceedTheCapacity) {
  std::vector<Handle> held(20000);
  for (size_t i = 0; i < held.size(); ++i) {
    ASSERT_OK(cache_.Insert(std::to_string(i), Counted(1), &held[i]));
  }
  for (const Handle handle : held) cache_.Release(handle);
  EXPECT_EQ(cache_.usage(), 100);
  ASSERT_OK(cache_.Insert("next", Counted(1)));
  EXPECT_TRUE(Has("next"));
}

TEST_F(ObjectCacheTest, KeysOfDifferentLengthsKeepApart) {
  const std::string shorter = "a" + std::string(16, '0');
  ASSERT_OK(cache_.Insert(shorter, Counted(1)));
  ASSERT_OK(cache_.Insert("b" + std::string(17, '0'), Counted(1)));
  EXPECT_TRUE(Has(shorter));
}

TEST_F(ObjectCacheTest, ADeleterMayCallTheCache) {
  Handle child = nullptr;
  ASSERT_OK(cache_.Insert("child", Counted(1), &child));
  const auto release_child = [](std::string_view /*key*/, const Object& parent) {
    auto& cache = *static_cast<ObjectCache*>(parent.context);
    cache.Release(static_cast<Handle>(parent.value), /*erase_if_last=*/true);
  };
  ASSERT_OK(cache_.Insert("parent", {const_cast<Object*>(child), 99, release_child, &cache_}));
  ASSERT_OK(cache_.Insert("next", Counted(50)));
  EXPECT_THAT(deleted_, ElementsAre("child"));
}

TEST_F(ObjectCacheTest, RefusesAnUnknownPolicy) {
  EXPECT_ERROR(ObjectCache::Create({.policy = "lur"}), "lur");
}

// The cache learns from the charges that 500 objects fit, and then that 2000 do.
TEST_F(ObjectCacheTest, EveryPolicyDoesAsWellAsWhenItIsToldTheCount) {
  for (const std::string& policy : BuiltinPolicyNames()) {
    Reset({.capacity = 200000, .policy = policy});
    Rng random(1);
    const replay::ZipfRanks ranks(10000, 0.9);
    for (const uint32_t fit : {500, 2000}) {
      cache_.Prune();
      const auto model = Must(ModelCache::Create(Must(PolicySpec::Parse(policy)), fit, 0));
      const uint64_t misses_before = cache_.stats().misses;
      for (int i = 0; i < 12000; ++i) {
        const std::string key = std::to_string(fit * 100 + ranks.Draw(random));
        model->Touch({.key = internal::HashOfBytes(key, 0), .request_pages = 1});
        if (!Has(key)) {
          ASSERT_OK(cache_.Insert(key, {.charge = 200000 / fit}));
        }
      }
      EXPECT_LT(cache_.stats().misses - misses_before, model->misses() * 1.03) << policy << fit;
      EXPECT_EQ(cache_.stats().objects, fit) << policy;
    }
    EXPECT_EQ(cache_.stats().policy_faults, 0) << policy;
  }
}

// Each value is a copy of its key, so a wrong or freed one shows, here or to a sanitizer.
void Churn(ObjectCache& cache, std::atomic<int>& alive, uint64_t seed) {
  const auto free_copy = [](std::string_view key, const Object& object) {
    const std::unique_ptr<std::string> value(static_cast<std::string*>(object.value));
    EXPECT_EQ(*value, key);
    --*static_cast<std::atomic<int>*>(object.context);
  };
  std::mt19937_64 random(seed);
  std::array<std::pair<std::string, Handle>, 4> held = {};
  for (int step = 0; step < 6000; ++step) {
    auto& [key, handle] = held[random() % held.size()];
    if (handle != nullptr) {
      EXPECT_EQ(*static_cast<std::string*>(handle->value), key);
      cache.Release(std::exchange(handle, nullptr), random() % 16 == 0);
    }
    const uint64_t number = std::min(random() % 600, random() % 600);
    key = std::string(number % 24, 'k') + std::to_string(number);
    const uint64_t choice = random() % 1000;
    if (choice < 30) {
      cache.Erase(key);
    } else if (choice < 32) {
      cache.SetCapacity(random() % 20000);
      cache.SetStrict(random() % 2 == 0);
    } else if (choice < 34) {
      cache.ForEach([](std::string_view name, const Object& object) {
        EXPECT_EQ(*static_cast<std::string*>(object.value), name);
      });
      cache.HeldUsage();
    } else if (choice < 100 || (handle = cache.Lookup(key)) == nullptr) {
      const Object object = {new std::string(key), random() % 100, free_copy, &alive};
      ++alive;
      const auto hint = static_cast<Hint>(random() % 3);
      if (!cache.Insert(key, object, step % 2 == 0 ? &handle : nullptr, hint).ok()) {
        free_copy(key, object);
      }
    }
  }
  for (const auto& [key, handle] : held) {
    if (handle != nullptr) cache.Release(handle);
  }
}

TEST(ObjectCacheThreads, EachObjectIsFreedOnceAndTheBooksBalance) {
  for (const char* policy : {"adaptive", "clock", "arc", "lirs", "guarded"}) {
    SCOPED_TRACE(policy);
    std::atomic<int> alive = 0;
    {
      ObjectCache cache = Must(ObjectCache::Create({10000, policy, /*shards=*/2}));
      RunThreads(4, [&](int thread) { Churn(cache, alive, thread); });
      uint64_t charges = 0;
      EXPECT_EQ(cache.stats().objects, alive);
      cache.SetCapacity(cache.capacity());
      cache.ForEach([&](std::string_view, const Object& object) { charges += object.charge; });
      EXPECT_EQ(cache.usage(), charges);
      EXPECT_LE(cache.usage(), cache.capacity());
      EXPECT_EQ(cache.HeldUsage(), 0);
      EXPECT_EQ(cache.stats().policy_faults, 0);
    }
    EXPECT_EQ(alive, 0);
  }
}

}  // namespace
}  // namespace libcache::test
