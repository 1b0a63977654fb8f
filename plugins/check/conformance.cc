#include "plugins/check/conformance.h"

#include <algorithm>

#include "plugins/check/policy_rig.h"

namespace libcache {
namespace {

constexpr uint32_t kTrialCapacities[] = {2, 3, 8, 33};
constexpr int kTrialSteps = 400;

// A rig with a seeded stream of accesses that has hits, returning pages and new ones.
struct Trial {
  Trial(const PolicySpec& spec, uint32_t capacity, uint32_t slots, uint64_t seed)
      : rig(spec, capacity, slots, seed), rng(~seed) {}

  Access NextAccess() {
    const uint32_t range = rig.capacity() << rng.Below(4);
    const uint32_t request_pages = 1 + rng.Below(8);
    return {.key = rng.Below(range + 1),
            .request_pages = request_pages,
            .request_index = static_cast<uint16_t>(rng.Below(request_pages)),
            .write = rng.Below(4) == 0};
  }

  void Churn(int steps) {
    while (steps-- > 0) rig.Touch(NextAccess());
  }

  void Fill() {
    while (rig.size() < rig.capacity()) Churn(1);
  }

  void PinSome() {
    const uint32_t tenths = rng.Below(11);
    rig.Pin([&](Slot) { return rng.Below(10) < tenths; });
  }

  void EvictExcess() {
    while (rig.size() > rig.capacity() && rig.Evict()) continue;
  }

  void ResizeAtRandom() {
    const uint32_t capacity = 1 + rng.Below(48);
    rig.Resize(capacity, std::max(capacity, rig.slots()));
  }

  PolicyRig rig;
  Rng rng;
};

// Repeats `step` at each trial capacity, with twice as many slots.
void RepeatStep(const PolicySpec& spec, uint64_t seed, auto step) {
  for (const uint32_t capacity : kTrialCapacities) {
    Trial trial(spec, capacity, 2 * capacity, seed);
    for (int i = 0; i < kTrialSteps; ++i) step(trial);
  }
}

void HitsAndMisses(const PolicySpec& spec, uint64_t seed) {
  for (const uint32_t capacity : kTrialCapacities) {
    Trial(spec, capacity, capacity, seed).Churn(2 * kTrialSteps);
  }
}

void CapacityOne(const PolicySpec& spec, uint64_t seed) {
  Trial trial(spec, 1, 1, seed);
  for (int i = 0; i < kTrialSteps; ++i) {
    trial.Churn(3);
    if (i % 5 == 0) trial.rig.Evict();
    if (i % 7 == 0) trial.rig.Erase(0);
  }
}

void RefusedClaims(const PolicySpec& spec, uint64_t seed) {
  RepeatStep(spec, seed, [](Trial& trial) {
    trial.PinSome();
    trial.Churn(2);
  });
}

void OneUnpinnedPage(const PolicySpec& spec, uint64_t seed) {
  for (const uint32_t capacity : kTrialCapacities) {
    for (Slot unpinned = 0; unpinned < capacity; ++unpinned) {
      Trial trial(spec, capacity, capacity, seed + unpinned);
      trial.Fill();
      trial.Churn(20);
      trial.rig.Pin([&](Slot slot) { return slot != unpinned; });
      trial.Churn(5);
      trial.rig.Evict();
    }
  }
}

// Twins fail to admit different pages. If they part afterwards, the failure left a trace.
void EverythingPinned(const PolicySpec& spec, uint64_t seed) {
  constexpr uint64_t kStranger = 1 << 20;
  const auto victims = [&](uint32_t capacity, uint64_t refused_offset) {
    Trial trial(spec, capacity, capacity, seed);
    for (uint64_t round = 0; round < 16; ++round) {
      trial.Fill();
      trial.rig.Pin([](Slot) { return true; });
      for (int i = 0; i < 3; ++i) trial.rig.Touch({kStranger + refused_offset + round, 1});
      trial.rig.Evict();
      trial.rig.Pin([](Slot) { return false; });
      trial.rig.Touch({kStranger + round, 1});
      trial.Churn(20);
    }
    return trial.rig.evicted();
  };
  for (const uint32_t capacity : kTrialCapacities) {
    const std::vector<uint64_t> first = victims(capacity, 0);
    // Twins that differ anyway are for the check on seeds to report.
    if (first != victims(capacity, kStranger) && first == victims(capacity, 0)) {
      throw PolicyRig::Violation("it recorded something about a page that it failed to admit");
    }
  }
}

void Erasing(const PolicySpec& spec, uint64_t seed) {
  RepeatStep(spec, seed, [](Trial& trial) {
    trial.Churn(2);
    trial.rig.Erase(trial.rng.Below(trial.rig.slots()));
    if (trial.rng.Below(100) != 0) return;
    for (Slot slot = 0; slot < trial.rig.slots(); ++slot) trial.rig.Erase(slot);
  });
}

void Evicting(const PolicySpec& spec, uint64_t seed) {
  RepeatStep(spec, seed, [](Trial& trial) {
    trial.Churn(2);
    if (trial.rng.Below(2) == 0) trial.rig.Evict();
    if (trial.rng.Below(100) != 0) return;
    while (trial.rig.Evict()) continue;
  });
}

void Resizing(const PolicySpec& spec, uint64_t seed) {
  RepeatStep(spec, seed, [](Trial& trial) {
    trial.Churn(2);
    if (trial.rng.Below(20) != 0) return;
    trial.ResizeAtRandom();
    trial.EvictExcess();
  });
}

// As a host that counts bytes does.
void AboveAndBelowCapacity(const PolicySpec& spec, uint64_t seed) {
  uint32_t wanted = 0;
  RepeatStep(spec, seed, [&](Trial& trial) {
    if (trial.rng.Below(40) == 0) wanted = trial.rng.Below(trial.rig.slots() + 1);
    if (trial.rig.size() > wanted) trial.rig.Evict();
    trial.rig.Touch(trial.NextAccess(), trial.rig.size() <= wanted);
  });
}

void RisingCounts(const PolicySpec& spec, uint64_t seed) {
  RepeatStep(spec, seed, [](Trial& trial) {
    trial.rig.KeepCountsRaised();
    trial.Churn(1);
  });
}

Access OddAccess(Trial& trial) {
  Access access = trial.NextAccess();
  if (trial.rng.Below(4) == 0) access.key = ~access.key;
  if (trial.rng.Below(8) == 0) access.request_pages = UINT32_MAX;
  access.hint = trial.rng.Below(6);  // Hints may be added later.
  return access;
}

void HintsAndOddKeys(const PolicySpec& spec, uint64_t seed) {
  RepeatStep(spec, seed, [](Trial& trial) { trial.rig.Touch(OddAccess(trial)); });
}

void AllAtOnce(const PolicySpec& spec, uint64_t seed) {
  RepeatStep(spec, seed, [](Trial& trial) {
    if (trial.rng.Below(4) == 0) trial.PinSome();
    if (trial.rng.Below(30) == 0) trial.ResizeAtRandom();
    if (trial.rng.Below(4) == 0) trial.rig.Erase(trial.rng.Below(trial.rig.slots()));
    if (trial.rng.Below(4) == 0) trial.rig.Evict();
    if (trial.rng.Below(8) == 0) trial.EvictExcess();
    const Access access = OddAccess(trial);
    trial.rig.Touch(access, trial.rng.Below(2) == 0);
    trial.Churn(2);
  });
}

// The twins take turns, so state that instances share shows too.
void SameSeed(const PolicySpec& spec, uint64_t seed) {
  Trial first(spec, 16, 16, seed);
  Trial second(spec, 16, 16, seed);
  for (int i = 0; i < kTrialSteps; ++i) {
    first.Churn(1);
    second.Churn(1);
  }
  if (first.rig.evicted() != second.rig.evicted()) {
    throw PolicyRig::Violation("two instances with one seed chose different victims");
  }
}

constexpr ConformanceCheck kConformanceChecks[] = {
    {"hits and misses", HitsAndMisses},
    {"capacity 1", CapacityOne},
    {"refused claims", RefusedClaims},
    {"one unpinned page", OneUnpinnedPage},
    {"everything pinned", EverythingPinned},
    {"erase", Erasing},
    {"evict", Evicting},
    {"resize", Resizing},
    {"above and below capacity", AboveAndBelowCapacity},
    {"rising counts", RisingCounts},
    {"hints and odd keys", HintsAndOddKeys},
    {"all at once", AllAtOnce},
    {"same seed, same victims", SameSeed},
};

}  // namespace

absl::Status ConformanceCheck::Run(const PolicySpec& spec, uint64_t seed) const {
  try {
    scenario(spec, seed);
    return absl::OkStatus();
  } catch (const PolicyRig::Violation& violation) {
    return absl::FailedPreconditionError(violation.what());
  }
}

std::span<const ConformanceCheck> ConformanceChecks() { return kConformanceChecks; }

}  // namespace libcache
