// What one thread writes of one file in one go: runs of adjacent dirty pages.
#pragma once

#include <array>
#include <cstdint>
#include <optional>

#include "absl/status/status.h"
#include "libcache/base/mutex.h"
#include "libcache/file/locked_shard.h"
#include "libcache/io/io_context.h"

namespace libcache::internal {

class WriteBatch final : private Transfer::Owner {
 public:
  WriteBatch(Pages& pages, IoContext& io, OpenFile& file, PageList list)
      : pages_(pages), io_(io), file_(file), list_(list) {}

  // Takes pages of the list, with their dirty neighbours. It waits for no page. One thread at a
  // time may gather from a file.
  void Gather();
  uint64_t page_count() const { return page_count_; }

  // Calls the file's hook, and writes. Hooks that must not overlap hold `serial_hooks`.
  void Send(Mutex& serial_hooks);
  bool failed() const { return failed_; }

 private:
  std::optional<uint64_t> NextSeed();
  PageRange RunAround(uint64_t seed) const;
  bool MayJoin(uint64_t word) const;
  bool LooksReady(uint64_t page) const;
  void Take(PageRange run);
  void CopyTo(Transfer& transfer);
  void EndCopying(Transfer::Pages marked);
  bool SuitsWritingInPlace(const Transfer& transfer) const;
  void WriteInPlace(Transfer& transfer);
  // Marks the longest part of the run that can be written now, from its start.
  Transfer::Pages Mark(PageRange run);
  absl::Status CallHook(const Transfer& transfer) const;
  void SendAll(TransferList& transfers, bool ragged);
  void OnDone(Transfer& transfer, const absl::Status& status) override;
  void Conclude(Transfer::Pages written, const absl::Status& status);
  PageRange RangeOf(Transfer::Pages pages) const {
    return {file_.PageOf(pages.first_key), file_.PageOf(pages.first_key) + pages.count};
  }

  Pages& pages_;
  IoContext& io_;
  OpenFile& file_;
  const PageList list_;
  TransferList transfers_;
  std::array<FrameId, kLargestTransfer / 512> frames_;  // Of the last run that was marked.
  Transfer* in_place_ = nullptr;                        // That run, if it has not been copied.
  uint64_t page_count_ = 0;
  bool failed_ = false;
};

}  // namespace libcache::internal
