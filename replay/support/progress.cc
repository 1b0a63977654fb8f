#include "replay/support/progress.h"

#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <utility>

namespace libcache::replay {
namespace {

constexpr std::chrono::milliseconds kRedrawPeriod(100);
constexpr const char* kEraseLine = "\r\033[K";

}  // namespace

Progress::Progress(bool wanted, std::string activity, uint64_t total)
    : shown_(wanted && isatty(STDERR_FILENO) != 0), activity_(std::move(activity)), total_(total) {
  if (shown_) Draw();
}

Progress::~Progress() {
  if (shown_) std::fputs(kEraseLine, stderr);
}

void Progress::Advance(uint64_t accesses) {
  if (!shown_) return;
  const std::lock_guard lock(mutex_);
  done_ += accesses;
  if (std::chrono::steady_clock::now() - drawn_at_ >= kRedrawPeriod) Draw();
}

void Progress::Draw() {
  drawn_at_ = std::chrono::steady_clock::now();
  const auto done = static_cast<double>(done_);
  if (total_ == 0) {
    std::fprintf(stderr, "%s%s: %.1f M accesses", kEraseLine, activity_.c_str(), done / 1e6);
  } else {
    std::fprintf(stderr, "%s%s: %.0f%%", kEraseLine, activity_.c_str(),
                 std::min(100.0, 100 * done / total_));
  }
}

}  // namespace libcache::replay
