// Seeded traces, and slow but evident ways to count their hits.
#pragma once

#include <algorithm>
#include <cstdint>
#include <map>
#include <ostream>
#include <random>
#include <set>
#include <utility>
#include <vector>

#include "libcache/policy_abi.h"
#include "replay/sim/tally.h"
#include "replay/store/loaded_trace.h"
#include "replay/store/trace_builder.h"
#include "tests/support/status.h"

namespace libcache::replay {

using test::Must;
using Requests = std::vector<Request>;

inline void PrintTo(const Tally& tally, std::ostream* out) {
  *out << tally.hits << "/" << tally.accesses << ", writes " << tally.write_hits << "/"
       << tally.writes << ", " << tally.series.size() << " intervals";
}

struct TraceShape {
  int requests = 300;
  uint64_t pages = 100;
  uint32_t longest = 8;
  uint32_t volumes = 1;
  bool hints = false;
};

// Skewed, with requests that repeat, overlap and continue one another.
inline Requests RandomRequests(const TraceShape& shape, uint64_t seed) {
  std::mt19937_64 random(seed);
  Requests requests;
  Request request;
  for (int i = 0; i < shape.requests; ++i) {
    if (const uint64_t kind = random() % 8; kind == 0) {
      request.first_page = (request.first_page + request.pages - random() % 2) % shape.pages;
    } else if (kind != 1) {
      request.first_page = random() % (1 + random() % shape.pages);
      request.pages = 1 + random() % shape.longest;
      request.volume = random() % shape.volumes;
    }
    request.write = random() % 3 == 0;
    request.hint = shape.hints && i > 0 && random() % 3 == 0 ? random() % 4 : 0;
    request.write &= request.hint != LIBCACHE_HINT_PREFETCH;  // The cache has no such thing.
    requests.push_back(request);
  }
  return requests;
}

inline Requests SinglePages(const std::vector<uint64_t>& pages) {
  Requests requests(pages.size());
  for (size_t i = 0; i < pages.size(); ++i) requests[i].first_page = pages[i];
  return requests;
}

inline absl::StatusOr<LoadedTrace> TryLoad(const Requests& requests,
                                           const LoadOptions& options = {}) {
  TraceBuilder builder(options);
  if (absl::Status status = builder.Add(requests); !status.ok()) return status;
  return std::move(builder).Finish({}, TraceOptions().page_size);
}

inline LoadedTrace Loaded(const Requests& requests, const LoadOptions& options = {}) {
  return Must(TryLoad(requests, options));
}

inline std::vector<libcache_access> PageAccessesOf(const Requests& requests) {
  std::vector<libcache_access> accesses;
  for (const Request& request : requests) {
    for (uint32_t i = 0; i < request.pages; ++i) {
      accesses.push_back({(uint64_t{request.volume} << 44) + request.first_page + i, request.pages,
                          static_cast<uint16_t>(std::min(i, 65535U)), request.write, request.hint});
    }
  }
  return accesses;
}

// Calls hits(index) on each access, in order. The tally has no series.
template <typename Hits>
Tally CountHits(const std::vector<libcache_access>& accesses, uint64_t warmup, Hits hits) {
  Tally tally;
  uint64_t seen = 0;
  for (size_t i = 0; i < accesses.size(); ++i) {
    const bool hit = hits(i);
    if (accesses[i].hint == LIBCACHE_HINT_PREFETCH || seen++ < warmup) continue;
    ++tally.accesses;
    tally.hits += hit;
    tally.writes += accesses[i].write;
    tally.write_hits += hit && accesses[i].write != 0;
  }
  return tally;
}

inline Tally WithoutSeries(Tally tally) {
  tally.series.clear();
  return tally;
}

// As the textbooks have it: evict the page next used furthest ahead.
inline Tally Belady(const Requests& requests, uint64_t capacity, uint64_t warmup = 0) {
  const std::vector<libcache_access> accesses = PageAccessesOf(requests);
  std::vector<size_t> next_use(accesses.size());
  std::map<uint64_t, size_t> upcoming;
  for (size_t i = accesses.size(); i-- > 0;) {
    const auto place = upcoming.try_emplace(accesses[i].key, accesses.size() + i).first;
    next_use[i] = std::exchange(place->second, i);
  }
  std::set<size_t> resident;  // By next use.
  return CountHits(accesses, warmup, [&](size_t i) {
    const bool hit = resident.erase(i) != 0;
    if (resident.size() == capacity) resident.erase(std::prev(resident.end()));
    resident.insert(next_use[i]);
    return hit;
  });
}

}  // namespace libcache::replay
