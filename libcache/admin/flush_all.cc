// Flushes the files of a cache side by side, since a sync mostly waits.
#include <atomic>
#include <memory>
#include <new>
#include <vector>

#include "libcache/admin/file_admin.h"
#include "libcache/base/errors.h"

namespace libcache::internal {
namespace {

constexpr size_t kMostFilesFlushedAtOnce = 64;

class ParallelFlush final : private ThreadPool::Task {
 public:
  ParallelFlush(const RequestContext& context, std::vector<std::shared_ptr<OpenFile>> files)
      : Task(context.io.threads()),
        context_(context),
        files_(std::move(files)),
        results_(files_.size()) {}

  absl::Status FlushAll() {
    for (size_t i = 1;
         i < kMostFilesFlushedAtOnce && next_.load() + 1 < files_.size() && i < files_.size();
         ++i) {
      helpers_.fetch_add(1);
      if (!TryStart()) helpers_.fetch_sub(1);
    }
    FlushSome();
    context_.pages.waiting().WaitUntil([&] { return helpers_.load() == 0; });
    absl::Status first_error;
    for (const absl::Status& result : results_) first_error.Update(result);
    return first_error;
  }

 private:
  void Run() override {
    WaitList& waiting = context_.pages.waiting();  // This object may be gone at zero.
    FlushSome();
    helpers_.fetch_sub(1);
    waiting.Recheck();
  }

  void FlushSome() {
    for (size_t i = 0; (i = next_.fetch_add(1)) < files_.size();) {
      try {
        const absl::Status status = FileAdmin(context_, *files_[i]).Flush({});
        // A file that was closed in the meantime has been flushed, or given up, by its owner.
        if (!files_[i]->detached()) results_[i] = status;
      } catch (const std::bad_alloc&) {
        results_[i] = SystemError(ENOMEM, "cannot flush");
      }
    }
  }

  const RequestContext& context_;
  const std::vector<std::shared_ptr<OpenFile>> files_;
  std::vector<absl::Status> results_;
  std::atomic<size_t> next_ = 0;
  std::atomic<uint32_t> helpers_ = 0;
};

}  // namespace

absl::Status FlushAll(const RequestContext& context, const FileTable& table) {
  std::vector<std::shared_ptr<OpenFile>> files = table.All();
  std::erase_if(files, [&](const auto& file) { return !FileAdmin(context, *file).NeedsFlush(); });
  return ParallelFlush(context, std::move(files)).FlushAll();
}

}  // namespace libcache::internal
