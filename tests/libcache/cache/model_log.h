// A file that all threads of the model test grow and shrink, one at a time, while the others read
// and dirty its last pages.
//
// A byte's low bits follow from its offset and are never zero, so any reader can check them. Its
// high bits count the truncations, so the thread whose turn it is can tell stale bytes too.
#pragma once

#include <atomic>
#include <memory>
#include <mutex>
#include <random>
#include <string>

#include "tests/libcache/cache/model.h"
#include "tests/libcache/cache/model_medium.h"

namespace libcache::test {

class SharedLog {
 public:
  SharedLog(Cache& cache, std::unique_ptr<Medium> medium, const FileOptions& options)
      : medium_(std::move(medium)), file_(medium_->Open(cache, options)) {}

  void Step(uint64_t seed) {
    std::mt19937_64 random(seed);
    const std::unique_lock turn(turn_, std::try_to_lock);
    if (turn) {
      for (int i = 0; i < 3; ++i) Resize(random);
      CheckExactly(random() % 4 == 0);
      return;
    }
    for (int i = 0; i < 20; ++i) random() % 4 == 0 ? DirtyLastPage() : Follow(random);
  }

  // With no Step in progress, or on one's turn.
  void CheckExactly(bool flush) {
    ASSERT_EQ(file_.size(), content_.size());
    std::string out(content_.size(), '?');
    Persist([&] { return file_.Read(0, Into(out)).status(); });
    ASSERT_TRUE(out == content_) << "wrong bytes in the log";
    if (flush && file_.Flush().ok()) {
      ASSERT_TRUE(medium_->durable() == content_) << "wrong bytes in the log's store";
    }
    ASSERT_EQ(medium_->overlaps(), 0);
  }

 private:
  static constexpr int kOffsetBits = 5;
  static constexpr int kOffsetMask = (1 << kOffsetBits) - 1;

  static int LowBitsAt(size_t offset) { return 1 + offset % kOffsetMask; }

  static void CheckLowBits(size_t offset, std::span<const std::byte> bytes) {
    for (size_t i = 0; i < bytes.size(); ++i) {
      if ((static_cast<int>(bytes[i]) & kOffsetMask) == LowBitsAt(offset + i)) continue;
      FAIL() << "byte " << offset + i << " of the log reads as " << static_cast<int>(bytes[i]);
    }
  }

  void Resize(std::mt19937_64& random) {
    const size_t size = content_.size();
    if (size > kPartSize || random() % 6 == 0) {
      size_t kept = random() % (size + 1);
      if (random() % 2 == 0) kept -= kept % kModelPage;
      content_.resize(kept);
      at_least_ = kept;
      ++truncations_;
      Persist([&] { return file_.Truncate(kept); });
      return;
    }
    // A longer write is not atomic, and might show a gap.
    const size_t length = std::min(1 + random() % kModelPage, kModelPage - size % kModelPage);
    for (size_t at = size; at < size + length; ++at) {
      content_ += static_cast<char>(truncations_ << kOffsetBits | LowBitsAt(at));
    }
    const std::string record = content_.substr(size);
    if (random() % 3 == 0 && medium_->CanBeWrittenAtAnyTime()) {
      Persist([&] { return file_.WriteBack(); });
      medium_->WriteFromOutside(size, record);
      Persist([&] { return file_.Invalidate(); });
    } else {
      Persist([&] { return file_.Write(size, Bytes(record)); });
    }
    at_least_ = content_.size();
  }

  void Follow(std::mt19937_64& random) {
    const uint32_t truncations = truncations_;
    const size_t at_least = at_least_;
    const size_t offset = at_least - std::min<size_t>(at_least, random() % 2 * random() % 700);
    std::string out(1 + random() % 100, '?');
    if (random() % 2 == 0 && file_.TryRead(offset, Into(out))) {
      return CheckLowBits(offset, Bytes(out));
    }
    const absl::StatusOr<size_t> bytes = file_.Read(offset, Into(out));
    if (!bytes.ok()) return;
    CheckLowBits(offset, Bytes(out).first(*bytes));
    if (truncations_ == truncations) {
      ASSERT_GE(*bytes, std::min(out.size(), at_least - offset)) << "the log ends early";
    }
  }

  void DirtyLastPage() {
    const uint64_t page = at_least_ / kModelPage;
    const absl::StatusOr<WriteGuard> guard = file_.PinWrite(page);
    if (guard.ok()) CheckLowBits(page * kModelPage, guard->data());
  }

  const std::unique_ptr<Medium> medium_;
  File file_;
  std::mutex turn_;
  std::string content_;  // Guarded by `turn_`.
  // The file is this long at least. To shrink, this drops, `truncations_` rises, and the file
  // follows.
  std::atomic<size_t> at_least_ = 0;
  std::atomic<uint32_t> truncations_ = 0;
};

}  // namespace libcache::test
