#include "replay/store/page_index.h"

#include <algorithm>
#include <numeric>
#include <stdexcept>
#include <string>
#include <tuple>

#include "absl/strings/str_cat.h"
#include "plugins/support/page_key.h"

namespace libcache::replay {
namespace {

constexpr uint32_t kChunkPages = 1 << PageIndex::kChunkBits;
constexpr size_t kInitialBuckets = 64;

std::string TooManyPages() {
  return absl::StrCat("the trace touches more than ", PageIndex::kMaxPages,
                      " distinct pages: use --sample or a larger --page-size");
}

}  // namespace

PageIndex::PageIndex(const Workspace& workspace)
    : workspace_(workspace), chunks_(workspace), buckets_(workspace, kInitialBuckets) {}

uint32_t PageIndex::Touch(uint32_t volume, uint64_t first_page, uint32_t pages) {
  uint64_t number = first_page >> kChunkBits;
  uint32_t offset = first_page % kChunkPages;
  const uint32_t first_chunk = FindOrAdd(volume, number);
  for (uint32_t chunk = first_chunk;; chunk = FindOrAdd(volume, ++number)) {
    const uint32_t here = std::min(pages, kChunkPages - offset);
    chunks_[chunk].touched |= ~uint64_t{0} >> (kChunkPages - here) << offset;
    pages -= here;
    if (pages == 0) return first_chunk;
    offset = 0;
  }
}

uint32_t& PageIndex::BucketOf(uint32_t volume, uint64_t number) {
  const size_t mask = buckets_.size() - 1;
  for (size_t place = HashKey(PageKey(volume, number));; ++place) {
    uint32_t& bucket = buckets_[place & mask];
    if (bucket == 0) return bucket;
    const Chunk& chunk = chunks_[bucket - 1];
    if (chunk.number == number && chunk.volume == volume) return bucket;
  }
}

uint32_t PageIndex::FindOrAdd(uint32_t volume, uint64_t number) {
  uint32_t& bucket = BucketOf(volume, number);
  if (bucket != 0) return bucket - 1;
  if (chunks_.size() == kMaxPages) throw std::length_error(TooManyPages());
  const Chunk chunk = {.number = number, .volume = volume};
  chunks_.Append({&chunk, 1});
  bucket = chunks_.size();
  if (chunks_.size() * 2 > buckets_.size()) DoubleBuckets();
  return chunks_.size() - 1;
}

void PageIndex::DoubleBuckets() {
  const size_t count = buckets_.size() * 2;
  buckets_ = Table<uint32_t>(workspace_);  // Never both at once.
  buckets_ = Table<uint32_t>(workspace_, count);
  for (uint32_t i = 0; i < chunks_.size(); ++i) {
    BucketOf(chunks_[i].volume, chunks_[i].number) = i + 1;
  }
}

absl::StatusOr<PageDirectory> PageIndex::Finish() {
  buckets_ = Table<uint32_t>(workspace_);
  uint64_t pages = 0;
  for (const Chunk& chunk : chunks_.span()) pages += std::popcount(chunk.touched);
  if (pages > kMaxPages) return absl::OutOfRangeError(TooManyPages());

  Table<uint32_t> order(workspace_, chunks_.size());
  std::iota(order.span().begin(), order.span().end(), 0);
  std::sort(order.span().begin(), order.span().end(), [&](uint32_t a, uint32_t b) {
    return std::tie(chunks_[a].volume, chunks_[a].number) <
           std::tie(chunks_[b].volume, chunks_[b].number);
  });

  PageDirectory directory = {.keys = Table<uint64_t>(workspace_, pages)};
  PageId next_id = 0;
  for (const uint32_t place : order.span()) {
    Chunk& chunk = chunks_[place];
    chunk.first_id = next_id;
    if (directory.volumes.empty() || directory.volumes.back().volume != chunk.volume) {
      directory.volumes.push_back({chunk.volume, next_id});
    }
    const uint64_t first_key = PageKey(chunk.volume, chunk.number << kChunkBits);
    for (uint64_t rest = chunk.touched; rest != 0; rest &= rest - 1) {
      directory.keys[next_id++] = first_key + std::countr_zero(rest);
    }
  }
  return directory;
}

}  // namespace libcache::replay
