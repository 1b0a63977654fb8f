#include "libcache/pages/staging_area.h"

#include <algorithm>
#include <cstring>

#include "libcache/base/errors.h"
#include "libcache/pages/open_file.h"
#include "plugins/host/status_macros.h"

namespace libcache::internal {

absl::Status StagingArea::Allocate(uint32_t pages, uint32_t spares) {
  pages_ = pages;
  pool_.resize(pages + spares);
  ASSIGN_OR_RETURN(memory_, Region::Allocate(pool_.size() * page_size_));
  const MutexLock lock(mutex_);
  live_.reserve(pool_.size());
  for (size_t i = pool_.size(); i-- > 0;) {
    pool_[i].data = memory_.data() + i * page_size_;
    free_.push_back(&pool_[i]);
  }
  return absl::OkStatus();
}

StagedPage* StagingArea::TakeSpare() {
  {
    const MutexLock lock(mutex_);
    if (!free_.empty()) {
      StagedPage* spare = free_.back();
      free_.pop_back();
      return spare;
    }
  }
  Hurry();
  return nullptr;
}

void StagingArea::Stage(OpenFile& file, uint64_t key, const std::byte* bytes, StagedPage*& spare) {
  std::memcpy(spare->data, bytes, page_size_);  // Before the lock, which all shards share.
  bool wake_writer = false;
  {
    const MutexLock lock(mutex_);
    ++tick_;
    if (StagedPage* older = Find(key)) {  // W2
      std::memcpy(older->data, bytes, page_size_);
      if (older->restaged_at == 0) older->restaged_at = tick_;
      return;
    }
    StagedPage& page = *std::exchange(spare, nullptr);
    page.key = key;
    page.file = &file;
    page.staged_at = tick_;
    Link(page);
    buffers_in_transit_.fetch_add(1, std::memory_order_relaxed);
    SetState(page, StagedPage::State::kQueued);
    // The writer lets a short queue wait a moment for neighbours.
    const bool enough = backlog_.queued == std::max(pages_ / 8, 1U);
    backlog_.urgent |= enough;
    wake_writer = enough || backlog_.queued == 1;
  }
  if (wake_writer) writer_.Ring();
}

bool StagingArea::CopyOutLocking(uint64_t key, std::byte* out) {
  const MutexLock lock(mutex_);
  const StagedPage* page = Find(key);
  if (page != nullptr) std::memcpy(out, page->data, page_size_);
  return page != nullptr;
}

uint64_t StagingArea::Retry(OpenFile& file, KeyRange keys) {
  const MutexLock lock(mutex_);
  if (file.health().stranded_pages.load() != 0) {
    for (StagedPage* page : live_) {
      if (page->state == StagedPage::State::kStranded && keys.Contains(page->key)) {
        SetState(*page, StagedPage::State::kQueued);
      }
    }
  }
  return file.health().failures;
}

uint64_t StagingArea::Hurry() {
  const MutexLock lock(mutex_);
  hurried_through_ = tick_;
  if (backlog_.queued != 0) {
    backlog_.urgent = true;
    writer_.Ring();
  }
  return tick_;
}

bool StagingArea::Settled(KeyRange keys, uint64_t tick) {
  const MutexLock lock(mutex_);
  return std::none_of(live_.begin(), live_.end(), [&](const StagedPage* page) {
    return keys.Contains(page->key) && page->staged_at <= tick &&
           page->state != StagedPage::State::kStranded;
  });
}

absl::Status StagingArea::FailureSince(OpenFile& file, uint64_t known_failures) {
  const MutexLock lock(mutex_);
  return file.health().failures > known_failures ? Unshared(file.health().last_failure)
                                                 : absl::OkStatus();
}

bool StagingArea::Discard(KeyRange keys) {
  const MutexLock lock(mutex_);
  bool all_gone = true;
  for (size_t i = live_.size(); i-- > 0;) {
    if (!keys.Contains(live_[i]->key)) continue;
    if (live_[i]->state == StagedPage::State::kTaken) {
      all_gone = false;
    } else {
      Unlink(*live_[i]);
    }
  }
  return all_gone;
}

StagingArea::Backlog StagingArea::backlog() {
  const MutexLock lock(mutex_);
  return backlog_;
}

void StagingArea::TakeQueued(std::vector<StagedPage*>& batch, bool also_stranded) {
  const MutexLock lock(mutex_);
  for (StagedPage* page : live_) {
    if (page->state == StagedPage::State::kTaken) continue;
    if (page->state == StagedPage::State::kStranded && !also_stranded) continue;
    SetState(*page, StagedPage::State::kTaken);
    batch.push_back(page);
  }
  backlog_.urgent = false;
}

void StagingArea::CopyForWriting(StagedPage& page, std::byte* out) {
  const MutexLock lock(mutex_);
  std::memcpy(out, page.data, page_size_);
  page.restaged_at = 0;
}

void StagingArea::Written(std::span<StagedPage* const> pages) {
  const MutexLock lock(mutex_);
  for (StagedPage* page : pages) {
    if (page->restaged_at == 0) {
      Unlink(*page);
      continue;
    }
    page->staged_at = page->restaged_at;
    SetState(*page, StagedPage::State::kQueued);
    backlog_.urgent |= page->staged_at <= hurried_through_;
  }
}

void StagingArea::Failed(StagedPage& page, const absl::Status& error, bool frame_is_dirty) {
  const MutexLock lock(mutex_);
  ++page.file->health().failures;
  page.file->health().last_failure = Unshared(error);
  frame_is_dirty ? Unlink(page) : Strand(page);  // W3
}

void StagingArea::Strand(StagedPage& page) {
  if (!page.heap_data.empty()) return SetState(page, StagedPage::State::kStranded);
  StagedPage& copy = *new StagedPage(page);  // Unlink deletes it.
  copy.heap_data.assign(page.data, page.data + page_size_);
  copy.data = copy.heap_data.data();
  copy.file->health().stranded_pages.fetch_add(1);
  Link(copy);
  SetState(copy, StagedPage::State::kStranded);
  Unlink(page);
}

StagedPage* StagingArea::Find(uint64_t key) {
  StagedPage* page = BucketOf(key).load(std::memory_order_relaxed);
  while (page != nullptr && page->key != key) page = page->next_in_bucket;
  return page;
}

void StagingArea::Link(StagedPage& page) {
  page.state = StagedPage::State::kTaken;  // Which the backlog does not count.
  page.next_in_bucket = BucketOf(page.key).load(std::memory_order_relaxed);
  BucketOf(page.key).store(&page);
  page.live_index = live_.size();
  live_.push_back(&page);
  live_count_.store(live_.size(), std::memory_order_relaxed);
}

void StagingArea::Unlink(StagedPage& page) {
  SetState(page, StagedPage::State::kTaken);
  StagedPage* before = BucketOf(page.key).load(std::memory_order_relaxed);
  if (before == &page) {
    BucketOf(page.key).store(page.next_in_bucket);
  } else {
    while (before->next_in_bucket != &page) before = before->next_in_bucket;
    before->next_in_bucket = page.next_in_bucket;
  }
  live_.back()->live_index = page.live_index;
  live_[page.live_index] = live_.back();
  live_.pop_back();
  live_count_.store(live_.size(), std::memory_order_relaxed);

  if (page.heap_data.empty()) {
    buffers_in_transit_.fetch_sub(1, std::memory_order_relaxed);
    free_.push_back(&page);
  } else {
    page.file->health().stranded_pages.fetch_sub(1);
    delete &page;
  }
}

void StagingArea::SetState(StagedPage& page, StagedPage::State state) {
  const auto change = [&](StagedPage::State of) { return (state == of) - (page.state == of); };
  backlog_.queued += change(StagedPage::State::kQueued);
  backlog_.stranded += change(StagedPage::State::kStranded);
  page.state = state;
}

}  // namespace libcache::internal
