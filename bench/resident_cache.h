// A libcache in which every page of one file is resident, and none is written back.
#pragma once

#include <cstring>
#include <stdexcept>
#include <string>

#include "bench/hit_workload.h"
#include "libcache/cache.h"

namespace libcache::bench {

inline void Require(const absl::Status& status) {
  if (!status.ok()) [[unlikely]] {
    throw std::runtime_error(status.ToString());
  }
}

template <typename T>
T Require(absl::StatusOr<T> result) {
  Require(result.status());
  return *std::move(result);
}

class ResidentCache {
 public:
  explicit ResidentCache(uint64_t pages)
      : cache_(Require(Cache::Create({.capacity = pages * kHitPageSize,
                                      .policy = "fifo",
                                      .dirty_low = 1,
                                      .dirty_high = 1}))),
        file_(Require(cache_.Open(std::make_shared<Ones>(pages)))) {
    std::string run(256 * kHitPageSize, '\0');
    for (uint64_t offset = 0; offset < file_.size(); offset += run.size()) {
      Require(file_.Read(offset, std::as_writable_bytes(std::span(run))));
    }
    if (cache_.stats().resident_pages != pages) throw std::runtime_error("the pages do not fit");
  }

  // One cache serves all policies, which spares a gigabyte for each.
  static ResidentCache& With(const std::string& policy, uint64_t pages) {
    auto& kept = Kept<ResidentCache>("libcache", pages);
    if (kept.cache_.stats().policy != policy) Require(kept.cache_.SetPolicy(policy));
    return kept;
  }

  Cache& cache() { return cache_; }
  File& file() { return file_; }

  HitLoop PinnedHits() {
    return [&file = file_](std::span<const uint64_t> pages) {
      uint64_t sum = 0;
      for (const uint64_t page : pages) {
        const absl::StatusOr<ReadGuard> guard = file.PinRead(page);
        Require(guard.status());
        sum += static_cast<uint8_t>(guard->data()[0]);
      }
      return sum;
    };
  }

 private:
  class Ones final : public Store {
   public:
    explicit Ones(uint64_t pages) : pages_(pages) {}

    absl::StatusOr<size_t> Read(uint64_t /*offset*/, std::span<std::byte> out) override {
      std::memset(out.data(), 1, out.size());
      return out.size();
    }
    absl::StatusOr<size_t> Write(uint64_t /*offset*/, std::span<const std::byte> bytes) override {
      return bytes.size();
    }
    absl::Status Sync() override { return absl::OkStatus(); }
    absl::StatusOr<uint64_t> Size() override { return pages_ * kHitPageSize; }
    absl::Status Truncate(uint64_t /*size*/) override { return absl::UnimplementedError("fixed"); }

   private:
    const uint64_t pages_;
  };

  Cache cache_;
  File file_;
};

}  // namespace libcache::bench
