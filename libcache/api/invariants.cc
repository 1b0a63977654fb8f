#include "libcache/api/invariants.h"

#include <algorithm>
#include <deque>
#include <map>

#include "absl/strings/str_cat.h"
#include "libcache/api/cache_parts.h"
#include "libcache/api/handles.h"

namespace libcache::internal {
namespace {

// Holds every shard's lock, so that the counts stand still.
class InvariantCheck {
 public:
  explicit InvariantCheck(Pages& pages) : pages_(pages), slotted_(pages.directory().shard_count()) {
    for (uint32_t i = 0; i < slotted_.size(); ++i)
      shards_.emplace_back(pages, pages.directory().shard(i));
  }

  absl::Status Run(const std::vector<std::shared_ptr<OpenFile>>& files) {
    for (const auto& file : files) CheckFile(*file);
    uint64_t spares = 0;
    uint64_t writing = 0;
    for (LockedShard& shard : shards_) {
      Expect(shard.resident() == slotted_[shard.index()], "S1: a shard miscounts its pages");
      status_.Update(shard.CheckPolicy());
      spares += shard.spare() != kNoFrame ? 1 : 0;
      writing += shard.writing();
    }
    for (const auto& [backlog, pages] : leaving_) {
      Expect(backlog->evicted_pages.load() == pages, "W3: a store miscounts its evicted pages");
    }
    Expect(pages_.pool().used() == frames_ + spares, "F1: a frame is neither free nor listed");
    Expect(pages_.dirty().count() == dirty_, "W3: the dirty pages are miscounted");
    Expect(pages_.dirty().failed() == failed_, "W3: the failed pages are miscounted");
    Expect(writing == unwritten_ - dirty_, "W3: the pages being written are miscounted");
    return status_;
  }

 private:
  void Expect(bool holds, const char* otherwise) {
    if (!holds)
      status_.Update(absl::InternalError(absl::StrCat("libcache broke its rule ", otherwise)));
  }

  void CheckFile(OpenFile& file) {
    const Frames& frames = pages_.frames();
    leaving_.try_emplace(&file.backlog());
    Expect(file.stored_size() <= file.size().bytes(),
           "Z4: the store is believed longer than the file");
    Expect(file.size().IsUnderCeiling(UINT64_MAX) && !file.store_is_too_long.load(),
           "Z4: a change of size did not end");
    for (size_t i = 0; i < kPageLists; ++i) {
      const auto list = static_cast<PageList>(i);
      uint64_t count = 0;
      for (LockedShard& shard : shards_) {
        const PageLists& lists = file.ListsIn(shard.index());
        for (FrameId frame = lists.Newest(frames, list); frame != kNoFrame && status_.ok();
             frame = lists.Before(frames, list, frame), ++count) {
          Expect(ListOf(shard.StateOf(frame)) == list, "W3: a page is on the wrong list");
          CheckPage(shard, file, frame);
        }
      }
      frames_ += count;
      if (list == PageList::kClean) continue;
      Expect(file.CountOf(list).load() == count, "W3: a file miscounts a list");
      unwritten_ += count;
      dirty_ += CountsAsDirty(list) ? count : 0;
      failed_ += list == PageList::kFailed ? count : 0;
    }
  }

  void CheckPage(LockedShard& shard, OpenFile& file, FrameId id) {
    const Frame& frame = pages_.frames()[id];
    const uint64_t word = frame.state.load();
    const uint64_t key = frame.key.load();
    const uint64_t page = file.PageOf(key);
    const auto has = [&](uint64_t bits) { return (word & bits) != 0; };
    Expect(pages_.directory().ShardIndexOf(key) == shard.index() && shard.Find(file, page) == id &&
               !pages_.pool().IsFree(id),
           "F1: a listed page is not where its key leads");
    Expect(file.HasEntered(shard.index()),
           "Z4: a file has a page in a shard that it never entered");
    Expect(!has(state::kLatched) || !has(state::kPins | state::kCopying),
           "F2: a latched page is also shared");
    Expect(!has(state::kGuarded) || (has(state::kLatched) && has(state::kDirty)),
           "F2: a write guard's page is not latched and dirty");
    Expect(!has(state::kEvicted | state::kDeferred) || has(state::kWatched),
           "F5: a release would go untold");
    Expect(!has(state::kDirty | state::kWriting) || has(state::kValid),
           "W1: a page to be written has no bytes");
    Expect(!has(state::kRequested | state::kFailed | state::kDeferred) || has(state::kDirty),
           "W1: a clean page is due to be written");
    Expect(!has(state::kLoading) || !has(state::kValid), "W2: a page is read twice");
    if (has(state::kEvicted)) {
      Expect(!has(state::kPins | state::kGuarded), "S1: a page under a guard was evicted");
    } else {
      Expect(shard.FrameIn(frame.slot) == id, "S1: a page is not in its slot");
      ++slotted_[shard.index()];
    }
    leaving_[&file.backlog()] += IsLeaving(word) ? 1 : 0;

    const uint32_t bytes = file.BytesBelow(file.size().bytes(), page);
    Expect(bytes != 0, "Z4: a page lies past the end of its file");
    if (!state::IsReadable(word)) return;
    const std::byte* const data = pages_.pool().DataOf(id);
    Expect(std::all_of(data + bytes, data + file.page_size(),
                       [](std::byte b) { return b == std::byte{0}; }),
           "Z2: the last page has bytes past the end of the file");
  }

  Pages& pages_;
  std::deque<LockedShard> shards_;
  std::vector<uint32_t> slotted_;
  std::map<Device::Backlog*, uint64_t> leaving_;
  uint64_t frames_ = 0;
  uint64_t unwritten_ = 0;
  uint64_t dirty_ = 0;
  uint64_t failed_ = 0;
  absl::Status status_;
};

}  // namespace

absl::Status CheckInvariants(const Cache& cache) {
  CacheParts& parts = *Handles::Of(cache);
  const std::vector<std::shared_ptr<OpenFile>> files = parts.files.All();
  return InvariantCheck(parts.pages).Run(files);
}

}  // namespace libcache::internal
