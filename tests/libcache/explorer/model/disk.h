// A store for schedules. Any call can be preempted before and after it takes effect. It fails the
// schedule if the cache breaks a promise of <libcache/store.h>, and it tracks everything that a
// power cut could leave.
#pragma once

#include <bitset>
#include <list>
#include <optional>
#include <random>
#include <vector>

#include "libcache/options.h"
#include "libcache/store.h"
#include "tests/libcache/explorer/model/history.h"

namespace libcache::explorer {

// Percent of calls.
struct DiskFaults {
  int stall = 0;  // For up to a fifth of a second.
  int short_transfer = 0;
  int unavailable = 0;
  int read_error = 0;
  int write_error = 0;  // Part of the write may land.
  int sync_error = 0;   // What was unsynced stays readable, but may never become durable.
};

class Disk final : public Store {
 public:
  struct Landing {
    Tick tick;
    int cell;
    uint8_t value;
  };

  Disk(History& history, int cells, uint8_t value);

  void SetFaults(const DiskFaults& faults, uint64_t seed);
  // While held, a read waits after it has taken its bytes, and a write before it leaves them.
  void Hold(bool hold);
  bool busy() const { return !in_flight_.empty(); }
  // While closed, any call is a failure.
  void SetClosed(bool closed);
  // A `before_write` hook. From now on, it must see each cell that is written, one call at a time.
  decltype(FileOptions::before_write) MakeHook();
  void WriteFromOutside(int first, int count, uint8_t value);

  const Cells& cells() const { return cells_; }
  Possibilities visible() const;
  const Possibilities& after_power_cut() const { return after_power_cut_; }
  int durable_size() const { return durable_size_; }
  const std::vector<Landing>& landings() const { return landings_; }
  Tick first_error() const { return first_error_; }
  Tick first_sync_error() const { return first_sync_error_; }

  absl::StatusOr<size_t> Read(uint64_t offset, std::span<std::byte> out) override;
  absl::StatusOr<size_t> Write(uint64_t offset, std::span<const std::byte> bytes) override;
  absl::Status Sync() override;
  absl::StatusOr<uint64_t> Size() override;
  absl::Status Truncate(uint64_t size) override;

 private:
  struct Transfer {
    uint64_t offset;
    uint64_t end;
    bool write;
  };

  bool Chance(int percent) { return percent != 0 && static_cast<int>(random_() % 100) < percent; }
  std::list<Transfer>::iterator Start(const Transfer& transfer);
  void Travel();
  void AwaitRelease();
  absl::Status DrawError(int percent);
  size_t MaybeShorten(size_t count);
  void Land(int cell, uint8_t value);

  History& history_;
  DiskFaults faults_;
  std::minstd_rand random_;
  Cells cells_;
  Possibilities after_power_cut_;
  std::bitset<kMaxCells> unsynced_;
  int durable_size_;
  std::vector<Landing> landings_;
  std::list<Transfer> in_flight_;
  std::optional<Possibilities> shown_to_hook_;
  bool in_hook_ = false;
  bool held_ = false;
  bool closed_ = false;
  Tick first_error_ = kNotYet;
  Tick first_sync_error_ = kNotYet;
};

}  // namespace libcache::explorer
