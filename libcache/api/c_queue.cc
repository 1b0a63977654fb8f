// The C API of queues.
#include <algorithm>
#include <vector>

#include "libcache/api/c_bridge.h"
#include "libcache/queue.h"
#include "plugins/support/status_macros.h"

struct libcache_queue {
  libcache::Queue queue;
  std::vector<libcache::Completion> scratch;
};

namespace libcache::internal {
namespace {

size_t CollectForC(libcache_queue* queue, size_t (Queue::*collect)(std::span<Completion>),
                   libcache_completion* out, size_t count) {
  const size_t found = (queue->queue.*collect)(
      std::span(queue->scratch).first(std::min(count, queue->scratch.size())));
  std::transform(
      queue->scratch.begin(), queue->scratch.begin() + found, out, [](const Completion& done) {
        return libcache_completion{
            done.tag, done.status.ok() ? static_cast<int64_t>(done.bytes) : ReportToC(done.status)};
      });
  return found;
}

}  // namespace

extern "C" {

int libcache_queue_create(libcache_cache* cache, uint32_t depth, libcache_queue** queue) {
  *queue = nullptr;
  return CallFromC([&]() -> absl::Status {
    ASSIGN_OR_RETURN(Queue created, Queue::Create(cache->cache, depth));
    *queue = new libcache_queue{std::move(created), std::vector<Completion>(depth)};
    return absl::OkStatus();
  });
}

void libcache_queue_destroy(libcache_queue* queue) { delete queue; }

int libcache_queue_read(libcache_queue* queue, libcache_file* file, uint64_t offset, void* out,
                        size_t size, uint64_t tag, libcache_hint hint) {
  return ReportToC(
      queue->queue.Read(file->file, offset, BytesFromC(out, size), tag, HintFromC(hint)));
}

int libcache_queue_write(libcache_queue* queue, libcache_file* file, uint64_t offset,
                         const void* bytes, size_t size, uint64_t tag, libcache_hint hint) {
  return ReportToC(
      queue->queue.Write(file->file, offset, BytesFromC(bytes, size), tag, HintFromC(hint)));
}

void libcache_queue_submit(libcache_queue* queue) { queue->queue.Submit(); }

size_t libcache_queue_poll(libcache_queue* queue, libcache_completion* out, size_t count) {
  return CollectForC(queue, &Queue::Poll, out, count);
}

size_t libcache_queue_wait(libcache_queue* queue, libcache_completion* out, size_t count) {
  return CollectForC(queue, &Queue::Wait, out, count);
}

int libcache_queue_descriptor(libcache_queue* queue) {
  const absl::StatusOr<int> fd = queue->queue.Descriptor();
  return fd.ok() ? *fd : ReportToC(fd.status());
}

size_t libcache_queue_outstanding(const libcache_queue* queue) {
  return queue->queue.outstanding();
}

}  // extern "C"
}  // namespace libcache::internal
