// Tells whether an object was inherited through fork(). The child lacks the parent's threads, may
// find any lock taken, and shares the parent's files and rings. So it must leave the object alone.
#pragma once

#include <pthread.h>

#include <cstdint>

namespace libcache::internal {

class ForkDetector {
 public:
  ForkDetector() {
    [[maybe_unused]] static const int kRegistered =
        pthread_atfork(nullptr, nullptr, [] { ++forks; });
  }

  bool inherited() const { return forks_at_birth_ != forks; }

 private:
  static inline uint32_t forks = 0;  // It changes only while the process has one thread.

  const uint32_t forks_at_birth_ = forks;
};

}  // namespace libcache::internal
