/* A policy in C: a hand goes round the slots, and passes over pages used since it last came by. */
#include <libcache/policy_abi.h>
#include <stdio.h>
#include <stdlib.h>

struct second_chance {
  uint8_t* resident; /* by slot */
  uint32_t slots;
  uint32_t hand;
};

static int resize(void* self, uint32_t capacity, uint32_t slots) {
  struct second_chance* policy = self;
  uint8_t* resident = realloc(policy->resident, slots);
  (void)capacity;
  if (resident == NULL) return 0;
  while (policy->slots < slots) resident[policy->slots++] = 0;
  policy->resident = resident;
  return 1;
}

static void* create(const libcache_policy_config* config, char* error, size_t error_size) {
  struct second_chance* policy = calloc(1, sizeof(*policy));
  if (policy != NULL && resize(policy, config->capacity, config->slots)) return policy;
  free(policy);
  snprintf(error, error_size, "out of memory");
  return NULL;
}

static void destroy(void* self) {
  free(((struct second_chance*)self)->resident);
  free(self);
}

/* Other threads may raise counts again, so the second turn ignores them. */
static uint32_t evict(void* self, const libcache_host* host) {
  struct second_chance* policy = self;
  for (uint64_t step = 0; step < 2 * (uint64_t)policy->slots; ++step) {
    const uint32_t slot = policy->hand;
    policy->hand = (slot + 1) % policy->slots;
    if (!policy->resident[slot]) continue;
    if (step < policy->slots && host->count(host->context, slot) != 0) {
      host->set_count(host->context, slot, 0);
    } else if (host->try_claim(host->context, slot)) {
      policy->resident[slot] = 0;
      return slot;
    }
  }
  return LIBCACHE_NO_SLOT;
}

static uint32_t on_miss(void* self, const libcache_host* host, const libcache_access* access,
                        uint32_t free_slot) {
  const uint32_t slot = free_slot != LIBCACHE_NO_SLOT ? free_slot : evict(self, host);
  (void)access;
  if (slot != LIBCACHE_NO_SLOT) ((struct second_chance*)self)->resident[slot] = 1;
  return slot;
}

static void erase(void* self, uint32_t slot) { ((struct second_chance*)self)->resident[slot] = 0; }

const libcache_policy* libcache_policy_entry(void) {
  static const libcache_policy table = {
      .abi_version = LIBCACHE_POLICY_ABI_VERSION,
      .size = sizeof(libcache_policy),
      .name = "second_chance",
      .summary = "CLOCK in the order of the slots",
      .hits = LIBCACHE_HITS_COUNTED,
      .max_count = 1,
      .create = create,
      .destroy = destroy,
      .on_miss = on_miss,
      .evict = evict,
      .erase = erase,
      .resize = resize,
  };
  return &table;
}
