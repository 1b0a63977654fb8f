// Stalls that last until a test ends them, so that no test needs to measure time.
#pragma once

#include <gtest/gtest.h>

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <string>

#include "tests/support/faulty_disk.h"

namespace libcache::test {

// If a test waits for something that the gate holds up, the gate fails the test and gives way.
class Gate {
 public:
  void Shut() { Set(true); }
  void Open() { Set(false); }

  void Pass() {
    std::unique_lock lock(mutex_);
    ++arrivals_;
    ++waiting_;
    if (!opened_.wait_for(lock, kLongestStall, [&] { return !shut_; })) {
      ADD_FAILURE() << "the test is held up by a stalled call";
      shut_ = false;
      opened_.notify_all();
    }
    --waiting_;
  }

  int arrivals() const { return arrivals_; }
  int waiting() const { return waiting_; }

 private:
  static constexpr std::chrono::seconds kLongestStall{20};

  void Set(bool shut) {
    const std::lock_guard lock(mutex_);
    shut_ = shut;
    opened_.notify_all();
  }

  std::mutex mutex_;
  std::condition_variable opened_;
  bool shut_ = false;
  std::atomic<int> arrivals_ = 0;
  std::atomic<int> waiting_ = 0;
};

// A disk with a gate before each kind of call.
struct GatedDisk final : Store {
  explicit GatedDisk(const std::string& content = "") : disk(content) {}

  absl::StatusOr<size_t> Read(uint64_t offset, std::span<std::byte> out) override {
    reads.Pass();
    return disk.Read(offset, out);
  }
  absl::StatusOr<size_t> Write(uint64_t offset, std::span<const std::byte> bytes) override {
    writes.Pass();
    return disk.Write(offset, bytes);
  }
  absl::Status Sync() override {
    syncs.Pass();
    return disk.Sync();
  }
  absl::StatusOr<uint64_t> Size() override { return disk.Size(); }
  absl::Status Truncate(uint64_t size) override { return disk.Truncate(size); }

  FaultyDisk disk;
  Gate reads;
  Gate writes;
  Gate syncs;
};

}  // namespace libcache::test
