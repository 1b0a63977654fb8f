#include "libcache/pages/page_tenant.h"

#include <cstring>

#include "libcache/base/errors.h"
#include "libcache/pages/engine.h"

namespace libcache::internal {

bool PageTenant::Ready() {
  refused_file_ = nullptr;
  if (spare_ == nullptr) spare_ = engine_.staging.TakeSpare();
  return spare_ != nullptr;
}

bool PageTenant::Vacate(FrameId frame) {
  if (engine_.dirty.Test(frame)) {
    OpenFile& file = engine_.files.OwnerOf(engine_.KeyIn(frame));
    if (file.health().stranded_pages.load() != 0) {
      refused_file_ = &file;
      return false;
    }
  }
  StageIfDirty(frame);
  AbandonIfLoading(frame);
  return true;
}

void PageTenant::StageIfDirty(FrameId frame) {
  if (!engine_.dirty.Test(frame)) return;
  const uint64_t key = engine_.KeyIn(frame);
  engine_.staging.Stage(engine_.files.OwnerOf(key), key, engine_.DataOf(frame), spare_);
  engine_.dirty.Clear(frame);
}

absl::Status PageTenant::Refusal() const {
  if (refused_file_ == nullptr) return absl::OkStatus();
  return Annotate(engine_.staging.FailureSince(*refused_file_, 0),
                  "the cache is full of pages that could not be written");
}

void PageTenant::Move(FrameId from, FrameId to) {
  std::memcpy(engine_.DataOf(to), engine_.DataOf(from), engine_.page_size);
  if (!engine_.dirty.Test(from)) return;
  engine_.MarkDirty(to);
  engine_.dirty.Clear(from);
}

void PageTenant::AbandonIfLoading(FrameId frame) {
  if ((engine_.frames()[frame].state.load() & state::kLoading) == 0) return;
  ++abandoned_reads_[engine_.KeyIn(frame) % abandoned_reads_.size()];
}

}  // namespace libcache::internal
