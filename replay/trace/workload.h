// Seeded synthetic workloads, in constant memory. Needs no library, so any test can include it.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <vector>

#include "plugins/toolkit/random.h"
#include "replay/trace/types/request.h"

namespace libcache::replay {

// Draws rank r of [0, count) with weight 1 / (r + 1)^skew, by Hörmann and Derflinger's
// rejection-inversion: exact, and without a table.
class ZipfRanks {
 public:
  ZipfRanks(uint64_t count, double skew)
      : count_(static_cast<double>(count)),
        skew_(skew),
        low_(Area(1.5) - 1),
        high_(Area(count_ + 0.5)) {}

  uint64_t Draw(Rng& random) const {
    while (true) {
      const double area = low_ + random.Fraction() * (high_ - low_);
      const double x = InverseArea(area);
      const double k = std::clamp(std::floor(x + 0.5), 1.0, count_);
      if (x >= k || area >= Area(k + 0.5) - std::pow(k, -skew_)) {
        return static_cast<uint64_t>(k) - 1;
      }
    }
  }

 private:
  // The integral of t^-skew from 1 to x.
  double Area(double x) const {
    const double rise = 1 - skew_;
    return rise == 0 ? std::log(x) : std::expm1(rise * std::log(x)) / rise;
  }

  double InverseArea(double area) const {
    const double rise = 1 - skew_;
    return std::exp(rise == 0 ? area : std::log1p(std::max(rise * area, -1.0)) / rise);
  }

  double count_;
  double skew_;
  double low_;
  double high_;
};

enum class Pattern {
  kZipf,   // Independent draws from `pages` pages, with the popular ones scattered among them.
  kLoop,   // Pages 0 to `pages` - 1, again and again.
  kScan,   // Pages 0, 1, 2 and so on, each once.
  kMixed,  // Rounds of 2 * `pages` Zipf draws, a scan of `pages` / 2, four loops of `pages` / 4.
};

struct WorkloadSpec {
  Pattern pattern = Pattern::kZipf;
  uint64_t requests = 1'000'000;
  uint64_t pages = 100'000;  // At least 1.
  double skew = 0.99;        // 0 is uniform.
  double write_share = 0;
  uint64_t seed = 1;
};

// One-page requests on one volume, 100 microseconds apart.
class Workload {
 public:
  explicit Workload(const WorkloadSpec& spec)
      : spec_(spec),
        page_random_(spec.seed),
        write_random_(~spec.seed),
        ranks_(spec.pages, spec.skew),
        stride_(static_cast<uint64_t>(static_cast<double>(spec.pages) * 0.6180339887)) {
    while (std::gcd(stride_, spec.pages) != 1) ++stride_;
  }

  bool done() const { return index_ >= spec_.requests; }

  Request Next() {
    Request request;
    request.first_page = NextPage();
    request.time_ns = static_cast<int64_t>(index_++ * 100'000);
    request.write = write_random_.Fraction() < spec_.write_share;
    return request;
  }

 private:
  uint64_t NextPage() {
    if (spec_.pattern == Pattern::kZipf) return ZipfPage();
    if (spec_.pattern == Pattern::kMixed) return MixedPage();
    return spec_.pattern == Pattern::kLoop ? index_ % spec_.pages : index_;
  }

  // The stride is coprime to the page count, so every rank has a page of its own.
  uint64_t ZipfPage() {
    return static_cast<uint64_t>(static_cast<__uint128_t>(ranks_.Draw(page_random_)) * stride_ %
                                 spec_.pages);
  }

  // The loop lies above the Zipf pages, and the scans above the loop.
  uint64_t MixedPage() {
    const uint64_t draws = 2 * spec_.pages;
    const uint64_t scan = (spec_.pages + 1) / 2;
    const uint64_t loop = (spec_.pages + 3) / 4;
    const uint64_t step = index_ % (draws + scan + 4 * loop);
    if (step < draws) return ZipfPage();
    if (step < draws + scan) return spec_.pages + loop + scanned_++;
    return spec_.pages + (step - draws - scan) % loop;
  }

  WorkloadSpec spec_;
  Rng page_random_;
  Rng write_random_;  // Apart, so that the write share does not change the pages.
  ZipfRanks ranks_;
  uint64_t stride_;
  uint64_t index_ = 0;
  uint64_t scanned_ = 0;
};

inline std::vector<uint64_t> GeneratePages(const WorkloadSpec& spec) {
  std::vector<uint64_t> pages;
  pages.reserve(spec.requests);
  for (Workload workload(spec); !workload.done();) pages.push_back(workload.Next().first_page);
  return pages;
}

}  // namespace libcache::replay
