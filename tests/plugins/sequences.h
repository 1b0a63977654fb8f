// Sequences of pages, and what policies make of them.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "plugins/host/model_cache.h"
#include "plugins/toolkit/random.h"
#include "tests/support/status.h"

namespace libcache::test {

using Keys = std::vector<uint64_t>;

inline std::string PluginFile(const std::string& name) {
  return LIBCACHE_BINARY_DIR "/lib/" + name + ".so";
}

inline std::string BrokenPolicy(const std::string& flaw) {
  return PluginFile("broken_policy") + ":flaw=" + flaw;
}

// Every built-in with its defaults, and the settings that take other paths through them.
inline std::vector<std::string> PoliciesAndVariants() {
  std::vector<std::string> policies = BuiltinPolicyNames();
  policies.insert(policies.end(),
                  {"marking:pick=fifo", "s3fifo:small=1:ghosts=0:promote=1", "twoq:in=0:ghosts=8",
                   "lirs:cold=0.5:ghosts=0", "wtinylfu:window=0.5:protected=1",
                   "guarded:policy=lifo:fallback=marking"});
  return policies;
}

inline std::unique_ptr<ModelCache> MakeModel(const std::string& policy, uint32_t capacity,
                                             uint64_t seed = 1) {
  return Must(ModelCache::Create(Must(PolicySpec::Parse(policy)), capacity, seed));
}

inline Access Read(uint64_t key, uint8_t hint = LIBCACHE_HINT_NONE) {
  return {.key = key, .request_pages = 1, .hint = hint};
}

inline Keys Victims(const std::string& policy, uint32_t capacity, const Keys& keys,
                    uint64_t seed = 1) {
  const auto cache = MakeModel(policy, capacity, seed);
  Keys victims;
  for (const uint64_t key : keys) {
    const ModelCache::Outcome outcome = cache->Touch(Read(key));
    if (outcome.evicted) victims.push_back(outcome.evicted_key);
  }
  return victims;
}

inline uint64_t Misses(const std::string& policy, uint32_t capacity, const Keys& keys,
                       uint64_t seed = 1) {
  const auto cache = MakeModel(policy, capacity, seed);
  for (const uint64_t key : keys) cache->Touch(Read(key));
  return cache->misses();
}

inline Keys Cycle(uint64_t pages, uint64_t length) {
  Keys keys(length);
  for (uint64_t i = 0; i < length; ++i) keys[i] = i % pages;
  return keys;
}

// Pages 1 to k-1, m times each; then the pair k, k+1, m times.
inline Keys LfuTrap(uint64_t k, uint64_t m) {
  Keys keys;
  for (uint64_t page = 1; page < k; ++page) keys.insert(keys.end(), m, page);
  for (uint64_t i = 0; i < 2 * m; ++i) keys.push_back(k + i % 2);
  return keys;
}

// Stretches of skewed draws and of loops, over working sets that move, around `capacity` in size.
inline Keys MixedKeys(uint32_t capacity, size_t length, uint64_t seed) {
  Rng rng(seed);
  Keys keys;
  while (keys.size() < length) {
    const uint32_t base = rng.Below(3 * capacity);
    const uint32_t pages = 1 + rng.Below(3 * capacity);
    const bool loop = rng.Below(3) == 0;
    for (uint32_t i = rng.Below(20 * capacity); i > 0; --i) {
      keys.push_back(base + (loop ? i % pages : rng.Below(1 + rng.Below(pages))));
    }
  }
  keys.resize(length);
  return keys;
}

}  // namespace libcache::test
