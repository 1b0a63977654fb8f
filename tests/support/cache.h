// Shorthand for tests of the cache, with strings for bytes.
#pragma once

#include <chrono>
#include <functional>
#include <random>
#include <string>
#include <thread>
#include <vector>

#include "libcache/cache.h"
#include "tests/support/faulty_disk.h"
#include "tests/support/files.h"
#include "tests/support/status.h"

namespace libcache::test {

inline constexpr size_t kPage = 4096;

inline std::span<const std::byte> Bytes(std::string_view text) {
  return std::as_bytes(std::span(text));
}
inline std::span<std::byte> Into(std::string& text) {
  return std::as_writable_bytes(std::span(text));
}
inline std::string Text(std::span<const std::byte> bytes) {
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

inline std::string Noise(size_t size, uint64_t seed = 1) {
  std::mt19937_64 random(seed);
  std::string text(size + 8, '\0');
  for (size_t at = 0; at < size; at += 8) {
    const uint64_t word = random();
    std::memcpy(&text[at], &word, 8);
  }
  text.resize(size);
  return text;
}

inline std::string ReadText(File& file, uint64_t offset, size_t size, Hint hint = Hint::kNone) {
  std::string text(size, '?');
  text.resize(Must(file.Read(offset, Into(text), hint)));
  return text;
}

inline Cache MakeCache(uint64_t pages, const std::string& policy = "lru") {
  return Must(Cache::Create({.capacity = pages * kPage, .policy = policy}));
}

// Pages are written only when evicted or flushed.
inline Cache MakeLazyCache(uint64_t pages, const std::string& policy = "lru") {
  return Must(Cache::Create(
      {.capacity = pages * kPage, .policy = policy, .dirty_low = 1, .dirty_high = 1}));
}

// An endless disk of zeros, for tests that only count.
class Zeros final : public Store {
 public:
  absl::StatusOr<size_t> Read(uint64_t, std::span<std::byte> out) override {
    std::memset(out.data(), 0, out.size());
    return out.size();
  }
  absl::StatusOr<size_t> Write(uint64_t, std::span<const std::byte> bytes) override {
    return bytes.size();
  }
  absl::Status Sync() override { return absl::OkStatus(); }
  absl::StatusOr<uint64_t> Size() override { return uint64_t{1} << 50; }
  absl::Status Truncate(uint64_t) override { return absl::UnimplementedError("fixed size"); }
};

inline void RunThreads(int count, const std::function<void(int)>& body) {
  std::vector<std::jthread> threads;
  threads.reserve(count);
  for (int i = 0; i < count; ++i) threads.emplace_back(body, i);
}

// For what background threads bring about. The limit only ends a failing test.
inline bool Eventually(const std::function<bool()>& condition) {
  const auto limit = std::chrono::steady_clock::now() + std::chrono::seconds(30);
  while (!condition()) {
    if (std::chrono::steady_clock::now() > limit) return false;
    std::this_thread::sleep_for(std::chrono::microseconds(200));
  }
  return true;
}

}  // namespace libcache::test
