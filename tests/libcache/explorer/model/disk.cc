#include "tests/libcache/explorer/model/disk.h"

#include <algorithm>
#include <cstring>
#include <utility>

#include "absl/strings/str_cat.h"
#include "tests/libcache/explorer/runtime/scheduler.h"

namespace libcache::explorer {
namespace {

size_t CellAt(uint64_t offset) {
  if (offset % kCellBytes != 0 || offset > kMaxCells * kCellBytes) {
    Fail(absl::StrCat("the store was asked for byte ", offset));
  }
  return offset / kCellBytes;
}

uint64_t BitOf(uint8_t value) {
  if (value >= 64) Fail("the store was sent bytes that nobody wrote");
  return uint64_t{1} << value;
}

}  // namespace

Disk::Disk(History& history, int cells, uint8_t value)
    : history_(history), cells_(cells, value), after_power_cut_(visible()), durable_size_(cells) {}

void Disk::SetFaults(const DiskFaults& faults, uint64_t seed) {
  faults_ = faults;
  random_.seed(seed);
}

void Disk::Hold(bool hold) {
  held_ = hold;
  Wake(&held_);
}

void Disk::SetClosed(bool closed) {
  Touch(this, Effect::kWrite);
  if (closed && busy()) Fail("Close succeeded with a transfer in flight");
  closed_ = closed;
}

decltype(FileOptions::before_write) Disk::MakeHook() {
  shown_to_hook_.emplace();
  return [this](uint64_t offset, std::span<const std::byte> page) {
    Touch(this, Effect::kWrite);
    if (std::exchange(in_hook_, true)) Fail("two before_write hooks run at once");
    Travel();
    in_hook_ = false;
    absl::Status status = DrawError(faults_.write_error);
    if (!status.ok()) return status;
    size_t cell = CellAt(offset);
    for (const uint8_t value : ToCells(page)) shown_to_hook_->at(cell++) |= BitOf(value);
    return status;
  };
}

void Disk::WriteFromOutside(int first, int count, uint8_t value) {
  Touch(this, Effect::kWrite);
  for (int cell = first; cell < first + count; ++cell) Land(cell, value);
}

Possibilities Disk::visible() const {
  Possibilities values;
  for (size_t i = 0; i < kMaxCells; ++i) values[i] = BitOf(i < cells_.size() ? cells_[i] : 0);
  return values;
}

absl::StatusOr<size_t> Disk::Read(uint64_t offset, std::span<std::byte> out) {
  const auto transfer = Start({offset, offset + out.size(), false});
  Travel();
  const absl::Status status = DrawError(faults_.read_error);
  const size_t first = CellAt(offset);
  const size_t left = cells_.size() - std::min(first, cells_.size());
  const size_t count = status.ok() ? MaybeShorten(std::min(left, out.size() / kCellBytes)) : 0;
  for (size_t i = 0; i < count; ++i)
    std::memset(&out[i * kCellBytes], cells_[first + i], kCellBytes);
  AwaitRelease();
  Travel();
  in_flight_.erase(transfer);
  if (!status.ok()) return status;
  return count * kCellBytes;
}

absl::StatusOr<size_t> Disk::Write(uint64_t offset, std::span<const std::byte> bytes) {
  const auto transfer = Start({offset, offset + bytes.size(), true});
  const Cells sent = ToCells(bytes);
  for (size_t i = 0; shown_to_hook_ && i < sent.size(); ++i) {
    if ((shown_to_hook_->at(CellAt(offset) + i) & BitOf(sent[i])) == 0) {
      Fail("the store was sent bytes that before_write had not accepted");
    }
  }
  AwaitRelease();
  Travel();
  if (ToCells(bytes) != sent) Fail("the bytes of a write changed while it was in flight");
  const absl::Status status = DrawError(faults_.write_error);
  const size_t count = status.ok() ? MaybeShorten(sent.size()) : random_() % (sent.size() + 1);
  for (size_t i = 0; i < count; ++i) Land(CellAt(offset) + i, sent[i]);
  Travel();
  in_flight_.erase(transfer);
  if (!status.ok()) return status;
  return count * kCellBytes;
}

absl::Status Disk::Sync() {
  Travel();
  const bool failed = Chance(faults_.sync_error);
  if (failed) {
    first_sync_error_ = std::min(first_sync_error_, history_.Advance());
    first_error_ = std::min(first_error_, first_sync_error_);
  } else {
    const Possibilities now = visible();
    for (int cell = 0; cell < kMaxCells; ++cell) {
      if (unsynced_[cell]) after_power_cut_[cell] = now[cell];
    }
    durable_size_ = cells_.size();
  }
  unsynced_.reset();
  Travel();
  return failed ? absl::InternalError("injected sync error") : absl::OkStatus();
}

absl::StatusOr<uint64_t> Disk::Size() {
  Travel();
  const uint64_t size = cells_.size() * kCellBytes;
  Travel();
  return size;
}

absl::Status Disk::Truncate(uint64_t size) {
  Travel();
  for (size_t cell = CellAt(size); cell < cells_.size(); ++cell) Land(cell, 0);
  cells_.resize(CellAt(size));
  Travel();
  return absl::OkStatus();
}

std::list<Disk::Transfer>::iterator Disk::Start(const Transfer& transfer) {
  Touch(this, Effect::kWrite);
  for (const Transfer& other : in_flight_) {
    if ((transfer.write || other.write) && transfer.offset < other.end &&
        other.offset < transfer.end) {
      Fail("a write to the store overlaps another transfer");
    }
  }
  return in_flight_.insert(in_flight_.end(), transfer);
}

void Disk::Travel() {
  if (Chance(faults_.stall)) Sleep(std::chrono::microseconds(100 << random_() % 12));
  Touch(this, Effect::kWrite);
  if (closed_) Fail("the store was used after Close");
}

void Disk::AwaitRelease() {
  while (held_) Wait("is held by the disk", &held_);
}

absl::Status Disk::DrawError(int percent) {
  const bool unavailable = Chance(faults_.unavailable);
  if (!unavailable && !Chance(percent)) return absl::OkStatus();
  first_error_ = std::min(first_error_, history_.Advance());
  return unavailable ? absl::UnavailableError("injected") : absl::InternalError("injected error");
}

size_t Disk::MaybeShorten(size_t count) {
  return count != 0 && Chance(faults_.short_transfer) ? 1 + random_() % count : count;
}

void Disk::Land(int cell, uint8_t value) {
  if (cell >= kMaxCells) Fail("the store was written past the end of every call");
  if (cell >= std::ssize(cells_)) cells_.resize(cell + 1);
  cells_[cell] = value;
  after_power_cut_[cell] |= BitOf(value);
  unsynced_.set(cell);
  landings_.push_back({history_.Advance(), cell, value});
}

}  // namespace libcache::explorer
