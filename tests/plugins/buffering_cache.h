// A host that treats hits as the real cache does: it buffers those that the policy is to hear.
#pragma once

#include <memory>
#include <string>
#include <unordered_map>
#include <vector>

#include "plugins/host/hosted_policy.h"
#include "tests/support/status.h"

namespace libcache::test {

class BufferingCache final : private SlotHost {
 public:
  BufferingCache(const std::string& policy, uint32_t capacity, size_t batch)
      : policy_(Must(HostedPolicy::Create(Must(PolicySpec::Parse(policy)), capacity, capacity, 1))),
        batch_(batch),
        counts_(capacity) {}

  void Touch(const Access& access) {
    const auto found = slots_.find(access.key);
    if (found == slots_.end()) return Miss(access);
    if (policy_->TryCountHit(access.hint, counts_[found->second])) return;
    ++buffered_;
    buffer_.push_back({.access = access, .slot = found->second});
    if (buffer_.size() == batch_) Drain();
  }

  void Drain() {
    policy_->OnHits(*this, buffer_);
    buffer_.clear();
  }

  bool Holds(uint64_t key) const { return slots_.contains(key); }
  uint8_t CountOf(uint64_t key) const { return counts_[slots_.at(key)]; }
  uint64_t buffered() const { return buffered_; }
  const std::vector<uint64_t>& victims() const { return victims_; }
  const HostedPolicy& policy() const { return *policy_; }

 private:
  void Miss(const Access& access) {
    Drain();
    const bool full = keys_.size() == counts_.size();
    const Slot slot = policy_->OnMiss(*this, access, full ? kNoSlot : keys_.size());
    if (full) {
      victims_.push_back(keys_[slot]);
      slots_.erase(keys_[slot]);
      keys_[slot] = access.key;
    } else {
      keys_.push_back(access.key);
    }
    slots_[access.key] = slot;
  }

  bool TryClaim(Slot slot) override {
    counts_[slot] = 0;
    return true;
  }
  uint8_t Count(Slot slot) override { return counts_[slot]; }
  void SetCount(Slot slot, uint8_t count) override { counts_[slot] = count; }
  uint64_t Key(Slot slot) override { return keys_[slot]; }

  std::unique_ptr<HostedPolicy> policy_;
  size_t batch_;
  std::vector<uint8_t> counts_;
  std::vector<uint64_t> keys_;
  std::unordered_map<uint64_t, Slot> slots_;
  std::vector<libcache_hit> buffer_;
  std::vector<uint64_t> victims_;
  uint64_t buffered_ = 0;
};

}  // namespace libcache::test
