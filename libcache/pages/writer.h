// The thread that does all writing: it sorts staged pages, joins neighbours, and sends them out.
#pragma once

#include <atomic>
#include <chrono>
#include <cstdint>
#include <memory>
#include <optional>
#include <thread>
#include <vector>

#include "absl/status/status.h"
#include "libcache/base/bell.h"
#include "libcache/io/lane.h"
#include "libcache/pages/staging_area.h"

namespace libcache::internal {

class Engine;

class Writer {
 public:
  Writer(Engine& engine, Bell& bell) : engine_(engine), bell_(bell) {}
  // Every file must be closed.
  ~Writer();

  absl::Status Start();

 private:
  using Clock = std::chrono::steady_clock;

  // Adjacent pages of one file. It has the index of its first buffer.
  struct PageWrite final : Transfer {
    void Finish(const absl::Status& status) override { writer->Finish(*this, status); }

    Writer* writer = nullptr;
    BufferPool::Run buffers;
    uint64_t end_offset = 0;
  };

  void Run();
  void TakeBatchIfDue();
  int MillisecondsToSleep();
  void SendBatch();
  uint32_t LengthOfNextRun() const;
  void Send(PageWrite& write);
  absl::Status CallHook(const OpenFile& file, uint64_t offset,
                        std::span<const std::byte> bytes) const;
  void Finish(PageWrite& write, const absl::Status& status);
  void GiveBack(StagedPage& page, const absl::Status& error);
  std::span<StagedPage*> PagesOf(const PageWrite& write) {
    return std::span(page_in_buffer_).subspan(write.buffers.first, write.buffers.count);
  }

  Engine& engine_;
  Bell& bell_;
  std::unique_ptr<Lane> lane_;
  std::vector<PageWrite> writes_;
  std::vector<StagedPage*> page_in_buffer_;
  uint32_t in_flight_ = 0;

  std::vector<StagedPage*> batch_;  // By key. It is sent whole before the next, so nothing starves.
  size_t sent_ = 0;
  std::optional<Clock::time_point> queue_due_;
  Clock::time_point retry_due_;

  std::atomic<bool> stopping_ = false;
  std::thread thread_;
};

}  // namespace libcache::internal
