// A sequence that is written once and then read in order, by any number of threads.
#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "plugins/support/status_macros.h"
#include "replay/store/table.h"
#include "replay/store/workspace.h"

namespace libcache::replay {

// It moves to a temporary file once the workspace is half full. That leaves the other half to
// tables, which are read at random and so suffer far more from being on disk.
template <typename T>
class RecordLog {
 public:
  static constexpr size_t kBlockRecords = 16384;

  explicit RecordLog(const Workspace& workspace) : workspace_(workspace), memory_(workspace) {}

  uint64_t size() const { return size_; }
  bool spilled() const { return file_ != nullptr; }

  absl::Status Append(std::span<const T> records) {
    if (records.empty()) return absl::OkStatus();
    if (!spilled() && ShouldSpill(size_ + records.size())) RETURN_IF_ERROR(Spill());
    if (spilled()) {
      RETURN_IF_ERROR(file_->Write(size_ * sizeof(T), std::as_bytes(records)));
    } else {
      memory_.Append(records);
    }
    size_ += records.size();
    return absl::OkStatus();
  }

  // Up to kBlockRecords records from `first` on, which may live in `scratch`. Empty past the end.
  absl::StatusOr<std::span<const T>> Read(uint64_t first, std::vector<T>& scratch) const {
    if (first >= size_) return std::span<const T>();
    const size_t count = std::min<uint64_t>(kBlockRecords, size_ - first);
    if (!spilled()) return memory_.span().subspan(first, count);
    scratch.resize(count);
    RETURN_IF_ERROR(file_->Read(first * sizeof(T), std::as_writable_bytes(std::span(scratch))));
    return std::span<const T>(scratch);
  }

  // Calls change(T&) on every record.
  template <typename Change>
  absl::Status Rewrite(const Change& change) {
    if (!spilled()) {
      for (T& record : memory_.span()) change(record);
      return absl::OkStatus();
    }
    std::vector<T> block;
    for (uint64_t first = 0; first < size_; first += block.size()) {
      RETURN_IF_ERROR(Read(first, block).status());
      for (T& record : block) change(record);
      RETURN_IF_ERROR(file_->Write(first * sizeof(T), std::as_bytes(std::span(block))));
    }
    return absl::OkStatus();
  }

 private:
  bool ShouldSpill(uint64_t records) const {
    const uint64_t half = workspace_.limit() / 2;
    return records * sizeof(T) > half || (records > kBlockRecords && workspace_.available() < half);
  }

  absl::Status Spill() {
    ASSIGN_OR_RETURN(file_, SpillFile::Create());
    RETURN_IF_ERROR(file_->Write(0, std::as_bytes(memory_.span())));
    memory_ = Table<T>(workspace_);
    return absl::OkStatus();
  }

  Workspace workspace_;
  Table<T> memory_;
  std::unique_ptr<SpillFile> file_;
  uint64_t size_ = 0;
};

}  // namespace libcache::replay
