#include "replay/opt/optimum_stack.h"

namespace libcache::replay {
namespace {

// A time costs four bytes here.
constexpr uint32_t kStackSpareTimes = 1;
constexpr uint32_t kTimesPerSpareRow = 32;

}  // namespace

OptimumStack::OptimumStack(const Workspace& workspace, uint32_t distinct_pages)
    : timeline_(workspace, distinct_pages, kStackSpareTimes),
      row_at_(workspace, timeline_.window),
      row_limit_(timeline_.window / kTimesPerSpareRow) {}

void OptimumStack::Play(std::span<const PageRun> runs, DistanceCounts& counts) {
  ForEachRun(runs, timeline_.last_access.data(), [&](const PageRun& run) {
    if (!timeline_.HasRoomFor(run) || rows_.size() > row_limit_) [[unlikely]]
      Renumber();
    PlayRun(run, counts.For(run.write != 0));
  });
}

inline void OptimumStack::PlayRun(const PageRun& run, uint64_t* counts) {
  timeline_.ForEachStreak(run, [&](Time since, Time now, uint32_t pages) {
    if (run.prefetch()) return;
    for (uint32_t i = 0; i < pages; ++i) ++counts[Distance(since + i, now + i - 1)];
  });
}

inline uint32_t OptimumStack::Distance(Time since, Time until) {
  if (since == until) return 1;
  // The records, from the last to the first: each is the nearest earlier time in a higher row.
  RowId row = kUnusedFrames;
  for (auto time = row_at_.LastAbove(since + 1, row); time; time = row_at_.LastAbove(*time, row)) {
    row = row_at_.Lower(*time, row);
  }
  const uint32_t rank = rows_[row].first_rank;
  row_at_.Raise(until, HandFirstRankUp(row));
  return rank + 2;  // Ranks count from 0, and the page being accessed has a frame too.
}

// That frame's time is now the latest of all, so it extends the row above. Returns that row.
inline OptimumStack::RowId OptimumStack::HandFirstRankUp(RowId row) {
  if (rows_[row].above == 0) {
    rows_[row].above = static_cast<RowId>(rows_.size());
    rows_.push_back({.below = row});
  }
  const auto [rank, above, below] = rows_[row];
  rows_[row].first_rank = rank + 1;
  if (row != kUnusedFrames && rank + 1 == rows_[below].first_rank) {
    rows_[above].below = below;
    rows_[below].above = above;
  }
  return above;
}

void OptimumStack::Renumber() {
  const std::vector<RowId> new_id = RenumberRows();
  Table<uint64_t> marks(timeline_.workspace, timeline_.window / 64);
  const std::span<RowId> row_at = row_at_.labels();
  Time packed = Timeline::kFirstMark;
  for (Time time = Timeline::kFirstMark; time < timeline_.now; ++time) {
    const RowId row = std::exchange(row_at[time], 0);
    const uint64_t marked = row != 0 ? 1 : 0;
    marks[time / 64] |= marked << time % 64;
    row_at[packed] = new_id[row];
    packed += marked;
  }
  row_at_.Rebuild();
  timeline_.Renumber(marks.span());
}

std::vector<OptimumStack::RowId> OptimumStack::RenumberRows() {
  std::vector<RowId> new_id(rows_.size());
  std::vector<Row> kept = {{.first_rank = rows_[kUnusedFrames].first_rank}};
  for (RowId row = rows_[kUnusedFrames].above; row != 0; row = rows_[row].above) {
    kept.back().above = new_id[row] = static_cast<RowId>(kept.size());
    kept.push_back({.first_rank = rows_[row].first_rank, .below = new_id[row] - 1});
  }
  rows_ = std::move(kept);
  row_limit_ = rows_.size() + timeline_.window / kTimesPerSpareRow;
  return new_id;
}

}  // namespace libcache::replay
