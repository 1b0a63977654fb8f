#include "libcache/observe/shadow_caches.h"

#include <algorithm>
#include <numeric>
#include <string>
#include <utility>

#include "absl/strings/str_cat.h"
#include "libcache/observe/access_sampler.h"
#include "plugins/host/sharding.h"
#include "plugins/support/sampling.h"
#include "plugins/support/status_macros.h"

namespace libcache::internal {
namespace {

constexpr const char* kOptimumRow = "opt";

// What a ModelCache takes with the hungriest built-in policy, ghosts included.
constexpr double kModelFixedBytes = 192 << 10;
constexpr double kModelBytesPerPage = 256;
// The optimum gains from reuse at distances well beyond its capacity.
constexpr uint32_t kTrackedPerPage = 8;
constexpr uint32_t kExtraTrackedPages = 1 << 15;
constexpr double kMostSampledPages = 1 << 27;
constexpr double kAmplePages = 12288;
constexpr double kMostCopies = 16;

std::vector<std::string> PoliciesToModel(const AdvisorOptions& options, const Stats& cache) {
  std::vector<std::string> wanted = options.policies;
  if (wanted.empty()) wanted = {cache.policy, "adaptive", "lru"};
  std::vector<std::string> policies;
  for (const std::string& spelled : wanted) {
    const std::string policy = CanonicalPolicy(spelled);
    if (policy != kOptimumRow && std::count(policies.begin(), policies.end(), policy) == 0) {
      policies.push_back(policy);
    }
  }
  return policies;
}

// In pages, ascending.
absl::StatusOr<std::vector<uint64_t>> SizesToModel(const AdvisorOptions& options,
                                                   const Stats& cache) {
  std::vector<uint64_t> sizes;
  for (const uint64_t bytes : options.capacities) {
    if (bytes < cache.page_size) {
      return absl::InvalidArgumentError(
          absl::StrCat("the advisor's capacity of ", bytes, " bytes is less than one page"));
    }
    sizes.push_back(bytes / cache.page_size);
  }
  if (sizes.empty()) {
    for (const uint64_t quarters : {1, 2, 4, 8, 16}) {
      sizes.push_back(std::max<uint64_t>(cache.capacity_pages * quarters / 4, 1));
    }
  }
  std::sort(sizes.begin(), sizes.end());
  sizes.erase(std::unique(sizes.begin(), sizes.end()), sizes.end());
  return sizes;
}

struct Scale {
  double rate;
  uint64_t ample_pages;  // Models are copied up to this size.
};

// The highest rate, up to the one asked for, at which everything fits in the memory allowed. What
// is left over goes to copies.
absl::StatusOr<Scale> AffordableScale(const AdvisorOptions& options, size_t policies,
                                      std::span<const uint64_t> sizes) {
  const size_t models = policies * sizes.size();
  const double fixed = kAdvisorQueueBytes + kModelFixedBytes * models +
                       OptimumModel::kBytesPerPage * kExtraTrackedPages;
  if (options.memory < 2 * fixed) {
    return absl::InvalidArgumentError(absl::StrCat(
        "the advisor needs at least ", static_cast<uint64_t>(2 * fixed), " bytes of memory for ",
        policies, " policies at ", sizes.size(), " capacities, and has ", options.memory));
  }
  const double pages = std::accumulate(sizes.begin(), sizes.end(), 0.0);
  const double tracked = 1.0 * kTrackedPerPage * sizes.back();
  const double unsampled_bytes =
      kModelBytesPerPage * policies * pages + OptimumModel::kBytesPerPage * (pages + tracked);
  const double rate = std::min(
      {options.sample_rate, (options.memory - fixed) / unsampled_bytes, kMostSampledPages / pages});
  const double left = std::max(options.memory - fixed - rate * unsampled_bytes, 0.0);
  const double each = left / kModelBytesPerPage / std::max<size_t>(models, 1);
  return Scale{rate, static_cast<uint64_t>(std::min(each, kAmplePages))};
}

// A policy that learns from counts, or splits its capacity in small shares, does worse in a few
// dozen pages than it would at full size. So a small model is made several times larger, and plays
// each sampled page under as many names. It never gets larger than the cache that it stands for.
uint32_t CopiesFor(uint64_t pages, const Scale& scale) {
  const double useful = std::min(kMostCopies, 1 / scale.rate);
  return std::clamp<uint64_t>(scale.ample_pages / SampledCapacity(pages, scale.rate), 1, useful);
}

double MissesOfModel(ModelCache& model, uint32_t copies, std::span<const SampledAccess> batch) {
  constexpr uint64_t kBetweenCopies = uint64_t{1} << 60;
  uint64_t misses = 0;
  for (const SampledAccess& sample : batch) {
    Access access = sample.access;
    for (uint32_t copy = 0; copy < copies; ++copy, access.key += kBetweenCopies) {
      if (!sample.prefetch) {
        misses += model.Touch(access).hit ? 0 : 1;
      } else if (model.Find(access.key) == kNoSlot) {
        model.Touch(access);
      }
    }
  }
  return 1.0 * misses / copies;
}

}  // namespace

absl::StatusOr<std::unique_ptr<ShadowCaches>> ShadowCaches::Create(const AdvisorOptions& options,
                                                                   const Stats& cache,
                                                                   uint64_t seed) {
  RETURN_IF_ERROR(CheckSampleRate(options.sample_rate));
  const std::vector<std::string> policies = PoliciesToModel(options, cache);
  ASSIGN_OR_RETURN(const std::vector<uint64_t> sizes, SizesToModel(options, cache));
  ASSIGN_OR_RETURN(const Scale scale, AffordableScale(options, policies.size(), sizes));
  auto self = std::make_unique<ShadowCaches>();
  self->sample_rate_ = scale.rate;
  for (const std::string& policy : policies) {
    ASSIGN_OR_RETURN(const PolicySpec spec, PolicySpec::Parse(policy));
    for (const uint64_t size : sizes) {
      // LRU has nothing to learn or to divide.
      const uint32_t copies = policy == "lru" ? 1 : CopiesFor(size, scale);
      ASSIGN_OR_RETURN(auto model,
                       ModelCache::Create(spec, SampledCapacity(size, scale.rate * copies),
                                          Sharding::SeedOf(0, seed)));
      self->rows_.push_back({policy, size, std::move(model), copies});
    }
  }
  std::vector<uint32_t> scaled;
  for (const uint64_t size : sizes) {
    self->rows_.push_back({kOptimumRow, size});
    scaled.push_back(SampledCapacity(size, scale.rate));
  }
  self->optimum_ =
      std::make_unique<OptimumModel>(scaled, kTrackedPerPage * scaled.back() + kExtraTrackedPages);
  return self;
}

// One model at a time, so that each stays in the processor's cache for its turn.
void ShadowCaches::Play(std::span<const SampledAccess> batch, double weight) {
  for (const SampledAccess& sample : batch) optimum_->Touch(sample.access.key, sample.prefetch);
  size_t optimum_index = 0;
  for (Row& row : rows_) {
    if (row.model != nullptr) {
      row.weighted_misses += weight * MissesOfModel(*row.model, row.copies, batch);
    } else {
      const uint64_t misses = optimum_->misses(optimum_index++);
      row.weighted_misses += weight * (misses - std::exchange(row.optimum_misses, misses));
    }
  }
}

std::vector<Estimate> ShadowCaches::Estimates(uint64_t accesses) const {
  std::vector<Estimate> estimates;
  estimates.reserve(rows_.size());
  for (const Row& row : rows_) {
    const uint64_t misses = MissesOfWhole(row.weighted_misses, sample_rate_, accesses);
    const double hit_rate = accesses != 0 ? 1.0 * (accesses - misses) / accesses : 0;
    estimates.push_back({row.policy, row.capacity_pages, misses, hit_rate});
  }
  return estimates;
}

}  // namespace libcache::internal
