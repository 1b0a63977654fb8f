// Owns the parts of one cache, and hands each the few others that it needs. Only the public calls
// see it whole. docs/architecture.md is the map.
#pragma once

#include <bit>

#include "libcache/admin/cache_admin.h"
#include "libcache/file/file_table.h"
#include "libcache/observe/observers.h"
#include "libcache/request/request.h"

namespace libcache::internal {

struct CacheParts {
  explicit CacheParts(const Options& options)
      : wait_rule(options.waiting),
        pages(options, counters, wait_rule),
        sampler(options.seed, counters, [this](bool on) { pages.directory().SetSampled(on); }),
        observers(
            {sampler, counters, options.seed, [this] { return pages.frames().HitsInCells(); }}),
        threads(wait_rule),
        io(options.io_uring, counters, threads, wait_rule),
        queue_rings(wait_rule),
        writer(pages, io),
        files({std::countr_zero(options.page_size), pages.directory().shard_count()}, pages.files(),
              threads),
        admin(pages, writer, io.transfers()),
        requests{pages, io, queue_rings, writer, sampler} {}

  // Every file has been closed.
  ~CacheParts() {
    writer.Stop();
    threads.Stop();
  }

  absl::Status CheckProcess() const {
    return pages.inherited() ? InheritedCacheError() : absl::OkStatus();
  }

  // For the hits that make no Request.
  void TellOfHit(uint64_t key, FrameId frame, bool write, Hint hint) const;

  const WaitRule wait_rule;
  Counters counters;
  Pages pages;
  AccessSampler sampler;
  Observers observers;
  ThreadPool threads;
  IoContext io;
  QueueRings queue_rings;
  Writer writer;
  FileTable files;
  CacheAdmin admin;
  const RequestContext requests;
};

}  // namespace libcache::internal
