// A writer on real I/O is killed at random moments. Everything that it flushed must be in the file.
#include <sys/mman.h>

#include <csignal>

#include "tests/libcache/process/child.h"

namespace libcache::test {
namespace {

constexpr size_t kCrashPages = 96;
constexpr size_t kRecordWords = 64;  // A sector, which a write does not tear.
constexpr size_t kRecords = kCrashPages * kPage / (kRecordWords * sizeof(uint64_t));

// In memory that survives the child. A record holds its version in every word.
struct Ledger {
  std::atomic<uint64_t> flushes;
  std::array<std::atomic<uint64_t>, kRecords> written;
  std::array<std::atomic<uint64_t>, kRecords> flushed;
};

[[noreturn]] void WriteUntilKilled(const std::string& path, Ledger& ledger, uint64_t seed) {
  File file = Must(MakeCache(kCrashPages / 4, "clock").Open(path));
  std::mt19937_64 random(seed);
  std::map<size_t, uint64_t> unflushed;
  while (true) {
    const size_t record = random() % kRecords;
    const std::vector<uint64_t> words(kRecordWords, ++ledger.written[record]);
    if (!file.Write(record * kRecordWords * sizeof(uint64_t), std::as_bytes(std::span(words))).ok())
      _exit(1);
    unflushed[record] = words[0];
    if (random() % 24 != 0) continue;
    if (!file.Flush().ok()) _exit(1);
    for (const auto& [index, version] : std::exchange(unflushed, {}))
      ledger.flushed[index] = version;
    ++ledger.flushes;
  }
}

TEST(Crash, FlushedBytesSurviveSigkillAt200RandomMoments) {
  const TempDir dir;
  const std::string path = dir.Write("data", std::string(kCrashPages * kPage, '\0'));
  void* memory =
      mmap(nullptr, sizeof(Ledger), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  Ledger& ledger = *new (memory) Ledger();
  std::mt19937 random(1);
  for (int kill_number = 0; kill_number < 200; ++kill_number) {
    const uint64_t flushes_before = ledger.flushes;
    const pid_t writer = StartChild([&] { WriteUntilKilled(path, ledger, kill_number); });
    ASSERT_GT(writer, 0);
    const bool flushed = Eventually([&] { return ledger.flushes > flushes_before; });
    std::this_thread::sleep_for(std::chrono::microseconds(random() % 5000));
    kill(writer, SIGKILL);
    ASSERT_EQ(AwaitChild(writer), SIGKILL);
    ASSERT_TRUE(flushed);

    // Through a fresh cache: the kernel's could keep pages from before a dying write landed.
    File survivor = Must(MakeCache(kCrashPages).Open(path, {.read_only = true}));
    std::vector<uint64_t> words(kRecords * kRecordWords);
    ASSERT_EQ(Must(survivor.Read(0, std::as_writable_bytes(std::span(words)))), survivor.size());
    for (size_t record = 0; record < kRecords; ++record) {
      const auto [least, most] = std::minmax_element(&words[record * kRecordWords],
                                                     &words[record * kRecordWords] + kRecordWords);
      ASSERT_GE(*least, ledger.flushed[record]) << "record " << record << ", kill " << kill_number;
      ASSERT_LE(*most, ledger.written[record]);
    }
  }
  munmap(memory, sizeof(Ledger));
}

}  // namespace
}  // namespace libcache::test
