// A shard's map between slots, by which the policy knows pages, and rows, where their frames are.
// The two are equal, and take no memory, until shrinking first moves a page.
#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include "libcache/policy.h"

namespace libcache::internal {

class SlotRows {
 public:
  uint32_t RowOf(Slot slot) const { return slot < row_of_slot_.size() ? row_of_slot_[slot] : slot; }
  Slot SlotOf(uint32_t row) const { return row < slot_of_row_.size() ? slot_of_row_[row] : row; }

  // Makes the first `count` slots exchangeable.
  void Prepare(uint32_t count) {
    for (auto* map : {&row_of_slot_, &slot_of_row_}) map->reserve(count);
    for (uint32_t next = row_of_slot_.size(); next < count; ++next) {
      row_of_slot_.push_back(next);
      slot_of_row_.push_back(next);
    }
  }

  void Exchange(Slot a, Slot b) {
    std::swap(slot_of_row_[row_of_slot_[a]], slot_of_row_[row_of_slot_[b]]);
    std::swap(row_of_slot_[a], row_of_slot_[b]);
  }

 private:
  std::vector<uint32_t> row_of_slot_;
  std::vector<Slot> slot_of_row_;
};

}  // namespace libcache::internal
