#include "libcache/request/pin_many.h"

#include <array>
#include <optional>

namespace libcache::internal {
namespace {

constexpr size_t kMissBatch = 32;

class MissingPins {
 public:
  MissingPins(const RequestContext& context, OpenFile& file, std::span<const uint64_t> pages,
              std::span<ReadGuard> guards, Hint hint, CacheParts& owner)
      : context_(context),
        file_(file),
        pages_(pages),
        guards_(guards),
        hint_(hint),
        owner_(owner),
        sleeper_(context.pages.wait_rule()) {}

  absl::Status Run() {
    while (next_ < pages_.size() && status_.ok()) {
      StartBatch();
      FinishBatch();
    }
    return status_;
  }

 private:
  struct Started {
    std::optional<Request> request;
    size_t index = 0;
  };

  void StartBatch() {
    TransferList transfers;
    for (started_ = 0; next_ < pages_.size() && started_ < batch_.size() && status_.ok(); ++next_) {
      if (guards_[next_]) continue;
      Started& started = batch_[started_];
      started.index = next_;
      Request& request = started.request.emplace(
          context_, file_, Request::ToPin(file_, pages_[next_], /*write=*/false, hint_), sleeper_);
      request.Step() ? Collect(started) : void(++started_);
      while (started.request && !request.unsent().empty())
        transfers.PushBack(request.unsent().PopFront());
    }
    Request::Send(context_.io, transfers, /*others_in_flight=*/false);
  }

  void FinishBatch() {
    const std::span<Started> batch = std::span(batch_).first(started_);
    // A request that is loading its page has it pinned, and waits for nothing else.
    for (Started& started : batch) {
      if (!started.request->is_loading()) continue;
      started.request->Finish(sleeper_);
      Collect(started);
    }
    for (Started& started : batch) {
      if (started.request && status_.ok() && !started.request->Step()) {
        if (!started.request->is_loading()) GiveUpAfter(started.index);
        started.request->Finish(sleeper_);
      }
      if (started.request) Collect(started);
    }
  }

  // To wait for a page while holding later ones would break the caller's order of locking.
  void GiveUpAfter(size_t index) {
    for (Started& later : std::span(batch_).first(started_)) {
      if (later.index > index) later.request.reset();
    }
    for (ReadGuard& guard : guards_.subspan(index + 1)) guard.Release();
    next_ = index + 1;
  }

  void Collect(Started& started) {
    const PinnedPage pinned = started.request->TakePinned();
    guards_[started.index] = ReadGuard(pinned.data, pinned.size, pinned.token, &owner_);
    status_.Update(started.request->status());
    started.request.reset();
  }

  const RequestContext& context_;
  OpenFile& file_;
  const std::span<const uint64_t> pages_;
  const std::span<ReadGuard> guards_;
  const Hint hint_;
  CacheParts& owner_;
  Sleeper sleeper_;
  std::array<Started, kMissBatch> batch_;
  size_t started_ = 0;
  size_t next_ = 0;
  absl::Status status_;
};

}  // namespace

absl::Status PinMissing(const RequestContext& context, OpenFile& file,
                        std::span<const uint64_t> pages, std::span<ReadGuard> guards, Hint hint,
                        CacheParts& owner) {
  return MissingPins(context, file, pages, guards, hint, owner).Run();
}

}  // namespace libcache::internal
