#include "replay/live/verifier.h"

#include <algorithm>
#include <array>
#include <cstring>
#include <iterator>

#include "absl/strings/str_cat.h"
#include "plugins/support/status_macros.h"

namespace libcache::replay {
namespace {

absl::Status WrongByte(uint64_t offset, Stamp stamp) {
  return absl::DataLossError(absl::StrCat(
      "byte ", offset, " of the storage is not what ",
      stamp == kInitialStamp ? "it was at the start" : absl::StrCat("request ", stamp, " wrote")));
}

absl::Status VerificationFailure(const std::string& when, const absl::Status& cause) {
  return absl::DataLossError(absl::StrCat("verification failed ", when, ": ", cause.message()));
}

}  // namespace

Verifier::Verifier(const Layout& layout, const Storage& storage)
    : layout_(layout), storage_(storage), users_(layout.pages()), stamps_{{0, kInitialStamp}} {}

bool Verifier::MayBegin(const LoadedRequest& request) const {
  const auto pages = std::span(users_).subspan(request.first_id, request.pages);
  return std::none_of(pages.begin(), pages.end(), [&](int32_t users) {
    return request.write ? users != 0 : users == kBeingWritten;
  });
}

void Verifier::Begin(const LoadedRequest& request, Stamp stamp, std::vector<Piece>& expected) {
  for (int32_t& users : std::span(users_).subspan(request.first_id, request.pages)) {
    users = request.write ? kBeingWritten : users + 1;
  }
  if (request.write) {
    Assign(layout_.StretchOf(request), stamp);
  } else {
    FindPieces(layout_.StretchOf(request), expected);
  }
}

void Verifier::End(const LoadedRequest& request) {
  for (int32_t& users : std::span(users_).subspan(request.first_id, request.pages)) {
    users = request.write ? 0 : users - 1;
  }
}

void Verifier::Assign(ByteRange range, Stamp stamp) {
  const Stamp after = std::prev(stamps_.upper_bound(range.end()))->second;
  const auto end = stamps_.try_emplace(range.end(), after).first;
  const auto start = stamps_.insert_or_assign(range.offset, stamp).first;
  stamps_.erase(std::next(start), end);
}

void Verifier::FindPieces(ByteRange range, std::vector<Piece>& pieces) const {
  pieces.clear();
  auto next = stamps_.upper_bound(range.offset);
  for (uint64_t offset = range.offset;; offset = next++->first) {
    const bool last = next == stamps_.end() || next->first >= range.end();
    pieces.push_back(
        {{offset, (last ? range.end() : next->first) - offset}, std::prev(next)->second});
    if (last) return;
  }
}

absl::Status Verifier::Compare(std::span<const Piece> expected,
                               std::span<const std::byte> bytes) const {
  std::array<std::byte, 16384> buffer;
  for (const auto& [range, stamp] : expected) {
    for (uint64_t offset = range.offset; offset < range.end(); offset += buffer.size()) {
      const std::span right(buffer.data(), std::min<size_t>(buffer.size(), range.end() - offset));
      if (storage_.writable()) {
        FillPattern(right, offset, stamp);
      } else {
        RETURN_IF_ERROR(storage_.Read(offset, right));
      }
      if (std::memcmp(right.data(), bytes.data(), right.size()) != 0) {
        const auto wrong = std::mismatch(right.begin(), right.end(), bytes.begin()).first;
        return WrongByte(offset + (wrong - right.begin()), stamp);
      }
      bytes = bytes.subspan(right.size());
    }
  }
  return absl::OkStatus();
}

absl::Status Verifier::CheckRead(Stamp reader, std::span<const Piece> expected,
                                 std::span<const std::byte> bytes) const {
  const absl::Status status = Compare(expected, bytes);
  return status.ok() ? status : VerificationFailure(absl::StrCat("at request ", reader), status);
}

absl::Status Verifier::CheckStorage(bool show_progress) const {
  if (!storage_.writable()) return absl::OkStatus();
  std::vector<Piece> expected;
  const absl::Status status =
      storage_.Scan(show_progress, [&](uint64_t offset, std::span<const std::byte> bytes) {
        FindPieces({offset, bytes.size()}, expected);
        return Compare(expected, bytes);
      });
  return status.ok() ? status : VerificationFailure("after the final flush", status);
}

}  // namespace libcache::replay
