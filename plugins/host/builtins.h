// The one list of built-in policies. Adding a policy takes its header and its name here.
#pragma once

#include <string_view>
#include <type_traits>

#include "plugins/adaptive.h"
#include "plugins/arc.h"
#include "plugins/clock.h"
#include "plugins/fifo.h"
#include "plugins/host/guarded.h"
#include "plugins/lfu.h"
#include "plugins/lifo.h"
#include "plugins/lirs.h"
#include "plugins/lru.h"
#include "plugins/marking.h"
#include "plugins/mru.h"
#include "plugins/random.h"
#include "plugins/s3fifo.h"
#include "plugins/sieve.h"
#include "plugins/twoq.h"
#include "plugins/wtinylfu.h"

namespace libcache {

template <typename... Policies>
struct PolicyList {
  // Calls `visit(std::type_identity<Policy>())` for each policy, in order.
  static void ForEach(auto&& visit) { (visit(std::type_identity<Policies>()), ...); }

  // The same for the policy of that name. Returns false if there is none.
  static bool Visit(std::string_view name, auto&& visit) {
    return ((name == Policies::kInfo.name && (visit(std::type_identity<Policies>()), true)) || ...);
  }
};

using BuiltinPolicies = PolicyList<Adaptive, Lru, Fifo, Clock, Marking, Lifo, Mru, Lfu, Random,
                                   Sieve, S3Fifo, Arc, Lirs, TwoQ, WTinyLfu, Guarded>;

}  // namespace libcache
