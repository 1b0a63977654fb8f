// A seeded in-memory disk that delays, shortens, fails and forgets, as real ones do.
#pragma once

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <condition_variable>
#include <cstring>
#include <list>
#include <mutex>
#include <random>
#include <string>
#include <thread>
#include <vector>

#include "libcache/base/errors.h"
#include "libcache/store.h"

namespace libcache::test {

// Chances per call.
struct Faults {
  double delay = 0;  // Reorders concurrent calls.
  double short_transfer = 0;
  double transient = 0;  // EINTR, EAGAIN or EBUSY.
  double read_error = 0;
  double write_error = 0;  // Part of the write may land.
  double sync_error = 0;   // What was unsynced stays readable, but never becomes durable.
  double truncate_error = 0;
  int error = EIO;
  uint64_t only_at = UINT64_MAX;  // If set, read and write errors need this byte.
};

class FaultyDisk final : public Store {
 public:
  explicit FaultyDisk(const std::string& content = "", uint64_t seed = 1)
      : random_(seed), visible_(content), durable_(content) {}

  void SetFaults(const Faults& faults) {
    const std::lock_guard lock(mutex_);
    faults_ = faults;
  }

  // While held, calls of that kind wait before they take effect.
  void HoldReads(bool hold) { Hold(reads_held_, hold); }
  void HoldWrites(bool hold) { Hold(writes_held_, hold); }
  void AwaitCallsInFlight(size_t count) {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return in_flight_.size() >= count; });
  }

  // Every call fails until RestorePower. Each unsynced sector may or may not have been saved.
  void CutPower() {
    const std::lock_guard lock(mutex_);
    for (const Change& change : unsynced_) {
      if (Chance(0.5)) change.ApplyTo(durable_);
    }
    unsynced_.clear();
    visible_ = durable_;
    powered_ = false;
  }
  void RestorePower() {
    const std::lock_guard lock(mutex_);
    powered_ = true;
    sync_failed_ = false;
  }
  void ForgetFailedSync() {
    const std::lock_guard lock(mutex_);
    sync_failed_ = false;
  }

  // As another program would. These never fail, and are not synced.
  void WriteFromOutside(uint64_t offset, const std::string& bytes) {
    const std::lock_guard lock(mutex_);
    if (!bytes.empty()) Record({offset, bytes});
  }
  void TruncateFromOutside(uint64_t size) {
    const std::lock_guard lock(mutex_);
    Record({size, ""});
  }

  std::string visible() const { return Locked(visible_); }
  std::string durable() const { return Locked(durable_); }
  bool sync_failed() const { return Locked(sync_failed_); }
  // Calls that broke the promise in <libcache/store.h> that writes overlap nothing.
  int overlaps() const { return Locked(overlaps_); }

  absl::StatusOr<size_t> Read(uint64_t offset, std::span<std::byte> out) override {
    std::unique_lock lock(mutex_);
    Travel(lock, {offset, offset + out.size(), false}, reads_held_);
    if (const int error = ErrorFor(faults_.read_error, offset, out.size())) return Failure(error);
    if (offset >= visible_.size()) return 0;
    const size_t size = MaybeShorten(std::min<size_t>(out.size(), visible_.size() - offset));
    std::memcpy(out.data(), visible_.data() + offset, size);
    return size;
  }

  absl::StatusOr<size_t> Write(uint64_t offset, std::span<const std::byte> bytes) override {
    std::unique_lock lock(mutex_);
    Travel(lock, {offset, offset + bytes.size(), true}, writes_held_);
    const int error = ErrorFor(faults_.write_error, offset, bytes.size());
    const bool may_land = powered_ && faults_.write_error < 1;
    const size_t size = error == 0 ? MaybeShorten(bytes.size())
                        : may_land ? random_() % bytes.size()
                                   : 0;
    const auto* text = reinterpret_cast<const char*>(bytes.data());
    for (size_t at = 0; at < size; at += kSector) {
      Record({offset + at, std::string(text + at, std::min(kSector, size - at))});
    }
    if (error != 0) return Failure(error);
    return size;
  }

  absl::Status Sync() override {
    const std::lock_guard lock(mutex_);
    const bool failed = !powered_ || Chance(faults_.sync_error);
    for (const Change& change : unsynced_) {
      if (!failed) change.ApplyTo(durable_);
    }
    unsynced_.clear();
    sync_failed_ |= failed;
    return failed ? Failure(EIO) : absl::OkStatus();
  }

  absl::StatusOr<uint64_t> Size() override { return visible().size(); }

  absl::Status Truncate(uint64_t size) override {
    const std::lock_guard lock(mutex_);
    if (!powered_ || Chance(faults_.truncate_error)) return Failure(EIO);
    Record({size, ""});
    return absl::OkStatus();
  }

 private:
  static constexpr size_t kSector = 512;

  // A write, or with no bytes a truncation.
  struct Change {
    uint64_t offset;
    std::string bytes;

    void ApplyTo(std::string& image) const {
      image.resize(bytes.empty() ? offset : std::max(image.size(), offset + bytes.size()));
      image.replace(offset, bytes.size(), bytes);
    }
  };

  struct Call {
    uint64_t first;
    uint64_t end;
    bool write;
  };

  template <typename T>
  T Locked(const T& member) const {
    const std::lock_guard lock(mutex_);
    return member;
  }

  static absl::Status Failure(int error) { return internal::SystemError(error, "faulty disk"); }

  bool Chance(double p) { return p > 0 && std::uniform_real_distribution<>()(random_) < p; }
  size_t MaybeShorten(size_t size) {
    return Chance(faults_.short_transfer) ? 1 + random_() % size : size;
  }

  int ErrorFor(double chance, uint64_t offset, size_t size) {
    if (!powered_) return EIO;
    if (Chance(faults_.transient)) return std::array{EINTR, EAGAIN, EBUSY}[random_() % 3];
    const bool exposed = faults_.only_at == UINT64_MAX || faults_.only_at - offset < size;
    return exposed && Chance(chance) ? faults_.error : 0;
  }

  void Record(Change change) {
    change.ApplyTo(visible_);
    unsynced_.push_back(std::move(change));
  }

  void Hold(bool& flag, bool hold) {
    const std::lock_guard lock(mutex_);
    flag = hold;
    changed_.notify_all();
  }

  void Travel(std::unique_lock<std::mutex>& lock, Call call, const bool& held) {
    for (const Call& other : in_flight_) {
      overlaps_ += (call.write || other.write) && call.first < other.end && other.first < call.end;
    }
    const auto self = in_flight_.insert(in_flight_.end(), call);
    changed_.notify_all();
    if (Chance(faults_.delay)) {
      const std::chrono::microseconds delay(random_() % 200);
      lock.unlock();
      std::this_thread::sleep_for(delay);
      lock.lock();
    }
    changed_.wait(lock, [&] { return !held; });
    in_flight_.erase(self);
  }

  mutable std::mutex mutex_;
  std::condition_variable changed_;
  std::mt19937_64 random_;
  Faults faults_;
  std::string visible_;
  std::string durable_;
  std::vector<Change> unsynced_;
  std::list<Call> in_flight_;
  bool reads_held_ = false;
  bool writes_held_ = false;
  bool powered_ = true;
  bool sync_failed_ = false;
  int overlaps_ = 0;
};

}  // namespace libcache::test
