#include "replay/adversary/known_bound.h"

#include <string_view>

#include "absl/strings/str_cat.h"

namespace libcache::replay {
namespace {

double HarmonicOf(uint32_t k) {
  double sum = 0;
  for (; k > 0; --k) sum += 1.0 / k;
  return sum;
}

KnownBound GuardedBound(const PolicySpec& guarded, AdversaryKind kind, uint32_t k) {
  KnownBound best = {"unknown"};
  for (const std::string& text : guarded.values()) {
    const absl::StatusOr<PolicySpec> wrapped = PolicySpec::Parse(text);
    if (!wrapped.ok()) continue;
    const KnownBound bound = BoundOf(*wrapped, kind, k);
    if (bound.ratio.has_value() && (!best.ratio.has_value() || 2 * *bound.ratio < *best.ratio)) {
      best = {absl::StrCat("2 * ", bound.formula), 2 * *bound.ratio};
    }
  }
  return best;
}

}  // namespace

KnownBound BoundOf(const PolicySpec& policy, AdversaryKind kind, uint32_t k) {
  const char* const stated = policy.table().bound;
  if (stated == nullptr) return {"unknown"};
  if (std::string_view(stated) == "k") return {stated, k};
  const std::string_view name = policy.builtin() ? policy.table().name : "";
  if (name == "guarded") return GuardedBound(policy, kind, k);
  if (name == "marking") {
    const bool hidden = kind == AdversaryKind::kOblivious && policy.values()[0] == "random";
    return hidden ? KnownBound{"2 H_k", 2 * HarmonicOf(k)} : KnownBound{"k", k};
  }
  if (name == "random") {
    const bool foreseen = kind == AdversaryKind::kAdaptiveOffline;
    return foreseen ? KnownBound{"k H_k", k * HarmonicOf(k)} : KnownBound{"k", k};
  }
  return {stated};
}

}  // namespace libcache::replay
