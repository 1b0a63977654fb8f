// Knows what every byte should be, from the trace alone.
//
// Requests that share a page, of which one writes, may not be in flight together. So "the last
// write" is the last in the trace's order, and a read has exactly one right answer.
#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <span>
#include <vector>

#include "absl/status/status.h"
#include "replay/live/layout.h"
#include "replay/live/pattern.h"
#include "replay/live/storage.h"

namespace libcache::replay {

// Bytes that one write left behind.
struct Piece {
  ByteRange range;
  Stamp stamp;
};

class Verifier {
 public:
  // Writable storage must hold the initial pattern. Any other is compared with itself.
  Verifier(const Layout& layout, const Storage& storage);

  // These three need one lock around them. Requests begin in the trace's order.
  bool MayBegin(const LoadedRequest& request) const;
  // For a read, sets what it must find.
  void Begin(const LoadedRequest& request, Stamp stamp, std::vector<Piece>& expected);
  void End(const LoadedRequest& request);

  // From any thread.
  absl::Status CheckRead(Stamp reader, std::span<const Piece> expected,
                         std::span<const std::byte> bytes) const;
  // Once the cache has flushed.
  absl::Status CheckStorage(bool show_progress) const;

 private:
  static constexpr int32_t kBeingWritten = -1;

  void Assign(ByteRange range, Stamp stamp);
  void FindPieces(ByteRange range, std::vector<Piece>& pieces) const;
  absl::Status Compare(std::span<const Piece> expected, std::span<const std::byte> bytes) const;

  const Layout& layout_;
  const Storage& storage_;
  std::vector<int32_t> users_;        // By page: the reads in flight, or kBeingWritten.
  std::map<uint64_t, Stamp> stamps_;  // Each holds from its offset to the next.
};

}  // namespace libcache::replay
