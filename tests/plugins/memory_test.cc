// What policies allocate, and when.
#include <cstdlib>
#include <new>

#include "tests/plugins/sequences.h"

namespace libcache::test {
namespace {

size_t bytes_requested = 0;

size_t BytesRequestedBy(auto work) {
  const size_t before = bytes_requested;
  work();
  return bytes_requested - before;
}

TEST(Memory, ClockNeedsAtMost16BytesASlot) {
  constexpr uint32_t kSlots = 8192;
  const PolicySpec spec = Must(PolicySpec::Parse("clock"));
  const size_t bytes =
      BytesRequestedBy([&] { Must(HostedPolicy::Create(spec, kSlots, kSlots, 1)); });
  EXPECT_GE(bytes, 8 * kSlots);
  EXPECT_LE(bytes, 16 * kSlots);
}

TEST(Memory, OnlyCreateAndResizeAllocate) {
  const Keys keys = MixedKeys(64, 5000, 1);
  for (const std::string& policy : PoliciesAndVariants()) {
    const auto cache = MakeModel(policy, 32);
    ASSERT_OK(cache->Resize(64));
    const auto work = [&] {
      for (const uint64_t key : keys) {
        const Slot slot = cache->Touch(Read(key, key % 4)).slot;
        if (key % 31 == 0) cache->Erase(slot);
        if (key % 37 == 0) cache->Evict();
      }
    };
    EXPECT_EQ(BytesRequestedBy(work), 0) << policy;
  }
}

}  // namespace
}  // namespace libcache::test

void* operator new(size_t size, const std::nothrow_t& /*tag*/) noexcept {
  libcache::test::bytes_requested += size;
  return std::malloc(size);
}

void* operator new(size_t size) {
  if (void* const memory = operator new(size, std::nothrow)) return memory;
  throw std::bad_alloc();
}

void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, size_t /*size*/) noexcept { std::free(memory); }
