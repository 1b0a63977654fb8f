// The limit for hits: a state word for each page of the file in a flat array, and the pages at
// fixed addresses, as in vmcache (Leis and others, 2023). It has no policy and cannot evict.
#include <atomic>
#include <cstring>

#include "bench/hit_workload.h"
#include "bench/resident_cache.h"
#include "libcache/base/region.h"

namespace libcache::bench {
namespace {

class FlatArray {
 public:
  explicit FlatArray(uint64_t pages)
      : data_(Require(internal::Region::Reserve(pages * kHitPageSize))),
        states_(Require(internal::Region::Allocate(pages * sizeof(uint64_t)))) {
    // Such a design gives pages back one by one, and so cannot have them in huge pages.
    Require(data_.Commit(data_.size(), /*sparse=*/true));
    std::memset(data_.data(), 1, data_.size());
  }

  uint8_t Read(uint64_t page) {
    std::atomic<uint64_t>& state = StateOf(page);
    uint64_t word = state.load();
    while ((word & kWriter) != 0 || !state.compare_exchange_weak(word, word + 1)) {
      word = state.load();
    }
    const uint8_t byte = FirstByteOf(page);
    state.fetch_sub(1);
    return byte;
  }

  uint8_t Write(uint64_t page) {
    std::atomic<uint64_t>& state = StateOf(page);
    uint64_t word = state.load();
    while (word % kVersionOne != 0 || !state.compare_exchange_weak(word, word | kWriter)) {
      word = state.load();
    }
    const uint8_t byte = ++FirstByteOf(page);
    state.store(word + kVersionOne, std::memory_order_release);
    return byte;
  }

 private:
  static constexpr uint64_t kWriter = 1 << 15;  // The bits below it count readers.
  static constexpr uint64_t kVersionOne = 2 * kWriter;

  std::atomic<uint64_t>& StateOf(uint64_t page) {
    return states_.data<std::atomic<uint64_t>>()[page];
  }
  uint8_t& FirstByteOf(uint64_t page) { return data_.data<uint8_t>()[page * kHitPageSize]; }

  internal::Region data_;
  internal::Region states_;
};

template <uint8_t (FlatArray::*kUse)(uint64_t)>
HitLoop FlatArrayHits(uint64_t resident) {
  return [&array = Kept<FlatArray>("flat-array", resident)](std::span<const uint64_t> pages) {
    uint64_t sum = 0;
    for (const uint64_t page : pages) sum += (array.*kUse)(page);
    return sum;
  };
}

const bool kFlatArrayHitsRegistered = [] {
  RegisterHits("Hit", "flat-array", FlatArrayHits<&FlatArray::Read>);
  RegisterHits("Write", "flat-array", FlatArrayHits<&FlatArray::Write>);
  return true;
}();

}  // namespace
}  // namespace libcache::bench
