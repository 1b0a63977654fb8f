// Small caches without data, one for each policy and size that the advisor is asked about.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "libcache/observe/optimum_model.h"
#include "libcache/observe/sample_queue.h"
#include "libcache/options.h"
#include "libcache/stats.h"
#include "plugins/host/model_cache.h"

namespace libcache::internal {

// It comes out of AdvisorOptions::memory.
inline constexpr uint64_t kAdvisorQueueBytes = 4 << 20;

// Not thread-safe. The models take all of their memory in Create.
class ShadowCaches {
 public:
  // What `options` leaves open is taken from the cache as it is now.
  static absl::StatusOr<std::unique_ptr<ShadowCaches>> Create(const AdvisorOptions& options,
                                                              const Stats& cache, uint64_t seed);

  double sample_rate() const { return sample_rate_; }

  // Each miss counts `weight` times, to make up for samples that were dropped.
  void Play(std::span<const SampledAccess> batch, double weight);
  // For a cache that has had so many accesses, sampled or not.
  std::vector<Estimate> Estimates(uint64_t accesses) const;

 private:
  struct Row {
    std::string policy;
    uint64_t capacity_pages;
    std::unique_ptr<ModelCache> model;  // Null for the optimum, whose rows come last.
    uint32_t copies = 1;                // Of each sampled page, in the model.
    uint64_t optimum_misses = 0;        // As of the last batch.
    double weighted_misses = 0;
  };

  double sample_rate_ = 0;
  std::vector<Row> rows_;
  std::unique_ptr<OptimumModel> optimum_;
};

}  // namespace libcache::internal
