#include "libcache/cache.h"

#include <new>

#include "libcache/api/handles.h"
#include "libcache/base/errors.h"
#include "libcache/pages/engine.h"
#include "plugins/host/status_macros.h"

namespace libcache {

absl::StatusOr<Cache> Cache::Create(const Options& options) try {
  ASSIGN_OR_RETURN(auto engine, internal::Engine::Create(options));
  return Cache(std::move(engine));
} catch (const std::bad_alloc&) {
  return internal::SystemError(ENOMEM, "cannot create the cache");
}

absl::StatusOr<File> Cache::Open(const std::string& path, const FileOptions& options) {
  ASSIGN_OR_RETURN(auto file, engine_->files.Open(engine_, path, options));
  return internal::Handles::Wrap(std::move(file));
}

absl::StatusOr<File> Cache::Open(std::shared_ptr<Store> store, const FileOptions& options) {
  ASSIGN_OR_RETURN(auto file, engine_->files.Open(engine_, std::move(store), options));
  return internal::Handles::Wrap(std::move(file));
}

absl::Status Cache::Flush() {
  absl::Status first_error;
  for (const auto& file : engine_->files.All()) {
    const absl::Status status = file->Flush({});
    // A file that was closed in the meantime has been flushed, or given up, by its owner.
    if (!file->detached()) first_error.Update(status);
  }
  return first_error;
}

absl::Status Cache::Resize(uint64_t capacity) { return engine_->Resize(capacity); }

absl::Status Cache::SetPolicy(const std::string& policy) { return engine_->SetPolicy(policy); }

absl::Status Cache::StartRecording(const std::string& path, const RecordingOptions& options) {
  return engine_->watch.StartRecording(path, options, stats());
}

absl::Status Cache::StopRecording() { return engine_->watch.StopRecording(); }

absl::Status Cache::StartAdvisor(const AdvisorOptions& options) {
  return engine_->watch.StartAdvisor(options, stats());
}

void Cache::StopAdvisor() { engine_->watch.StopAdvisor(); }

Stats Cache::stats() const { return engine_->stats(); }

int ToErrno(const absl::Status& status) { return internal::ErrnoOf(status); }

}  // namespace libcache
