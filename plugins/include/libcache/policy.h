// Eviction policies in C++. A policy is a class of this shape, and <libcache/policy_abi.h> gives
// the contract of each call:
//
//   class Mine {
//    public:
//     static constexpr PolicyInfo kInfo = {.name = "mine", .summary = "...", .hits = ...};
//     explicit Mine(const PolicyConfig& config);  // may throw std::invalid_argument
//     void OnHit(Slot slot, const Access& access);  // only with Hits::kOrdered
//     void OnHit(PolicyHost auto& host, Slot slot, const Access& access);  // kOrderedOrCounted
//     void PrefetchHits(std::span<const libcache_hit> batch) const;  // optional; before OnHit
//     Slot OnMiss(PolicyHost auto& host, const Access& access, Slot free_slot);
//     Slot Evict(PolicyHost auto& host);
//     void Erase(Slot slot);
//     void Resize(uint32_t capacity, uint32_t slots);
//     const char* Check(PolicyHost auto& host, uint32_t resident) const;  // optional
//   };
//
// <libcache/policy_plugin.h> turns such a class into a plugin.
#pragma once

#include <charconv>
#include <concepts>
#include <cstdint>
#include <cstdio>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>

#include "libcache/policy_abi.h"

namespace libcache {

using Slot = uint32_t;
inline constexpr Slot kNoSlot = LIBCACHE_NO_SLOT;

using Access = libcache_access;
using Parameter = libcache_parameter;

enum class Hits : uint8_t {
  kIgnored = LIBCACHE_HITS_IGNORED,
  kCounted = LIBCACHE_HITS_COUNTED,
  kOrdered = LIBCACHE_HITS_ORDERED,
  kOrderedOrCounted = LIBCACHE_HITS_ORDERED_OR_COUNTED,
};

struct PolicyInfo {
  const char* name = nullptr;
  const char* summary = nullptr;
  const char* bound = nullptr;
  Hits hits = Hits::kIgnored;
  uint8_t max_count = 0;
  std::span<const Parameter> parameters = {};
};

struct PolicyConfig {
  uint32_t capacity = 1;
  uint32_t slots = 1;
  uint64_t seed = 0;
  std::span<const Parameter> parameters = {};
  const char* const* values = nullptr;  // One per parameter; null stands for the defaults.

  std::string_view Text(std::string_view name) const {
    for (size_t i = 0; i < parameters.size(); ++i) {
      if (name != parameters[i].name) continue;
      return values != nullptr ? values[i] : parameters[i].default_value;
    }
    throw std::invalid_argument("parameter '" + std::string(name) + "' is not declared");
  }

  // These read the same way in every locale, and throw std::invalid_argument for a bad value.
  double Number(std::string_view name, double low, double high) const {
    return Read(name, low, high, "a number");
  }

  int64_t Integer(std::string_view name, int64_t low, int64_t high) const {
    return Read(name, low, high, "a whole number");
  }

 private:
  template <typename T>
  T Read(std::string_view name, T low, T high, const char* kind) const {
    const std::string_view text = Text(name);
    const char* const end = text.data() + text.size();
    T value = 0;
    const auto [stop, error] = std::from_chars(text.data(), end, value);
    if (error == std::errc() && stop == end && value >= low && value <= high) return value;
    char range[96];
    std::snprintf(range, sizeof(range), " is not %s from %.15g to %.15g", kind,
                  static_cast<double>(low), static_cast<double>(high));
    throw std::invalid_argument(std::string(name) + "=" + std::string(text) + range);
  }
};

// The host as a policy sees it. The simulator passes plain arrays, and pays for no indirect call.
template <typename T>
concept PolicyHost = requires(T& host, Slot slot, uint8_t count) {
  { host.TryClaim(slot) } -> std::same_as<bool>;
  { host.Count(slot) } -> std::same_as<uint8_t>;
  { host.Key(slot) } -> std::same_as<uint64_t>;
  host.SetCount(slot, count);
};

}  // namespace libcache
